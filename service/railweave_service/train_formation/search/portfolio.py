"""Shares the time between local search, the bound and CP-SAT."""

import contextlib
import math
import random
import time
from collections.abc import Callable, Generator, Iterator

from railweave_service.timetabling.budget import Budget
from railweave_service.train_formation.search.descent import Descent
from railweave_service.train_formation.search.instance import Instance
from railweave_service.train_formation.search.model import (
    HierarchyModel,
    ModelScope,
    ModelSearch,
    neighbourhood,
    station_loads,
    whole_scope,
)
from railweave_service.train_formation.search.relaxation import BoundingRelaxation
from railweave_service.train_formation.search.scoring import Scored, linear_costs

# In the flows' variables: a model that CP-SAT proves at once, and the largest that it is given whole.
_SMALL_MODEL, _LARGEST_MODEL = 2_000, 80_000
_FIRST_DESCENT_S, _SMALL_MODEL_S, _NEIGHBOURHOOD_S = 3, 5, 1.0
# The whole model is begun only with a second left for each so many of its variables.
_VARIABLES_PER_S = 4_000
_STEPS_PER_BOUND = 25
# A descent that ends within this of the best is the start of the next.
_DRIFT = 1.005
_FRUITLESS_DESCENTS = 30

_Steps = Generator[None, None, None]


class Portfolio:
    def __init__(self, instance: Instance, budget: Budget, *, threads: int, seed: int) -> None:
        self._instance, self._budget, self._threads = instance, budget, threads
        self._random, self._linear = random.Random(seed), linear_costs(instance)
        self._descent = Descent(instance, self._linear, seed)
        self.best = self._descent.start()
        # Infinite once it is proved that there is no plan.
        self.bound = 0.0
        self._proposal: Scored | None = None
        self._fruitless = 0

    def steps(self) -> _Steps:
        """Yields often, with `best` and `bound` up to date. Ends only when CP-SAT has searched everything."""
        bound_due_at = time.monotonic() + _FIRST_DESCENT_S
        relaxation, is_bounded = BoundingRelaxation(self._instance, self._linear), False
        for _ in self._descend(self.best):
            if not (self.best.excess or is_bounded):
                self.bound, is_bounded = max(self.bound, relaxation.bound()), True
            yield
            # On a large network the descent goes on by turns, so that the bound does not wait for it.
            if not self.best.excess and time.monotonic() > bound_due_at:
                self._proposal = self.best
                break
        whole = whole_scope(self._instance)
        size = whole.products(self._instance)
        if size <= _SMALL_MODEL and (yield from self._solve(whole, _SMALL_MODEL_S, is_whole=True)):
            return
        if self.best.excess and whole.options.sum() <= _LARGEST_MODEL:
            yield from self._cover(whole)
        shares = {self._climb(relaxation): 5.0, self._wander(): 2.0, self._rebuild(): 1.0}

        def is_time_for_whole() -> bool:
            fits = size <= min(_LARGEST_MODEL, _VARIABLES_PER_S * self._budget.remaining)
            return fits and relaxation.is_finished and self._fruitless > _FRUITLESS_DESCENTS

        yield from _by_turns(shares, is_time_for_whole)
        yield from self._solve(whole, math.inf, is_whole=True)

    def _offer(self, scored: Scored) -> None:
        if scored.beats(self.best):
            self.best, self._fruitless = scored, 0

    def _descend(self, start: Scored) -> Generator[None, None, Scored]:
        reached = start
        for reached in self._descent.descend(start):
            self._offer(reached)
            yield
        return reached

    def _cover(self, whole: ModelScope) -> _Steps:
        """Looks for any valid hierarchy, whatever its cost. With the least loads, finding none is a proof."""
        for at_most in False, True:
            model = HierarchyModel(self._instance, whole, with_flows=False)
            model.hint(self.best.choice)
            model.limit_loads(*station_loads(self._instance, at_most=at_most))
            run, found = self._run(model, _SMALL_MODEL_S, self._threads), None
            with contextlib.closing(run.choices()) as choices:
                for choice in choices:
                    found = choice or found
                    yield
            if not at_most:
                self.bound = max(self.bound, run.bound)
                yield
            if found:
                assigner = self._descent.assigner
                start = assigner.scorer.score(found) if at_most else assigner.assign(found.main_of)
                yield from self._descend(start)
            if not self.best.excess:
                return

    def _run(self, model: HierarchyModel, seconds: float, threads: int) -> ModelSearch:
        return ModelSearch(
            model, self._budget.part(seconds), threads=threads, seed=self._random.getrandbits(31)
        )

    def _wander(self) -> _Steps:
        current = self.best
        while True:
            start, self._proposal = self._proposal or self._descent.shaken(current), None
            reached = yield from self._descend(start)
            self._fruitless += 1
            if reached.excess <= self.best.excess and reached.cost <= self.best.cost * _DRIFT:
                current = reached
            elif self._random.random() < 0.2:
                current = self.best

    def _climb(self, relaxation: BoundingRelaxation) -> _Steps:
        steps = 0
        while not relaxation.is_finished:
            if steps % _STEPS_PER_BOUND == 0:
                self.bound = max(self.bound, relaxation.bound())
            relaxation.step()
            steps += 1
            if steps % (8 * _STEPS_PER_BOUND) == 0 and self._proposal is None:
                self._proposal = self._descent.from_mains(relaxation.favoured_roles())
            yield
        self.bound = max(self.bound, relaxation.bound())

    def _rebuild(self) -> _Steps:
        """Neighbourhoods grow while CP-SAT finishes them in time."""
        size = 15.0
        while True:
            choice = self.best.choice
            prices = self._descent.assigner.prices(choice)
            scope = neighbourhood(self._instance, choice, prices, round(size), self._random)
            finished = yield from self._solve(scope, _NEIGHBOURHOOD_S, is_whole=False)
            size = min(max(size * (1.2 if finished else 0.7), 4), len(choice.yard_of), 150)

    def _solve(self, scope: ModelScope, seconds: float, *, is_whole: bool) -> Generator[None, None, bool]:
        """Returns whether CP-SAT searched the whole scope."""
        to_beat = math.inf if self.best.excess else self.best.cost
        model = HierarchyModel(self._instance, scope, to_beat=to_beat)
        model.hint(self.best.choice)
        yield
        # A neighbourhood's solver works on beside the other methods, which take one thread.
        run = self._run(model, seconds, self._threads if is_whole else max(self._threads - 1, 1))
        with contextlib.closing(run.choices()) as choices:
            for choice in choices:
                if choice is not None:
                    self._offer(self._descent.assigner.scorer.score(choice))
                if is_whole:
                    self.bound = max(self.bound, run.bound)
                if is_whole or self._threads > 1 or self._budget.is_over:
                    yield
        if is_whole:
            self.bound = max(self.bound, run.bound)
        yield
        return run.is_proved


def _by_turns(shares: dict[_Steps, float], is_done: Callable[[], bool]) -> Iterator[None]:
    """Steps whichever method is furthest behind its share of the time."""
    spent = dict.fromkeys(shares, 0.0)
    try:
        while not is_done():
            method, started = min(spent, key=spent.__getitem__), time.monotonic()
            try:
                next(method)
                spent[method] += (time.monotonic() - started) / shares[method]
            except StopIteration:
                del spent[method]
            yield
    finally:
        for method in shares:
            method.close()
