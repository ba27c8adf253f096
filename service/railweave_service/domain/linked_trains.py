"""What links mean for whole trains: which belong together, which need another, and where they stop."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from itertools import pairwise
from typing import TypeVar

from railweave_service.domain.alternatives import as_routed
from railweave_service.domain.link_calls import arriving_calls, coupled_stretches, departing_calls
from railweave_service.domain.problem import Alternative, Problem, Stop, Train

Member = TypeVar("Member", bound=Hashable)
Route = TypeVar("Route", Train, Alternative)
# A train's id and the index of one of its calls.
Place = tuple[str, int]
# The list of the problem that a link stands in, and its index there.
LinkField = tuple[str, int]


def reached(starts: Iterable[Member], onward: Mapping[Member, list[Member]]) -> set[Member]:
    """The starts, and all that steps onward lead to from them."""
    found = set(starts)
    pending = list(found)
    while pending:
        new = set(onward.get(pending.pop(), ())) - found
        found |= new
        pending += new
    return found


def groups(pairs: Iterable[tuple[Member, Member]]) -> dict[Member, list[Member]]:
    """For each member of a pair, all that pairs join it to. The members of a group share one list."""
    group_of: dict[Member, list[Member]] = {}
    for pair in pairs:
        large, small = sorted((group_of.setdefault(one, [one]) for one in pair), key=len, reverse=True)
        if large is not small:
            large += small
            group_of |= dict.fromkeys(small, large)
    return group_of


def linked_pairs(problem: Problem) -> Iterator[tuple[str, str]]:
    yield from ((each.from_train, each.to_train) for each in problem.connections)
    yield from _needed_by(problem)
    for series in problem.series:
        yield from pairwise(filter(None, series.trains))


def with_dependants(problem: Problem, trains: Iterable[str]) -> set[str]:
    """These trains, and those that cannot run without them."""
    dependants = defaultdict(list)
    for needed, dependant in _needed_by(problem):
        dependants[needed].append(dependant)
    return reached(trains, dependants)


def coupled_calls(problem: Problem) -> Iterator[list[tuple[Place, Place]]]:
    """For each coupling, each call of the host that it shares, with the unit's."""
    trains = {train.id: train for train in problem.trains}
    for each in problem.couplings:
        (host,) = coupled_stretches(each, trains[each.host], each.host_call)
        (unit,) = coupled_stretches(each, trains[each.unit], each.unit_call)
        steps = range(host.last - host.first + 1)
        yield [((each.host, host.first + step), (each.unit, unit.first + step)) for step in steps]


def link_stops(problem: Problem) -> Iterator[tuple[LinkField, int, int, int]]:
    """Each link, train, route and call ahead where only the link makes the train stop.

    A train's own calls are its route 0, and its alternatives follow.
    """
    if not (problem.connections or problem.turnarounds or problem.couplings):
        return
    index = {train.id: number for number, train in enumerate(problem.trains)}
    for route in range(1 + max(len(train.alternatives) for train in problem.trains)):
        taken = {
            t.id: t.alternatives[route - 1].id for t in problem.trains if 0 < route <= len(t.alternatives)
        }
        routed = as_routed(problem, taken)
        for field, name, position in _named_calls(routed):
            call = routed.trains[index[name]].calls[position]
            if (not route or name in taken) and call.stop is Stop.OPTIONAL and call.actual_arrival_s is None:
                yield field, index[name], route, position


def with_link_stops(problem: Problem) -> list[Train]:
    """The trains, with the stops that their links ask for required, so that those outlast the links."""
    trains = list(problem.trains)
    for _, index, route, position in link_stops(problem):
        if route:
            alternatives = list(trains[index].alternatives)
            alternatives[route - 1] = _stopping(alternatives[route - 1], position)
            trains[index] = trains[index].model_copy(update={"alternatives": tuple(alternatives)})
        else:
            trains[index] = _stopping(trains[index], position)
    return trains


def _stopping(route: Route, position: int) -> Route:
    calls = list(route.calls)
    calls[position] = calls[position].model_copy(update={"stop": Stop.REQUIRED})
    return route.model_copy(update={"calls": tuple(calls)})


def _needed_by(problem: Problem) -> Iterator[tuple[str, str]]:
    yield from ((each.from_train, each.to_train) for each in problem.turnarounds)
    yield from ((each.host, each.unit) for each in problem.couplings)


def _named_calls(problem: Problem) -> Iterator[tuple[LinkField, str, int]]:
    trains = {train.id: train for train in problem.trains}
    for number, link in enumerate(problem.connections):
        yield ("connections", number), link.from_train, arriving_calls(link, trains[link.from_train])[0]
        yield ("connections", number), link.to_train, departing_calls(link, trains[link.to_train])[0]
    for number, turn in enumerate(problem.turnarounds):
        yield ("turnarounds", number), turn.from_train, len(trains[turn.from_train].calls) - 1
        yield ("turnarounds", number), turn.to_train, 0
    for number, coupling in enumerate(problem.couplings):
        for name, given in ((coupling.host, coupling.host_call), (coupling.unit, coupling.unit_call)):
            for position in coupled_stretches(coupling, trains[name], given)[0]:
                yield ("couplings", number), name, position
