"""The scheduling subproblem: times, lines and tracks for some trains, under the master's conditions."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from railweave_service.timetabling.decomposition.conditions import Condition, ConditionKind, least_length
from railweave_service.timetabling.instance import NO_FORMATION, Instance
from railweave_service.timetabling.model import Scope, TimetableModel
from railweave_service.timetabling.model.scaling import simple_fraction
from railweave_service.timetabling.model.trains import optional_stops
from railweave_service.timetabling.plan import Plan, RideIndex, running_paths, train_cost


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
