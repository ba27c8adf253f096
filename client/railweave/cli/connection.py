"""The flags that say which service to call, and the connection that they lead to."""

import functools
import os
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field, fields
from typing import Any, Self

import click

from railweave._transport.security import Tls
from railweave.cli.private_service import PrivateService
from railweave.client import Client

_FLAGS = (
    click.option(
        "--server",
        metavar="HOST:PORT",
        envvar="RAILWEAVE_SERVER",
        show_envvar=True,
        help="The service to call; several replicas with commas. Default: start a private one.",
    ),
    click.option("--tls", is_flag=True, help="Encrypt the connection. The other --tls flags imply it."),
    click.option("--tls-ca-file", metavar="FILE", help="Trust these certificates, not the public ones."),
    click.option("--tls-cert-file", metavar="FILE", help="Your certificate, for mutual TLS."),
    click.option("--tls-key-file", metavar="FILE", help="Your certificate's private key."),
    click.option("--tls-server-name", metavar="NAME", help="The name in the server's certificate."),
    click.option("--token-file", metavar="FILE", help="Holds a bearer token. Or set RAILWEAVE_TOKEN."),
)


@dataclass
class Connection:
    """Entering it starts a private service if one is needed, so files can be read while that comes up."""

    server: str | None
    tls: bool
    tls_ca_file: str | None
    tls_cert_file: str | None
    tls_key_file: str | None
    tls_server_name: str | None
    token_file: str | None
    _private: PrivateService | None = field(default=None, init=False)
    _stack: ExitStack = field(default_factory=ExitStack, init=False)

    def __enter__(self) -> Self:
        if self.server is None:
            if self._uses_tls() or self.token_file:
                raise click.UsageError("The --tls and --token-file flags need --server.")
            self._private = self._stack.enter_context(PrivateService())
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()

    def client(self) -> Client:
        if self._private is not None:
            # There is no other replica to wait for.
            return self._stack.enter_context(Client(self._private.address(), retry_s=0.5))
        try:
            return self._stack.enter_context(self._remote_client())
        except ValueError as error:
            raise click.UsageError(str(error)) from None

    def show_private_log(self) -> None:
        if self._private is not None:
            self._private.show_log()

    def _remote_client(self) -> Client:
        tls = Tls(
            ca_file=self.tls_ca_file,
            cert_file=self.tls_cert_file,
            key_file=self.tls_key_file,
            server_name=self.tls_server_name,
        )
        token = None if self.token_file else os.environ.get("RAILWEAVE_TOKEN") or None
        return Client(
            self.server or "", tls=self._uses_tls() and tls, token=token, token_file=self.token_file
        )

    def _uses_tls(self) -> bool:
        return any((self.tls, self.tls_ca_file, self.tls_cert_file, self.tls_key_file, self.tls_server_name))


def connection_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the flags above, as one `connection` argument."""

    @functools.wraps(command)
    def with_connection(**arguments: Any) -> None:
        flags = {flag.name: arguments.pop(flag.name) for flag in fields(Connection) if flag.init}
        command(connection=Connection(**flags), **arguments)

    return functools.reduce(lambda function, flag: flag(function), reversed(_FLAGS), with_connection)
