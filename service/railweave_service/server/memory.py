"""Keeps the server, its messages and its workers together under the memory that they may use.

Left to the kernel, a shortage can end every process of the container, and so every call.
"""

import asyncio
import gc
from collections.abc import Callable

from railweave_service.server import resources
from railweave_service.server.metrics import Metrics
from railweave_service.server.resources import ProcessMemory
from railweave_service.server.settings import MIB, Settings
from railweave_service.server.transfers import Transfers
from railweave_service.server.workers.pool import Workers
from railweave_service.server.workers.worker import WATCH_INTERVAL_S

# A request is copied twice at the moment that its last byte comes.
_COPIES = 2


class MemoryGuard:
    def __init__(
        self,
        settings: Settings,
        metrics: Metrics,
        workers: Workers,
        transfers: Transfers,
        request_bytes: Callable[[], int],
    ) -> None:
        self._settings = settings
        self._workers = workers
        self._transfers = transfers
        self._request_bytes = request_bytes
        self._server = ProcessMemory()
        self._idle_bytes = self._server.read().anonymous
        metrics.memory.set_function(lambda: self._server.read().anonymous + workers.used_bytes)
        metrics.memory_limit.set(settings.usable_memory_bytes)
        metrics.message_memory.set_function(self._message_bytes)
        metrics.message_memory_limit.set(settings.message_memory_mib * MIB)

    async def run(self) -> None:
        self._idle_bytes = self._server.read().anonymous
        while True:
            await asyncio.sleep(WATCH_INTERVAL_S)
            has_cut = self._limit_messages()
            # What has just been cut off is still there, and is no reason to kill a worker as well.
            self._workers.keep_within(self._room_beside(self._message_bytes()), may_kill=not has_cut)

    def _message_bytes(self) -> int:
        """Measured, because gRPC does not say how much of a request has come."""
        return max(0, self._server.read().anonymous - self._idle_bytes)

    def _upload_bytes(self, message_bytes: int) -> int:
        known = self._transfers.answer_bytes + self._request_bytes()
        return max(0, message_bytes - known) if self._transfers.uploads else 0

    def _room_beside(self, message_bytes: int) -> int:
        return self._settings.usable_memory_bytes - self._idle_bytes - message_bytes

    def _excess_bytes(self, held: int) -> int:
        transfers, uploaded = self._transfers, self._upload_bytes(held)
        largest = self._settings.cut_off_bytes
        over_all = self._workers.used_bytes + _COPIES * min(uploaded, largest) - self._room_beside(held)
        # However small their share, one message of any permitted size gets through.
        is_alone = len(transfers.uploads) + len(transfers.answers) == 1 and uploaded <= largest
        over_share = 0 if is_alone else held - self._settings.message_memory_mib * MIB
        # Where cutting them all off would not do, a worker must go instead.
        return max(
            over_share, over_all if over_all < (1 + _COPIES) * uploaded + transfers.answer_bytes else 0
        )

    def _limit_messages(self) -> bool:
        transfers = self._transfers
        if not (transfers.uploads or transfers.answers) or self._excess_bytes(self._message_bytes()) <= 0:
            return False
        gc.collect()
        resources.return_free_memory()
        held = self._message_bytes()
        if (excess := self._excess_bytes(held)) <= 0:
            return False
        if transfers.answer_bytes > self._upload_bytes(held):
            transfers.cut_answers(excess)
            return True
        return transfers.cut_uploads()
