"""The allocation master, for trains that do not yet meet, and the cuts that tell it what it overlooked."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.decomposition.shrinking import shrink
from railweave_service.timetabling.decomposition.subproblem import Condition, Subproblem
from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.model import Scope, TimetableModel
from railweave_service.timetabling.model.builder import Literal, total
from railweave_service.timetabling.model.objective import MAKESPAN
from railweave_service.timetabling.model.scaling import PricedTerm, scale_for
from railweave_service.timetabling.plan import Plan, RideIndex

# Costs that differ by less than this, relatively, differ only by rounding.
ROUNDING = 1e-13
_PROBE_S = 0.5


class Cut(NamedTuple):
    """In every valid timetable where its trains run and its conditions hold, a subproblem costs this much."""

    subproblem: Subproblem
    # Infinite in a feasibility cut: there is no such timetable.
    least_cost: float


class CutFinder:
    """Each cut carries a bound proved for exactly its own subproblem, so it holds however shrinking ends."""

    def __init__(
        self, instance: Instance, rides: RideIndex, allocation: Plan, budget: Budget, seed: int
    ) -> None:
        self._instance = instance
        self._rides = rides
        self._allocation = allocation
        self._budget = budget
        self._seed = seed
        self._bounds: dict[Subproblem, float] = {}

    def whole_cut(self, subproblem: Subproblem, bound: float) -> Iterator[Cut]:
        """The cut that accounts for all that a solved subproblem costs more than the master thought."""
        self._bounds[subproblem] = bound
        if excess := self._excess(subproblem):
            enough = excess - (ROUNDING * bound if math.isfinite(bound) else 0)
            yield self._shrunk(subproblem, lambda part: (own := self._excess(part)) > 0 and own >= enough)

    def small_cuts(self, subproblem: Subproblem) -> Iterator[Cut]:
        """Cuts for disjoint, smallest groups of trains that cost more than the master thought."""
        while len(subproblem.trains) > 1 and self._excess(subproblem):
            cut = self._shrunk(subproblem, lambda part: self._excess(part) > 0)
            yield cut
            subproblem = subproblem.among([t for t in subproblem.trains if t not in cut.subproblem.trains])

    def _shrunk(self, subproblem: Subproblem, is_enough: Callable[[Subproblem], bool]) -> Cut:
        trains, _ = shrink(subproblem.trains, lambda rest, _: is_enough(subproblem.among(rest)), self._budget)
        group = subproblem.among(trains)
        enough = self._bound(group) * (1 - ROUNDING)

        def costs_as_much(conditions: list[Condition], _: Budget) -> bool:
            return self._bound(group._replace(conditions=tuple(conditions))) >= enough

        conditions, _ = shrink(group.conditions, costs_as_much, self._budget)
        smallest = group._replace(conditions=tuple(conditions))
        return Cut(smallest, self._bound(smallest))

    def _excess(self, subproblem: Subproblem) -> float:
        assumed = subproblem.cost_in(self._instance, self._allocation)
        excess = self._bound(subproblem) - assumed
        return excess if excess > ROUNDING * assumed else 0.0

    def _bound(self, subproblem: Subproblem) -> float:
        if subproblem not in self._bounds:
            if not subproblem.trains or self._budget.is_over:
                return 0.0
            model = subproblem.model(self._instance, self._rides)
            self._bounds[subproblem] = model.solve(
                self._budget.part(_PROBE_S), workers=1, seed=self._seed
            ).bound
        return self._bounds[subproblem]


class Master:
    """Every valid timetable keeps every cut, so its model's bound is a bound on the whole problem."""

    def __init__(self, instance: Instance, rides: RideIndex) -> None:
        self._instance = instance
        self.model = TimetableModel(instance, rides, replace(Scope.whole(instance), interactions=False))
        self._cuts: set[Cut] = set()
        self._literals: dict[Condition, Literal] = {}

    def add(self, cut: Cut) -> bool:
        """Returns whether the cut is new."""
        if cut in self._cuts:
            return False
        self._cuts.add(cut)
        subproblem, builder = cut.subproblem, self.model.builder
        when = [
            *(self.model.trains[t].runs for t in subproblem.trains),
            *map(self._literal, subproblem.conditions),
        ]
        terms = [term for term in self._terms(subproblem) if term.price and term.most]
        if math.isinf(cut.least_cost):
            builder.require_any([], when)
            return True
        # Prices are rounded up and the bound down, so rounding can only weaken the cut.
        scale = scale_for(terms)
        prices = [math.ceil(term.price * scale) for term in terms]
        least = math.ceil(Fraction(cut.least_cost * (1 - ROUNDING)) * scale)
        most = sum(price * term.most for price, term in zip(prices, terms, strict=True))
        cost = total(price * term.variable for price, term in zip(prices, terms, strict=True))
        builder.require(least <= most and cost >= least, when)
        return True

    def _literal(self, condition: Condition) -> Literal:
        if condition not in self._literals:
            self._literals[condition] = condition.literal(self.model)
        return self._literals[condition]

    def _terms(self, subproblem: Subproblem) -> Iterator[PricedTerm]:
        for owner in (MAKESPAN, *subproblem.trains):
            yield from self.model.objective.timing[owner]
        for train, position, price in subproblem.passing_prices(self._instance):
            passes = self.model.builder.unless(self.model.trains[train].calls[position].stops)
            assert not isinstance(passes, int)
            yield PricedTerm(price, passes)
