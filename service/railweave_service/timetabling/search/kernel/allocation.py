"""Puts demand on the trains that offer to take it at the least cost."""

from railweave_service.timetabling.instance import FREIGHT
from railweave_service.timetabling.jit.chance import below, uniform
from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.jit.repetitions import shift_until
from railweave_service.timetabling.search.kernel.freight_changes import serve_by_journey
from railweave_service.timetabling.search.kernel.journal import (
    bring_in,
    change_load,
    direct_ride,
    has_room_for_changes,
    unload,
)
from railweave_service.timetabling.search.kernel.layout import NONE, UNREACHABLE, WHOLE, World
from railweave_service.timetabling.search.kernel.needs import refresh_needs
from railweave_service.timetabling.search.kernel.offers import (
    doubted,
    handled_for_free,
    offer_of,
)
from railweave_service.timetabling.search.kernel.repetitions import next_running_for

# A repair looks back over this many legs, and now and then over all: a long problem has thousands.
_NEAR_LEGS, _FAR_SHARE = 100, 0.05


@compiled
def serve_queued(world: World, noise: float, bumps: int) -> None:
    """Serves the queued demands in random order. Up to `bumps` times, one may push others off a train."""
    state, queued = world.state[0], world.queued
    while state.queued_count:
        pick = below(world.state, state.queued_count)
        demand = queued[pick]
        state.queued_count -= 1
        queued[pick] = queued[state.queued_count]
        while world.demands[demand].unserved and has_room_for_changes(world):
            leg, shift, amount, rate, is_bump = _choose_leg(world, demand, noise, bumps > 0)
            wanted = world.demands[demand]
            # Freight may be too much for the time that any one train has, which only routing finds out.
            may_be_cut = demand == state.repaired_demand and not wanted.is_indivisible
            if wanted.first_stage < wanted.end_stage and serve_by_journey(
                world, demand, noise, rate, may_be_cut
            ):
                continue
            if leg == NONE:
                break
            train = world.legs[leg].train
            is_piecemeal = may_be_cut and not is_bump and not below(world.state, 4)
            if is_piecemeal:
                amount = 1 + below(world.state, amount)
            if is_bump:
                bumps -= 1
                amount = _make_room(world, demand, leg, amount)
            if amount and not (wanted.is_indivisible and amount < wanted.amount):
                bring_in(world, train)
                change_load(world, demand, direct_ride(world, leg, shift), amount)
            refresh_needs(world, train)
            if is_piecemeal:
                break
        world.demands[demand].queued = 0


@compiled
def serve_on(world: World, demand: int, train: int, amount: int) -> None:
    """Puts up to this much of a demand on a placed or pending train, whatever it costs."""
    leg = _leg_on(world, demand, train)
    if leg != NONE and has_room_for_changes(world):
        offer = offer_of(world, demand, leg, UNREACHABLE)
        amount = min(amount, offer.amount)
        if amount:
            change_load(world, demand, direct_ride(world, leg, offer.shift), amount)
            refresh_needs(world, train)


@compiled
def carry_on(world: World, route: int, first: int, end: int) -> None:
    """Puts on a route what a range of the journal took off another, as far as it can."""
    for index in range(first, end):
        serve_on(world, world.demands[world.changes[index].demand].whole, route, -world.changes[index].amount)


@compiled
def could_take(world: World, demand: int, train: int) -> bool:
    """Whether a train has room for a demand, and would not have to wait for it."""
    leg, record, wanted = _leg_on(world, demand, train), world.trains[train], world.demands[demand]
    if leg == NONE or not has_room_for_changes(world):
        return False
    departure, shift = world.calls[world.legs[leg].board].departure_offset, 0
    if wanted.period:
        shift = -shift_until(record.start_high + departure - wanted.departure_low, wanted.period)
    departure += next_running_for(world, demand, train, shift)
    has_room = world.formations[record.end_formation - 1].room[wanted.kind] > 0
    is_in_time = record.start_low + departure <= wanted.departure_high
    return bool(has_room and is_in_time and record.start_high + departure >= wanted.departure_low)


@compiled
def _leg_on(world: World, demand: int, train: int) -> int:
    if world.demands[demand].side != WHOLE:
        return NONE
    for leg in range(world.demands[demand].first_leg, world.demands[demand].end_leg):
        if world.legs[leg].train == train:
            return leg
        world.state[0].work += 1
    return NONE


@compiled
def _choose_leg(world: World, demand: int, noise: float, may_bump: bool) -> tuple[int, int, int, float, bool]:
    """A leg or NONE, its shift, the amount, the unit cost that a journey has to beat, and whether to bump."""
    wanted = world.demands[demand]
    looks_back = demand == world.state[0].repaired_demand and not below(world.state, 4)
    first = wanted.first_leg
    if looks_back:
        first = (
            wanted.earliest_leg
            if uniform(world.state) < _FAR_SHARE
            else max(wanted.earliest_leg, first - _NEAR_LEGS)
        )
    count = wanted.end_leg - first
    best, best_shift, best_amount = NONE, 0, 0
    # The noise lets a demand pay for more than its share of a stop that others may then use.
    best_rate = wanted.price * (1 + 4 * noise * uniform(world.state))
    full, full_shift, full_amount = NONE, 0, 0
    leg = first + below(world.state, count)
    for _ in range(count):
        leg = leg + 1 if leg + 1 < wanted.end_leg else first
        offer = offer_of(world, demand, leg, best_rate * wanted.unserved)
        if offer.is_only_full and may_bump:
            if full == NONE:
                full, full_shift, full_amount = leg, offer.shift, offer.amount
        elif offer.amount:
            if not offer.cost:
                return leg, offer.shift, offer.amount, 0.0, False
            rate = doubted(world, demand, offer.cost / offer.amount, noise)
            if rate < best_rate:
                best, best_shift, best_amount, best_rate = leg, offer.shift, offer.amount, rate
    if full != NONE:
        return full, full_shift, full_amount, best_rate * (1 - min(1.0, 2 * noise)), True
    return best, best_shift, best_amount, best_rate, False


@compiled
def _make_room(world: World, demand: int, leg: int, amount: int) -> int:
    """Pushes other loads off a leg to fit up to `amount` more. Returns how many then fit."""
    wanted, loads, calls, state = world.demands[demand], world.loads, world.calls, world.state[0]
    train, board, alight = world.legs[leg].train, world.legs[leg].board, world.legs[leg].alight
    room = world.formations[world.trains[train].formation].room[wanted.kind]
    amount = min(wanted.unserved, room)
    if wanted.kind == FREIGHT:
        amount = min(amount, handled_for_free(world, leg))
    for index in range(board, alight):
        while calls[index].aboard[wanted.kind] + amount > room:
            victim, best = NONE, -1.0
            at = world.trains[train].first_load
            while at != NONE:
                load = loads[at]
                if (
                    load.board <= index < load.alight
                    and load.demand != demand
                    and world.demands[load.demand].kind == wanted.kind
                ):
                    # A load that shares both of its stops with many others is likely to find another train.
                    rank = (
                        uniform(world.state)
                        * min(calls[load.board].users, calls[load.alight].users)
                        * load.amount
                    )
                    if rank > best:
                        victim, best = at, rank
                at = load.next_on_train
                state.work += 3
            if victim == NONE or not has_room_for_changes(world):
                amount = room - calls[index].aboard[wanted.kind]
            else:
                unload(
                    world, victim, min(loads[victim].amount, calls[index].aboard[wanted.kind] + amount - room)
                )
    return amount
