"""A fixed number of slots, and a short first-come queue for them.

A call has its place before its request is read, so that one which would be refused uploads nothing.
"""

import asyncio
import contextlib
import time
from collections import deque
from collections.abc import Iterator
from typing import Self

from railweave_service.server.errors import busy, draining


class Admission:
    def __init__(
        self, what: str, slots: int, queue: int, *, retry_after_s: float, upload_grace_s: float
    ) -> None:
        self.running = 0
        self._what = what
        self._slots = slots
        self._most_places = slots + queue
        self._retry_after_s = retry_after_s
        self._upload_grace_s = upload_grace_s
        self._places: set[QueuePlace] = set()
        # Since when, the oldest first.
        self._uploading: dict[QueuePlace, float] = {}
        self._queue: deque[asyncio.Future[bool]] = deque()
        self._is_closed = False

    @property
    def waiting(self) -> int:
        return len(self._queue)

    @property
    def request_bytes(self) -> int:
        return sum(place.request_bytes for place in self._places)

    def place(self) -> "QueuePlace":
        self._admit(place := QueuePlace(self))
        return place

    def _admit(self, place: "QueuePlace") -> None:
        if self._is_closed:
            raise draining()
        if len(self._places) >= self._most_places and not self._displace_a_slow_upload():
            others = len(self._places) - self.running
            message = f"The server is busy with {self.running} {self._what}, and {others} more wait."
            raise busy(message, retry_after_s=self._retry_after_s)
        self._places.add(place)

    def _displace_a_slow_upload(self) -> bool:
        """It may have stalled. If not, it asks for a place again once it has arrived."""
        oldest = next(iter(self._uploading), None)
        if oldest is None or time.monotonic() - self._uploading[oldest] < self._upload_grace_s:
            return False
        del self._uploading[oldest]
        self._places.remove(oldest)
        return True

    def close(self) -> None:
        """Turns away those who wait and all who come later."""
        self._is_closed = True
        while self._queue:
            self._queue.popleft().set_result(False)

    def _enqueue(self) -> asyncio.Future[bool]:
        if self._is_closed:
            raise draining()
        granted: asyncio.Future[bool] = asyncio.get_running_loop().create_future()
        self._queue.append(granted)
        self._grant()
        return granted

    def _release(self, place: "QueuePlace", granted: asyncio.Future[bool] | None) -> None:
        if place not in self._places:
            return
        self._places.remove(place)
        if granted and not granted.done():
            self._queue.remove(granted)
        elif granted and granted.result():
            self.running -= 1
            self._grant()

    def _grant(self) -> None:
        while self._queue and self.running < self._slots:
            self.running += 1
            self._queue.popleft().set_result(True)


class QueuePlace:
    """Joins the queue only once the request is there, so that a slow upload keeps no slot idle."""

    def __init__(self, admission: Admission) -> None:
        self.request_bytes = 0
        self._admission = admission
        self._granted: asyncio.Future[bool] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Gives up the place, and its slot if it has one. Leaving again does nothing."""
        self._admission._release(self, self._granted)

    @contextlib.contextmanager
    def while_uploading(self) -> Iterator[None]:
        admission = self._admission
        admission._uploading[self] = time.monotonic()
        try:
            yield
        finally:
            admission._uploading.pop(self, None)
        if self not in admission._places:
            admission._admit(self)

    def must_wait(self) -> bool:
        return not self._join_queue().done()

    async def slot(self) -> None:
        if not await asyncio.shield(self._join_queue()):
            raise draining()

    def _join_queue(self) -> asyncio.Future[bool]:
        self._granted = self._granted or self._admission._enqueue()
        return self._granted
