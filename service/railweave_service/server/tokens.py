"""Bearer tokens, asked of every call but a health check and the heartbeat."""

import hashlib
import hmac
import re
from collections.abc import Awaitable, Callable, Sequence
from typing import Any

import grpc

from railweave_service.server import health, heartbeat
from railweave_service.server.calls import Call, Calls
from railweave_service.server.errors import CallError, Reason, SettingsError
from railweave_service.server.metrics import Metrics
from railweave_service.server.secrets import Secret

_OPEN_TO_ALL = (health.SERVICE_NAME, heartbeat.SERVICE_NAME)
_SENDABLE = re.compile(rb"[ -~]+")


class TokenGate(grpc.aio.ServerInterceptor):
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


async def _refuse(_call: Call) -> None:
    raise CallError(Reason.UNAUTHENTICATED, "This server needs a valid token: authorization: Bearer TOKEN.")


def _read_digests(contents: Sequence[bytes]) -> list[bytes]:
    lines = enumerate((line.strip() for line in contents[0].splitlines()), 1)
    tokens = {number: line for number, line in lines if line and not line.startswith(b"#")}
    for number, token in tokens.items():
        if not _SENDABLE.fullmatch(token):
            raise ValueError(f"line {number} is not printable ASCII, so no caller could send it")
    return [_digest(token) for token in tokens.values()]


def _digest(token: bytes) -> bytes:
    return hashlib.sha256(token.strip()).digest()
