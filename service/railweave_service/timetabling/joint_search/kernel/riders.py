"""What a move does to the passengers, with no search: each demand takes the best journey that it knows."""

import math

from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.joint_search.kernel.layout import NONE, POOL, UNREACHABLE, World
from railweave_service.timetabling.joint_search.kernel.ways import (
    are_alike,
    copy_way,
    felt_steps,
    legs_of,
    loose_steps,
)


@compiled
def gather_riders(world: World) -> None:
    """After the passengers have been seated. Where seats are short, each party keeps to its own journey."""
    state = world.state[0]
    state.rider_count = 0
    state.stamp += 1
    for index in range(len(world.demands)):
        demand = world.demands[index]
        keeps_ways = demand.is_denied or demand.was_stranded
        party, first = demand.first_party, state.first_pooled + POOL * index
        while party != NONE:
            if keeps_ways:
                _add_rider(world, index, party, party + 1, world.ways[party].amount)
            else:
                _remember(world, party, first)
            party = world.ways[party].next
        end = first
        while end < first + POOL and world.ways[end].count and not keeps_ways:
            end += 1
        if first < end:
            _add_rider(world, index, first, end, demand.amount)
    for event in range(len(world.events)):
        world.events[event].end_watch = 0
    _list_watchers(world, False)
    size = 0
    for event in range(len(world.events)):
        record = world.events[event]
        record.first_watch, record.end_watch, size = size, size, size + record.end_watch
    _list_watchers(world, True)


@compiled
def _remember(world: World, party: int, first: int) -> None:
    """In place of the journey that has gone unused for longest."""
    scratch = len(world.demands)
    copy_way(world, party, scratch)
    at, cycle = legs_of(world, scratch), 1
    for leg in range(
        at, at + 2 * world.ways[party].count if world.demands[world.ways[party].demand].is_loose else at
    ):
        event = world.events[world.legs[leg]]
        world.legs[leg], cycle = event.base, cycle * event.modulus // math.gcd(cycle, event.modulus)
    oldest = first
    for way in range(first, first + POOL):
        if are_alike(world, scratch, way):
            oldest = way
            break
        if world.ways[way].used < world.ways[oldest].used:
            oldest = way
    copy_way(world, scratch, oldest)
    world.ways[oldest].used = world.state[0].stamp
    world.ways[oldest].turns = cycle // max(1, world.events[world.legs[at]].modulus)


@compiled
def _add_rider(world: World, index: int, first: int, end: int, amount: int) -> None:
    state = world.state[0]
    rider = world.riders[state.rider_count]
    rider.first_way, rider.end_way, rider.weight = first, end, amount
    rider.cost = rider.limit = world.demands[index].penalty
    for way in range(first, end):
        world.ways[way].rider, world.ways[way].tried = state.rider_count, _cost(world, way)
        rider.cost = min(rider.cost, world.ways[way].tried)
        world.ways[way].priced = world.ways[way].tried
    state.rider_count += 1


@compiled
def _cost(world: World, way: int) -> float:
    """For each passenger."""
    is_pooled = way >= world.state[0].first_pooled
    if is_pooled and world.demands[world.ways[way].demand].is_loose:
        return float(world.state[0].price * loose_steps(world, way))
    steps = felt_steps(world, way)
    return UNREACHABLE if steps == UNREACHABLE else world.state[0].price * steps


@compiled
def _list_watchers(world: World, writes: bool) -> None:
    for index in range(world.state[0].rider_count):
        for way in range(world.riders[index].first_way, world.riders[index].end_way):
            at = legs_of(world, way)
            for leg in range(at, at + 2 * world.ways[way].count):
                event = world.events[world.legs[leg]]
                if writes:
                    world.watching[event.end_watch] = way
                event.end_watch += 1
            world.state[0].work += 2 * world.ways[way].count


@compiled
def passengers_loss(world: World) -> float:
    """By the move under way."""
    state, ways = world.state[0], world.ways
    for at in range(state.moved_count):
        event = world.events[world.moved[at]]
        for watch in range(event.first_watch, event.end_watch if event.time != event.saved else 0):
            index = world.watching[watch]
            way = ways[index]
            if way.stamp != state.stamp:
                way.stamp, way.tried = state.stamp, _cost(world, index)
                rider = world.riders[way.rider]
                if way.tried != way.priced and rider.stamp != state.stamp:
                    rider.stamp, world.touched[state.touched_count] = state.stamp, way.rider
                    state.touched_count += 1
        state.work += event.end_watch - event.first_watch
    loss = 0.0
    for at in range(state.touched_count):
        rider = world.riders[world.touched[at]]
        rider.tried = rider.limit
        for index in range(rider.first_way, rider.end_way):
            rider.tried = min(
                rider.tried, ways[index].tried if ways[index].stamp == state.stamp else ways[index].priced
            )
        loss += rider.weight * (rider.tried - rider.cost)
        state.work += rider.end_way - rider.first_way
    return loss


@compiled
def keep_passengers(world: World) -> None:
    state = world.state[0]
    for at in range(state.touched_count):
        rider = world.riders[world.touched[at]]
        rider.cost = rider.tried
        for index in range(rider.first_way, rider.end_way):
            if world.ways[index].stamp == state.stamp:
                world.ways[index].priced = world.ways[index].tried
