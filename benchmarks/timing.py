"""Times what is too short to trust once."""

import statistics
import timeit
from collections.abc import Callable


def median_seconds(task: Callable[[], object], repeats: int) -> float:
    # timeit turns the collector off, unless it is told otherwise.
    return statistics.median(timeit.repeat(task, "gc.enable()", repeat=repeats, number=1))
