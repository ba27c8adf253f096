"""The gRPC channel: round robin, gRPC's own retries, and keepalive."""

import json
from collections.abc import Mapping
from typing import Any

from railweave._transport.address import Address
from railweave._transport.runtimes import Runtime
from railweave._transport.security import Tls, channel_credentials

_SERVICE_CONFIG = {
    # Round robin, as the service reports no weights. The reports are its heartbeat. gRPC pings only a silent
    # connection, and a ping would wait behind a slow upload until it timed out.
    "loadBalancingConfig": [
        {"weighted_round_robin": {"enableOobLoadReport": True, "oobReportingPeriod": "0.5s"}}
    ],
    "methodConfig": [
        {
            "name": [{}],
            "retryPolicy": {
                "maxAttempts": 4,
                "initialBackoff": "0.02s",
                "maxBackoff": "0.2s",
                "backoffMultiplier": 2,
                "retryableStatusCodes": ["UNAVAILABLE"],
            },
        }
    ],
}

_CHANNEL_OPTIONS: dict[str, int | str] = {
    "grpc.service_config": json.dumps(_SERVICE_CONFIG),
    # The service sets the limit on requests, and a timetable can be larger than its problem.
    "grpc.max_send_message_length": -1,
    "grpc.max_receive_message_length": -1,
    # gRPC does not retry a request that is larger than this.
    "grpc.per_rpc_retry_buffer_size": 64 << 20,
    # A frozen replica is given up within the sum of the first two.
    "grpc.keepalive_time_ms": 3000,
    "grpc.http2.ping_timeout_ms": 3000,
    # In effect, how long TCP may be unable to send. That notices a replica that freezes during an upload.
    "grpc.keepalive_timeout_ms": 20_000,
    "grpc.http2.max_pings_without_data": 0,
    # These probes are pings too, whose answers would wait behind a slow download.
    "grpc.http2.bdp_probe": 0,
    # Despite its name, this is how long an attempt to connect may take.
    "grpc.min_reconnect_backoff_ms": 5000,
    # A replica that comes back is used again at once, and a new one as soon as DNS names it.
    "grpc.initial_reconnect_backoff_ms": 200,
    "grpc.max_reconnect_backoff_ms": 1000,
    "grpc.dns_min_time_between_resolutions_ms": 2000,
    # A new client starts afresh, whatever another client has found of the same replica.
    "grpc.use_local_subchannel_pool": 1,
}


def open_channel(runtime: Runtime, address: Address, tls: Tls | None, own: Mapping[str, int | str]) -> Any:
    options = dict(_CHANNEL_OPTIONS)
    if address.local:
        options["grpc.enable_http_proxy"] = 0
    if authority := (tls and tls.server_name) or address.host:
        options["grpc.default_authority"] = authority
    arguments = list({**options, **own}.items())
    if tls is None:
        return runtime.grpc.insecure_channel(address.target, arguments)
    return runtime.grpc.secure_channel(address.target, channel_credentials(tls), arguments)
