"""Writes out, for each period of a day, what a pattern says once: links, demands and closures."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy

from railweave._joins import periods_later
from railweave.formats.times import clock_text
from railweave.lines.expansion import Expansion
from railweave.lines.links import ends_of
from railweave.lines.timing import windows_of
from railweave.v1.links_pb2 import Coupling
from railweave.v1.problem_pb2 import Demand, Problem
from railweave.v1.timetable_pb2 import Load, Path, Timetable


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
    """Once for each period in which all the trains run that carry it in the pattern."""
    paths, loads = {path.train: path for path in timetable.paths}, defaultdict(list)
    for load in timetable.loads:
        loads[load.demand].append(load)
    for demand in pattern.demands:
        model = _within_a_period(demand, loads[demand.id], paths, pattern)
        for shift_s in trains.shifts_s():
            rides = (
                trains.id_of(load.train, shift_s + load.periods_later * trains.period_s)
                for load in loads[demand.id]
            )
            start_s = model.departure.earliest_s + shift_s
            if all(rides) if loads[demand.id] else trains.start_s <= start_s < trains.end_s - trains.period_s:
                day.demands.append(model)
                _move(day.demands[-1], shift_s, trains)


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


def _move(demand: Demand, shift_s: int, trains: DayTrains) -> None:
    for holder in (demand, demand.departure, demand.arrival):
        for field, time_s in holder.ListFields():
            if field.name in ("earliest_s", "latest_s", "ready_s", "due_s"):
                setattr(holder, field.name, max(time_s + shift_s, 0))
    demand.id += f"-{clock_text(demand.departure.earliest_s).replace(':', '')}"
    for load in demand.pinned_loads:
        load.train = trains.id_of(load.train, shift_s)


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
