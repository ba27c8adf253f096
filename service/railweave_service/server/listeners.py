"""The server's ports: gRPC, health checks alone, and metrics."""

import logging

import grpc
from google.protobuf.descriptor import ServiceDescriptor
from grpc_health.v1 import health_pb2_grpc
from grpc_reflection.v1alpha import reflection
from prometheus_client import start_http_server

from railweave_service.server import health
from railweave_service.server.errors import ServerError
from railweave_service.server.runtime import Runtime
from railweave_service.server.security import TokenGate, server_credentials
from railweave_service.server.services import SERVICES, behaviour, error_listing
from railweave_service.server.settings import Address, Settings
from railweave_service.server.standard_calls import StandardCalls

# Otherwise a second server binds the same port silently.
_OWN_PORT = ("grpc.so_reuseport", 0)
# The probes are pings, whose answers would wait behind a slow upload. They would also widen the window, which
# is how much a caller can make the server hold before a call is admitted.
_FIXED_WINDOW = ("grpc.http2.bdp_probe", 0)
_log = logging.getLogger(__name__)


class Listeners:
    def __init__(self, runtime: Runtime) -> None:
        self._settings = settings = runtime.settings
        self._metrics = runtime.metrics
        self._credentials = server_credentials(settings, runtime.metrics)
        gates = (
            [TokenGate(settings.tokens_file, runtime.calls, runtime.metrics)] if settings.tokens_file else []
        )
        self._standard_calls = StandardCalls(runtime.transfers)
        self.main = grpc.aio.server(interceptors=[*gates, self._standard_calls], options=_options(settings))
        self._servers = [self.main]
        names = [service.full_name for service in SERVICES]
        self._health = health.Health(names)
        self.main.add_generic_rpc_handlers([_handlers(runtime, service) for service in SERVICES])
        self._heartbeat = health.Heartbeat()
        self.main.add_generic_rpc_handlers([self._heartbeat.handlers()])
        reflection.enable_server_reflection([*names, health.SERVICE_NAME, reflection.SERVICE_NAME], self.main)

    async def open(self) -> dict[str, str | None]:
        """Starts to listen, not yet ready, and returns the addresses with their real ports."""
        addresses: dict[str, str | None] = {
            "address": _bind(self.main, self._settings.listen, self._credentials),
            "metrics_address": self._serve_metrics() if self._settings.metrics_listen else None,
        }
        if self._settings.health_listen:
            options = [_OWN_PORT, _FIXED_WINDOW]
            self._servers.append(grpc.aio.server(interceptors=[self._standard_calls], options=options))
            addresses["health_address"] = _bind(self._servers[-1], self._settings.health_listen, None)
        for server in self._servers:
            health_pb2_grpc.add_HealthServicer_to_server(self._health, server)
            await server.start()
        warn_if_exposed(self._settings)
        return addresses

    def set_ready(self, is_ready: bool) -> None:
        self._metrics.ready.set(is_ready)
        self._health.set_ready(is_ready)

    async def close(self, grace_s: float) -> None:
        self._heartbeat.stop()
        await self.main.stop(grace_s)
        for server in self._servers[1:]:
            await server.stop(None)

    def _serve_metrics(self) -> str:
        address = Address.parse(self._settings.metrics_listen)
        try:
            server, _ = start_http_server(address.port, address.host, self._metrics.registry)
        except OSError as error:
            raise ServerError(f"cannot listen on {address} (--metrics-listen): {error.strerror}") from None
        return str(address._replace(port=server.server_port))


def _handlers(runtime: Runtime, service: ServiceDescriptor) -> grpc.GenericRpcHandler:
    handlers = {}
    for method in service.methods:
        runtime.metrics.start_series(method.name, is_solve=method.server_streaming)
        handlers[method.name] = runtime.calls.handler(
            method.name, behaviour(runtime, method), error_listing(runtime, method)
        )
    return grpc.method_handlers_generic_handler(service.full_name, handlers)


def _bind(server: grpc.aio.Server, address: str, credentials: grpc.ServerCredentials | None) -> str:
    try:
        port = (
            server.add_secure_port(address, credentials) if credentials else server.add_insecure_port(address)
        )
    except RuntimeError:
        raise ServerError(
            f"cannot listen on {address}: the port is in use or reserved, or the host is not this machine"
        ) from None
    return str(Address.parse(address)._replace(port=port))


def _options(settings: Settings) -> list[tuple[str, int]]:
    keepalive_ms = max(1, round(settings.keepalive_s * 1000))
    return [
        _OWN_PORT,
        _FIXED_WINDOW,
        ("grpc.max_receive_message_length", settings.cut_off_bytes),
        ("grpc.max_send_message_length", -1),
        # The grace period stays unlimited, so that age never ends a running call.
        ("grpc.max_connection_age_ms", max(1, round(settings.max_connection_age_s * 1000))),
        ("grpc.keepalive_time_ms", keepalive_ms),
        ("grpc.keepalive_timeout_ms", keepalive_ms),
        ("grpc.http2.ping_timeout_ms", keepalive_ms),
        ("grpc.http2.max_pings_without_data", 0),
        # Clients ping often, to notice a frozen server.
        ("grpc.keepalive_permit_without_calls", 1),
        ("grpc.http2.min_ping_interval_without_data_ms", 500),
    ]


def warn_if_exposed(settings: Settings) -> None:
    if Address.parse(settings.listen).is_loopback:
        return
    if not (settings.tls_cert_file or settings.tokens_file):
        _log.warning("listening beyond loopback with neither TLS nor tokens: anyone who connects can use it")
    elif not settings.tls_cert_file:
        _log.warning("listening beyond loopback without TLS: tokens cross the network unencrypted")
