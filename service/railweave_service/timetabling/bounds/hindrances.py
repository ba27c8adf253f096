"""Guesses from a plan what is in each train's way. A wrong guess only weakens the bound from groups."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise

from railweave_service.timetabling.instance import FOREVER, Instance, busiest_days
from railweave_service.timetabling.model.narrowing import path_in_place_of
from railweave_service.timetabling.plan import Plan, running_paths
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
    """For each of the problem's trains: those that it comes close to, or keeps clear of at a cost."""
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
