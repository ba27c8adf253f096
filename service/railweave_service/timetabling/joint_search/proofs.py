"""Work on the bound of a problem with passengers' journeys, which may end in a proof."""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import islice, pairwise

from railweave_service.domain.linked_trains import reached
from railweave_service.domain.options import Strategy
from railweave_service.timetabling.bounds.solo import solo_bound
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import SEATS, Instance
from railweave_service.timetabling.instance.travel import Leg
from railweave_service.timetabling.joint_search.guide import NO_TRAVEL
from railweave_service.timetabling.joint_search.hopes import Hopes
from railweave_service.timetabling.joint_search.relay import Relay
from railweave_service.timetabling.model import Scope, TimetableModel, estimate_size
from railweave_service.timetabling.plan import (
    Journey,
    Plan,
    RideIndex,
    score,
    unserved_amounts,
)
from railweave_service.timetabling.plan.joint_costs import joint_cost, without_operation
from railweave_service.timetabling.plan.journeys import seats_taken
from railweave_service.timetabling.plan.possible_journeys import Ways
from railweave_service.timetabling.plan.sets import least_set_cost
from railweave_service.timetabling.search import strategies
from railweave_service.timetabling.search.context import Context

_Stretch = tuple[int, int]
_WORK_PER_DEMAND = 5e-4


def lacks_seats(instance: Instance, ways: Ways, plan: Plan, budget: Budget) -> bool:
    """Proves that more passengers must go from one station to the next than its trains could seat.

    The plan tells where to look: at the stretches on which it has a full train.
    """
    left, specs = unserved_amounts(instance, plan), instance.demands
    required = [d for d in instance.travel.trips if specs[d].amount and specs[d].unserved_penalty is None]
    if not any(left[demand] for demand in required):
        return False
    # By stretch and train.
    seats: dict[_Stretch, Counter[int]] = defaultdict(Counter)
    for train, spec in enumerate(instance.trains):
        most = spec.most_room(SEATS) * spec.can_run
        for stretch in pairwise(call.station for call in spec.calls) if most else ():
            seats[stretch][train] += most
    carriers = cache(ways.carriers)
    for stretch in _full_stretches(instance, plan):
        onward = defaultdict(list)
        for start, end in seats.keys() - {stretch}:
            onward[start].append(end)
        around = {origin: reached([origin], onward) for origin in {specs[d].origin for d in required}}
        forced = [
            demand for demand in required if specs[demand].destination not in around[specs[demand].origin]
        ]
        if sum(specs[demand].amount for demand in forced) > seats[stretch].total():
            return True
        # By the trains that their windows leave them.
        amounts = Counter[frozenset[int]]()
        for demand in forced if not instance.period and any(left[demand] for demand in forced) else ():
            if budget.is_over:
                return False
            budget.charge(_WORK_PER_DEMAND)
            amounts[frozenset(carriers(demand) & seats[stretch].keys())] += specs[demand].amount
        for trains in amounts:
            if sum(n for own, n in amounts.items() if own <= trains) > sum(seats[stretch][t] for t in trains):
                return True
        if budget.is_over:
            break
    return False


def _full_stretches(instance: Instance, plan: Plan) -> list[_Stretch]:
    stretches = Counter[_Stretch]()
    for (train, run), amount in seats_taken(instance, plan).items():
        spec = instance.trains[train]
        if amount + spec.calls[run].aboard[SEATS] >= spec.most_room(SEATS):
            stretches[spec.calls[run].station, spec.calls[run + 1].station] += 1
    return [stretch for stretch, _ in stretches.most_common()]


# In `estimate_size`'s units. The exact model is tried at once; and gets a thread.
TINY, SMALL, _SIZE_PER_LEG = 1_500, 8_000, 5
# Up to here it is tried for a problem that has no timetable yet.
_MEDIUM = 40_000
# Listing every journey is given up after so many steps.
_MOST_STEPS = 20_000
# Of the time that is left: seeking a proof that those left behind cannot travel.
_LOOKING_SHARE, _WORK_PER_LOOK = 0.05, 1e-3
# Where not all journeys can be listed, a model that seeks a first timetable gets so many for each demand.
_DRAWS = 4
# With this share of the gap in the joint costs, a better bound on the trains is not worth its time.
_JOINT_GAP = 0.8


def relaxed(instance: Instance, ways: Ways, stranded: Collection[int] = ()) -> tuple[Instance, float]:
    """A problem whose bounds may be added to the least that the passengers and the sets can cost, and that.

    Everyone is charged the quickest journey. Those who could change trains then ask nothing more.
    The `stranded` demands are known to have no journey.
    """
    travel, demands = instance.travel, list(instance.demands)
    costs, price = [_pinned_cost(instance, ways)], travel.price * instance.step_s
    for index in (index for index in travel.trips if demands[index].amount):
        spec, steps = demands[index], math.inf if index in stranded else ways.quickest(index)
        penalty = spec.unserved_penalty
        least = min(steps if steps == math.inf else price * steps, math.inf if penalty is None else penalty)
        costs.append(spec.amount * least)
        if steps == math.inf or ways.may_change(index):
            demands[index] = replace(spec, amount=0)
        elif penalty is not None:
            demands[index] = replace(spec, unserved_penalty=penalty - least)
    if instance.problem.weights.sets:
        costs.append(least_set_cost(instance))
    return replace(without_operation(instance), demands=tuple(demands), travel=NO_TRAVEL), math.fsum(costs)


def _pinned_cost(instance: Instance, ways: Ways) -> float:
    """Along each train's cheapest route."""
    steps: dict[int, float] = {}
    for leg, amount in instance.travel.pinned:
        steps[leg.train] = steps.get(leg.train, 0) + amount * _least_ride(instance, ways, leg)
    trains = {instance.routes_of(route) for route in steps}
    least = (min(steps[route] for route in routes if route in steps) for routes in trains)
    return instance.travel.price * instance.step_s * math.fsum(least)


def _least_ride(instance: Instance, ways: Ways, leg: Leg) -> float:
    spec = instance.trains[leg.train]
    if (steps := ways.least_steps(leg)) < math.inf:
        return steps
    # They have boarded, so their departure is known.
    return max(0, spec.calls[leg.alight].arrival.low - spec.calls[leg.board].departure.high) * spec.can_run


class JointProofs:
    def __init__(self, context: Context, ways: Ways) -> None:
        self._context, self._instance, self._incumbent = context, context.instance, context.incumbent
        self._ways = ways
        self._relax(())

    def _relax(self, stranded: Sequence[int]) -> None:
        """Infeasibility ends the search, so it waits until there is a plan to tell what cannot be placed."""
        self._relaxed, self._charged = relaxed(self._instance, self._ways, set(stranded))
        self._solo = self._charged + solo_bound(self._relaxed, RideIndex(self._relaxed))
        if self._solo < math.inf or self._incumbent.best:
            self._incumbent.raise_bound(self._solo)

    def look_for_stranded(self, budget: Budget) -> None:
        left = unserved_amounts(self._instance, self._incumbent.plan())
        looking = budget.part(_LOOKING_SHARE * budget.remaining)
        wanting = (
            demand for demand in self._instance.travel.trips if left[demand] and self._takes_time(looking)
        )
        stranded = [demand for demand in wanting if not self._ways.best(demand)]
        if stranded or self._solo == math.inf:
            self._relax(stranded)
        if lacks_seats(self._instance, self._ways, self._incumbent.plan(), looking):
            self._incumbent.raise_bound(math.inf)

    @staticmethod
    def _takes_time(budget: Budget) -> bool:
        budget.charge(_WORK_PER_LOOK)
        return not budget.is_over

    def may_raise_bound(self) -> bool:
        """Not if nearly all of the gap is in the joint costs."""
        gap = self._incumbent.objective - self._solo
        joint = joint_cost(self._instance, self._incumbent.plan())
        return gap == math.inf or joint - self._charged < _JOINT_GAP * gap

    def bound_trains(self, budget: Budget) -> Plan | None:
        """By the ordinary search, on the relaxed problem. Returns its plan, if that is complete."""
        relay = Relay(budget, self._incumbent, self._charged)
        context = Context(self._relaxed, RideIndex(self._relaxed), relay, 1, self._context.seed)
        if not budget.is_over:
            strategies.search(context, Strategy.AUTOMATIC, None, budget)
        return relay.plan() if relay.is_complete else None

    @cached_property
    def journeys(self) -> list[Journey] | None:
        """Every one with a change, unless there are too many."""
        instance = self._instance
        demands = (demand for demand in instance.travel.trips if instance.demands[demand].amount)
        every = (
            step for demand in demands if self._ways.may_change(demand) for step in self._ways.every(demand)
        )
        steps = list(islice(every, _MOST_STEPS))
        return [journey for journey in steps if journey] if len(steps) < _MOST_STEPS else None

    @cached_property
    def size(self) -> float:
        size = estimate_size(self._instance, self._context.rides)
        if size > SMALL or self.journeys is None:
            return math.inf
        return size + _SIZE_PER_LEG * sum(len(journey.legs) for journey in self.journeys)

    @cached_property
    def is_worth_a_model(self) -> bool:
        """In search of a first timetable. Building one cannot be stopped."""
        return estimate_size(self._instance, self._context.rides) <= (
            SMALL if self.journeys is None else _MEDIUM
        )

    def solve_exactly(self, workers: int, budget: Budget, *, takes_plans: bool = True) -> None:
        """With only some of the journeys it proves nothing, but may find a first timetable."""
        instance, incumbent = self._instance, self._incumbent
        if budget.is_over:
            return
        journeys = self._drawn_journeys() if self.journeys is None else self.journeys
        model = TimetableModel(instance, self._context.rides, Scope.whole(instance), journeys)
        if incumbent.is_complete:
            model.hint(incumbent.plan())

        def take_plan(plan: Plan) -> None:
            if takes_plans:
                incumbent.offer(score(instance, plan), lambda: plan)

        def take_bound(bound: float) -> None:
            if self.journeys is not None:
                incumbent.raise_bound(bound)

        result = model.solve(
            budget, workers=workers, seed=self._context.seed, on_plan=take_plan, on_bound=take_bound
        )
        take_bound(result.bound)

    def _drawn_journeys(self) -> list[Journey]:
        instance, plan = self._instance, self._incumbent.plan()
        left = unserved_amounts(instance, plan)
        hopes = Hopes(instance, self._ways, plan, random.Random(self._context.seed))
        drawn = (
            hopes.journey(demand) for demand in instance.travel.trips if left[demand] for _ in range(_DRAWS)
        )
        return [each for each in dict.fromkeys([*plan.journeys, *drawn]) if each and len(each.legs) > 1]
