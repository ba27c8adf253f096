"""About when a train can be where, at the least running and dwell times."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from railweave.v1.problem_pb2 import STOP_NEVER, STOP_OPTIONAL, Call, Problem, Running, RunningTime, Window
from railweave.wording import DAY_S

EVENTS = ("arrival", "departure")
LIMITS = ("earliest_s", "latest_s", "preferred_s")
# So that times still have 32 bits when the service comes to refuse such a train.
_LONGEST_JOURNEY_S = 100 * DAY_S


class Span(NamedTuple):
    earliest_s: int
    latest_s: int

    def later(self, by_s: int) -> "Span":
        return Span(self.earliest_s + by_s, self.latest_s + by_s)


def windows_of(calls: Sequence[Call]) -> Iterator[tuple[int, Window]]:
    """Those that hold a time, by event. Call n arrives at event 2n, and departs at event 2n + 1."""
    for position, call in enumerate(calls):
        for side, name in enumerate(EVENTS):
            if call.HasField(name) and (window := getattr(call, name)).ListFields():  # type: ignore[arg-type]
                yield 2 * position + side, window


class Paces:
    def __init__(self, problem: Problem) -> None:
        self.step_s = max(problem.time_step_s, 1)
        self._types = {kind.id: kind for kind in problem.train_types}
        self._dwells_s = {station.id: station.min_dwell_s for station in problem.stations}
        self._runs: dict[tuple[str, str, str], list[RunningTime]] = {}
        for kind in problem.train_types:
            for run in kind.running_times:
                self._runs.setdefault((kind.id, run.from_station, run.to_station), []).append(run)

    def elapsed_s(self, calls: Sequence[Call], type_id: str) -> list[int]:
        """For each event, the least time since the first departure. What the problem lacks counts as 0."""
        kind, steps_s = self._types.get(type_id), [0, 0]
        stops = [call.stop not in (STOP_NEVER, STOP_OPTIONAL) for call in calls]
        for position, call in enumerate(calls[1:], start=1):
            run_s = self._running_s(type_id, calls[position - 1], call)
            if kind:
                run_s += kind.accelerate_s * stops[position - 1] + kind.brake_s * stops[position]
            dwell_s = call.min_dwell_s
            if not (call.HasField("min_dwell_s") or call.technical_stop or position == len(calls) - 1):
                dwell_s = self._dwells_s.get(call.station, 0)
            steps_s += (run_s, dwell_s * stops[position])
        totals_s = accumulate(-(-max(each, 0) // self.step_s) * self.step_s for each in steps_s)
        return [min(total_s, _LONGEST_JOURNEY_S) for total_s in totals_s]

    def spans(self, calls: Sequence[Call], type_id: str) -> list[Span]:
        """For each event. A wish counts as if it were met. Empty if the calls have no time at all."""
        elapsed_s = self.elapsed_s(calls, type_id)
        # As times of the first departure that they amount to.
        lows: dict[int, int] = {}
        highs: dict[int, int] = {}
        for event, window in windows_of(calls):
            given = {field.name: value - elapsed_s[event] for field, value in window.ListFields()}
            for name, found in (("earliest_s", lows), ("latest_s", highs)):
                if (time_s := given.get("preferred_s", given.get(name))) is not None:
                    found[event] = time_s
        lows, highs = lows or highs, highs or lows
        if not lows:
            return []
        events = range(len(elapsed_s))
        first_low, last_high = lows[min(lows)], highs[max(highs)]
        low = accumulate((lows.get(event, first_low) for event in events), max)
        high = list(accumulate((highs.get(event, last_high) for event in reversed(events)), min))[::-1]
        return [Span(a, max(a, b)).later(by_s) for a, b, by_s in zip(low, high, elapsed_s, strict=True)]

    def _running_s(self, type_id: str, start: Call, end: Call) -> int:
        runs: Sequence[Running | RunningTime] = [end.running]
        if not end.HasField("running"):
            ahead = self._runs.get((type_id, start.station, end.station))
            given = ahead or self._runs.get((type_id, end.station, start.station), [])
            runs = [run for run in given if run.section in end.sections] or given
        return min((run.min_s + run.supplement_s for run in runs), default=0)
