"""Writes out, for each period of a day, what a pattern says once: links, demands and closures."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from copy import deepcopy
from itertools import pairwise
from typing import NamedTuple

from railweave.formats.times import clock_text
from railweave.lines.expansion import Expansion
from railweave.lines.pairing import ends_of
from railweave.lines.timing import windows_of
from railweave.timetables.joins import journeys, periods_later
from railweave.v1.links_pb2 import Coupling
from railweave.v1.problem_pb2 import (
    DEMAND_KIND_PASSENGER,
    STOP_NEVER,
    STOP_OPTIONAL,
    Call,
    Demand,
    Problem,
    Train,
)
from railweave.v1.timetable_pb2 import Load, Path, Timetable
from railweave.week import WHOLE_WEEK, Days, days_of, days_text


class _Hop(NamedTuple):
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
    """Whether passengers can make their journey on the day without the lines that they took."""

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

    def _arrives(self, demand: Demand, runs: list[_Hop], days: Days) -> bool:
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


def _runs_of(train: Train, index: int, direction: str) -> Iterator[_Hop]:
    for start, end in pairwise(filter(_is_served, train.calls)):
        if start.departure.HasField("earliest_s") and end.arrival.HasField("latest_s"):
            times_s, stations = (
                (start.departure.earliest_s, end.arrival.latest_s),
                (start.station, end.station),
            )
            yield _Hop(*times_s, index, direction, *stations, not start.no_boarding, not end.no_alighting)


def _is_served(call: Call) -> bool:
    return call.stop not in (STOP_NEVER, STOP_OPTIONAL) and not call.technical_stop


class DayTrains:
    """Which train of the day repeats a train of the pattern."""

    def __init__(self, day: Expansion, places: Mapping[str, tuple[str, int]], period_s: int) -> None:
        self._places, self.period_s = places, period_s
        self.directions = {source.leg.name for source in day.sources.trains.values()}
        self._ids = {
            (source.leg.name, source.slot.time_s): source.slot.train
            for source in day.sources.trains.values()
            if source.is_regular
        }
        self.days = {train.id: days_of(train.days) for train in day.problem.trains}
        self.other_ways = OtherWays(day)
        times_s = [
            time_s
            for train in day.problem.trains
            for _, window in windows_of(train.calls)
            for _, time_s in window.ListFields()
        ]
        self.start_s, self.end_s = min(times_s, default=0), max(times_s, default=0) + period_s

    def shifts_s(self) -> range:
        """Every multiple of the period that moves a train of the pattern into the day, and a few more."""
        latest_s = max((slot_s for _, slot_s in self._places.values()), default=0)
        periods = (self.start_s - latest_s) // self.period_s - 1
        return range(periods * self.period_s, self.end_s, self.period_s)

    def id_of(self, train: str, shift_s: int) -> str:
        """Empty if the day has none that goes the whole way."""
        name, slot_s = self._places.get(train, ("", 0))
        return self._ids.get((name, slot_s + shift_s), "")

    def ridden(self, load: Load, shift_s: int) -> str:
        return self.id_of(load.train, shift_s + load.periods_later * self.period_s)

    def direction_of(self, train: str) -> str:
        return self._places.get(train, ("", 0))[0]


def repeat_links(
    pattern: Problem, expansion: Expansion, paths: Mapping[str, Path], trains: DayTrains, day: Problem
) -> None:
    """A link between whole lines stays as it is. One that names a line's train is written for each period."""
    for among in ("connections", "turnarounds", "couplings"):
        made, entries = defaultdict(list), getattr(day, among)
        for index, link in enumerate(getattr(expansion.problem, among)):
            made[expansion.sources.as_written(f"problem.{among}[{index}]")].append(link)
        for index, written in enumerate(getattr(pattern, among)):
            first, second = ends_of(written)
            if {getattr(written, first), getattr(written, second)} <= trains.directions:
                entries.append(written)
                continue
            for link in made[f"problem.{among}[{index}]"]:
                periods = 0 if isinstance(link, Coupling) else periods_later(expansion.problem, paths, link)
                for shift_s in trains.shifts_s():
                    one = trains.id_of(getattr(link, first), shift_s)
                    other = trains.id_of(getattr(link, second), shift_s + periods * trains.period_s)
                    if one and other:
                        entries.append(link)
                        setattr(entries[-1], first, one)
                        setattr(entries[-1], second, other)
    for link in (*day.connections, *day.turnarounds):
        link.ClearField("periods_later")


def repeat_demands(pattern: Problem, timetable: Timetable, trains: DayTrains, day: Problem) -> None:
    """Once for each period in which its trains run, and on their days. Passengers may take others instead."""
    paths, loads = {path.train: path for path in timetable.paths}, defaultdict(list)
    for load in timetable.loads:
        loads[load.demand].append(load)
    for demand in pattern.demands:
        model, ways = _within_a_period(demand, loads[demand.id], paths, pattern), journeys(loads[demand.id])
        longest_s = 2 * _longest_s(ways, paths, trains.period_s) + trains.period_s
        for shift_s in trains.shifts_s():
            rides = [[trains.ridden(load, shift_s) for load in legs] for legs in ways]
            start_s, parts = model.departure.earliest_s + shift_s, []
            if all(map(all, rides)) if ways else trains.start_s <= start_s < trains.end_s - trains.period_s:
                by_days = _by_days(model, ways, [_common_days(each, trains) for each in rides])
                parts = [_moved(part, shift_s, trains) for part in by_days]
            elif ways and start_s >= 0 and demand.kind == DEMAND_KIND_PASSENGER and not demand.pinned_loads:
                ended = {
                    trains.direction_of(e.train) for e in loads[demand.id] if not trains.ridden(e, shift_s)
                }
                parts = [*_another_way(_moved(model, shift_s, trains), longest_s, ended, trains, day)]
            for part in parts:
                if len(parts) > 1:
                    part.id += f" {days_text(days_of(part.days))}"
                if part.days and not (part.arrival.HasField("latest_s") or part.HasField("due_s")):
                    # Or else it could wait for another day's train, and be refused for sharing its room.
                    part.arrival.latest_s = part.departure.latest_s + longest_s
                day.demands.append(part)


def _longest_s(ways: Sequence[Sequence[Load]], paths: Mapping[str, Path], period_s: int) -> int:
    """Of its journeys in the pattern."""
    times_s = [
        [
            time_s + load.periods_later * period_s
            for load in legs
            for call in paths.get(load.train, Path()).calls[load.board_call : load.alight_call + 1]
            for time_s in (call.arrival_s, call.departure_s)
        ]
        for legs in ways
    ]
    return max((max(each) - min(each) for each in times_s if each), default=0)


def _another_way(
    demand: Demand, longest_s: int, ended: set[str], trains: DayTrains, day: Problem
) -> Iterator[Demand]:
    if days := trains.other_ways.days(demand, demand.departure.latest_s + longest_s, ended):
        _set_days(demand, days)
        # The pattern has not shown that those trains have the seats. Any journey within reason costs less.
        if not demand.HasField("unserved_penalty"):
            demand.unserved_penalty = 2 * longest_s * max(day.weights.passenger_time, 1)
        yield demand


def _set_days(demand: Demand, days: Days) -> None:
    if days != WHOLE_WEEK:
        demand.days.extend(sorted(each + 1 for each in days))  # type: ignore[misc]


def _common_days(ridden: Sequence[str], trains: DayTrains) -> Days:
    """If they have none, those of the first: the day's solve then finds another way, or says that none is."""
    days = [trains.days[train] for train in ridden]
    return WHOLE_WEEK.intersection(*days) or days[0]


def _by_days(model: Demand, ways: Sequence[Sequence[Load]], days: Sequence[Days]) -> Iterator[Demand]:
    """A demand travels alike on all its days, so it is split where its journeys differ in theirs."""
    groups: dict[Days, list[Sequence[Load]]] = defaultdict(list)
    for legs, own in sorted(zip(ways, days, strict=True), key=lambda each: -len(each[1])):
        groups[own].append(legs)
    left = model.amount - sum(legs[0].amount for legs in ways)
    for own, group in (groups or {WHOLE_WEEK: []}).items():
        part = deepcopy(model)
        # What the pattern leaves behind goes with the part that has the most days.
        part.amount, left = sum(legs[0].amount for legs in group) + left, 0
        _set_days(part, own)
        if len(groups) > 1:
            ridden = {load.train for legs in group for load in legs}
            del part.pinned_loads[:]
            part.pinned_loads.extend(pin for pin in model.pinned_loads if pin.train in ridden)
        yield part


def _within_a_period(
    demand: Demand, loads: Sequence[Load], paths: Mapping[str, Path], pattern: Problem
) -> Demand:
    """Or else the whole day's passengers could take the first trains."""
    model = deepcopy(demand)
    starts_s = list(_boardings_s(demand, loads, paths, pattern.period_s)) or [demand.departure.earliest_s]
    if not model.departure.HasField("earliest_s"):
        model.departure.earliest_s = min(starts_s)
    if not model.departure.HasField("latest_s"):
        last_s = model.departure.earliest_s + pattern.period_s - max(pattern.time_step_s, 1)
        model.departure.latest_s = max(last_s, *starts_s)
    return model


def _boardings_s(
    demand: Demand, loads: Sequence[Load], paths: Mapping[str, Path], period_s: int
) -> Iterator[int]:
    for load in loads:
        for call in paths.get(load.train, Path()).calls[load.board_call :][:1]:
            if call.station == demand.origin:
                yield call.departure_s + load.periods_later * period_s


def _moved(model: Demand, shift_s: int, trains: DayTrains) -> Demand:
    demand = deepcopy(model)
    for holder in (demand, demand.departure, demand.arrival):
        for field, time_s in holder.ListFields():
            if field.name in ("earliest_s", "latest_s", "ready_s", "due_s"):
                setattr(holder, field.name, max(time_s + shift_s, 0))
    demand.id += f"-{clock_text(demand.departure.earliest_s).replace(':', '')}"
    for load in demand.pinned_loads:
        load.train = trains.id_of(load.train, shift_s)
    return demand


def repeat_closures(day: Problem, period_s: int, end_s: int) -> None:
    tracks = (track for station in day.stations for track in station.tracks)
    for closures in (*(each.closures for each in day.sections), *(each.closures for each in tracks)):
        given = deepcopy(list(closures))
        del closures[:]
        for each in given:
            length_s = each.end_s - each.start_s
            for start_s in range(each.start_s % period_s - period_s, end_s, period_s):
                if start_s + length_s > 0:
                    closures.add(start_s=max(start_s, 0), end_s=start_s + length_s, toward=each.toward)
