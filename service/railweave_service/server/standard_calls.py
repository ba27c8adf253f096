"""Health checks and reflection need no place, but their messages count like any others."""

import contextlib
from collections.abc import AsyncIterator, Awaitable, Callable
from functools import partial
from typing import Any

import grpc
from google.protobuf.message import DecodeError
from grpc_reflection.v1alpha import reflection

from railweave_service.server import health
from railweave_service.server.errors import CallError, malformed_message, message_too_large
from railweave_service.server.transfers import Context, Transfers

_PREFIXES = (f"/{health.SERVICE_NAME}/", f"/{reflection.SERVICE_NAME}/")
_MAX_REQUEST_BYTES = 4096
# A real health check has arrived by then, so a shortage of memory fails none.
_SPARED_S = 0.5


class StandardCalls(grpc.aio.ServerInterceptor):
    def __init__(self, transfers: Transfers) -> None:
        self._transfers = transfers

    async def intercept_service(
        self,
        continuation: Callable[
            [grpc.HandlerCallDetails], Awaitable["grpc.RpcMethodHandler[Any, Any] | None"]
        ],
        handler_call_details: grpc.HandlerCallDetails,
    ) -> "grpc.RpcMethodHandler[Any, Any] | None":
        handler = await continuation(handler_call_details)
        if handler is None or not handler_call_details.method.startswith(_PREFIXES):
            return handler
        return grpc.stream_stream_rpc_method_handler(partial(self._handle, handler))

    async def _handle(self, handler: Any, _requests: object, context: "Context[bytes, bytes]") -> None:
        try:
            with contextlib.suppress(grpc.aio.InternalError):
                async for response in _responses(handler, self._requests(handler, context), context):
                    await self._transfers.write(context, handler.response_serializer(response))
        except CallError as error:
            context.set_code(grpc.StatusCode[error.code_name])
            context.set_details(error.message)

    async def _requests(self, handler: Any, context: "Context[bytes, bytes]") -> AsyncIterator[object]:
        while isinstance(request := await self._transfers.read(context, None, _SPARED_S), bytes):
            if len(request) > _MAX_REQUEST_BYTES:
                raise message_too_large(len(request), _MAX_REQUEST_BYTES)
            try:
                yield handler.request_deserializer(request)
            except DecodeError:
                raise malformed_message("The request is not this method's message.") from None
            if not handler.request_streaming:
                return


async def _responses(handler: Any, requests: AsyncIterator[object], context: object) -> AsyncIterator[object]:
    if handler.request_streaming:
        async for response in handler.stream_stream(requests, context):
            yield response
        return
    async for request in requests:
        if handler.response_streaming:
            async for response in handler.unary_stream(request, context):
                yield response
        else:
            yield await handler.unary_unary(request, context)
