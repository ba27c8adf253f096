"""R8: no run overlaps a closure of its section, and no visit a closure of its track."""

from bisect import bisect_left
from collections.abc import Iterable
from itertools import accumulate

from railweave_service.checking.movements import Movements, Run, Visit
from railweave_service.checking.phrases import HOLDS, RUNS
from railweave_service.checking.report import Report
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Closure

# A closure's start and end.
_Span = tuple[int, int]


def _ending_last(one: _Span, other: _Span) -> _Span:
    return one if one[1] >= other[1] else other


class _Calendar:
    """The closures of one place."""

    def __init__(self, closures: Iterable[Closure], period_s: int | None) -> None:
        self._period_s = period_s
        spans = [(closure.start_s, closure.end_s) for closure in closures]
        if period_s:
            # The repetitions that start in the first period, and in the one before it.
            spans = [
                (start_s - by_s, end_s - by_s)
                for start_s, end_s in spans
                for by_s in (start_s // period_s * period_s, (start_s // period_s + 1) * period_s)
            ]
        spans.sort()
        self._starts_s = [start_s for start_s, _ in spans]
        # For each start, the closure that ends last of those begun by then.
        self._longest = list(accumulate(spans, _ending_last))

    def overlapping(self, use: Run | Visit) -> _Span | None:
        by_s = use.end_s // self._period_s * self._period_s if self._period_s else 0
        begun = bisect_left(self._starts_s, use.end_s - by_s)
        if begun and (span := self._longest[begun - 1])[1] + by_s > use.start_s:
            return span[0] + by_s, span[1] + by_s
        return None


class Closures:
    def __init__(self, network: Network, period_s: int | None) -> None:
        self._sections = {
            ends: _Calendar((each for each in section.closures if each.toward in ("", ends[1])), period_s)
            for ends, section in network.sections.items()
            if section.closures
        }
        self._tracks = {
            (name, track.id): _Calendar(track.closures, period_s)
            for name, station in network.stations.items()
            for track in station.tracks
            if track.closures
        }

    def check(self, movements: Movements, report: Report) -> None:
        for ends, calendar in self._sections.items():
            for run in movements.runs.get(ends, ()):
                if (span := calendar.overlapping(run)) and run.start_s >= movements.now_s:
                    wording = RUNS + ", but the section is closed from {time[2]} to {time[3]}."
                    report.add("R8", wording, (run.train,), ends, (*run[:2], *span))
        for (station, track), calendar in self._tracks.items():
            for visit in movements.visits.get((station, track), ()):
                if (span := calendar.overlapping(visit)) and visit.start_s >= movements.now_s:
                    wording = HOLDS + ", but the track is closed from {time[2]} to {time[3]}."
                    report.add("R8", wording, (visit.train,), (station,), (*visit[:2], *span), track=track)
