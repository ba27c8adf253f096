"""Whether passengers can make their journey on a rolled-out day without the lines that they took."""

from bisect import bisect_left
from collections.abc import Container, Iterator
from itertools import pairwise
from typing import NamedTuple

from railweave.lines.expansion import Expansion
from railweave.v1.problem_pb2 import STOP_NEVER, STOP_OPTIONAL, Call, Demand, Train
from railweave.week import Days, days_of


class _Run(NamedTuple):
    """From one stop to the next, at times that hold whatever the solver chooses."""

    departure_s: int
    arrival_s: int
    train: int
    direction: str
    start: str
    end: str
    picks_up: bool
    sets_down: bool


class OtherWays:
    def __init__(self, day: Expansion) -> None:
        problem = day.problem
        seated = {kind.id for kind in problem.train_types if any(each.seats for each in kind.formations)}
        self._days = [days_of(train.days) for train in problem.trains]
        self._day_sets = sorted(set(self._days), key=lambda days: (-len(days), sorted(days)))
        self._transfers_s = {
            each.id: each.passenger_transfer_s
            for each in problem.stations
            if each.HasField("passenger_transfer_s")
        }
        self._runs = sorted(
            run
            for index, source in day.sources.trains.items()
            if problem.trains[index].type in seated
            for run in _runs_of(problem.trains[index], index, source.leg.name)
        )

    def days(self, demand: Demand, until_s: int, without: Container[str]) -> Days | None:
        """The most days on which one journey keeps its windows and ends by `until_s`, seats aside."""
        if demand.arrival.HasField("latest_s"):
            until_s = min(until_s, demand.arrival.latest_s)
        first, last = (bisect_left(self._runs, (s,)) for s in (demand.departure.earliest_s, until_s + 1))
        runs = [r for r in self._runs[first:last] if r.direction not in without and r.arrival_s <= until_s]
        return next((days for days in self._day_sets if self._arrives(demand, runs, days)), None)

    def _arrives(self, demand: Demand, runs: list[_Run], days: Days) -> bool:
        aboard: set[int] = set()
        ready_s: dict[str, int] = {}
        for run in (run for run in runs if days <= self._days[run.train]):
            if run.start == demand.origin:
                is_there = run.departure_s <= demand.departure.latest_s
            else:
                is_there = run.start in ready_s and ready_s[run.start] <= run.departure_s
            if is_there and run.picks_up:
                aboard.add(run.train)
            if run.train not in aboard or not run.sets_down:
                continue
            if run.end == demand.destination and run.arrival_s >= demand.arrival.earliest_s:
                return True
            if run.end != demand.destination and run.end in self._transfers_s:
                time_s = run.arrival_s + self._transfers_s[run.end]
                ready_s[run.end] = min(time_s, ready_s.get(run.end, time_s))
        return False


def _runs_of(train: Train, index: int, direction: str) -> Iterator[_Run]:
    for start, end in pairwise(filter(_is_served, train.calls)):
        if start.departure.HasField("earliest_s") and end.arrival.HasField("latest_s"):
            times_s, stations = (
                (start.departure.earliest_s, end.arrival.latest_s),
                (start.station, end.station),
            )
            yield _Run(*times_s, index, direction, *stations, not start.no_boarding, not end.no_alighting)


def _is_served(call: Call) -> bool:
    return call.stop not in (STOP_NEVER, STOP_OPTIONAL) and not call.technical_stop
