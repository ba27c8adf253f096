"""Each remedy as a problem: who may move how far, and whose time counts."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

from railweave_service.capacity.questions import Period, RemediesQuestion, Remedy
from railweave_service.capacity.remedies.roles import Roles
from railweave_service.capacity.saturation.existing import (
    bare_problem,
    departing,
    held,
    loaded_trains,
    running_paths,
    with_passengers_connected,
    without_windows,
)
from railweave_service.capacity.saturation.path_kinds import departure_periods
from railweave_service.capacity.spans import clipped
from railweave_service.domain.alternatives import routes_of
from railweave_service.domain.linked_trains import coupled_calls
from railweave_service.domain.network import Ends, Network
from railweave_service.domain.planning_rules import running_on_each
from railweave_service.domain.problem import (
    DAY_S,
    HOUR_S,
    MAX_INT32,
    Problem,
    Running,
    Series,
    Train,
    Weights,
)
from railweave_service.domain.subsets import with_trains
from railweave_service.domain.timetable import Timetable
from railweave_service.timetabling.compilation import compile_problem
from railweave_service.timetabling.instance import Span

_DUSK_S, _DAWN_S = 22 * HOUR_S, 6 * HOUR_S
# Where only freight moves: the shortest journeys first, and then the least change of their departures.
_JOURNEYS_FIRST = Weights(travel_time=100, deviation=1)
# Where other trains move too: none of them gains by moving to shorten its own journey.
_TIMES_FIRST = Weights(travel_time=1, deviation=2)
# The importance of freight that passenger trains do not give way to, and of a liner that all give way to.
_LOWEST, _HIGHEST = 0.01, 10_000


class Variants:
    def __init__(
        self, problem: Problem, timetable: Timetable, roles: Roles, question: RemediesQuestion
    ) -> None:
        """The problem and its timetable must be `as_run`."""
        problem = with_passengers_connected(problem, timetable)
        self._problem, self._roles, self._question = problem, roles, question
        self._network = Network(problem)
        self._paths = running_paths(timetable)
        self._trains = [without_windows(train) for train in loaded_trains(problem, timetable)]
        # The freight's running times, by the stations and the id of each section that it can use.
        self._corridor: dict[Ends, dict[str, Running]] = defaultdict(dict)
        for route in reversed(routes_of(roles.kind).values()):
            for start, end in pairwise(route.calls):
                self._corridor[start.station, end.station] |= running_on_each(
                    self._network, route, start, end
                )
        # The calls from which a unit runs coupled.
        self._carried = {unit for calls in coupled_calls(problem) for _, unit in calls[:-1]}
        self._periods = departure_periods(problem, roles.kind, question.periods)

    def problem(self, remedy: Remedy) -> Problem:
        builders: dict[Remedy, Callable[[], Iterator[Train]]] = {
            Remedy.NONE: lambda: map(self._fixed, self._trains),
            Remedy.EQUAL_SPEEDS: self._equal_speeds,
            Remedy.FREIGHT_AT_NIGHT: self._freight_at_night,
            Remedy.LATER_START: lambda: self._only_liners(self._question.max_later_start_s),
            Remedy.LINER_PRIORITY: self._liner_priority,
        }
        moves_others = remedy in (Remedy.EQUAL_SPEEDS, Remedy.LINER_PRIORITY)
        problem = bare_problem(
            self._problem,
            builders.get(remedy, self._only_liners)(),
            _TIMES_FIRST if moves_others else _JOURNEYS_FIRST,
        )
        # A train that the remedy slows, or moves to the night, would take its whole series along.
        leaving = {Remedy.EQUAL_SPEEDS: self._slowed_trains, Remedy.FREIGHT_AT_NIGHT: self._night_trains}
        gone = set(leaving.get(remedy, list)())
        staying = with_trains(problem, (train for train in problem.trains if train.id not in gone))
        return problem.model_copy(update={"series": tuple(self._by_route(staying.series))})

    def _by_route(self, all_series: Iterable[Series]) -> Iterator[Series]:
        """A series must have one route, so trains that take an alternative form their own."""
        for series in all_series:
            routes = [
                name and tuple(call.station for call in self._paths[name].calls) for name in series.trains
            ]
            for route in dict.fromkeys(filter(None, routes)):
                if routes.count(route) > 1:
                    trains = (
                        name if own == route else "" for name, own in zip(series.trains, routes, strict=True)
                    )
                    yield series.model_copy(update={"trains": tuple(trains)})

    def periods(self, remedy: Remedy) -> tuple[Period, ...]:
        """When added freight paths may depart. There may be no such time."""
        if remedy is not Remedy.FREIGHT_AT_NIGHT:
            return self._periods
        horizon, parts = self._problem.horizon, []
        for period in self._periods:
            nights = self._nights(max(period.start_s, horizon.start_s), min(period.end_s, horizon.end_s))
            parts += clipped((Span(n.start_s, n.end_s) for n in nights), period.start_s, period.end_s)
        return tuple(Period(start_s=start_s, end_s=end_s) for start_s, end_s in parts)

    def freight_on_corridor(self) -> list[str]:
        """Those with a path of their own there, which a coupled unit has not."""
        return [
            train.id
            for train in self._trains
            if train.id not in self._roles.passenger
            and any(
                (start.station, end.station) in self._corridor and (train.id, index) not in self._carried
                for index, (start, end) in enumerate(pairwise(train.calls))
            )
        ]

    def _night_trains(self) -> list[str]:
        return [*self._roles.liners, *self.freight_on_corridor()]

    def _slowed_trains(self) -> list[str]:
        starts_s = [self._start_s(liner) for liner in self._roles.liners]
        usual = [Period(start_s=start_s, end_s=start_s + HOUR_S) for start_s in starts_s]
        windows = self._question.equal_speed_windows or usual
        return [
            train.id
            for train in self._trains
            if train.id in self._roles.passenger
            and (entry_s := self._entry_s(train)) is not None
            and any(window.holds(entry_s, self._problem.period_s) for window in windows)
        ]

    def _equal_speeds(self) -> Iterator[Train]:
        chosen = set(self._slowed_trains())
        slowed = {train.id: self._slowed(train) for train in self._trains if train.id in chosen}
        # Whatever follows a slowed train may lose as much as it does.
        later_s = self._question.max_delay_s + max((lost_s for _, lost_s in slowed.values()), default=0)
        for train in self._trains:
            if train.id in self._roles.liners:
                yield self._leaving(train, 0, _LOWEST)
            else:
                yield self._delayed(slowed[train.id][0] if train.id in slowed else train, later_s)

    def _freight_at_night(self) -> Iterator[Train]:
        moved = set(self._night_trains())
        grid_s = compile_problem(self.problem(Remedy.NONE)).step_s
        for train in self._trains:
            if train.id in moved:
                start_s, night = self._start_s(train.id), self._nearest_night(train.id)
                last_s = max(night.start_s, (night.end_s - 1) // grid_s * grid_s)
                yield departing(train, night.start_s, last_s, start_s)
            else:
                yield self._fixed(train)

    def _only_liners(self, later_s: int = 0) -> Iterator[Train]:
        for train in self._trains:
            yield self._leaving(train, later_s, 1) if train.id in self._roles.liners else self._fixed(train)

    def _liner_priority(self) -> Iterator[Train]:
        for train in self._trains:
            if train.id in self._roles.liners:
                yield self._leaving(train, 0, _HIGHEST)
            elif train.id in self._roles.yielding:
                yield self._delayed(train, self._question.max_delay_s)
            else:
                yield self._fixed(train)

    def _fixed(self, train: Train) -> Train:
        return held(train, self._paths[train.id])

    def _delayed(self, train: Train, later_s: int) -> Train:
        return held(train, self._paths[train.id], 0, later_s, preferring=True)

    def _leaving(self, liner: Train, later_s: int, importance: float) -> Train:
        start_s = self._start_s(liner.id)
        return departing(liner, start_s, start_s + later_s, start_s).model_copy(
            update={"importance": importance}
        )

    def _slowed(self, train: Train) -> tuple[Train, int]:
        """The train at no more than the freight's speed along the corridor, and the time that this costs."""
        calls, lost_s, step_s = list(train.calls), 0, self._problem.time_step_s
        for index, own, freight in self._shared_runs(train):
            if (least_s := freight.planned_s) > own.planned_s:
                # With its supplements, the run must still come to a whole number of steps.
                most_s = min(least_s + step_s * (step_s > 1), MAX_INT32)
                running = Running(min_s=least_s, max_s=None if own.max_s is None else max(own.max_s, most_s))
                calls[index] = calls[index].model_copy(update={"running": running})
                lost_s += -((own.planned_s - least_s) // step_s) * step_s
        return train.model_copy(update={"calls": tuple(calls)}), lost_s

    def _nights(self, first_s: int, last_s: int) -> tuple[Period, ...]:
        """Those that were given, or else the usual ones before and after each day of this time."""
        days = range(first_s // DAY_S, last_s // DAY_S + 2)
        usual = clipped(
            (Span((day - 1) * DAY_S + _DUSK_S, day * DAY_S + _DAWN_S) for day in days), 0, MAX_INT32
        )
        return self._question.nights or tuple(Period(start_s=start, end_s=end) for start, end in usual)

    def _nearest_night(self, train: str) -> Period:
        """One in which the train fits the horizon, if there is any."""
        calls, horizon = self._paths[train].calls, self._problem.horizon
        start_s = calls[0].departure_s
        latest_s = horizon.end_s - (calls[-1].arrival_s - start_s)

        def distance(night: Period) -> tuple[bool, int]:
            is_outside = night.end_s <= horizon.start_s or night.start_s > latest_s
            return is_outside, max(night.start_s - start_s, start_s - night.end_s + 1, 0)

        return min(self._nights(start_s, start_s), key=distance)

    def _shared_runs(self, train: Train) -> Iterator[tuple[int, Running, Running]]:
        """On sections that the freight can use: the call where each ends, its time and the freight's."""
        for index, (start, end) in enumerate(pairwise(train.calls), start=1):
            if freight := self._corridor.get((start.station, end.station)):
                taken = self._paths[train.id].calls[index].section
                for section, own in running_on_each(self._network, train, start, end).items():
                    if taken in ("", section) and section in freight:
                        yield index, own, freight[section]

    def _start_s(self, train: str) -> int:
        return self._paths[train].calls[0].departure_s

    def _entry_s(self, train: Train) -> int | None:
        """When it first runs along the corridor, in the corridor's direction."""
        calls = self._paths[train.id].calls
        return next((calls[index - 1].departure_s for index, *_ in self._shared_runs(train)), None)
