"""The ways in which a move takes part of the timetable apart."""

from railweave_service.timetabling.jit.chance import below, uniform
from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.search.kernel.allocation import carry_on, could_take, serve_on
from railweave_service.timetabling.search.kernel.journal import (
    bring_in,
    lift,
    queue_demand,
    unload,
    unload_all,
)
from railweave_service.timetabling.search.kernel.lanes import first_ending_from
from railweave_service.timetabling.search.kernel.layout import NONE, World
from railweave_service.timetabling.search.kernel.needs import refresh_needs

_MOST_DEMANDS_TRIED = 400
# Of the searches for a neighbour: the shares that look at a track, a junction, and any of the run's lines.
_TRACK_SHARE, _JUNCTION_SHARE, _ANY_LINE_SHARE = 0.15, 0.3, 0.3


@compiled
def neighbour(world: World, train: int, call: int, distance: int) -> int:
    """A train at most `distance` places from this one, on the run from a call or at its station; or NONE."""
    record, here, lanes = world.trains[train], world.calls[call], world.lanes
    time = (
        here.departure
        if record.placed or (record.touched and record.was_placed)
        else record.wished_start + here.departure_offset
    )
    choice = uniform(world.state)
    tracks = here.end_track[here.may_stop] - here.first_track[here.may_stop]
    if tracks and (here.line == NONE or choice < _TRACK_SHARE):
        lane = world.numbers[here.first_track[here.may_stop] + below(world.state, tracks)]
    elif here.junction != NONE and (here.line == NONE or choice < _TRACK_SHARE + _JUNCTION_SHARE):
        lane = here.junction
    elif here.line == NONE:
        return NONE
    else:
        line = world.lines[here.line]
        if here.first_line + 1 < here.end_line and choice > 1 - _ANY_LINE_SHARE:
            line = world.lines[here.first_line + below(world.state, here.end_line - here.first_line)]
        uses = line.end_use - line.first_use
        lane = world.uses[line.first_use + (below(world.state, uses) if uses > 1 else 0)].lane
        time += line.run_low[0]
    at = first_ending_from(lanes, world.entries, lane, time)
    places = below(world.state, 2 * distance) - distance
    at = _among_own_days(world, train, lane, at, places) if world.state[0].has_days else at + places
    if lanes[lane].first_entry <= at < lanes[lane].first_entry + lanes[lane].size:
        other: int = world.entries[at].train
        return other if world.trains[other].is_open else NONE
    return NONE


@compiled
def _among_own_days(world: World, train: int, lane: int, at: int, places: int) -> int:
    """The entry so many places on, not counting trains that share no day with this one."""
    first, days = world.lanes[lane].first_entry, world.trains[train].days
    step, left = (1, places + 1) if places >= 0 else (-1, -places)
    at -= places < 0
    while first <= at < first + world.lanes[lane].size:
        left -= (world.trains[world.entries[at].train].days & days) != 0
        if not left:
            break
        at += step
    return at


@compiled
def random_train(world: World) -> int:
    """An open one. There must be one."""
    while True:
        train = below(world.state, len(world.trains))
        if world.trains[train].is_open:
            return train


@compiled
def random_call(world: World, train: int) -> int:
    record = world.trains[train]
    return int(record.first_call + below(world.state, record.end_call - record.first_call))


@compiled
def lift_neighbours(world: World, train: int, count: int) -> None:
    """Takes out up to `count` trains that are next to this one, at one place or all along its way."""
    call, is_local = random_call(world, train), uniform(world.state) < 0.5
    for _ in range(count):
        other = neighbour(world, train, call if is_local else random_call(world, train), 1)
        if other != NONE:
            lift(world, other)


@compiled
def divert(world: World, train: int) -> int:
    """Puts a pending train on another of its routes, if one can run. Returns the route that it is then on."""
    chosen, seen, route = train, 0, world.trains[train].next_route
    while route != train:
        if world.trains[route].can_run:
            seen += 1
            chosen = chosen if below(world.state, seen) else route
        route = world.trains[route].next_route
    if seen:
        state, first = world.state[0], world.state[0].change_count
        unload_all(world, train)
        bring_in(world, chosen)
        # Otherwise its loads go where they are cheapest, which may be with it.
        if state.focus or below(world.state, 2):
            carry_on(world, chosen, first, state.change_count)
        if not state.focus and below(world.state, 2):
            attract_loads(world, chosen, 1.5 * uniform(world.state))
    return chosen


@compiled
def shuffle_pending(world: World, first: int) -> None:
    pending = world.pending
    for index in range(first + 1, world.state[0].pending_count):
        other = first + below(world.state, index - first + 1)
        pending[index], pending[other] = pending[other], pending[index]


@compiled
def unload_train(world: World, train: int, call: int, share: float) -> None:
    """Takes off a share of a train's loads: of those that board or alight at a call, or with NONE of all."""
    at = world.trains[train].first_load
    while at != NONE:
        load = world.loads[at]
        following = load.next_on_train
        if (call == NONE or call == load.board or call == load.alight) and uniform(world.state) < share:
            unload(world, at, load.amount)
        at = following
    refresh_needs(world, train)


@compiled
def exchange_loads(world: World, train: int, other: int) -> None:
    """Has each of two trains take the other's loads, and so its stops, as far as it can."""
    unload_train(world, train, NONE, 1.0)
    unload_train(world, other, NONE, 1.0)
    for index in range(world.state[0].change_count):
        change = world.changes[index]
        serve_on(world, change.demand, train + other - change.train, -change.amount)


@compiled
def attract_loads(world: World, train: int, share: float) -> None:
    """Has a train take over a share of the demands that it could carry, so that running it can pay."""
    count = len(world.demands)
    first = below(world.state, count)
    for index in range(first, first + min(count, _MOST_DEMANDS_TRIED)):
        demand = index % count
        if uniform(world.state) < share and could_take(world, demand, train):
            take_over(world, demand, train)


@compiled
def take_over(world: World, demand: int, train: int) -> None:
    unload_demand(world, demand)
    serve_on(world, demand, train, world.demands[demand].unserved)


@compiled
def unload_demand(world: World, demand: int) -> None:
    _unload_all(world, demand)
    for inbound in range(world.demands[demand].first_stage, world.demands[demand].end_stage, 2):
        _unload_all(world, inbound)
    queue_demand(world, demand)


@compiled
def _unload_all(world: World, demand: int) -> None:
    at = world.demands[demand].first_load
    while at != NONE:
        load = world.loads[at]
        following, train = load.next_of_demand, load.train
        if world.trains[train].is_open:
            unload(world, at, load.amount)
            refresh_needs(world, train)
        at = following


@compiled
def stop_for_loads(world: World, train: int) -> int:
    """A random call at which the train stops only, or longer, for its loads; or NONE."""
    chosen, seen = NONE, 0
    for index in range(world.trains[train].first_call, world.trains[train].end_call):
        call = world.calls[index]
        if call.users and (call.may_pass or call.needed_dwell > call.dwell_low):
            seen += 1
            if not below(world.state, seen):
                chosen = index
    return chosen


@compiled
def shrink_formation(world: World, train: int) -> None:
    """Takes off what a cheaper formation could not carry, and holds the train to that for this move."""
    record = world.trains[train]
    smaller = record.first_formation + below(world.state, record.formation - record.first_formation)
    for at in range(record.first_member, record.end_member):
        _unload_to_fit(world, world.numbers[at], smaller)
    world.state[0].capped_train = train


@compiled
def _unload_to_fit(world: World, train: int, formation: int) -> None:
    record, loads, smaller = world.trains[train], world.loads, world.formations[formation]
    # Passengers and freight between main stations go first: they have the most other trains to choose from.
    for choosiness in range(2, -1, -1):
        at = record.first_load
        while at != NONE:
            load = loads[at]
            following, kind = load.next_on_train, world.demands[load.demand].kind
            excess = 0
            for index in range(load.board, load.alight):
                excess = max(excess, world.calls[index].aboard[kind] - smaller.room[kind])
            if (
                excess
                and 2 - world.calls[load.board].may_pass - world.calls[load.alight].may_pass >= choosiness
            ):
                unload(world, at, min(excess, load.amount))
            at = following
    refresh_needs(world, train)
