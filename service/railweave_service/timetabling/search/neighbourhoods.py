"""Improves a plan by freeing a few adjacent trains and solving for them with CP-SAT."""

import random
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from heapq import nsmallest

from railweave_service.timetabling.bounds.solo import cost_in, least_costs
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import FOREVER, Instance
from railweave_service.timetabling.model import ModelResult, Scope, TimetableModel
from railweave_service.timetabling.model.narrowing import path_from, path_in_place_of
from railweave_service.timetabling.model.runs import movements_of
from railweave_service.timetabling.plan import (
    Plan,
    RideIndex,
    TrainPath,
    score,
    unplaced_trains,
    unserved_amounts,
)

_ATTEMPT_S = 0.6
# Sizes grow by this factor after a proof and shrink by its square after a time-out.
_GROWTH = 1.05
# A timetable is rarely dense at a finer grain than this, whatever its headways say.
_LEAST_HEADWAY_S = 120


@dataclass
class _Kind:
    """A shape of neighbourhood, and the number of trains that CP-SAT has been able to handle in it."""

    # In typical headways.
    shift: int
    size: float


def solve_neighbourhood(
    instance: Instance, rides: RideIndex, scope: Scope, chance: random.Random, seconds: float, budget: Budget
) -> ModelResult:
    """On one worker, starting from the scope's plan. The seconds do not count building the model."""
    assert scope.fixed
    model = TimetableModel(instance, rides, scope)
    model.hint(scope.fixed)
    return model.solve(budget.part(seconds), workers=1, seed=chance.getrandbits(31))


class NeighbourhoodSearch:
    """Not thread-safe: each thread needs its own."""

    def __init__(self, instance: Instance, rides: RideIndex, seed: int) -> None:
        self._instance = instance
        self._rides = rides
        self._random = random.Random(seed)
        self._kinds = [
            _Kind(shift=1, size=8),
            _Kind(shift=4, size=4),
            _Kind(shift=12, size=3),
            _Kind(shift=40, size=2),
        ]
        self._runnable = [index for index, train in enumerate(instance.trains) if train.can_run]
        self._least_costs = least_costs(instance)
        self._headway = max(instance.typical_lag, -(-_LEAST_HEADWAY_S // instance.step_s))
        # By its two stations, in either order: the train and position of each run.
        self._runs: dict[frozenset[int], list[tuple[int, int]]] = defaultdict(list)
        # By junction: the train, event and kind of each movement.
        self._movements: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
        for train in self._runnable:
            for junction, event, kind in movements_of(instance, instance.trains[train]):
                self._movements[junction].append((train, event, kind))
            for position in range(len(instance.trains[train].runs)):
                self._runs[self._ends(train, position)].append((train, position))

    def improve(self, plan: Plan, budget: Budget) -> Plan | None:
        """One attempt on one worker. Returns a plan only if it scores strictly better."""
        if not self._runnable or budget.is_over:
            return None
        before = score(self._instance, plan)
        kind = self._random.choice(self._kinds)
        scope = self._scope(plan, kind, not before.is_complete)
        result = solve_neighbourhood(self._instance, self._rides, scope, self._random, _ATTEMPT_S, budget)
        if not budget.is_over:
            kind.size *= _GROWTH if result.is_optimal else _GROWTH**-2
            kind.size = min(max(kind.size, 1), len(self._runnable))
        return result.plan if result.plan and score(self._instance, result.plan) < before else None

    def _scope(self, plan: Plan, kind: _Kind, allow_missing: bool) -> Scope:
        size = int(kind.size + self._random.random())
        seeds = self._seeds(plan, size)
        anchors = {train: self._anchor(plan, train) for train in seeds if plan.paths[train] is None}
        neighbours = self._nearest(plan, seeds[0], plan.paths[seeds[0]] or anchors[seeds[0]])
        tied = [tie.other for tie in self._instance.trains[seeds[0]].ties]
        if tied and self._random.random() < 0.5:
            seeds += self._random.sample(tied, len(tied))
        free = frozenset(list(dict.fromkeys([*seeds, *neighbours]))[:size])
        return Scope(free, plan, kind.shift * self._headway, allow_missing=allow_missing, anchors=anchors)

    def _seeds(self, plan: Plan, size: int) -> list[int]:
        """The trains to build a neighbourhood around: first of all where something is missing."""
        instance, rng = self._instance, self._random
        routes = (route for train in unplaced_trains(instance, plan) for route in instance.routes_of(train))
        missing = [route for route in routes if instance.trains[route].can_run]
        # Not always: what is missing may never fit, and the rest of the plan can still improve.
        if missing and rng.random() < 0.8:
            return [rng.choice(missing)]
        unserved = [demand for demand, left in enumerate(unserved_amounts(instance, plan)) if left]
        required = [demand for demand in unserved if instance.demands[demand].unserved_penalty is None]
        if unserved and rng.random() < (0.8 if required else 0.3):
            carriers = self._carriers([rng.choice(required or unserved)], (size + 1) // 2)
            if carriers:
                return carriers
        train = self._costly_train(plan)
        aboard = [ride.demand for ride in plan.loads if ride.train == train]
        if aboard and rng.random() < 0.5:
            return [train, *self._carriers(rng.choices(aboard, k=size), size // 2 + 1)]
        return [train]

    def _carriers(self, demands: Sequence[int], count: int) -> list[int]:
        """Some of the trains that could take these demands."""
        trains = [ride.train for demand in demands for ride in self._rides.of_demand(demand)]
        stages = (
            first + side for d in demands for first in self._instance.demands[d].changes for side in (0, 1)
        )
        trains += [ride.train for stage in stages for ride in self._rides.of_demand(stage)]
        return self._random.sample(trains, min(count, len(trains)))

    def _costly_train(self, plan: Plan) -> int:
        """Any train, but more often one that costs more than it would alone, or that sets the makespan."""
        instance, trains = self._instance, self._runnable
        if instance.makespan_price and self._random.random() < 0.3:
            return max(trains, key=lambda train: path.arrivals[-1] if (path := plan.paths[train]) else 0)
        # A sample, so that an attempt's cost does not grow with the problem.
        sample = self._random.sample(trains, min(len(trains), 16))
        excess = [
            max(0.0, cost_in(instance, plan, train) - self._least_costs[instance.own_route(train)])
            for train in sample
        ]
        if any(excess) and self._random.random() < 0.8:
            return self._random.choices(sample, excess)[0]
        return sample[0]

    def _anchor(self, plan: Plan, train: int) -> TrainPath:
        """Somewhere to try a train that has no path: a random start, and a pace at or below its best."""
        spec, rng = self._instance.trains[train], self._random
        for route in self._instance.routes_of(train):
            if path := plan.paths[route]:
                return path_in_place_of(spec, self._instance.trains[route], path)
        first = spec.calls[0]
        time = rng.randint(*first.departure)
        if first.preferred_departure_s is not None and rng.random() < 0.5:
            time = first.preferred_departure_s // self._instance.step_s
        return path_from(spec, time, pace=1 + rng.choice((0, 0.3)) * rng.random())

    def _nearest(self, plan: Plan, train: int, path: TrainPath) -> list[int]:
        """The other trains, by how near they come to this one on some stretch of its route, give or take."""
        spec, rng = self._instance.trains[train], self._random
        runs = spec.runs
        first, last = sorted(rng.choices(range(len(runs)), k=2)) if rng.random() < 0.5 else (0, len(runs) - 1)
        gaps: dict[int, int] = {}
        for position in range(first, last + 1):
            start, end = path.departures[position], path.arrivals[position + 1]
            resources = {use.resource for line in runs[position].lines for use in line.uses}
            for other, at in self._runs[self._ends(train, position)]:
                if theirs := plan.paths[other]:
                    rival = self._instance.trains[other]
                    other_start, other_end = theirs.departures[at], theirs.arrivals[at + 1]
                    if rival.calls[at].station == spec.calls[position].station:
                        gap = min(abs(other_start - start), abs(other_end - end))
                    else:
                        # On another resource, it can still want the same station track.
                        gap = max(0, other_start - end, start - other_end)
                        their_resources = (use.resource for use in theirs.line(rival, at).uses)
                        gap += 5 * self._headway * resources.isdisjoint(their_resources)
                    gaps[other] = min(gap, gaps.get(other, FOREVER))
        for junction, event, kind in movements_of(self._instance, spec):
            separations = self._instance.resources[junction].separations[kind]
            for other, at, other_kind in (
                self._movements[junction] if first <= (event - 1) // 2 <= last else ()
            ):
                if separations[other_kind] and (theirs := plan.paths[other]):
                    gaps[other] = min(abs(theirs.time_of(at) - path.time_of(event)), gaps.get(other, FOREVER))
        count = 1 + int(max(kind.size for kind in self._kinds))
        nearest = nsmallest(count, gaps, key=lambda other: (gaps[other] + self._headway) * rng.uniform(1, 3))
        others = rng.sample(self._runnable, min(count, len(self._runnable)))
        return [*nearest, *(other for other in others if plan.paths[other])]

    def _ends(self, train: int, position: int) -> frozenset[int]:
        return frozenset(call.station for call in self._instance.trains[train].calls[position : position + 2])
