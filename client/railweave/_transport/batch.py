"""Many solves at once, each started when the service has room for it."""

from collections import deque
from collections.abc import Iterable
from typing import Any

from railweave._transport.runtimes import Runtime
from railweave._transport.search import SearchDriver
from railweave.errors import RailweaveError, UnavailableError
from railweave.v1.solve_pb2 import Solution, SolveResponse

Solve = SearchDriver[SolveResponse, Solution]
# A message of a solve's stream, or the error that ended it.
Event = SolveResponse | RailweaveError

DEFAULT_CONCURRENCY = 256
_MOST_HOPS = 16


class Batch:
    """Starts solves until one has to wait, which fills the service without knowing its size."""

    def __init__(self, solves: Iterable[Solve], concurrency: int, runtime: Runtime) -> None:
        if concurrency < 1:
            raise ValueError(f"concurrency is {concurrency}; it must be at least 1")
        self._pending = enumerate(solves)
        self._concurrency = concurrency
        self._runtime = runtime
        self._start = runtime.starter(concurrency)
        self._running: dict[int, Solve] = {}
        # The future of each running solve's next event, with the solve's index.
        self._reads: dict[Any, int] = {}
        self._finished_reads: deque[Any] = deque()
        self._cancelled = False
        self._outage = False

    def cancel(self) -> None:
        self._cancelled = True
        for solve in list(self._running.values()):
            solve.cancel()

    async def read(self) -> tuple[int, Event] | None:
        """The next event of any solve, with its index; or None when all have ended."""
        if not self._finished_reads:
            self._fill()
            if not self._reads:
                return None
            self._finished_reads.extend(await self._runtime.first_done(self._reads))
        finished = self._finished_reads.popleft()
        index, event = self._reads.pop(finished), finished.result()
        self._outage = isinstance(event, UnavailableError)
        if is_last(event):
            del self._running[index]
            self._advise()
        else:
            self._read_on(index)
        return index, event

    def _fill(self) -> None:
        while self._has_room() and (entry := next(self._pending, None)) is not None:
            index, solve = entry
            self._running[index] = solve
            if self._cancelled:
                solve.cancel()
            self._advise()
            self._read_on(index)

    def _read_on(self, index: int) -> None:
        self._reads[self._start(_next_event(self._running[index]))] = index

    def _has_room(self) -> bool:
        sessions = [solve.session for solve in self._running.values()]
        if len(sessions) >= self._concurrency or any(session.waiting for session in sessions):
            return False
        # An answer takes a moment, so the more solves have a slot, the more may ask for one at once. With no
        # replica up, all wait for one together, so that a long batch does not take long to fail.
        admitted = sum(session.admitted for session in sessions)
        return len(sessions) - admitted <= admitted // 2 or self._outage

    def _advise(self) -> None:
        for solve in self._running.values():
            # Our own solves may be what fills the service, and each that ends frees a slot somewhere.
            solve.session.outwait_busy = len(self._running) > 1
            solve.session.hops = min(len(self._running) + 1, _MOST_HOPS)


def is_last(event: Event) -> bool:
    return isinstance(event, RailweaveError) or event.HasField("result")


async def _next_event(solve: Solve) -> Event | None:
    try:
        return await solve.read()
    except RailweaveError as error:
        return error
