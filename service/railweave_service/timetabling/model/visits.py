"""When trains hold a station's tracks: the free ones as variables, the fixed ones as blocks of time."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

from ortools.sat.python import cp_model

from railweave_service.timetabling.instance import Instance, Span, days_before, least_repeat, shifts
from railweave_service.timetabling.model.builder import Builder, Hint, Literal, Number, Variable, negation
from railweave_service.timetabling.model.link_rules import Turns
from railweave_service.timetabling.model.scope import Scope
from railweave_service.timetabling.model.trains import CallVariables, Frame, TrainVariables
from railweave_service.timetabling.plan.precedence import Traffic


class Block(NamedTuple):
    """A fixed train holds a track, lag included, on these days of a train as it is written."""

    span: Span
    days: int


class TrackVisit(NamedTuple):
    train: TrainVariables
    position: int
    call: CallVariables
    # When it frees the track, and how long it has then held it. A set that turns round stays on it.
    end: Variable
    length: Number
    # When it can hold a track, lag included.
    extent: Span
    # Whether its set can have left this station less than the lag ago, or its host is there. It need not
    # wait for those.
    may_follow_itself: bool
    # The routes of the train that its set goes on as, whose first call is part of this visit.
    onward: tuple[TrainVariables, ...] = ()

    def interval(
        self, builder: Builder, uses: cp_model.LiteralT, lag: int, shift: int = 0
    ) -> cp_model.IntervalVar:
        start, end = self.call.arrival, self.end + lag
        if shift:
            return builder.model.new_optional_interval_var(
                start + shift, self.length + lag, end + shift, uses, ""
            )
        return builder.model.new_optional_interval_var(start, self.length + lag, end, uses, "")

    def is_one_with(self, turns: Turns, other: "TrackVisit", shift: int = 0) -> Literal:
        """Whether the two may share a track: they are of one set, or coupled here."""
        mate = self.call.spec.mate
        is_coupled = mate and (mate.train, mate.position, 0) == (other.train.index, other.position, shift)
        (holder, own_shift), (other_holder, other_shift) = self._holder, other._holder
        if is_coupled or self is other:
            return bool(is_coupled) or not shift
        if own_shift is None or other_shift is None:
            return turns.may_be_one_set(holder, other_holder)
        return turns.are_one_set(holder, other_holder, shift + other_shift - own_shift)

    @property
    def _holder(self) -> tuple[int, int | None]:
        """A first call is part of the visit that brought its set, even if the model leaves that train out."""
        turn = None if self.position else self.train.spec.turns_from
        return (turn.train, turn.shift) if turn else (self.train.index, 0)


def free_visits(frame: Frame, turns: Turns) -> dict[int, list[TrackVisit]]:
    """By station."""
    visits = defaultdict(list)
    for train in frame.trains.values():
        for visit in _visits_of(frame, train, turns):
            visits[visit.call.spec.station].append(visit)
    return visits


def _visits_of(frame: Frame, train: TrainVariables, turns: Turns) -> Iterator[TrackVisit]:
    instance = frame.instance
    running, before, after = 0, train.spec.turns_from, train.spec.turns_into
    last_left: dict[int, int] = {}
    for position, call in enumerate(train.calls):
        lag, mate = instance.track_lag(call.spec.station), call.spec.mate
        running += train.spec.runs[position - 1].duration.low if position else 0
        is_brought = not position and before and frame.routes_of(before.train)
        if is_brought or not instance.stations[call.spec.station].tracks:
            continue
        left = last_left.get(call.spec.station, 0 if before else None)
        is_soon = left is not None and running - left < lag
        last_left[call.spec.station] = running
        extent = Span(call.spec.arrival.low, call.spec.departure.high + lag)
        is_unit = mate is not None and mate.is_host
        visit = TrackVisit(train, position, call, call.departure, call.dwell, extent, is_soon or is_unit)
        if position == len(train.calls) - 1 and after and (onward := frame.routes_of(after.train)):
            visit = _held_for(frame, visit, onward, turns)
        yield visit


def _held_for(
    frame: Frame, visit: TrackVisit, onward: tuple[TrainVariables, ...], turns: Turns
) -> TrackVisit:
    builder, instance, *_ = frame
    call, train, lag = visit.call, visit.train, instance.track_lag(visit.call.spec.station)
    leavings = [
        (each.runs, each.calls[0].departure, turns.shifts[train.index, each.index]) for each in onward
    ]
    latest = max(
        each.spec.calls[0].departure.high + turns.ranges[train.index, each.index].high for each in onward
    )
    if instance.period:
        # The turnaround's tie allows no longer wait, however many periods later the next train is.
        latest = min(latest, call.spec.arrival.high + least_repeat(train.spec.days, instance.period))
    latest = max(latest, call.spec.departure.high)

    def freed(hint: Hint) -> int:
        ends = (hint[time] + hint[shift] for runs, time, shift in leavings if hint.all([runs, train.runs]))
        return next(ends, hint[call.departure])

    end = builder.integer(Span(call.spec.departure.low, latest), freed)
    for runs, time, shift in leavings:
        builder.require(end == time + shift, [runs, train.runs])
    builder.require(end == call.departure, [negation(each.runs) for each in onward])
    length = builder.integer(
        Span(0, latest - call.spec.arrival.low),
        lambda hint: hint[visit.train.runs] and hint[end] - hint[call.arrival],
    )
    builder.require(call.arrival + length == end, [visit.train.runs])
    return visit._replace(end=end, length=length, extent=Span(visit.extent.low, latest + lag), onward=onward)


def hours_of(visits: Sequence[TrackVisit]) -> Span:
    return Span(min(visit.extent.low for visit in visits), max(visit.extent.high for visit in visits))


def fixed_blocks(
    instance: Instance, scope: Scope, visits: Mapping[int, Sequence[TrackVisit]]
) -> dict[int, dict[int, list[Block]]]:
    """By station and track: when fixed trains hold it, within the hours in which free trains come."""
    blocks: dict[int, dict[int, list[Block]]] = defaultdict(lambda: defaultdict(list))
    hours = {station: hours_of(at_station) for station, at_station in visits.items()}
    traffic = Traffic(instance, dict(scope.fixed_paths()), with_runs=False)
    for station, span in hours.items():
        lag = instance.track_lag(station)
        visited = reduce(or_, (visit.train.spec.days for visit in visits[station]))
        for track in instance.stations[station].tracks:
            for start, end, _, train, *_ in traffic.by_resource.get(track, ()):
                for shift in shifts(span.low - end - lag + 1, span.high - start - 1, instance.period):
                    if days := visited & days_before(instance.trains[train].days, shift, instance.period):
                        blocks[station][track].append(Block(Span(start + shift, end + lag + shift), days))
    return blocks
