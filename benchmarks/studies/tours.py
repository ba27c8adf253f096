"""Tours from Ankara, and the ways to split a fleet over them. docs/studies.md has the proofs."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import chain, combinations_with_replacement, permutations, product
from typing import NamedTuple

HOME = "A"
# The way out from Ankara to each station.
WAYS = {"E": "E", "I": "EI", "K": "K", "S": "S"}

# The stations where a train turns back, in order: IK is A-E-I-E-A-K-A.
Tour = str
# A tour for each train of a fleet. The trains are alike, so their order does not count.
Split = tuple[Tour, ...]


class Fleet(NamedTuple):
    """`service` has the stations of the network, each with the least number of trains that must reach it."""

    type: str
    trains: int
    service: Mapping[str, int]


def route(tour: Tour) -> str:
    return HOME + "".join(WAYS[end] + WAYS[end][-2::-1] + HOME for end in tour)


def tours(stations: str) -> list[Tour]:
    """All that take each branch at most once."""
    return [tour for ends in _choices_of_ends(stations) for tour in _orders(ends)]


def count_splits(fleet: Fleet) -> int:
    """How many splits give the fleet's service."""
    return sum(
        math.prod(math.comb(len(_orders(ends)) + n - 1, n) for ends, n in Counter(outline).items())
        for outline, _ in _serving(fleet)
    )


def lean_splits(fleet: Fleet) -> Iterator[Split]:
    """Those in which no tour can lose a station without a loss of service. One of them is a best split."""
    for outline, visits in _serving(fleet):
        spare = {station for station, least in fleet.service.items() if visits[station] > least}
        if all(len(route(ends)) == len("AKA") or spare.isdisjoint(ends) for ends in outline):
            groups = (combinations_with_replacement(_orders(e), n) for e, n in Counter(outline).items())
            yield from (tuple(chain(*parts)) for parts in product(*groups))


def _serving(fleet: Fleet) -> Iterator[tuple[Split, Counter[str]]]:
    for outline, visits in _outlines("".join(sorted(fleet.service)), fleet.trains):
        if all(visits[station] >= least for station, least in fleet.service.items()):
            yield outline, visits


@cache
def _outlines(stations: str, trains: int) -> list[tuple[Split, Counter[str]]]:
    """Splits but for the order within each tour, and how many trains reach each station."""
    outlines = combinations_with_replacement(_choices_of_ends(stations), trains)
    return [(outline, Counter("".join(WAYS[end] for end in "".join(outline)))) for outline in outlines]


def _choices_of_ends(stations: str) -> list[str]:
    branches: dict[str, list[str]] = {}
    for station in stations:
        branches.setdefault(WAYS[station][0], [""]).append(station)
    return [ends for choice in product(*branches.values()) if (ends := "".join(choice))]


def _orders(ends: str) -> list[Tour]:
    return ["".join(order) for order in permutations(ends)]
