"""A bound from small groups of trains, each solved exactly as if it had the network to itself.

A group that must lose so much time alone loses at least that among the other trains. Losses add up over
groups that share no train, and over overlapping ones with weights that sum to at most 1 on each train.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from heapq import nlargest
from itertools import chain, pairwise

from ortools.linear_solver import pywraplp

from railweave_service.timetabling.bounds.solo import excess_costs, least_costs
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import FOREVER, Instance, busiest_days
from railweave_service.timetabling.model import Scope, TimetableModel, is_proved
from railweave_service.timetabling.model.narrowing import path_in_place_of
from railweave_service.timetabling.plan import Plan, RideIndex, running_paths
from railweave_service.timetabling.plan.precedence import Traffic, Use


def may_lose_alone(instance: Instance, plan: Plan, train: int) -> bool:
    """Whether it comes near a closure, or its formation decides where it can stop."""
    resources = instance.resources
    taken = [path for t in instance.routes_of(train) if (path := plan.paths[t])]
    for spec in (instance.trains[route] for route in instance.routes_of(train)):
        tracks = {track for call in spec.calls for track in instance.stations[call.station].tracks}
        longest = max((formation.length for formation in spec.formations), default=0)
        if any(resources[track].length < longest for track in tracks):
            return True
        start, end = (taken[0].arrivals[0], taken[0].departures[-1]) if taken else (0, FOREVER)
        # It may have left early to be through before one, or late to come after it.
        margin = end - start
        for closures in chain.from_iterable(resources[each].closures for each in tracks.union(spec.rails)):
            if any(low <= end + margin and start - margin <= high for low, high in closures.spans):
                return True
    return False


def hindrances(instance: Instance, plan: Plan, excess: Sequence[float]) -> dict[int, set[int]]:
    """Guesses from a plan what is in each train's way. A wrong guess only weakens the bound.

    For each of the problem's trains: those that it comes close to, or keeps clear of at a cost.
    """
    traffic = Traffic(instance, running_paths(plan))
    close = defaultdict(set)
    for pair in (*_close_pairs(instance, traffic), *_avoided_pairs(instance, traffic, excess)):
        one, other = (instance.own_route(train) for train in pair)
        if one != other:
            close[one].add(other)
            close[other].add(one)
    return close


def _close_pairs(instance: Instance, traffic: Traffic) -> Iterator[tuple[int, int]]:
    tracks = {track for station in instance.stations for track in station.tracks}
    days = busiest_days(train.days for train in instance.trains)
    for index, uses in traffic.by_resource.items():
        resource = instance.resources[index]
        for day in days if index not in tracks else ():
            for leader, follower in pairwise(sorted(u for u in uses if instance.trains[u.train].days & day)):
                if separation := resource.separations[leader.kind][follower.kind]:
                    gap = min(follower[theirs] - leader[own] for own, theirs, _ in separation.lags())
                    if gap <= resource.reach:
                        yield leader.train, follower.train


def _avoided_pairs(
    instance: Instance, traffic: Traffic, excess: Sequence[float]
) -> Iterator[tuple[int, int]]:
    for train in traffic.paths:
        if excess[instance.own_route(train)] > 0:
            for resource, use in _forgone_uses(instance, traffic, train):
                separations = instance.resources[resource].separations
                for other in traffic.by_resource.get(resource, ()):
                    ahead, behind = separations[other.kind][use.kind], separations[use.kind][other.kind]
                    is_hit = ahead and behind and other.slack(ahead, use) < 0 and use.slack(behind, other) < 0
                    if is_hit and traffic.meet(use, other):
                        yield train, other.train


def _forgone_uses(instance: Instance, traffic: Traffic, train: int) -> Iterator[tuple[int, Use]]:
    """Those that it would make on its other lines and, if it is diverted, along its own calls."""
    spec, path, own = instance.trains[train], traffic.paths[train], instance.own_route(train)
    options = [
        (path.departures[at], line, path.stops[at], path.stops[at + 1])
        for at, run in enumerate(spec.runs if path.lines else ())
        for line in run.lines
        if line is not path.line(spec, at)
    ]
    if own != train and (direct := instance.trains[own]).can_run:
        starts, calls = path_in_place_of(direct, spec, path).departures, direct.calls
        options += [
            (starts[at], run.lines[0], not calls[at].may_pass, not calls[at + 1].may_pass)
            for at, run in enumerate(direct.runs)
        ]
    for start, line, from_stop, to_stop in options:
        end = start + line.durations[from_stop][to_stop].low
        if not line.during or any(start < high and low < end for low, high in line.during):
            for resource, kinds in line.uses:
                yield resource, Use(start, end, kinds[from_stop][to_stop], train)


# Of the problem's trains, each with all its routes.
Group = frozenset[int]

LARGEST_GROUP = 48
_SIZES = (2, 4, 6, 8, 11, 15, 20, 27, 36, LARGEST_GROUP)
# A group may take this many times its even share of the time that is left.
_SHARES = 2
_SHORTEST_SOLVE_S, _LONGEST_LONE_S = 0.1, 0.5
# Of the time, at most: trains by themselves.
_LONE_SHARE = 0.3


class GroupBound:
    def __init__(self, instance: Instance, rides: RideIndex) -> None:
        self._instance = instance
        self._rides = rides
        self._least = least_costs(instance)
        # What each group costs at the least, beyond what its trains would alone.
        self._losses: dict[Group, float] = {}

    def lone_losses(self, plan: Plan, budget: Budget) -> float:
        """Solves trains alone, the dearest first, until one can do better than it does in the plan."""
        excess, losses = excess_costs(self._instance, plan), list[float]()
        for train in sorted(range(len(excess)), key=lambda train: -excess[train]):
            if is_proved(self._least[train] + excess[train], self._least[train]) or budget.is_over:
                continue
            if (alone := frozenset([train])) not in self._losses:
                self._losses[alone] = self._loss(alone, plan, budget.part(_LONGEST_LONE_S))
            losses.append(self._losses[alone])
            if not is_proved(self._least[train] + excess[train], self._least[train] + losses[-1]):
                break
        return math.fsum(losses)

    def improve(self, plan: Plan, budget: Budget) -> Iterator[float]:
        """Yields what all trains must lose together, as it grows. The plan suggests who is in whose way."""
        instance, excess = self._instance, excess_costs(self._instance, plan)
        lone = [
            frozenset([t]) for t, cost in enumerate(excess) if cost > 0 and may_lose_alone(instance, plan, t)
        ]
        lone = [group for group in lone if group not in self._losses]
        self._solve(lone, excess, plan, budget.part(_LONE_SHARE * budget.remaining))
        excess = [cost - self._losses.get(frozenset([train]), 0.0) for train, cost in enumerate(excess)]
        ties = _ties(hindrances(instance, plan, excess), excess)
        for size in _SIZES:
            groups = [group for group in _partition(ties, size) if group not in self._losses]
            before = self._total()
            self._solve(groups, excess, plan, budget)
            total = self._total()
            yield total
            if budget.is_over or (groups and total <= before and size > _SIZES[0]):
                return

    def _solve(self, groups: list[Group], excess: list[float], plan: Plan, budget: Budget) -> None:
        for index, group in enumerate(
            sorted(groups, key=lambda group: -sum(excess[train] for train in group))
        ):
            if budget.is_over:
                break
            seconds = max(_SHORTEST_SOLVE_S, _SHARES * budget.remaining / (len(groups) - index + 1))
            self._losses[group] = self._loss(group, plan, budget.part(seconds))

    def _loss(self, group: Group, plan: Plan, budget: Budget) -> float:
        model = TimetableModel(self._instance, self._rides, Scope.group(group))
        model.hint(Plan(plan.paths, {}))
        bound = model.solve(budget, workers=1, seed=0).bound
        return max(0.0, bound - math.fsum(self._least[train] for train in group))

    def _total(self) -> float:
        losses = {group: loss for group, loss in self._losses.items() if loss}
        if not losses or math.inf in losses.values():
            return max(losses.values(), default=0.0)
        solver = pywraplp.Solver.CreateSolver("GLOP")
        weights = {group: solver.NumVar(0, 1, "") for group in losses}
        rows: dict[int, pywraplp.Constraint] = defaultdict(lambda: solver.Constraint(0, 1))
        scale = max(losses.values())
        for group, weight in weights.items():
            solver.Objective().SetCoefficient(weight, losses[group] / scale)
            for train in sorted(group):
                rows[train].SetCoefficient(weight, 1)
        solver.Objective().SetMaximization()
        if solver.Solve() != solver.OPTIMAL:
            return scale
        # The bound must hold whatever the solver's tolerances were.
        values = {group: max(0.0, weight.solution_value()) for group, weight in weights.items()}
        use: dict[int, float] = defaultdict(float)
        for group, value in values.items():
            for train in group:
                use[train] += value
        return math.fsum(value * losses[group] for group, value in values.items()) / max(1.0, *use.values())


def _ties(close: dict[int, set[int]], excess: list[float]) -> dict[tuple[int, int], float]:
    """Shares each train's excess among the trains that it comes close to."""
    ties: dict[tuple[int, int], float] = defaultdict(float)
    for train, others in close.items():
        for other in others:
            ties[min(train, other), max(train, other)] += excess[train] / len(others)
    return {pair: tie for pair, tie in ties.items() if tie > 0}


def _partition(ties: dict[tuple[int, int], float], size: int) -> list[Group]:
    """Joins groups in pairs, the most tightly tied first, for as long as they stay within the size."""
    groups = {train: frozenset([train]) for pair in ties for train in pair}
    while True:
        between: dict[tuple[int, int], float] = defaultdict(float)
        for (a, b), tie in ties.items():
            if groups[a] is not groups[b] and len(groups[a]) + len(groups[b]) <= size:
                first, second = sorted((min(groups[a]), min(groups[b])))
                between[first, second] += tie / (len(groups[a]) * len(groups[b]))
        if not between:
            return [
                group for train, group in sorted(groups.items()) if train == min(group) and len(group) > 1
            ]
        joined: set[int] = set()
        for a, b in nlargest(1 + len(between) // 8, between, key=between.__getitem__):
            if joined.isdisjoint((a, b)):
                joined |= {a, b}
                group = groups[a] | groups[b]
                groups.update(dict.fromkeys(group, group))
