"""What holds one train at a time: single track (R7), and a station's track (R9)."""

from collections.abc import Sequence
from functools import partial
from heapq import heappop, heappush
from itertools import pairwise

from railweave_service.checking.conflicts import Conflicts
from railweave_service.checking.movements import Movements, Run, Visit
from railweave_service.checking.phrases import HOLDS, RUNS
from railweave_service.checking.report import Fault
from railweave_service.domain.network import Network


def check_single_track(network: Network, movements: Movements, conflicts: Conflicts) -> None:
    for (start, end), runs in movements.runs.items():
        section = network.sections[start, end]
        opposing = movements.runs.get((end, start), [])
        is_shared = section.one_train_at_a_time or (section.single_track and opposing)
        if is_shared and (start < end or not opposing):
            headway_s, is_exclusive = section.crossing_headway_s or 0, section.one_train_at_a_time
            count = partial(_count_present if is_exclusive else _count_opposing, headway_s)
            describe = partial(_describe_runs, is_exclusive, headway_s)
            conflicts.report(sorted(runs + opposing), count, describe, headway_s, movements.now_s)


def check_station_tracks(network: Network, movements: Movements, conflicts: Conflicts) -> None:
    for (name, track), visits in movements.visits.items():
        station = network.stations[name]
        headway_s = station.track_headway_s or 0
        if station.tracks and (
            conflicts.period_s or any(a.end_s + headway_s > b.start_s for a, b in pairwise(visits))
        ):
            describe = partial(_describe_visits, name, track, headway_s)
            conflicts.report(visits, partial(_count_present, headway_s), describe, headway_s, movements.now_s)


def _still_held(free_at_s: list[int], now_s: int) -> int:
    while free_at_s and free_at_s[0] <= now_s:
        heappop(free_at_s)
    return len(free_at_s)


def _count_opposing(headway_s: int, runs: Sequence[Run]) -> list[int]:
    counts = []
    free_at_s: tuple[list[int], list[int]] = [], []
    for run in runs:
        direction = run.ends[0] < run.ends[1]
        counts.append(_still_held(free_at_s[not direction], run.start_s))
        heappush(free_at_s[direction], run.end_s + headway_s)
    return counts


def _count_present(headway_s: int, uses: Sequence[Run | Visit]) -> list[int]:
    counts = []
    free_at_s: list[int] = []
    for use in uses:
        counts.append(_still_held(free_at_s, use.start_s))
        heappush(free_at_s, use.end_s + headway_s)
    return counts


def _describe_runs(is_exclusive: bool, headway_s: int, earlier: Run, later: Run) -> Fault | None:
    follows = earlier.ends == later.ends
    if (follows and not is_exclusive) or earlier.end_s + headway_s <= later.start_s:
        return None
    if follows:
        fault = " on single track that takes one train at a time, and {train[1]} follows at {time[2]}"
    else:
        fault = " on single track, and {train[1]} sets off the other way at {time[2]}"
    wording = RUNS + fault + "; it must wait until {headway} s after that arrival."
    trains, times_s = (earlier.train, later.train), (earlier.start_s, earlier.end_s, later.start_s)
    return Fault("R7", wording, trains, earlier.ends, times_s, {"headway": headway_s})


def _describe_visits(station: str, track: str, headway_s: int, earlier: Visit, later: Visit) -> Fault | None:
    if earlier.end_s + headway_s <= later.start_s:
        return None
    wording = HOLDS + (
        ", and {train[1]} arrives on it at {time[2]}; it must wait until {headway} s after that departure."
    )
    trains, times_s = (earlier.train, later.train), (earlier.start_s, earlier.end_s, later.start_s)
    return Fault("R9", wording, trains, (station,), times_s, {"track": track, "headway": headway_s})
