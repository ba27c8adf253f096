"""The flags that say which service to call, and how."""

import os
from dataclasses import dataclass

import click

from railweave._transport.address import parse_address
from railweave._transport.security import Tls
from railweave.client import Client
from railweave_cli.flags import bundled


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
