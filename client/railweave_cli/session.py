"""Which service a command calls, and its dealings with it. Errors name the user's files and flags."""

import os
import threading
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import click

from railweave._local import ServiceProcess, service_is_installed
from railweave._transport.address import parse_address
from railweave._transport.security import Tls
from railweave.client import Client
from railweave.errors import RailweaveError, ServiceError
from railweave.formats.places import Origin
from railweave.formats.reading import load_problem, load_timetable
from railweave.v1.problem_pb2 import Problem
from railweave.v1.timetable_pb2 import Timetable
from railweave_cli import terminal
from railweave_cli.failures import Exit, Sources, report
from railweave_cli.flags import bundled

_SLOW_START_S = 4


class PrivateService:
    """For a command that is given no --server. It starts at once and in the background, and says so."""

    def __enter__(self) -> Self:
        if not service_is_installed():
            raise click.UsageError(
                "Solving on this machine needs the service extra: pip install 'railweave[service]'. "
                "Or call a running service with --server HOST:PORT."
            )
        self._process = ServiceProcess()
        return self

    def address(self) -> str:
        """Wait until it is ready."""
        message = "The first start on a machine compiles the solver, which can take a minute."
        slow = threading.Timer(_SLOW_START_S, terminal.note, [message, "dim"])
        slow.start()
        try:
            with terminal.waiting("Starting the service"):
                return self._process.address()
        finally:
            slow.cancel()

    def show_log(self) -> None:
        """Nobody else keeps its log, so a failure shows the end of it."""
        for line in self._process.end_of_log():
            terminal.note(line, "dim")

    def __exit__(self, *exception: object) -> None:
        self._process.stop()


def _address(text: str) -> str:
    try:
        parse_address(text)
    except ValueError as error:
        raise click.BadParameter(str(error)) from None
    return text


@dataclass
class Connection:
    server: str | None
    tls: bool
    tls_ca_file: str | None
    tls_cert_file: str | None
    tls_key_file: str | None
    tls_server_name: str | None
    token_file: str | None

    def __post_init__(self) -> None:
        if self.server is None and (self._uses_tls() or self.token_file):
            raise click.UsageError("The --tls and --token-file flags need --server.")
        if (self.tls_cert_file is None) != (self.tls_key_file is None):
            raise click.UsageError("Mutual TLS needs both --tls-cert-file and --tls-key-file.")

    def client(self) -> Client:
        token = None if self.token_file else os.environ.get("RAILWEAVE_TOKEN") or None
        try:
            tls = Tls(
                ca_file=self.tls_ca_file,
                cert_file=self.tls_cert_file,
                key_file=self.tls_key_file,
                server_name=self.tls_server_name,
            )
            return Client(
                self.server or "", tls=self._uses_tls() and tls, token=token, token_file=self.token_file
            )
        except ValueError as error:
            raise click.UsageError(str(error)) from None

    def _uses_tls(self) -> bool:
        return any((self.tls, self.tls_ca_file, self.tls_cert_file, self.tls_key_file, self.tls_server_name))


connection_flags = bundled(
    "connection",
    Connection,
    click.option(
        "--server",
        metavar="HOST:PORT",
        type=_address,
        envvar="RAILWEAVE_SERVER",
        help="The service to call; several replicas with commas. Or set RAILWEAVE_SERVER. "
        "Default: start a private one.",
    ),
    click.option("--tls", is_flag=True, help="Encrypt the connection. The other --tls flags imply it."),
    click.option("--tls-ca-file", metavar="FILE", help="Trust these certificates, not the public ones."),
    click.option("--tls-cert-file", metavar="FILE", help="Your certificate, for mutual TLS."),
    click.option("--tls-key-file", metavar="FILE", help="Your certificate's private key."),
    click.option("--tls-server-name", metavar="NAME", help="The name in the service's certificate."),
    click.option("--token-file", metavar="FILE", help="Holds a bearer token. Or set RAILWEAVE_TOKEN."),
)


@dataclass
class Session:
    """Entering it starts a private service if one is needed, so files can be read while that comes up.

    A call that fails inside it ends the command.

    Attributes:
        sources: The flag or the file behind each field of a request. It starts with the flags, whose
            parameters are named as their fields.
    """

    connection: Connection

    def __post_init__(self) -> None:
        self.sources: dict[str, str | Origin] = {
            field: flag.opts[0]
            for flag in click.get_current_context().command.params
            for field in (f"{flag.name}", f"options.{flag.name}")
        }
        self._private: PrivateService | None = None
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        if self.connection.server is None:
            self._private = self._stack.enter_context(PrivateService())
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        with self._stack:
            if isinstance(error, ServiceError):
                raise click.exceptions.Exit(self.report(error))

    @cached_property
    def client(self) -> Client:
        if self._private is None:
            return self._stack.enter_context(self.connection.client())
        # There is no other replica to wait for.
        return self._stack.enter_context(Client(self._private.address(), retry_s=0.5))

    def read(self, problem_file: str | None, result_file: str | None) -> tuple[Problem, Timetable]:
        """Notes the files as the sources of both. What is not given is empty."""
        problem, timetable = Problem(), Timetable()
        if problem_file is not None:
            problem, self.sources["problem"] = load_problem(problem_file)
        if result_file is not None:
            timetable, self.sources["timetable"] = load_timetable(result_file, problem)
        return problem, timetable

    def report(self, error: RailweaveError, files: Sources | None = None, prefix: str = "") -> Exit:
        """`files` are those of one request among several."""
        if type(error) is ServiceError and self._private is not None:
            self._private.show_log()
        return report(error, {**self.sources, **(files or {})}, prefix)


session_flags = bundled("session", Session, connection_flags)
