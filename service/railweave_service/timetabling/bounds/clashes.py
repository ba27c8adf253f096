"""Proves a large problem infeasible from a few trains that cannot all run even on an empty network."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain, product, zip_longest

from railweave_service.timetabling.bounds.solo import least_travel
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import FOREVER, Instance, Span, meet, shift_until
from railweave_service.timetabling.model import Scope, TimetableModel
from railweave_service.timetabling.plan import Plan, RideIndex, unplaced_trains, unserved_amounts

_SIZES = (1, 2, 3, 6, 10, 16)
_MOST_SUSPECTS = 8
_MOST_LINKED_AROUND = 2
_ATTEMPT_S = 0.5


class ClashFinder:
    """Looks around the trains that a plan could not place. Asked again, it tries other groups."""

    def __init__(self, instance: Instance, rides: RideIndex) -> None:
        self._instance, self._rides = instance, rides
        self._tried: set[frozenset[int]] = set()

    def find(self, plan: Plan, budget: Budget) -> tuple[int, ...]:
        """Trains that cannot all run, or none."""
        suspects = list(unplaced_trains(self._instance, plan))[:_MOST_SUSPECTS]
        rivals = rivals_of(self._instance, suspects)
        for size, train in product(_SIZES, suspects):
            group = frozenset([train, *rivals[train][: size - 1]])
            if budget.is_over:
                break
            if group not in self._tried:
                if self._cannot_run(group, budget.part(_ATTEMPT_S)):
                    return tuple(sorted(group))
                if not budget.is_over:
                    self._tried.add(group)
        return ()

    def _cannot_run(self, group: frozenset[int], budget: Budget) -> bool:
        model = TimetableModel(self._instance, self._rides, Scope.group(group))
        # Any plan settles it.
        return model.solve(budget, workers=1, seed=0, on_plan=lambda _: budget.stop()).is_infeasible


def is_overbooked(instance: Instance, rides: RideIndex, plan: Plan) -> bool:
    """Whether a demand that the plan could not place is more than all the trains that could take it hold."""

    def room_for(index: int, enough: int) -> int:
        demand, room, by_route = instance.demands[index], 0, Counter[int]()
        for train, *_ in rides.open_legs(index):
            # Only one of a train's routes runs.
            counted = max(by_route[route] for route in instance.routes_of(train))
            by_route[train] += instance.trains[train].most_room(demand.kind)
            room += max(0, by_route[train] - counted)
            if room >= enough:
                return room
        return room + sum(min(room_for(at, enough), room_for(at + 1, enough)) for at in demand.changes)

    for index, left in enumerate(unserved_amounts(instance, plan)):
        demand = instance.demands[index]
        if left and demand.unserved_penalty is None and room_for(index, demand.amount) < demand.amount:
            return True
    return False


def rivals_of(instance: Instance, trains: Sequence[int]) -> dict[int, list[int]]:
    """For each of these, the other trains that must run, from the likeliest to be in its way."""
    extents = _extents(instance) if trains else {}
    found = {}
    for train in trains:
        linked = _linked(instance, train)
        # What is in the way of a linked train is in this one's way too.
        near = [_rivals(instance, extents, each) for each in (train, *linked[:_MOST_LINKED_AROUND])]
        in_turn = dict.fromkeys(chain(*zip_longest(linked, *near)))
        found[train] = [other for other in in_turn if other is not None and other != train]
    return found


def _linked(instance: Instance, train: int) -> list[int]:
    """The trains that must run and are tied to this one, directly or through others, the nearest first."""
    reached = [train]
    for each in reached:
        for tie in sorted(instance.trains[each].ties, key=lambda tie: min(map(abs, tie.gap))):
            if len(reached) == _SIZES[-1]:
                return reached[1:]
            other = instance.own_route(tie.other)
            if other not in reached and instance.cancel_penalty(other) is None:
                reached.append(other)
    return reached[1:]


def _extents(instance: Instance) -> dict[int, dict[int, Span]]:
    """By station, for each train that must run: when it is there if it does not wait on the way.

    Where several of its routes call there, that is along the last that can run.
    """
    extents: dict[int, dict[int, Span]] = defaultdict(dict)
    for route, train in enumerate(instance.trains):
        index = instance.own_route(route)
        if instance.cancel_penalty(route) is None and (train.can_run or route == index):
            latest_start = train.calls[0].departure.high
            for call, offset in zip(train.calls, least_travel(train), strict=True):
                latest = min(max(latest_start + offset, call.departure.low), call.arrival.high)
                extents[call.station][index] = Span(
                    min(latest, call.departure.low), max(latest, call.departure.low)
                )
    return extents


def _rivals(instance: Instance, extents: dict[int, dict[int, Span]], train: int) -> list[int]:
    """The other trains, by how far apart from this one they could keep where they must come closest."""
    room: dict[int, int] = {}
    period, days = instance.period, instance.trains[train].days
    for visits in extents.values():
        if own := visits.get(train):
            for other, theirs in visits.items():
                # To their nearest repetition.
                shift = shift_until((sum(own) - sum(theirs) + period) // 2, period) if period else 0
                apart = max(own.high - theirs.low - shift, theirs.high + shift - own.low)
                apart += period * (not meet(days, instance.trains[other].days, shift, period))
                room[other] = min(apart, room.get(other, FOREVER))
    return sorted(room.keys() - {train}, key=lambda other: (room[other], other))
