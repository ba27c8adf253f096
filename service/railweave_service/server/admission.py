"""A fixed number of slots, and a short first-come queue for them.

A call has its place before its request is read, so the places also bound the requests that are in memory.
"""

import asyncio
from collections import deque
from typing import Self

from railweave_service.server.errors import busy, draining


class Admission:
    def __init__(self, what: str, slots: int, queue: int, *, retry_after_s: float) -> None:
        self.running = 0
        self._what = what
        self._slots = slots
        self._most_places = slots + queue
        self._retry_after_s = retry_after_s
        self._places: set[Place] = set()
        self._queue: deque[asyncio.Future[bool]] = deque()
        self._is_closed = False

    @property
    def waiting(self) -> int:
        return len(self._queue)

    def place(self) -> "Place":
        if self._is_closed:
            raise draining()
        if len(self._places) >= self._most_places:
            others = len(self._places) - self.running
            message = f"The server is busy with {self.running} {self._what}, and {others} more wait."
            raise busy(message, retry_after_s=self._retry_after_s)
        self._places.add(place := Place(self))
        return place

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

    def _release(self, place: "Place", granted: asyncio.Future[bool] | None) -> None:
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


class Place:
    """Joins the queue only once the request is there, so that a slow upload keeps no slot idle."""

    def __init__(self, admission: Admission) -> None:
        self._admission = admission
        self._granted: asyncio.Future[bool] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Gives up the place, and its slot if it has one. Leaving again does nothing."""
        self._admission._release(self, self._granted)

    def must_wait(self) -> bool:
        return not self._join_queue().done()

    async def slot(self) -> None:
        if not await asyncio.shield(self._join_queue()):
            raise draining()

    def _join_queue(self) -> asyncio.Future[bool]:
        self._granted = self._granted or self._admission._enqueue()
        return self._granted
