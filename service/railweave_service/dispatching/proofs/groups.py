"""Bounds the whole by disjoint groups of trains, each alone on the network.

A group is settled once it cannot do better alone than it does in the best schedule. One that can do better
takes in the groups that stop it, or, if none does, improves the schedule. All settled are a proof.
"""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from graphlib import CycleError

from ortools.sat.python import cp_model

from railweave_service.dispatching.incumbent import Incumbent
from railweave_service.dispatching.instance import IMPOSSIBLE, Instance, Schedule
from railweave_service.dispatching.proofs.conflicts import (
    OutOfTimeError,
    Pair,
    earliest_schedule,
    in_time,
    overlaps,
    schedule_of,
)
from railweave_service.dispatching.proofs.model import GroupModel
from railweave_service.dispatching.proofs.train_variables import latest_starts
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.model.optimiser import make_solver

_FIRST_TRY_S, _PATIENCE = 0.3, 3
_MOST_JOINED = 2
# The work that CP-SAT does not count.
_STEP_S, _STEP_S_PER_OPERATION = 1e-3, 2e-6

# Is given a schedule that lacks some trains, and those trains.
Completion = Callable[[Schedule, list[int]], None]


@dataclass(eq=False)
class _Group:
    trains: frozenset[int]
    bound: int
    # Its earlier groups. Their bounds still hold.
    parts: list["_Group"] = field(default_factory=list)
    seconds: float = _FIRST_TRY_S


class Groups:
    def __init__(self, instance: Instance, incumbent: Incumbent, seed: int, complete: Completion) -> None:
        self._instance, self._incumbent, self._seed, self._complete = instance, incumbent, seed, complete
        self._groups = [_Group(frozenset({train}), floor) for train, floor in enumerate(instance.floors)]
        # For as long as there is no schedule.
        self._whole = _joined(self._groups)
        # The trains that have been in each other's way.
        self._pairs: set[Pair] = set()
        # With every start as early as its orders allow, none is later than this.
        self._horizon = max((each.earliest for each in instance.operations), default=0) + sum(
            each.duration + max((hold.release for hold in each.holds), default=0)
            for each in instance.operations
        )

    def step(self, budget: Budget) -> None:
        """Works on the group that is likely to take least time."""
        budget.charge(_STEP_S_PER_OPERATION * len(self._instance.operations) + _STEP_S)
        best = self._incumbent.best
        times = dict(zip(best.operations, best.times, strict=True)) if best else {}
        costs = Counter[int]()
        for at, time in times.items():
            if (operation := self._instance.operations[at]).delays:
                costs[operation.train] += operation.cost_at(time)
        groups = self._groups if best else [self._whole]
        uppers = {each: sum(costs[train] for train in each.trains) if best else IMPOSSIBLE for each in groups}
        if unsettled := [group for group in groups if group.bound < uppers[group]]:
            group = min(unsettled, key=lambda each: (each.seconds, len(each.trains)))
            alone = None
            with suppress(OutOfTimeError):
                if alone := self._solve(group, uppers[group], budget.part(group.seconds)):
                    self._fit_in(group, alone, times, budget)
            if not alone and group.bound < uppers[group]:
                group.seconds *= _PATIENCE
        self._incumbent.prove(min(sum(group.bound for group in groups), IMPOSSIBLE))

    def _solve(self, group: _Group, upper: int, budget: Budget) -> Schedule | None:
        """Raises the group's bound. Returns its best schedule alone, if that is found and below `upper`."""
        if not (model := self._model(group, upper, budget)):
            group.bound = upper
            return None
        while not budget.is_over:
            solver = self._solver()
            status = budget.solve(solver, model.model)
            self._incumbent.count(neighbourhoods=1)
            if status == cp_model.INFEASIBLE:
                group.bound = upper
            elif status != cp_model.UNKNOWN:
                group.bound = max(group.bound, solver.response_proto.inner_objective_lower_bound)
            if status != cp_model.OPTIMAL:
                break
            routes = [train.route_in(solver) for train in model.trains.values()]
            try:
                schedule = earliest_schedule(self._instance, routes, model.orders_in(solver, routes))
            except CycleError as deadlock:
                model.forbid(deadlock.args[1], routes)
                continue
            met = overlaps(
                self._instance, dict(zip(schedule.operations, schedule.times, strict=True)), budget
            )
            if met.keys() <= model.pairs:
                return schedule
            self._pairs.update(met)
            for pair in sorted(met.keys() - model.pairs):
                model.keep_apart(pair)
            model.model.add(model.cost_of(group.trains) >= group.bound)
        return None

    def _model(self, group: _Group, upper: int, budget: Budget) -> GroupModel | None:
        """Of the group's schedules that cost less than `upper`. None: it plainly has none."""
        instance, latest = self._instance, {}
        for train in in_time(sorted(group.trains), budget):
            starts = latest_starts(
                instance, instance.trains[train], upper - 1 - _without(group, train), self._horizon
            )
            if instance.trains[train][0] not in starts:
                return None
            latest[train] = starts
        model, parts = GroupModel(instance, latest, budget), [group]
        for pair in sorted(self._pairs):
            if group.trains.issuperset(pair):
                model.keep_apart(pair)
        for part in parts:
            model.model.add(model.cost_of(part.trains) >= part.bound)
            parts += part.parts
        if upper < IMPOSSIBLE:
            model.model.add(model.cost_of(group.trains) < upper)
        model.model.minimize(model.cost_of(group.trains))
        return model

    def _solver(self) -> cp_model.CpSolver:
        solver = make_solver(by_cores=False, workers=1, seed=self._seed)
        # Orders are all that there is to choose, and the linear relaxation says nothing of those.
        solver.parameters.linearization_level = 0
        return solver

    def _fit_in(self, group: _Group, alone: Schedule, times: dict[int, int], budget: Budget) -> None:
        operations = self._instance.operations
        together = {at: time for at, time in times.items() if operations[at].train not in group.trains}
        together |= zip(alone.operations, alone.times, strict=True)
        group_of = {train: each for each in self._groups for train in each.trains}
        in_the_way, displaced = Counter[_Group](), set[int]()
        for pair, seconds in overlaps(self._instance, together, budget).items():
            if len(others := set(pair) - group.trains) == 1:
                displaced |= others
                in_the_way[group_of[others.pop()]] += seconds
                if seconds:
                    self._pairs.add(pair)
        if in_the_way:
            self._join([group, *(each for each, _ in in_the_way.most_common(_MOST_JOINED))])
            rest = {at: time for at, time in together.items() if operations[at].train not in displaced}
            self._complete(schedule_of(self._instance, rest), sorted(displaced))
        else:
            self._incumbent.offer(schedule_of(self._instance, together))

    def _join(self, parts: list[_Group]) -> None:
        self._groups = [group for group in self._groups if group not in parts] + [_joined(parts)]


def _joined(parts: list[_Group]) -> _Group:
    trains = frozenset(train for part in parts for train in part.trains)
    seconds = max((part.seconds for part in parts), default=_FIRST_TRY_S)
    return _Group(trains, sum(part.bound for part in parts), list(parts), seconds)


def _without(group: _Group, train: int) -> int:
    """What the group's other trains cost at least."""
    least = 0
    while own := next((part for part in group.parts if train in part.trains), None):
        least, group = least + sum(part.bound for part in group.parts) - own.bound, own
    return least
