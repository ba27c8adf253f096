"""What a variant's stops can earn at most. Any tariff, a price for its room on each run, gives such a limit.

A train that may buy room at a tariff, and is paid for all the room that it has, earns no less than it does in
truth. It then takes each ride that is worth its room, so its earnings are a sum over pairs of stops.
"""

from railweave_service.timetabling.bounds.patterns.layout import (
    KINDS,
    MOST_POINTS,
    MOST_SLOTS,
    NONE,
    World,
)
from railweave_service.timetabling.bounds.patterns.loading import tariff_at
from railweave_service.timetabling.instance import FREIGHT, LOADING, UNLOADING
from railweave_service.timetabling.jit.compiling import compiled

# A row of `gains` has one more place than there are points, for what has been earned so far.
_EARNED, _WIDTH = MOST_POINTS, MOST_POINTS + 1
FARES, GAINS, PROSPECTS = MOST_POINTS * MOST_SLOTS * MOST_POINTS, _WIDTH * _WIDTH, _WIDTH * MOST_POINTS


@compiled
def _price(world: World, row: int) -> float:
    return 0.0 if row == NONE else float(world.rows[row].price)


@compiled
def value_rides(world: World, variant: int) -> None:
    """Gives the rides their worth and the stops their cost, at the rows' prices."""
    record, points = world.variants[variant], world.points
    for at in range(record.first_point, record.end_point):
        point = points[at]
        loading = _price(world, point.rows[LOADING])
        unloading = _price(world, point.rows[UNLOADING]) * (point.rows[UNLOADING] != point.rows[LOADING])
        world.stop_costs[at - record.first_point] = record.price * point.added - point.free * (
            loading + unloading
        )
        first, end = world.slots[point.first_slot].first_ride, world.slots[point.end_slot - 1].end_ride
        for index in range(first, end):
            ride = world.rides[index]
            ride.worth = world.rows[ride.row].price / ride.amount
            if ride.kind == FREIGHT:
                onward = points[record.first_point + ride.alight]
                ride.worth -= (
                    loading * point.loading + _price(world, onward.rows[UNLOADING]) * onward.unloading
                )
        world.state[0].work += 3 * (end - first)


@compiled
def _fares_at(tariff: int, point: int, slot: int) -> int:
    return tariff * FARES + (point * MOST_SLOTS + slot) * MOST_POINTS


@compiled
def set_fares(world: World, variant: int, tariff: int) -> None:
    """What each pair of stops earns, and the most that each stop can gain with those from a level on."""
    record, points, fares, prices = world.variants[variant], world.points, world.fares, world.tariffs
    first, count, prospects = record.first_point, record.end_point - record.first_point, world.prospects
    table = tariff * PROSPECTS
    for at in range(count):
        prospects[table + count * MOST_POINTS + at] = -world.stop_costs[at]
        world.gains[tariff * GAINS + at] = 0.0
    earned = 0.0
    for kind in range(KINDS):
        earned += record.room[kind] * prices[tariff_at(variant, tariff, kind) + count - 1]
    world.gains[tariff * GAINS + _EARNED] = earned
    for start in range(count - 1, -1, -1):
        point, row = points[first + start], table + start * MOST_POINTS
        for slot in range(point.end_slot - point.first_slot):
            _set_slot(world, variant, tariff, start, slot)
        prospects[row + start] = prospects[table + count * MOST_POINTS + start]
        for end in range(start + 1, count):
            most = 0.0
            for slot in range(point.end_slot - point.first_slot):
                most = max(most, fares[_fares_at(tariff, start, slot) + end])
            # A pair's fare goes to the stop that is in doubt, or half to each.
            share = 0.5 * (1 + points[first + end].is_optional - point.is_optional)
            prospects[row + end] = prospects[row + MOST_POINTS + end] + share * most
            prospects[row + start] += (1 - share) * most
        world.state[0].work += 2 * (count - start) * (point.end_slot - point.first_slot)


@compiled
def _set_slot(world: World, variant: int, tariff: int, start: int, slot: int) -> None:
    record, fares, row = world.variants[variant], world.fares, _fares_at(tariff, start, slot)
    listed = world.slots[world.points[record.first_point + start].first_slot + slot]
    for end in range(start + 1, record.end_point - record.first_point):
        fares[row + end] = 0.0
    for at in range(listed.first_ride, listed.end_ride):
        ride = world.rides[at]
        prices = tariff_at(variant, tariff, ride.kind)
        margin = ride.worth - world.tariffs[prices + ride.alight] + world.tariffs[prices + start]
        fares[row + ride.alight] += min(ride.amount, record.room[ride.kind]) * max(0.0, margin)
    world.state[0].work += 2 * (listed.end_ride - listed.first_ride)


@compiled
def add_stop(world: World, variant: int, tariff: int, stop: int) -> None:
    """Works out the gains after one more stop, which is a node: what each later one earns with all so far."""
    record, gains, node = world.variants[variant], world.gains, world.nodes[stop]
    slot = node.slot - world.points[record.first_point + node.point].first_slot
    old, fares = tariff * GAINS + stop * _WIDTH, _fares_at(tariff, node.point, slot)
    count = record.end_point - record.first_point
    gains[old + _WIDTH + _EARNED] = gains[old + _EARNED] + gains[old + node.point]
    for end in range(node.point + 1, count):
        gains[old + _WIDTH + end] = gains[old + end] + world.fares[fares + end]
    world.state[0].work += 3 + count - node.point


@compiled
def most_earned(world: World, variant: int, tariff: int, stops: int, level: int) -> float:
    """With so many stops before a point, and any from there on. The cost of the latter is taken off."""
    record, gains = world.variants[variant], tariff * GAINS + stops * _WIDTH
    prospects, count = tariff * PROSPECTS + level * MOST_POINTS, record.end_point - record.first_point
    earned: float = world.gains[gains + _EARNED]
    for point in range(level, count):
        gain = world.gains[gains + point] + world.prospects[prospects + point]
        earned += max(0.0, gain) if world.points[record.first_point + point].is_optional else gain
    world.state[0].work += 3 + count - level
    return earned
