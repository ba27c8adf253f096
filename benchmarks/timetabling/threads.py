"""How many threads a solve keeps at work, which can be measured on fewer cores than it has threads."""

import os
import threading
from contextlib import suppress
from typing import Self

import psutil

from benchmarks.pages import table
from benchmarks.timetabling.figures import Grouped, gap, memory_mib, number, objective, percent
from benchmarks.timetabling.records import PRODUCT

# One with demand, and one without.
THREAD_CASES, THREAD_COUNTS = ("express-100", "mixed-double-150"), (2, 4, 8)
# Long enough for each thread to get its turns on a core.
_INTERVAL_S = 0.5


def stretched(seconds: float, threads: int) -> float:
    """The limit in which each thread gets so many seconds of this machine's cores."""
    return seconds * max(1, threads / (os.cpu_count() or 1))


class ThreadWork:
    """Samples the CPU time of each thread in a service's workers."""

    def __init__(self, pid: int) -> None:
        self.cpu_s = self._busiest_s = 0.0
        self._root = psutil.Process(pid)
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._done.set()
        self._thread.join()

    @property
    def at_work(self) -> float:
        """The work of all threads, in that of the one that is busiest at each time."""
        return self.cpu_s / self._busiest_s if self._busiest_s else 0.0

    def _watch(self) -> None:
        before = self._times()
        while not self._done.wait(_INTERVAL_S):
            now = self._times()
            spent = [seconds - before.get(thread, 0.0) for thread, seconds in now.items()]
            self.cpu_s += sum(spent)
            self._busiest_s += max(spent, default=0.0)
            before = now

    def _times(self) -> dict[tuple[int, int], float]:
        times: dict[tuple[int, int], float] = {}
        for process in self._root.children(recursive=True):
            with suppress(psutil.Error):
                times |= {(process.pid, t.id): t.user_time + t.system_time for t in process.threads()}
        return times


def by_threads(cases: Grouped) -> str:
    rows = []
    for name, contenders in cases.items():
        seeds = contenders[PRODUCT]
        job, attempt = seeds[0].job, seeds[0].attempt
        work = attempt.cpu_s, attempt.moves, attempt.neighbourhoods
        rows.append(
            [
                name.split()[0],
                job.threads,
                number(attempt.threads_at_work, 1),
                *(number(each / job.threads) for each in work),
                number(objective(seeds)),
                percent(gap(seeds)),
                number(memory_mib(seeds)),
            ]
        )
    each = ["CPU s each", "Moves each", "Neighbourhoods each"]
    return table(["Case", "Threads", "At work", *each, "Objective", "Gap", "MiB"], rows)
