"""Which repetition of a train a load rides (R11), or a link takes, where only a timetable's times say so."""

from collections import defaultdict
from typing import TypeVar

from railweave_service.domain.alternatives import as_routed, routes_taken
from railweave_service.domain.days import WHOLE_WEEK, days_of, later, service_days, turnarounds_of
from railweave_service.domain.journeys import Handling, riding_order
from railweave_service.domain.link_calls import arriving_calls, departing_calls, periods_later
from railweave_service.domain.problem import NO_WINDOW, Connection, Demand, Problem, Turnaround
from railweave_service.domain.timetable import Load, TimedCall, Timetable

Wait = TypeVar("Wait", Connection, Turnaround)


class Repetitions:
    """The problem must have a period. Calls are those of the train as it is written."""

    def __init__(self, problem: Problem) -> None:
        assert problem.period_s
        self._period_s = problem.period_s
        self._days = {train.id: days_of(train) for train in problem.trains if train.days}
        self._service_days = service_days(problem)
        self._pinned = {
            (demand.id, pin.train, pin.board_call, pin.alight_call)
            for demand in problem.demands
            for pin in demand.pinned_loads
        }

    def from_origin(
        self, demand: Demand, load: Load, board: TimedCall, alight: TimedCall, loading_s: int
    ) -> Load:
        """A direct ride, or the first load of a journey."""
        if load.periods_later is not None:
            return load
        if (
            not has_times(demand)
            or (load.demand, load.train, load.board_call, load.alight_call) in self._pinned
        ):
            return load._replace(periods_later=0)
        early_s = ((demand.departure or NO_WINDOW).earliest_s or 0) - board.departure_s
        if demand.ready_s is not None:
            early_s = max(early_s, demand.ready_s + loading_s - board.departure_s)
        return self._after(demand, load, early_s if load.journey else max(early_s, _early_s(demand, alight)))

    def onward(self, demand: Demand, load: Load, board: TimedCall, alight: TimedCall, loaded_s: int) -> Load:
        """A later load of a journey, which can be aboard by `loaded_s`."""
        if load.periods_later is not None:
            return load
        early_s = loaded_s - board.departure_s
        is_last = alight.station == demand.destination
        return self._after(demand, load, max(early_s, _early_s(demand, alight)) if is_last else early_s)

    def _after(self, demand: Demand, load: Load, early_s: int) -> Load:
        """The first that is late enough and runs on the demand's days, if any does."""
        first = -(-early_s // self._period_s)
        if running := self._days.get(load.train):
            days, week = days_of(demand, self._service_days), range(first, first + len(WHOLE_WEEK))
            first = next((periods for periods in week if later(days, periods) <= running), first)
        return load._replace(periods_later=first)


def has_times(demand: Demand) -> bool:
    windows = demand.departure or NO_WINDOW, demand.arrival or NO_WINDOW
    limits_s = (limit_s for window in windows for limit_s in (window.earliest_s, window.latest_s))
    return any(time_s is not None for time_s in (demand.ready_s, demand.due_s, *limits_s))


def _early_s(demand: Demand, alight: TimedCall) -> int:
    return ((demand.arrival or NO_WINDOW).earliest_s or 0) - alight.arrival_s


def with_repetitions(problem: Problem, timetable: Timetable) -> Timetable:
    """Each load says which repetition it rides. One that is no ride stays as it is."""
    if not ((period_s := problem.period_s) and timetable.loads):
        return timetable
    problem = as_routed(problem, routes_taken(timetable))
    demands, sizes = {d.id: d for d in problem.demands}, {t.id: len(t.calls) for t in problem.trains}
    calls = {path.train: path.calls for path in timetable.paths if len(path.calls) == sizes.get(path.train)}
    loads, ways = list(timetable.loads), defaultdict[str | int, list[int]](list)
    for index, load in enumerate(loads):
        if load.demand in demands and 0 <= load.board_call < load.alight_call < len(
            calls.get(load.train, ())
        ):
            ways[load.journey or index].append(index)
    handling = Handling(problem, (loads[index] for way in ways.values() for index in way))
    repetitions = Repetitions(problem)

    def ends(load: Load) -> tuple[TimedCall, TimedCall]:
        return calls[load.train][load.board_call], calls[load.train][load.alight_call]

    for way in ways.values():
        demand = demands[loads[way[0]].demand]
        start, *onward = (way[at] for at in riding_order([loads[each] for each in way], demand.origin, calls))
        last = loads[start]
        last = loads[start] = repetitions.from_origin(demand, last, *ends(last), handling.loading_s(last))
        for index in onward:
            arrival_s = ends(last)[1].arrival_s + (last.periods_later or 0) * period_s
            loaded_s = arrival_s + handling.change_s(last, loads[index])
            last = loads[index] = repetitions.onward(demand, loads[index], *ends(loads[index]), loaded_s)
    return timetable._replace(loads=tuple(loads))


def with_published_links(problem: Problem, timetable: Timetable) -> Problem:
    """Each link whose trains run names the repetition that it takes, which can be negative."""
    if not problem.period_s:
        return problem
    problem = problem.model_copy(update={"turnarounds": turnarounds_of(problem)})
    routed = as_routed(problem, routes_taken(timetable))
    trains = {train.id: train for train in routed.trains}
    calls = {path.train: path.calls for path in timetable.paths if not path.cancelled}

    def named(link: Wait, on_route: Wait) -> Wait:
        if link.from_train not in calls or link.to_train not in calls:
            return link
        arriving, departing = -1, 0
        if isinstance(on_route, Connection):
            (arriving,) = arriving_calls(on_route, trains[link.from_train])
            (departing,) = departing_calls(on_route, trains[link.to_train])
        ends = calls[link.from_train][arriving], calls[link.to_train][departing]
        return link.model_copy(update={"periods_later": periods_later(link, problem.period_s, *ends)})

    update = {
        name: tuple(map(named, getattr(problem, name), getattr(routed, name)))
        for name in ("connections", "turnarounds")
    }
    return problem.model_copy(update=update)
