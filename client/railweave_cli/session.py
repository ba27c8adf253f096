"""A command's dealings with the service, whose errors it tells in terms of the user's files and flags."""

from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import click

from railweave.client import Client
from railweave.errors import RailweaveError, ServiceError
from railweave.formats.places import Origin
from railweave_cli.connection import Connection, connection_flags
from railweave_cli.failures import Exit, Sources, report
from railweave_cli.flags import bundled
from railweave_cli.private_service import PrivateService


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

    def report(self, error: RailweaveError, files: Sources | None = None, prefix: str = "") -> Exit:
        """`files` are those of one request among several."""
        if type(error) is ServiceError and self._private is not None:
            self._private.show_log()
        return report(error, {**self.sources, **(files or {})}, prefix)


session_flags = bundled("session", Session, connection_flags)
