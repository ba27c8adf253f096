"""TLS and tokens, as the client sees them."""

import json
import re
import ssl
from dataclasses import dataclass
from pathlib import Path

import grpc

from railweave._arguments import FilePath, checked
from railweave.errors import FileError

_TOKEN = re.compile(r"[!-~]+")
_TOKEN_RULE = "a token is one word of printable ASCII characters"


@checked
@dataclass(frozen=True, kw_only=True)
class Tls:
    """How to encrypt the connection. The files are PEM, and are read when the client is made.

    Attributes:
        ca_file: The certificates to trust. Default: the public authorities.
        cert_file: The client's own certificate, for mutual TLS.
        key_file: That certificate's private key, not encrypted.
        server_name: The name in the server's certificate, if it is not the address's host.
    """

    ca_file: FilePath | None = None
    cert_file: FilePath | None = None
    key_file: FilePath | None = None
    server_name: str | None = None

    def __post_init__(self) -> None:
        if (self.cert_file is None) != (self.key_file is None):
            raise ValueError("mutual TLS needs both a certificate and its key")


def channel_credentials(tls: Tls) -> grpc.ChannelCredentials:
    ca, key, cert = (
        None if path is None else _read(path) for path in (tls.ca_file, tls.key_file, tls.cert_file)
    )
    # gRPC reports a bad file only as a failed connection, so they are tried here first.
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    if tls.ca_file is not None:
        try:
            context.load_verify_locations(tls.ca_file)
        except ssl.SSLError:
            raise FileError(tls.ca_file, "holds no PEM certificate") from None
    if tls.cert_file is not None:
        try:
            context.load_cert_chain(tls.cert_file, tls.key_file, password="")
        except ssl.SSLError:
            cause = f"is no PEM certificate whose key is, unencrypted, in {tls.key_file}"
            raise FileError(tls.cert_file, cause) from None
    return grpc.ssl_channel_credentials(ca, key, cert)


def authorization(token: str | None, token_file: FilePath | None) -> tuple[tuple[str, str], ...]:
    """A call's metadata. The file is read each time, so that a renewed token is used. No error shows one."""
    if token_file is not None:
        data = _read(token_file)
        token = data.decode(json.detect_encoding(data), errors="replace")
    if token is None:
        return ()
    if not _TOKEN.fullmatch(token.strip()):
        raise ValueError(_TOKEN_RULE) if token_file is None else FileError(token_file, _TOKEN_RULE)
    return (("authorization", f"Bearer {token.strip()}"),)


def _read(path: FilePath) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise FileError(path, f"cannot be read: {error.strerror}") from None
