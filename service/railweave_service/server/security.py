"""TLS and bearer tokens, from mounted files that may be replaced while the server runs."""

import codecs
import hashlib
import hmac
import logging
import re
import ssl
from collections.abc import Awaitable, Callable, Sequence
from pathlib import Path
from typing import Any, Generic, TypeVar

import grpc

from railweave_service.server import health
from railweave_service.server.calls import Calls, ServedCall
from railweave_service.server.errors import CallError, ErrorReason, SettingsError
from railweave_service.server.metrics import Metrics
from railweave_service.server.settings import Settings

T = TypeVar("T")
_log = logging.getLogger(__name__)
_OPEN_TO_ALL = (health.SERVICE_NAME, health.HEARTBEAT_SERVICE_NAME)
_SENDABLE = re.compile(rb"[ -~]+")


class Secret(Generic[T]):
    """A value made from small files. If they change to something unusable, the last good value stays.

    `parse` takes the files' contents, and raises ValueError with a message that does not quote them.
    """

    def __init__(
        self, name: str, files: Sequence[str], parse: Callable[[Sequence[bytes]], T], metrics: Metrics
    ) -> None:
        self._name = name
        self._files = files
        self._parse = parse
        self._metrics = metrics
        self._fault = ""
        try:
            self._contents = self._read()
            self._value = parse(self._contents)
        except (OSError, ValueError) as error:
            raise SettingsError(f"cannot use the {name}: {error}") from None

    def current(self) -> T:
        try:
            contents = self._read()
            if contents != self._contents:
                self._value, self._contents = self._parse(contents), contents
                _log.info("secret reloaded", extra={"secret": self._name})
            self._fault = ""
        except (OSError, ValueError) as error:
            if str(error) != self._fault:
                self._fault = str(error)
                self._metrics.secret_reload_failures.inc()
                _log.warning("secret not reloaded", extra={"secret": self._name, "cause": self._fault})
        return self._value

    def _read(self) -> list[bytes]:
        # Some editors start a file with a byte order mark.
        return [Path(file).read_bytes().removeprefix(codecs.BOM_UTF8) for file in self._files]


def server_credentials(settings: Settings, metrics: Metrics) -> grpc.ServerCredentials | None:
    """For TLS and mutual TLS. The files are read again for each new connection."""
    if not settings.tls_cert_file:
        return None

    def parse(contents: Sequence[bytes]) -> grpc.ServerCertificateConfiguration:
        _verify_certificates(settings)
        key, chain, *authorities = contents
        return grpc.ssl_server_certificate_configuration([(key, chain)], b"".join(authorities) or None)

    files = [settings.tls_key_file, settings.tls_cert_file, settings.tls_client_ca_file]
    secret = Secret("TLS files", [file for file in files if file], parse, metrics)
    in_use = secret.current()

    def renewal() -> grpc.ServerCertificateConfiguration | None:
        nonlocal in_use
        previous, in_use = in_use, secret.current()
        return None if in_use is previous else in_use

    return grpc.dynamic_ssl_server_credentials(
        in_use,
        renewal,  # type: ignore[arg-type]  # The stubs do not know that None means no change.
        require_client_authentication=bool(settings.tls_client_ca_file),
    )


def _verify_certificates(settings: Settings) -> None:
    # gRPC does not say what is wrong with a certificate, and a renewal may be caught half written.
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        context.load_cert_chain(settings.tls_cert_file, settings.tls_key_file, password="")
    except ssl.SSLError:
        raise ValueError(
            f"{settings.tls_cert_file!r} and {settings.tls_key_file!r} must hold a PEM certificate "
            "and its own unencrypted key"
        ) from None
    if settings.tls_client_ca_file:
        try:
            context.load_verify_locations(settings.tls_client_ca_file)
        except ssl.SSLError:
            raise ValueError(f"{settings.tls_client_ca_file!r} must hold PEM certificates") from None


class TokenGate(grpc.aio.ServerInterceptor):
    """Asks a token of every call but a health check and the heartbeat."""

    def __init__(self, file: str, calls: Calls, metrics: Metrics) -> None:
        self._calls = calls
        self._digests = Secret("tokens file", [file], _read_digests, metrics)
        # Later on, an emptied file revokes every token. At the start it can only be a mistake.
        if not self._digests.current():
            raise SettingsError(f"cannot use the tokens file: {file!r} holds no token")

    async def intercept_service(
        self,
        continuation: Callable[
            [grpc.HandlerCallDetails], Awaitable["grpc.RpcMethodHandler[Any, Any] | None"]
        ],
        handler_call_details: grpc.HandlerCallDetails,
    ) -> "grpc.RpcMethodHandler[Any, Any] | None":
        handler = await continuation(handler_call_details)
        service, _, method = handler_call_details.method.lstrip("/").partition("/")
        if handler is None or service in _OPEN_TO_ALL or self._admits(handler_call_details):
            return handler
        return self._calls.handler(method, _refuse)

    def _admits(self, details: grpc.HandlerCallDetails) -> bool:
        header = next(
            (str(value) for key, value in details.invocation_metadata if key == "authorization"), ""
        )
        scheme, _, token = header.partition(" ")
        offered = _digest(token.encode(errors="replace"))
        # Digests of one length, all compared: the time taken says nothing about any token.
        matches = [hmac.compare_digest(offered, digest) for digest in self._digests.current()]
        return scheme.lower() == "bearer" and any(matches)


async def _refuse(_call: ServedCall) -> None:
    raise CallError(
        ErrorReason.UNAUTHENTICATED, "This server needs a valid token: authorization: Bearer TOKEN."
    )


def _read_digests(contents: Sequence[bytes]) -> list[bytes]:
    lines = enumerate((line.strip() for line in contents[0].splitlines()), 1)
    tokens = {number: line for number, line in lines if line and not line.startswith(b"#")}
    for number, token in tokens.items():
        if not _SENDABLE.fullmatch(token):
            raise ValueError(f"line {number} is not printable ASCII, so no caller could send it")
    return [_digest(token) for token in tokens.values()]


def _digest(token: bytes) -> bytes:
    return hashlib.sha256(token.strip()).digest()
