"""Empty load reports (gRPC's ORCA protocol), which a client's channel asks for on each of its connections.

They show that the server lives while a ping could not, because it would wait behind a slow upload.
"""

import asyncio
import contextlib

import grpc

from railweave_service.server.transfers import Context

SERVICE_NAME = "xds.service.orca.v3.OpenRcaService"
_INTERVAL_S = 0.5


class Heartbeat:
    def __init__(self) -> None:
        self._stopped = asyncio.Event()

    def handlers(self) -> grpc.GenericRpcHandler:
        beat: grpc.RpcMethodHandler[bytes, bytes] = grpc.stream_stream_rpc_method_handler(self._beat)
        return grpc.method_handlers_generic_handler(SERVICE_NAME, {"StreamCoreMetrics": beat})

    def stop(self) -> None:
        """A proxy keeps these calls open when the server closes, and gRPC logs an error for each."""
        self._stopped.set()

    async def _beat(self, _requests: object, context: "Context[bytes, bytes]") -> None:
        with contextlib.suppress(grpc.aio.InternalError):
            while not self._stopped.is_set():
                await context.write(b"")
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(self._stopped.wait(), _INTERVAL_S)
