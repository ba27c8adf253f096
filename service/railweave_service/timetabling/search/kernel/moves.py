"""One move of the annealing: take something apart, load and route it again, then keep it or undo it."""

import math

from railweave_service.timetabling.jit.chance import below, spread, uniform
from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.search.kernel.allocation import could_take, serve_queued
from railweave_service.timetabling.search.kernel.attempts import Effort
from railweave_service.timetabling.search.kernel.insertion import insert_pending
from railweave_service.timetabling.search.kernel.journal import energy_change, lift, queue_demand
from railweave_service.timetabling.search.kernel.layout import NONE, World
from railweave_service.timetabling.search.kernel.needs import path_meets_needs
from railweave_service.timetabling.search.kernel.partners import lift_needed, lift_some_partners
from railweave_service.timetabling.search.kernel.route_choice import least_cost, may_switch
from railweave_service.timetabling.search.kernel.ruin import (
    attract_loads,
    divert,
    exchange_loads,
    lift_neighbours,
    neighbour,
    random_call,
    random_train,
    shrink_formation,
    shuffle_pending,
    stop_for_loads,
    take_over,
    unload_train,
)
from railweave_service.timetabling.search.kernel.troubles import (
    excess,
    first_train,
    nudge_price,
    recovery_price,
    take_troubled,
)

# A move draws its price for pushing a train out, in units, from this many e-folds to either side of 1.
_EJECTION_PRICE_SPREAD = 1.5
_MOST_EJECTIONS, _MOST_EJECTIONS_IN_REPAIR = 8, 20
# Of the moves on loads, and of those on paths: the share that may push trains out.
_EJECTING_LOAD_SHARE, _EJECTING_PATH_SHARE = 0.2, 0.5
# Of the moves on paths in a re-plan: the share of its own kind. Of those: that may push, and that look far.
_RECOVERY_SHARE, _EJECTING_RECOVERY_SHARE, _FAR_RECOVERY_SHARE = 0.95, 0.6, 0.1
# Of those that may push trains out: the share that push them only a little.
_NUDGING_SHARE = 0.55
_MOST_BUMPS = 10
_MOST_NOISE = 0.7
# Of the moves on a train with loads, the share that change them.
_LOAD_SHARE = 0.92
# Of the moves on paths: the share that try another start altogether, and that look far if they must.
_JUMP_SHARE, _FAR_SHARE = 0.2, 0.15
# Of the moves on the path of a train with several routes: the share that force it onto another.
_DIVERSION_SHARE = 0.2
_PRESSURE_STEP = 0.05
# In places along a line: how far a train looks for another to share loads with, or to exchange them with.
_SHARING_DISTANCE, _EXCHANGE_DISTANCE = 4, 8


@compiled
def recreate(world: World, effort: Effort) -> bool:
    """Serves the queued demand and routes the trains that need it. Returns whether to keep the move."""
    state, trains = world.state[0], world.trains
    serve_queued(world, effort.noise, effort.bumps)
    change = energy_change(world)
    for index in range(state.touched_count):
        record = trains[world.touched[index]]
        if record.placed and (record.floor != record.old_floor or record.path_cost > record.old_path_cost):
            change += record.floor - record.path_cost
    # Most changes of loads fail here, before any path is looked for.
    if change > effort.allowance:
        return False
    for index in range(state.touched_count):
        train = world.touched[index]
        record = trains[train]
        may_be_spared = (not record.must_run and record.first_load == NONE) or may_switch(world, train)
        may_gain = record.floor < record.old_floor or record.path_cost > record.old_path_cost
        if record.placed and (may_gain or may_be_spared or not path_meets_needs(world, train)):
            lift(world, train)
            if record.placed and record.has_lengths and not path_meets_needs(world, train):
                return False
    lift_needed(world)
    return insert_pending(world, effort)


@compiled
def ruin(world: World, temperature: float) -> Effort:
    """Starts a random move."""
    state, random = world.state[0], world.state
    allowance = -temperature * state.unit * math.log(1 - uniform(random))
    ejection_price = state.unit * spread(random, _EJECTION_PRICE_SPREAD)
    ejections, zeal = 1 + below(random, _MOST_EJECTIONS), uniform(random)
    train, choice, attempts = first_train(world), uniform(random), 1
    is_short = state.short_demands != 0 and not state.trains_first
    if choice < 2 * state.repair_share and (state.absent_trains or is_short):
        ejections, attempts = 1 + below(random, _MOST_EJECTIONS_IN_REPAIR), 2
        if state.absent_trains and (choice < state.repair_share or not is_short):
            _take_absent_train(world, train)
            ejection_price = (
                recovery_price(world) if state.recovers and below(random, 2) else 3 * ejection_price
            )
        else:
            _take_short_demand(world)
    elif state.recovers and uniform(random) < _RECOVERY_SHARE:
        ejections *= zeal < _EJECTING_RECOVERY_SHARE
        ejection_price = nudge_price(world) if uniform(random) < _NUDGING_SHARE else recovery_price(world)
        take_troubled(world, train)
        attempts = 3 if uniform(random) < _FAR_RECOVERY_SHARE else 1
    elif world.trains[train].first_load != NONE and not state.focus and uniform(random) < _LOAD_SHARE:
        ejections *= zeal < _EJECTING_LOAD_SHARE
        _take_loads(world, train)
    else:
        ejections *= zeal < _EJECTING_PATH_SHARE
        _take_paths(world, train, ejections > 0)
        attempts = 3 if uniform(random) < _FAR_SHARE else 1
    is_needed = state.repaired_demand != NONE and world.demands[state.repaired_demand].required
    noise, bumps = _MOST_NOISE * uniform(random), below(random, _MOST_BUMPS)
    # In a re-plan, a load moves only if it has lost its train: moving others is free, and would spread.
    if state.focus and not is_needed:
        bumps = 0
    return Effort(allowance, noise, bumps, ejection_price, ejections, attempts)


@compiled
def _wish_anywhere(world: World, train: int) -> None:
    record = world.trains[train]
    freedom = max(0, record.start_high - record.start_low)
    record.wished_start = record.start_low + below(world.state, freedom + 1)


@compiled
def _take_absent_train(world: World, train: int) -> None:
    trains = world.trains
    while trains[train].placed or not trains[train].is_open:
        train = (train + 1) % len(trains)
    record = trains[train]
    is_worth_running = record.absence_price > least_cost(world, train, True)
    if record.must_run or (world.state[0].presses and is_worth_running):
        # The longer a train stays out, the more it pays to leave out another in its place.
        record.pressure += _PRESSURE_STEP
    lift(world, train)
    if record.next_route != train and uniform(world.state) < _DIVERSION_SHARE:
        train = divert(world, train)
    elif not record.must_run and below(world.state, 2):
        attract_loads(world, train, 1.5 * uniform(world.state))
    if not world.state[0].recovers or uniform(world.state) < _JUMP_SHARE:
        _wish_anywhere(world, train)
    if record.is_linked:
        lift_some_partners(world, train)
    lift_neighbours(world, train, below(world.state, 3))


@compiled
def _take_short_demand(world: World) -> None:
    demand = below(world.state, len(world.demands))
    while not world.demands[demand].unserved:
        demand = (demand + 1) % len(world.demands)
        world.state[0].work += 1
    queue_demand(world, demand)
    world.state[0].repaired_demand = demand
    wanted = world.demands[demand]
    if wanted.first_stage < wanted.end_stage and below(world.state, 2):
        wanted = world.demands[wanted.first_stage + below(world.state, wanted.end_stage - wanted.first_stage)]
    may_unload = wanted.required or not world.state[0].focus
    if wanted.first_leg < wanted.end_leg and may_unload and below(world.state, 2):
        train = world.legs[wanted.first_leg + below(world.state, wanted.end_leg - wanted.first_leg)].train
        if world.trains[train].is_open:
            unload_train(world, train, NONE, uniform(world.state))


@compiled
def _take_paths(world: World, train: int, may_eject: bool) -> None:
    trains, random = world.trains, world.state
    rival = random_train(world)
    if excess(world, rival) > excess(world, train):
        train = rival
    lift(world, train)
    if trains[train].next_route != train and uniform(random) < _DIVERSION_SHARE:
        train = divert(world, train)
    if uniform(random) < _JUMP_SHARE:
        _wish_anywhere(world, train)
    if trains[train].is_linked:
        lift_some_partners(world, train)
    lift_neighbours(world, train, below(random, 2 if may_eject else 4))
    shuffle_pending(world, below(random, 2))


@compiled
def _take_loads(world: World, train: int) -> None:
    random = world.state
    choice, other = uniform(random), neighbour(world, train, random_call(world, train), _EXCHANGE_DISTANCE)
    if other not in (NONE, train):
        if choice < 0.15:
            exchange_loads(world, train, other)
            return
        demand = below(random, len(world.demands))
        if choice < 0.3 and could_take(world, demand, other):
            take_over(world, demand, other)
    _unload_some(world, train, True)
    for _ in range(below(random, 3)):
        train = neighbour(world, train, random_call(world, train), _SHARING_DISTANCE)
        if train == NONE:
            return
        _unload_some(world, train, False)


@compiled
def _unload_some(world: World, train: int, is_first: bool) -> None:
    """Aims at a smaller formation, at one stop fewer, or at nothing in particular."""
    record, choice, call = world.trains[train], uniform(world.state), stop_for_loads(world, train)
    if is_first and choice < 0.2 and record.formation > record.first_formation:
        shrink_formation(world, train)
    elif choice < 0.75 and call != NONE:
        unload_train(world, train, call, 1.0)
        if is_first and below(world.state, 2):
            world.state[0].banned_call = call
    else:
        unload_train(world, train, NONE, 2 * uniform(world.state))
