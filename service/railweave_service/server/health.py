"""How the server shows that it lives: the standard gRPC health service, and a heartbeat."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Iterable
from typing import Any

import grpc
from grpc_health.v1.health_pb2 import DESCRIPTOR, HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthServicer

from railweave_service.server.transfers import Context

SERVICE_NAME = DESCRIPTOR.services_by_name["Health"].full_name
HEARTBEAT_SERVICE_NAME = "xds.service.orca.v3.OpenRcaService"
LIVENESS = "liveness"
_BEAT_INTERVAL_S = 0.5


class Health(HealthServicer):
    """grpcio-health-checking's own stops telling a service's watchers of changes once any one has left."""

    def __init__(self, services: Iterable[str]) -> None:
        self._services = {"", *services}
        self._is_ready = False
        self._changed = asyncio.Event()

    def set_ready(self, is_ready: bool) -> None:
        self._is_ready = is_ready
        self._changed.set()
        self._changed = asyncio.Event()

    async def Check(
        self, request: HealthCheckRequest, context: "grpc.aio.ServicerContext[Any, Any]"
    ) -> HealthCheckResponse:
        response = self._status(request.service)
        if response.status == HealthCheckResponse.SERVICE_UNKNOWN:
            await context.abort(grpc.StatusCode.NOT_FOUND, "This server has no service of that name.")
        return response

    async def Watch(self, request: HealthCheckRequest, context: object) -> AsyncIterator[HealthCheckResponse]:
        sent = None
        while True:
            changed, response = self._changed, self._status(request.service)
            if response != sent:
                yield (sent := response)
            await changed.wait()

    def _status(self, service: str) -> HealthCheckResponse:
        if service != LIVENESS and service not in self._services:
            return HealthCheckResponse(status=HealthCheckResponse.SERVICE_UNKNOWN)
        if service == LIVENESS or self._is_ready:
            return HealthCheckResponse(status=HealthCheckResponse.SERVING)
        return HealthCheckResponse(status=HealthCheckResponse.NOT_SERVING)


class Heartbeat:
    """Empty load reports (gRPC's ORCA protocol), which a client's channel asks for on each connection.

    They show that the server lives while a ping could not, because it would wait behind a slow upload.
    """

    def __init__(self) -> None:
        self._stopped = asyncio.Event()

    def handlers(self) -> grpc.GenericRpcHandler:
        beat: grpc.RpcMethodHandler[bytes, bytes] = grpc.stream_stream_rpc_method_handler(self._beat)
        return grpc.method_handlers_generic_handler(HEARTBEAT_SERVICE_NAME, {"StreamCoreMetrics": beat})

    def stop(self) -> None:
        """A proxy keeps these calls open when the server closes, and gRPC logs an error for each."""
        self._stopped.set()

    async def _beat(self, _requests: object, context: "Context[bytes, bytes]") -> None:
        with contextlib.suppress(grpc.aio.InternalError):
            while not self._stopped.is_set():
                await context.write(b"")
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(self._stopped.wait(), _BEAT_INTERVAL_S)
