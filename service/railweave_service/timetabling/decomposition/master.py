"""The allocation master: routes, stops, formations and loads, for trains that do not yet meet."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from railweave_service.timetabling.decomposition.conditions import Condition
from railweave_service.timetabling.decomposition.cuts import ROUNDING, Cut
from railweave_service.timetabling.decomposition.subproblem import Subproblem
from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.model import Scope, TimetableModel
from railweave_service.timetabling.model.builder import Literal, total
from railweave_service.timetabling.model.objective import MAKESPAN
from railweave_service.timetabling.model.scaling import Term, scale_for
from railweave_service.timetabling.plan import RideIndex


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

    def _terms(self, subproblem: Subproblem) -> Iterator[Term]:
        for owner in (MAKESPAN, *subproblem.trains):
            yield from self.model.objective.timing[owner]
        for train, position, price in subproblem.passing_prices(self._instance):
            passes = self.model.builder.unless(self.model.trains[train].calls[position].stops)
            assert not isinstance(passes, int)
            yield Term(price, passes)
