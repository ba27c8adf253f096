"""What the server and a solve's worker tell each other. Whatever may be large is already serialised.

A `body` is the Timetable for Solve, the Schedule for Dispatch, and the whole answer for the other methods.
Times are `time.monotonic()`, which all processes of a machine share.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Terms:
    """What the server grants a solve."""

    started: float
    latest_end: float
    default_threads: int
    max_threads: int
    # The request still waits for a slot, so the job ends once it has accepted it.
    is_preview: bool = False


@dataclass(frozen=True)
class Accepted:
    """The request is valid, and the search begins."""

    # The problem's trains, and its train_calls and demands or its operations. Empty if it has no trains.
    sizes: dict[str, int]
    threads: int
    ends_at: float
    # A Result with only its warnings.
    warnings: bytes


@dataclass(frozen=True)
class Found:
    body: bytes
    # For Solve and Dispatch, the Solution without its body.
    summary: bytes = b""


@dataclass(frozen=True)
class Progressed:
    progress: bytes
    # A Result with only what is unplaced. None: as before.
    unplaced: bytes | None


@dataclass(frozen=True)
class Finished:
    # None: as last found.
    body: bytes | None
    # A Result without its timetable, its warnings and what is unplaced. Solve and Dispatch send it on;
    # the other methods fill it for the metrics and the log.
    summary: bytes
    unplaced: bytes = b""
