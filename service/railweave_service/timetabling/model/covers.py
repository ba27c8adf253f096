"""What R10 and R11 imply for stops and formations alone, rounded up to whole trains.

None of it rules out a plan. It closes most of the gap that the linear relaxation leaves.
"""

import math
from collections import Counter, defaultdict
from functools import cache
from itertools import pairwise

from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.model.allocation import Allocation
from railweave_service.timetabling.model.builder import Builder, total
from railweave_service.timetabling.model.loads import LoadRules

# From a station to the next, over any section.
_Stretch = tuple[int, int]


def cover_demands(builder: Builder, allocation: Allocation, rules: LoadRules) -> None:
    """Each demand is offered enough rides."""
    for demand, loads in rules.required.items():
        rides = -(-allocation.left[demand] // max(load.most for load in loads))
        offers = [load.is_offered for load in loads]
        if sum(offer is True for offer in offers) < rides:
            builder.require(total(offers) >= rides)


def cover_lines(builder: Builder, instance: Instance, allocation: Allocation, rules: LoadRules) -> None:
    """The formations from one station to the next have room for all the demand that has no way round."""

    @cache
    def stretches(train: int) -> list[_Stretch]:
        return list(pairwise(call.station for call in instance.trains[train].calls))

    @cache
    def lines_of(train: int, board: int, alight: int) -> frozenset[_Stretch]:
        return frozenset(stretches(train)[board:alight])

    # By line and kind.
    units = Counter[tuple[_Stretch, int]]()
    carriers: dict[tuple[_Stretch, int], set[int]] = defaultdict(set)
    for demand, loads in rules.required.items():
        trains = {load.ride.train for load in loads}
        if trains <= rules.formations.keys():
            for line in frozenset.intersection(*(lines_of(*load.ride.leg) for load in loads)):
                units[line, loads[0].kind] += allocation.left[demand]
                carriers[line, loads[0].kind] |= trains
    for (line, kind), amount in units.items():
        rooms = []
        for train in sorted(carriers[line, kind]):
            spec = instance.trains[train]
            runs = stretches(train).count(line)
            rooms += [
                (runs * spec.formations[f].room[kind], has) for f, has in rules.formations[train].items()
            ]
        unit = math.gcd(*(room for room, _ in rooms))
        builder.require(total(room // unit * has for room, has in rooms) >= -(-amount // unit))
