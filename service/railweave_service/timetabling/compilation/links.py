"""Turns the links between trains into ties between their events, and into what they share (R16 to R19)."""

from collections import defaultdict
from dataclasses import replace
from itertools import combinations

from railweave_service.domain.links import arriving_calls, coupled_stretches, departing_calls
from railweave_service.domain.problem import Connection, Coupling, Problem, Series, Turnaround
from railweave_service.timetabling.compilation.steps import Steps
from railweave_service.timetabling.instance import BEFORE, FOREVER, NO_TURN, Mate, Span, Tie, TrainSpec, Turn

# Beyond the time between any two events, however many periods lie between.
_UNLIMITED = 4 * FOREVER


class Links:
    def __init__(self, problem: Problem, steps: Steps) -> None:
        self._problem, self._steps = problem, steps
        self._period = steps.at_least(problem.period_s)
        self._stations = {station.id: station for station in problem.stations}
        self._index = {train.id: index for index, train in enumerate(problem.trains)}
        # By a train's id: the calls at which it stops for a link.
        self.stops: dict[str, set[int]] = defaultdict(set)
        self._ties: dict[int, list[Tie]] = defaultdict(list)
        self._turns_from: dict[int, Turn] = {}
        self._turns_into: dict[int, Turn] = {}
        self._mates: dict[int, dict[int, Mate]] = defaultdict(dict)
        self._needs: dict[int, list[int]] = defaultdict(list)
        for connection in problem.connections:
            self._connect(connection)
        for turnaround in problem.turnarounds:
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
        _pass_on_needs(trains)
        return tuple(trains)

    def _past(self, train: int) -> int:
        """How many of a train's events have happened."""
        calls = self._problem.trains[train].calls if self._problem.now_s is not None else ()
        return sum(
            (call.actual_arrival_s is not None) + (call.actual_departure_s is not None) for call in calls
        )

    def _tie(self, train: int, tie: Tie) -> None:
        gap = Span(*(min(max(edge, -_UNLIMITED), _UNLIMITED) for edge in tie.gap))
        self._ties[train].append(tie._replace(gap=gap))
        opposite = Span(-gap.high, -gap.low)
        self._ties[tie.other].append(
            Tie(
                tie.other_event, train, tie.event, tie.events, opposite, tie.is_series, tie.is_open, -tie.turn
            )
        )

    def _tie_what_is_to_come(self, train: int, tie: Tie) -> None:
        past = max(0, self._past(train) - tie.event, self._past(tie.other) - tie.other_event)
        if past < tie.events:
            first, other_first = tie.event + past, tie.other_event + past
            self._tie(train, tie._replace(event=first, other_event=other_first, events=tie.events - past))

    def _shift(self, link: Connection | Turnaround) -> int:
        return (link.periods_later or 0) * self._period

    def _is_open(self, link: Connection | Turnaround) -> bool:
        return link.periods_later is None and self._period > 0

    def _wait(self, link: Connection | Turnaround, arrival: int, departure: int, longest: int) -> None:
        first, second, shift = self._index[link.from_train], self._index[link.to_train], self._shift(link)
        if link.max_wait_s is not None and self._past(first) <= arrival:
            longest = min(longest, link.max_wait_s // self._steps.step_s)
        gap = Span(self._steps.at_least(link.min_wait_s) - shift, longest - shift)
        is_open = self._is_open(link)
        turn = BEFORE if is_open and isinstance(link, Turnaround) else NO_TURN
        # Some repetition always makes a connection that may take a whole period.
        is_certain = is_open and not turn and gap.high - gap.low + 1 >= self._period
        if self._past(second) <= departure and not is_certain:
            self._tie(second, Tie(departure, first, arrival, 1, gap, is_open=is_open, turn=turn))

    def _connect(self, link: Connection) -> None:
        trains = self._problem.trains
        (arrival,) = arriving_calls(link, trains[self._index[link.from_train]])
        (departure,) = departing_calls(link, trains[self._index[link.to_train]])
        self.stops[link.from_train].add(arrival)
        self.stops[link.to_train].add(departure)
        self._wait(link, 2 * arrival, 2 * departure + 1, self._shift(link) + _UNLIMITED)

    def _turn(self, link: Turnaround) -> None:
        first, second, shift = self._index[link.from_train], self._index[link.to_train], self._shift(link)
        calls = self._problem.trains[first].calls
        last = len(calls) - 1
        self.stops[link.from_train].add(last)
        self.stops[link.to_train].add(0)
        if self._past(second) > 1:
            return
        longest = shift + _UNLIMITED
        is_open, station = self._is_open(link), self._stations[calls[-1].station]
        if self._period and station.tracks:
            # Any longer, and the set would stand in the way of its own repetition.
            longest = self._period - self._steps.at_least(station.track_headway_s)
        self._wait(link, 2 * last, 1, longest)
        handover = Tie(0, first, 2 * last + 1, 1, Span(-shift, _UNLIMITED))
        self._tie_what_is_to_come(second, handover._replace(is_open=is_open, turn=BEFORE * is_open))
        least, shift = self._steps.at_least(link.min_wait_s), min(shift, _UNLIMITED)
        self._turns_into[first], self._turns_from[second] = (
            Turn(second, None if is_open else shift, least),
            Turn(first, None if is_open else -shift, least),
        )
        self._needs[second].append(first)

    def _space(self, series: Series) -> None:
        members = [(place, self._index[name]) for place, name in enumerate(series.trains) if name]
        events = 2 * len(self._problem.trains[members[0][1]].calls) - 2
        for (place, first), (later_place, second) in combinations(members, 2):
            apart_s = (later_place - place) * series.interval_s
            gap = self._steps.span(apart_s - series.tolerance_s, apart_s + series.tolerance_s)
            self._tie_what_is_to_come(second, Tie(1, first, 1, events, gap, is_series=True))

    def _couple(self, link: Coupling) -> None:
        host, unit, trains = self._index[link.host], self._index[link.unit], self._problem.trains
        (hosts,) = coupled_stretches(link, trains[host], link.host_call)
        (units,) = coupled_stretches(link, trains[unit], link.unit_call)
        self.stops[link.host].update(hosts)
        self.stops[link.unit].update(units)
        runs = hosts.last - hosts.first
        self._tie_what_is_to_come(
            unit, Tie(2 * units.first + 1, host, 2 * hosts.first + 1, 2 * runs, Span(0, 0))
        )
        for step in range(runs + 1):
            self._mates[unit][units.first + step] = Mate(host, hosts.first + step, True, step < runs)
            self._mates[host][hosts.first + step] = Mate(unit, units.first + step, False, step < runs)
        self._needs[unit].append(host)


def _pass_on_needs(trains: list[TrainSpec]) -> None:
    """What a train that must run needs must run too, and one that needs what cannot run cannot either."""
    pairs = [(index, needed) for index, train in enumerate(trains) for needed in train.needs]
    touching = defaultdict(list)
    for pair in pairs:
        for index in pair:
            touching[index].append(pair)
    while pairs:
        pair = index, needed = pairs.pop()
        is_set = (turn := trains[index].turns_from) is not None and turn.train == needed
        for at, settled in zip(pair, _settled(trains[index], trains[needed], is_set), strict=True):
            if settled != trains[at]:
                trains[at] = settled
                pairs += touching[at]


def _settled(train: TrainSpec, needed: TrainSpec, is_one_set: bool) -> tuple[TrainSpec, TrainSpec]:
    common = tuple(formation for formation in train.formations if formation in needed.formations)
    if is_one_set and train.formations:
        train = replace(train, formations=common, can_run=train.can_run and bool(common))
    train = replace(train, can_run=train.can_run and needed.can_run)
    if train.cancel_penalty is None:
        formations = common if is_one_set and common else needed.formations
        needed = replace(needed, cancel_penalty=None, formations=formations)
    return train, needed
