"""What the two clients share: their settings, their channel, and the three kinds of call that they make."""

import json
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, ClassVar, TypeVar
from weakref import WeakSet

import grpc

from railweave._arguments import FilePath, checked
from railweave._transport import status
from railweave._transport.address import Address, parse_address
from railweave._transport.batch import Batch
from railweave._transport.merging import DISPATCH, SOLVE, InterimMerger, SolutionMerger
from railweave._transport.retry import Deadline, Retries
from railweave._transport.runtimes import CallCancelledError, Runtime
from railweave._transport.search import SearchDriver
from railweave._transport.security import Tls, authorization, channel_credentials
from railweave._transport.session import Merger, SearchSession
from railweave.capacity.v1.capacity_service_pb2_grpc import CapacityServiceStub
from railweave.capacity.v1.remedies_pb2 import CompareRemediesRequest, CompareRemediesResponse
from railweave.capacity.v1.saturate_pb2 import SaturateRequest, SaturateResponse
from railweave.dispatching.v1.dispatch_pb2 import DispatchRequest
from railweave.dispatching.v1.dispatching_service_pb2_grpc import DispatchingServiceStub
from railweave.errors import ServiceError
from railweave.running_time.v1.running_time_service_pb2_grpc import RunningTimeServiceStub
from railweave.train_formation.v1.planning_pb2 import (
    CompareTechnologiesRequest,
    CompareTechnologiesResponse,
    PlanTrainFormationRequest,
    PlanTrainFormationResponse,
)
from railweave.train_formation.v1.train_formation_service_pb2_grpc import TrainFormationServiceStub
from railweave.v1.solve_pb2 import SolveRequest
from railweave.v1.timetable_service_pb2_grpc import TimetableServiceStub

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
Response = TypeVar("Response")
SearchRequest = (
    SolveRequest
    | DispatchRequest
    | SaturateRequest
    | CompareRemediesRequest
    | PlanTrainFormationRequest
    | CompareTechnologiesRequest
)
DEFAULT_ADDRESS = "localhost:50051"


def _open_channel(runtime: Runtime, address: Address, tls: Tls | None, own: Mapping[str, int | str]) -> Any:
    options = dict(_CHANNEL_OPTIONS)
    if address.local:
        options["grpc.enable_http_proxy"] = 0
    if authority := (tls and tls.server_name) or address.host:
        options["grpc.default_authority"] = authority
    arguments = list({**options, **own}.items())
    if tls is None:
        return runtime.grpc.insecure_channel(address.target, arguments)
    return runtime.grpc.secure_channel(address.target, channel_credentials(tls), arguments)


class BaseClient:
    _runtime: ClassVar[Runtime]

    @checked
    def __init__(
        self,
        address: str | Sequence[str] = DEFAULT_ADDRESS,
        *,
        tls: Tls | bool = False,
        token: str | None = None,
        token_file: FilePath | None = None,
        retry_s: float = 5.0,
        channel_options: Mapping[str, int | str] | None = None,
    ) -> None:
        """Make a client. It connects at its first call.

        Args:
            address: HOST:PORT, where the host may stand for many replicas; or a list of them.
            tls: True or a `Tls` to encrypt the connection.
            token: A bearer token for every call.
            token_file: A file that holds the token instead. It is read again for each call.
            retry_s: How long to keep trying while no replica takes a call. 0 turns failover off.
            channel_options: gRPC channel arguments that replace or add to the client's own.
        """
        if token is not None and token_file is not None:
            raise ValueError("give a token or a token file, not both")
        if not retry_s >= 0:
            raise ValueError(f"retry_s is {retry_s}; it must be 0 or more")
        self._address = parse_address(address)
        self._token, self._token_file, self._retry_s = token, token_file, retry_s
        self._closed = False
        self._running: WeakSet[SearchDriver[Any, Any] | Batch] = WeakSet()
        self._running_lock = threading.RLock()
        if self._metadata() and not tls and not self._address.local:
            warnings.warn(f"the token goes to {self._address.text} unencrypted; use TLS", stacklevel=2)
        secure = Tls() if tls is True else tls or None
        channel: grpc.Channel = _open_channel(self._runtime, self._address, secure, channel_options or {})
        self._channel: Any = channel
        self._timetables = TimetableServiceStub(channel)
        self._dispatching = DispatchingServiceStub(channel)
        self._capacity = CapacityServiceStub(channel)
        self._running_times = RunningTimeServiceStub(channel)
        self._train_formation = TrainFormationServiceStub(channel)

    async def _call(self, rpc: Callable[..., Response], request: object, timeout_s: float | None) -> Response:
        """A call with one response, tried again while no replica takes it."""
        retries = self._retries(timeout_s)
        try:
            return await self._answer(rpc, request, retries)
        except ServiceError as error:
            await self._complete(error, request, retries.deadline)
            raise

    async def _complete(self, error: ServiceError, request: Any, deadline: Deadline) -> None:
        """If the rest of the errors cannot be had, the refusal stands as it came."""
        if status.lacks_errors(error):
            with suppress(ServiceError):
                listing = status.error_listing(self._channel, request)
                retries = self._retries(deadline.left_s())
                status.take_errors(error, await self._answer(listing, request, retries))

    async def _answer(self, rpc: Callable[..., Response], request: object, retries: Retries) -> Response:
        while True:
            try:
                call = rpc(request, timeout=retries.deadline.left_s(), metadata=self._metadata())
                return await self._runtime.answer(call)  # type: ignore[no-any-return]
            except CallCancelledError:
                raise _closed() from None
            except grpc.RpcError as failure:
                if self._closed:
                    raise _closed() from None
                error = status.typed_error(failure, retries.address)
            if (pause_s := retries.pause_after(error)) is None:
                raise error
            await self._runtime.sleep(pause_s)

    def _search(self, request: SearchRequest, timeout_s: float | None) -> SearchDriver[Any, Any]:
        """A call that streams. Failover changes the request, so it must not be the caller's own."""
        rpc, merger = self._way_of(request)
        retries = self._retries(timeout_s)
        session = SearchSession(request, merger, retries, several_replicas=self._address.several)
        search = SearchDriver[Any, Any](
            session,
            lambda attempt, left_s: rpc(attempt, timeout=left_s, metadata=self._metadata()),
            lambda error: self._complete(error, request, retries.deadline),
            self._runtime,
        )
        self._cancel_on_close(search)
        return search

    def _batch(self, requests: Iterable[SolveRequest], concurrency: int, timeout_s: float | None) -> Batch:
        deadline = Deadline(timeout_s)
        solves = (self._search(request, deadline.left_s()) for request in requests)
        batch = Batch(solves, concurrency, self._runtime)
        self._cancel_on_close(batch)
        return batch

    def _way_of(self, request: SearchRequest) -> tuple[Any, Merger]:
        match request:
            case SolveRequest():
                return self._timetables.Solve, SolutionMerger(SOLVE)
            case DispatchRequest():
                return self._dispatching.Dispatch, SolutionMerger(DISPATCH)
            case SaturateRequest():
                return self._capacity.Saturate, InterimMerger(SaturateResponse)
            case CompareRemediesRequest():
                return self._capacity.CompareRemedies, InterimMerger(CompareRemediesResponse)
            case PlanTrainFormationRequest():
                return self._train_formation.PlanTrainFormation, InterimMerger(PlanTrainFormationResponse)
            case CompareTechnologiesRequest():
                return self._train_formation.CompareTechnologies, InterimMerger(CompareTechnologiesResponse)
        raise TypeError(f"expected the request of a search, found {type(request).__name__}")

    def _retries(self, timeout_s: float | None) -> Retries:
        return Retries(self._address.text, self._retry_s, Deadline(timeout_s))

    def _metadata(self) -> tuple[tuple[str, str], ...]:
        if self._closed:
            raise _closed()
        return authorization(self._token, self._token_file)

    def _cancel_on_close(self, running: SearchDriver[Any, Any] | Batch) -> None:
        with self._running_lock:
            self._running.add(running)

    def _cancel_all(self) -> None:
        with self._running_lock:
            for running in list(self._running):
                running.cancel()
            self._closed = True


def _closed() -> ValueError:
    return ValueError("the client is closed")
