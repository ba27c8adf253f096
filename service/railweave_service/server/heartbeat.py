"""Empty load reports (gRPC's ORCA protocol), which a client's channel asks for on each of its connections.

They show that the server lives while a ping could not, because it would wait behind a slow upload.
"""

import asyncio
import contextlib

import grpc

from railweave_service.server.transfers import Context

SERVICE_NAME = "xds.service.orca.v3.OpenRcaService"
_INTERVAL_S = 0.5


def handlers() -> grpc.GenericRpcHandler:
    beat: grpc.RpcMethodHandler[bytes, bytes] = grpc.stream_stream_rpc_method_handler(_beat)
    return grpc.method_handlers_generic_handler(SERVICE_NAME, {"StreamCoreMetrics": beat})


async def _beat(_requests: object, context: "Context[bytes, bytes]") -> None:
    with contextlib.suppress(grpc.aio.InternalError):
        while True:
            await context.write(b"")
            await asyncio.sleep(_INTERVAL_S)
