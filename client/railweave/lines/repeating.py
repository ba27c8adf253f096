"""Writes out, for each period of a day, what a pattern says once: links, demands and closures."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy

from railweave._joins import journeys, periods_later
from railweave._week import WHOLE_WEEK, Days, days_of, days_text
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
        self.days = {train.id: days_of(train.days) for train in day.problem.trains}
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
    """Once for each period in which all the trains run that carry it in the pattern, and on their days."""
    paths, loads = {path.train: path for path in timetable.paths}, defaultdict(list)
    for load in timetable.loads:
        loads[load.demand].append(load)
    for demand in pattern.demands:
        model, ways = _within_a_period(demand, loads[demand.id], paths, pattern), journeys(loads[demand.id])
        for shift_s in trains.shifts_s():
            rides = [
                [trains.id_of(load.train, shift_s + load.periods_later * trains.period_s) for load in legs]
                for legs in ways
            ]
            start_s = model.departure.earliest_s + shift_s
            if all(map(all, rides)) if ways else trains.start_s <= start_s < trains.end_s - trains.period_s:
                parts = list(_by_days(model, ways, [_common_days(each, trains) for each in rides]))
                for part in parts:
                    day.demands.append(part)
                    _move(day.demands[-1], shift_s, trains)
                    if len(parts) > 1:
                        day.demands[-1].id += f" {days_text(days_of(part.days))}"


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
        if own != WHOLE_WEEK:
            part.days.extend(sorted(each + 1 for each in own))  # type: ignore[misc]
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
