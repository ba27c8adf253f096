"""Turns the links between trains into ties between their events, and into what they share (R16 to R19)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations, product
from typing import NamedTuple

from railweave_service.domain.alternatives import same_call
from railweave_service.domain.days import days_of, turnarounds_of
from railweave_service.domain.link_calls import arriving_calls, coupled_stretches, departing_calls
from railweave_service.domain.problem import Call, Connection, Coupling, Problem, Series, Turnaround
from railweave_service.timetabling.compilation.all_routes import AllRoutes
from railweave_service.timetabling.compilation.steps import Steps, mask_of
from railweave_service.timetabling.instance import (
    BEFORE,
    FOREVER,
    NO_TURN,
    Mate,
    Span,
    Tie,
    TrainSpec,
    Turn,
    least_repeat,
)

# Beyond the time between any two events, however many periods lie between.
_UNLIMITED = 4 * FOREVER


class _Event(NamedTuple):
    train: int
    event: int


class TieCompiler:
    def __init__(self, problem: Problem, steps: Steps, routes: AllRoutes) -> None:
        self._problem, self._steps, self._routes = problem, steps, routes
        self._period = steps.at_least(problem.period_s)
        self._stations = {station.id: station for station in problem.stations}
        # By train: the calls at which it stops for a link.
        self.stops: dict[int, set[int]] = defaultdict(set)
        self._ties: dict[int, list[Tie]] = defaultdict(list)
        self._turns_from: dict[int, Turn] = {}
        self._turns_into: dict[int, Turn] = {}
        self._mates: dict[int, dict[int, Mate]] = defaultdict(dict)
        self._needs: dict[int, list[int]] = defaultdict(list)
        for connection in problem.connections:
            self._connect(connection)
        for turnaround in turnarounds_of(problem):
            self._turn(turnaround)
        for series in problem.series:
            self._space(series)
        for coupling in problem.couplings:
            self._couple(coupling)

    def joined(self, trains: list[TrainSpec]) -> tuple[TrainSpec, ...]:
        """The trains, which were compiled one by one, with their links and with what follows from those."""
        for index in {*self._ties, *self._mates}:
            mates = self._mates.get(index, {})
            trains[index] = replace(
                trains[index],
                calls=tuple(replace(call, mate=mates.get(at)) for at, call in enumerate(trains[index].calls)),
                ties=tuple(self._ties.get(index, ())),
                turns_from=self._turns_from.get(index),
                turns_into=self._turns_into.get(index),
                needs=tuple(self._needs.get(index, ())),
            )
        _pass_on_needs(trains, {each[0]: each for each in self._routes.of.values()})
        return tuple(trains)

    def _past(self, train: int) -> int:
        """How many of a train's events have happened."""
        calls = self._calls(train) if self._problem.now_s is not None else ()
        return sum(
            (call.actual_arrival_s is not None) + (call.actual_departure_s is not None) for call in calls
        )

    def _tie(self, train: int, tie: Tie) -> None:
        gap = Span(*(min(max(edge, -_UNLIMITED), _UNLIMITED) for edge in tie.gap))
        self._ties[train].append(tie._replace(gap=gap))
        opposite = tie._replace(event=tie.other_event, other=train, other_event=tie.event)
        self._ties[tie.other].append(opposite._replace(gap=Span(-gap.high, -gap.low), turn=-tie.turn))

    def _tie_what_is_to_come(self, train: int, tie: Tie) -> None:
        past = max(0, self._past(train) - tie.event, self._past(tie.other) - tie.other_event)
        if past < tie.events:
            first, other_first = tie.event + past, tie.other_event + past
            self._tie(train, tie._replace(event=first, other_event=other_first, events=tie.events - past))

    def _shift(self, link: Connection | Turnaround) -> int:
        return (link.periods_later or 0) * self._period

    def _is_open(self, link: Connection | Turnaround) -> bool:
        return link.periods_later is None and self._period > 0

    def _wait(self, link: Connection | Turnaround, arrival: _Event, departure: _Event, longest: int) -> None:
        shift = self._shift(link)
        if link.max_wait_s is not None and self._past(arrival.train) <= arrival.event:
            longest = min(longest, link.max_wait_s // self._steps.step_s)
        gap = Span(self._steps.at_least(link.min_wait_s) - shift, longest - shift)
        is_open = self._is_open(link)
        turn = BEFORE if is_open and isinstance(link, Turnaround) else NO_TURN
        # Some repetition always makes a connection that may take a whole period.
        is_certain = is_open and not turn and gap.high - gap.low + 1 >= self._period
        if self._past(departure.train) <= departure.event and not is_certain:
            self._tie(departure.train, Tie(departure.event, *arrival, 1, gap, is_open=is_open, turn=turn))

    def _calls(self, train: int) -> tuple[Call, ...]:
        return self._routes.routes[train].train.calls

    def _stop(self, train: int, call: int, departs: bool) -> _Event:
        self.stops[train].add(call)
        return _Event(train, 2 * call + departs)

    def _connect(self, link: Connection) -> None:
        def events(name: str, given: int | None, departs: bool) -> Iterator[_Event]:
            for index in self._routes.of[name]:
                own, train = self._routes.routes[index][:2]
                same = None if given is None else same_call(own.calls, given, train.calls)
                moved = link.model_copy(update={"from_call": same, "to_call": same})
                (call,) = (departing_calls if departs else arriving_calls)(moved, train)
                yield self._stop(index, call, departs)

        arrivals = events(link.from_train, link.from_call, False)
        departures = events(link.to_train, link.to_call, True)
        for arrival, departure in product(arrivals, departures):
            self._wait(link, arrival, departure, self._shift(link) + _UNLIMITED)

    def _turn(self, link: Turnaround) -> None:
        firsts = self._routes.of[link.from_train]
        seconds = self._routes.of[link.to_train]
        shift = self._shift(link)
        arrivals = [self._stop(first, len(self._calls(first)) - 1, False) for first in firsts]
        departures = [self._stop(second, 0, True) for second in seconds]
        if self._past(seconds[0]) > 1:
            return
        longest = shift + _UNLIMITED
        is_open, station = self._is_open(link), self._stations[self._calls(seconds[0])[0].station]
        if self._period and station.tracks:
            # Any longer, and the set would stand in the way of its own repetition.
            days = mask_of(days_of(self._routes.routes[firsts[0]].own))
            longest = least_repeat(days, self._period) - self._steps.at_least(station.track_headway_s)
        for arrival, departure in product(arrivals, departures):
            self._wait(link, arrival, departure, longest)
            handover = Tie(0, arrival.train, arrival.event + 1, 1, Span(-shift, _UNLIMITED))
            self._tie_what_is_to_come(
                departure.train, handover._replace(is_open=is_open, turn=BEFORE * is_open)
            )
        least, shift = self._steps.at_least(link.min_wait_s), min(shift, _UNLIMITED)
        for first in firsts:
            self._turns_into[first] = Turn(seconds[0], None if is_open else shift, least)
        for second in seconds:
            self._turns_from[second] = Turn(firsts[0], None if is_open else -shift, least)
            self._needs[second].append(firsts[0])

    def _space(self, series: Series) -> None:
        members = [
            (place, index, [call.station for call in self._calls(index)])
            for place, name in enumerate(series.trains)
            for index in (self._routes.of[name] if name else ())
        ]
        for (place, first, way), (later_place, second, other_way) in combinations(members, 2):
            if place != later_place:
                apart_s = (later_place - place) * series.interval_s
                gap = self._steps.span(apart_s - series.tolerance_s, apart_s + series.tolerance_s)
                # Along different routes, only their first departures are compared.
                is_alike = way == other_way
                events = 2 * len(way) - 2 if is_alike else 1
                self._tie_what_is_to_come(second, Tie(1, first, 1, events, gap, is_series=is_alike))

    def _couple(self, link: Coupling) -> None:
        host = self._routes.of[link.host][0]
        unit = self._routes.of[link.unit][0]
        trains = self._problem.trains
        (hosts,) = coupled_stretches(link, trains[host], link.host_call)
        (units,) = coupled_stretches(link, trains[unit], link.unit_call)
        self.stops[host].update(hosts)
        self.stops[unit].update(units)
        runs = hosts.last - hosts.first
        self._tie_what_is_to_come(
            unit, Tie(2 * units.first + 1, host, 2 * hosts.first + 1, 2 * runs, Span(0, 0))
        )
        for step in range(runs + 1):
            self._mates[unit][units.first + step] = Mate(host, hosts.first + step, True, step < runs)
            self._mates[host][hosts.first + step] = Mate(unit, units.first + step, False, step < runs)
        self._needs[unit].append(host)


def _pass_on_needs(trains: list[TrainSpec], routes_of: Mapping[int, tuple[int, ...]]) -> None:
    """What a train that must run needs must run too, and one that needs what cannot run cannot either."""
    pairs = [(index, needed) for index, train in enumerate(trains) for needed in train.needs]
    touching = defaultdict(list)
    for pair in pairs:
        for index in (pair[0], *routes_of[pair[1]]):
            touching[index].append(pair)
    while pairs:
        index, needed = pairs.pop()
        is_set = (turn := trains[index].turns_from) is not None and turn.train == needed
        routes = routes_of[needed]
        settled = _settled(trains[index], [trains[route] for route in routes], is_set)
        for at, train in zip((index, *routes), settled, strict=True):
            if train != trains[at]:
                trains[at] = train
                pairs += touching[at]


def _settled(train: TrainSpec, needed: list[TrainSpec], is_one_set: bool) -> list[TrainSpec]:
    """`needed` is one train along each of its routes."""
    common = tuple(each for each in train.formations if any(each in route.formations for route in needed))
    if is_one_set and train.formations:
        train = replace(train, formations=common, can_run=train.can_run and bool(common))
    train = replace(train, can_run=train.can_run and any(route.can_run for route in needed))
    if (train.routes or train).cancel_penalty is None:
        needed = [_required(route) for route in needed]
        if is_one_set and common and not (train.routes or needed[0].routes):
            needed = [replace(needed[0], formations=common)]
    return [train, *needed]


def _required(train: TrainSpec) -> TrainSpec:
    if train.routes:
        return replace(train, routes=train.routes._replace(cancel_penalty=None))
    return replace(train, cancel_penalty=None)
