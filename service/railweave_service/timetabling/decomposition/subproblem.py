"""The scheduling subproblem: what the master asks of some trains, and times, lines and tracks for them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from enum import Enum, auto
from fractions import Fraction
from operator import add
from typing import NamedTuple

from railweave_service.timetabling.instance import (
    FOREVER,
    FREIGHT,
    LOADING,
    NO_FORMATION,
    UNLOADING,
    CallSpec,
    Instance,
    Span,
    TrainSpec,
)
from railweave_service.timetabling.model import Scope, TimetableModel
from railweave_service.timetabling.model.builder import Literal, negation
from railweave_service.timetabling.model.scaling import simple_fraction
from railweave_service.timetabling.model.trains import optional_stops
from railweave_service.timetabling.plan import FreightTimes, Plan, RideIndex, running_paths, train_cost


class ConditionKind(Enum):
    STOPS = auto()
    PASSES = auto()
    DWELLS = auto()
    ARRIVES = auto()
    DEPARTS = auto()
    # Of the whole train, by its formation.
    IS_LONG = auto()


class Condition(NamedTuple):
    train: int
    position: int
    kind: ConditionKind
    # Of the dwell, the time or the length.
    span: Span = Span(0, FOREVER)

    def applied_to(self, call: CallSpec) -> CallSpec:
        match self.kind:
            case ConditionKind.STOPS:
                return replace(call, may_pass=False)
            case ConditionKind.PASSES:
                return replace(call, may_stop=False)
            case ConditionKind.DWELLS:
                return replace(call, may_pass=False, dwell=call.dwell.clip(*self.span))
            case ConditionKind.ARRIVES:
                return replace(call, arrival=call.arrival.clip(*self.span))
            case ConditionKind.DEPARTS:
                return replace(call, departure=call.departure.clip(*self.span))
            case ConditionKind.IS_LONG:
                return call

    def literal(self, model: TimetableModel) -> Literal:
        """True exactly when a train that runs meets this condition."""
        builder, train = model.builder, model.trains[self.train]
        call = train.calls[self.position]
        match self.kind:
            case ConditionKind.STOPS:
                return call.stops
            case ConditionKind.PASSES:
                return negation(call.stops)
            case ConditionKind.DWELLS:
                assert not isinstance(call.dwell, int)
                return builder.is_within(call.dwell, self.span)
            case ConditionKind.ARRIVES:
                return builder.is_within(call.arrival, self.span)
            case ConditionKind.DEPARTS:
                return builder.is_within(call.departure, self.span)
            case ConditionKind.IS_LONG:
                formations = model.formations[self.train].items()
                return builder.all_of(
                    negation(has)
                    for index, has in formations
                    if train.spec.length_with(index) < self.span.low
                )


def load_conditions(instance: Instance, plan: Plan) -> list[Condition]:
    """The stops, handling times and windows that the loads need, beyond what the trains must do anyway."""
    asked = []
    handled: dict[tuple[int, int], list[int]] = defaultdict(lambda: [0, 0])
    for ride, amount in plan.loads.items():
        demand = ride.asks(instance)
        ends = (
            (ride.board, ConditionKind.DEPARTS, demand.departure),
            (ride.alight, ConditionKind.ARRIVES, demand.arrival),
        )
        for side, (position, kind, window) in enumerate(ends):
            asked += [
                Condition(ride.train, position, ConditionKind.STOPS),
                Condition(ride.train, position, kind, window),
            ]
            if demand.kind == FREIGHT:
                handled[ride.train, position][side] += amount
    for (train, position), units in handled.items():
        call = instance.trains[train].calls[position]
        if (steps := instance.handling_steps(call.station, *map(add, units, call.handled))) > call.dwell.low:
            asked.append(Condition(train, position, ConditionKind.DWELLS, Span(steps, FOREVER)))
    if instance.has_timed_freight:
        asked += _freight_conditions(instance, plan)
    return _binding(instance, asked)


def length_conditions(instance: Instance, plan: Plan) -> list[Condition]:
    """For each train whose formation makes it longer than it need be."""
    return [
        Condition(train, 0, ConditionKind.IS_LONG, Span(length, FOREVER))
        for train, (spec, path) in enumerate(zip(instance.trains, plan.paths, strict=True))
        if path and (length := spec.length_with(path.formation)) > least_length(spec)
    ]


def least_length(spec: TrainSpec) -> int:
    return min(map(spec.length_with, range(len(spec.formations))), default=spec.length)


def _freight_conditions(instance: Instance, plan: Plan) -> Iterator[Condition]:
    """Ready and due times. A change of trains is held to the moment that the master has planned for it."""
    times = FreightTimes(instance, plan)

    def loads_from(train: int, position: int, ready: int) -> Condition:
        earliest = ready + times.steps(train, position, LOADING)
        return Condition(train, position, ConditionKind.DEPARTS, Span(earliest, FOREVER))

    def unloads_by(train: int, position: int, due: int) -> Condition:
        latest = due - times.steps(train, position, UNLOADING)
        return Condition(train, position, ConditionKind.ARRIVES, Span(0, latest))

    asked = [(*ride.leg, ride.asks(instance).deadlines) for ride in plan.loads]
    for train, spec in enumerate(instance.trains):
        asked += [(train, at, at, call.deadlines) for at, call in enumerate(spec.calls) if plan.paths[train]]
    for train, board, alight, (ready, due, _) in asked:
        if ready:
            yield loads_from(train, board, ready)
        if due < FOREVER:
            yield unloads_by(train, alight, due)
    for inbound, outbound, _ in times.journeys():
        stage = instance.demands[inbound.demand].stage
        assert stage
        if stage.transfer == -FOREVER:
            continue
        ready = times.moment(outbound.train, outbound.board, LOADING)
        yield unloads_by(
            inbound.train, inbound.alight, ready + outbound.shift - inbound.shift - stage.transfer
        )
        yield loads_from(outbound.train, outbound.board, ready)


def stop_conditions(instance: Instance, plan: Plan) -> list[Condition]:
    """The plan's choice at every optional stop."""
    choices = (
        Condition(train, position, ConditionKind.STOPS if stops else ConditionKind.PASSES)
        for train, path in running_paths(plan).items()
        for position, stops in enumerate(path.stops)
    )
    return _binding(instance, choices)


def _binding(instance: Instance, conditions: Iterable[Condition]) -> list[Condition]:
    return [
        condition
        for condition in dict.fromkeys(conditions)
        if condition.applied_to(call := instance.trains[condition.train].calls[condition.position]) != call
    ]


class Subproblem(NamedTuple):
    """Its cost is the makespan, and these trains' travel time and deviation. Each keeps its route."""

    trains: tuple[int, ...]
    conditions: tuple[Condition, ...]
    # Charges a train that passes what stopping would have cost it. What is left to minimise is the delay
    # that trains cause each other, so a cut need not name the stops that play no part in that.
    delay_only: bool = False

    def among(self, trains: Sequence[int]) -> "Subproblem":
        conditions = tuple(condition for condition in self.conditions if condition.train in trains)
        return self._replace(trains=tuple(trains), conditions=conditions)

    def passing_prices(self, instance: Instance) -> Iterator[tuple[int, int, Fraction]]:
        """By train and position."""
        for train in self.trains if self.delay_only else ():
            spec = instance.trains[train]
            for position, steps in optional_stops(spec):
                yield train, position, simple_fraction(spec.travel_price) * instance.step_s * steps

    def cost_in(self, instance: Instance, plan: Plan) -> float:
        paths = running_paths(plan)
        makespan = max((path.arrivals[-1] for path in paths.values()), default=0)
        costs = [instance.makespan_price * instance.step_s * makespan]
        costs += (train_cost(instance, t, paths[t]._replace(formation=NO_FORMATION)) for t in self.trains)
        costs += (-instance.trains[train].cost for train in self.trains)
        passes = (price for train, at, price in self.passing_prices(instance) if not paths[train].stops[at])
        return math.fsum([*costs, *passes])

    def model(self, instance: Instance, rides: RideIndex) -> TimetableModel:
        scope = Scope(frozenset(self.trains), demand=False, keep_makespan=True)
        model = TimetableModel(self._restricted(instance), rides, scope)
        for train, position, price in self.passing_prices(instance):
            model.objective.add(price, model.builder.unless(model.trains[train].calls[position].stops))
        return model

    def _restricted(self, instance: Instance) -> Instance:
        calls = {train: list(instance.trains[train].calls) for train in self.trains}
        lengths = {train: least_length(instance.trains[train]) for train in self.trains}
        for condition in self.conditions:
            if condition.kind is ConditionKind.IS_LONG:
                lengths[condition.train] = condition.span.low
            of_train = calls[condition.train]
            of_train[condition.position] = condition.applied_to(of_train[condition.position])
        trains = list(instance.trains)
        for train in self.trains:
            if routes := trains[train].routes:
                required = routes._replace(cancel_penalty=None)
                for route in routes.trains:
                    trains[route] = replace(trains[route], routes=required, can_run=route == train)
            trains[train] = replace(
                trains[train],
                calls=tuple(calls[train]),
                formations=(),
                cancel_penalty=None,
                length=lengths[train],
                cost=0.0,
            )
        problem = instance.problem.model_copy(update={"demands": ()})
        return replace(instance, problem=problem, trains=tuple(trains), demands=())
