"""What holds one train at a time: single track and the wrong line (R7), and a station's track (R9)."""

from collections.abc import Callable, Sequence
from functools import partial
from heapq import heappop, heappush
from itertools import pairwise

from railweave_service.checking.conflicts import Conflicts
from railweave_service.checking.lines import opposite, section_of
from railweave_service.checking.movements import Movements, Run, Visit
from railweave_service.checking.report import HOLDS, RUNS, Fault, on_line
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Section


def check_single_track(network: Network, movements: Movements, conflicts: Conflicts) -> None:
    for way, runs in movements.runs.items():
        section, opposing = section_of(network, way), movements.runs.get(opposite(way), [])
        if opposing and way[0] > way[1]:
            continue
        headway_s = section.crossing_headway_s or 0
        count: Callable[[Sequence[Run]], list[int]]
        if section.one_train_at_a_time:
            count = partial(_count_present, headway_s)
        elif opposing and section.single_track:
            count = partial(_count_opposing, headway_s)
        elif opposing and section.wrong_line_s is not None:
            count = partial(_count_on_wrong_line, headway_s)
        else:
            continue
        describe = partial(_describe_runs, section, headway_s)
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
        direction = run.way[0] < run.way[1]
        counts.append(_still_held(free_at_s[not direction], run.start_s))
        heappush(free_at_s[direction], run.end_s + headway_s)
    return counts


def _count_on_wrong_line(headway_s: int, runs: Sequence[Run]) -> list[int]:
    """Opposing runs conflict unless both are on their own tracks."""
    among_own = iter(_count_opposing(headway_s, [run for run in runs if not run.is_wrong]))
    counts = zip(runs, _count_opposing(headway_s, runs), strict=True)
    return [count if run.is_wrong else count - next(among_own) for run, count in counts]


def _count_present(headway_s: int, uses: Sequence[Run | Visit]) -> list[int]:
    counts = []
    free_at_s: list[int] = []
    for use in uses:
        counts.append(_still_held(free_at_s, use.start_s))
        heappush(free_at_s, use.end_s + headway_s)
    return counts


def _describe_runs(section: Section, headway_s: int, earlier: Run, later: Run) -> Fault | None:
    follows = earlier.way == later.way
    are_on_one_track = section.single_track or earlier.is_wrong or later.is_wrong
    is_judged = section.one_train_at_a_time if follows else are_on_one_track
    if not is_judged or earlier.end_s + headway_s <= later.start_s:
        return None
    if follows:
        fault = " on single track that takes one train at a time, and {train[1]} follows at {time[2]}"
    else:
        fault = (
            " on single track" * section.single_track + ", and {train[1]} sets off the other way at {time[2]}"
        )
        fault += on_line("", later.is_wrong)
    line = on_line(earlier.section, earlier.is_wrong) + "," * bool(earlier.section and section.single_track)
    wording = RUNS + line + fault + "; it must wait until {headway_s} after that arrival."
    trains, times_s = (earlier.train, later.train), (earlier.start_s, earlier.end_s, later.start_s)
    details: dict[str, str | float] = {"headway_s": headway_s, "section": earlier.section}
    return Fault(
        "R7", wording, trains, earlier.ends, times_s, details, earlier.end_s + headway_s - later.start_s
    )


def _describe_visits(station: str, track: str, headway_s: int, earlier: Visit, later: Visit) -> Fault | None:
    if earlier.end_s + headway_s <= later.start_s:
        return None
    wording = HOLDS + (
        ", and {train[1]} arrives on it at {time[2]}; it must wait until {headway_s} after that departure."
    )
    trains, times_s = (earlier.train, later.train), (earlier.start_s, earlier.end_s, later.start_s)
    details: dict[str, str | float] = {"track": track, "headway_s": headway_s}
    return Fault(
        "R9", wording, trains, (station,), times_s, details, earlier.end_s + headway_s - later.start_s
    )
