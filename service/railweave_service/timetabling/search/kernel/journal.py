"""Changes to the timetable, recorded so that a move can be priced and undone."""

from typing import Any, NamedTuple

from railweave_service.timetabling.instance import FREIGHT, INBOUND
from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.search.kernel.formations import choose_formation
from railweave_service.timetabling.search.kernel.lanes import occupy, vacate
from railweave_service.timetabling.search.kernel.layout import NEVER, NONE, World
from railweave_service.timetabling.search.kernel.needs import last_arrival, refresh_needs, train_cost
from railweave_service.timetabling.search.kernel.route_choice import make_current

# Values of a train's `touched`: only its loads have changed, or its path too.
RELOADED, REROUTED = 1, 2


class LoadCalls(NamedTuple):
    """The calls and the shift of a load, and those of its journey's other load or else NONE."""

    board: int
    alight: int
    shift: int
    other_board: int
    other_alight: int
    other_shift: int


@compiled
def ride_of(load: Any) -> LoadCalls:
    """Of a load, or of a change to one."""
    return LoadCalls(
        load.board, load.alight, load.shift, load.other_board, load.other_alight, load.other_shift
    )


@compiled
def direct_ride(world: World, leg: int, shift: int) -> LoadCalls:
    return LoadCalls(world.legs[leg].board, world.legs[leg].alight, shift, NONE, NONE, 0)


@compiled
def other_ride(ride: LoadCalls) -> LoadCalls:
    """The same journey, as its other load has it."""
    return LoadCalls(
        ride.other_board, ride.other_alight, ride.other_shift, ride.board, ride.alight, ride.shift
    )


@compiled
def begin(world: World) -> None:
    state = world.state[0]
    state.touched_count = state.change_count = state.pending_count = state.queued_count = 0
    state.unplaced_change, state.unserved_change = 0, 0.0
    state.banned_call = state.capped_train = state.repaired_demand = NONE
    state.old_makespan = last_arrival(world.trains, world.calls) if state.makespan_price else 0
    state.nudge = 0
    state.moves += 1
    state.work += 100


@compiled
def _touch(world: World, train: int) -> None:
    record, state = world.trains[train], world.state[0]
    if not record.touched:
        record.touched, record.was_placed = RELOADED, record.placed
        record.old_floor, record.old_path_cost = record.floor, record.path_cost
        record.old_current, record.old_path_limit = record.current, record.path_limit
        record.old_cost = train_cost(world, train)
        world.touched[state.touched_count] = train
        state.touched_count += 1


@compiled
def _keep_path(world: World, train: int) -> None:
    """As it was when the move began."""
    record = world.trains[train]
    _touch(world, train)
    if record.touched != REROUTED:
        record.touched = REROUTED
        for index in range(record.first_call, record.end_call):
            call = world.calls[index]
            call.old_arrival, call.old_departure = call.arrival, call.departure
            call.old_stops, call.old_track, call.old_line = call.stops, call.track, call.line


@compiled
def lift(world: World, train: int) -> None:
    """Takes a train out, if it is in, and queues it for insertion. It keeps its loads."""
    record, state = world.trains[train], world.state[0]
    if record.pending or not record.is_open:
        return
    if record.has_lengths:
        _touch_set(world, train)
    _keep_path(world, train)
    if record.placed:
        record.wished_start = world.calls[record.first_call].departure
        vacate(world, train)
    record.pending, record.path_limit = 1, NEVER
    if record.has_lengths:
        choose_formation(world, train)
    # A ring: no train is in it twice at once. An entry stands for whichever of its routes is current.
    world.pending[state.pending_count % len(world.pending)] = train
    state.pending_count += 1


@compiled
def switch_route(world: World, route: int) -> None:
    """Puts a pending train on this route, and takes its loads off."""
    record = world.trains[route]
    if record.current == route:
        return
    old = world.trains[record.current]
    _touch_set(world, route)
    _keep_path(world, route)
    unload_all(world, record.current)
    old.pending, record.pending = 0, 1
    if not record.has_wish:
        record.wished_start = old.wished_start
    make_current(world, route)
    if record.has_lengths:
        choose_formation(world, route)
    world.state[0].work += 20


@compiled
def bring_in(world: World, route: int) -> None:
    """Has a train run along this route, so that it can be loaded."""
    record = world.trains[route]
    if not record.placed:
        lift(world, record.current)
    if record.current != route:
        switch_route(world, route)
        record.keeps_route = 1


@compiled
def queue_demand(world: World, demand: int) -> None:
    state = world.state[0]
    if not world.demands[demand].queued:
        world.demands[demand].queued = 1
        world.queued[state.queued_count] = demand
        state.queued_count += 1


@compiled
def has_room_for_changes(world: World) -> bool:
    """Whether a move may go on adding loads. What is kept back lets it take every load off again."""
    state = world.state[0]
    return bool(state.free_load != NONE and state.change_count < (len(world.changes) - len(world.loads)) // 2)


@compiled
def change_load(world: World, demand: int, ride: LoadCalls, amount: int) -> None:
    """Adds to a load or a journey, or takes from it. The caller refreshes the ride's own train."""
    state, train = world.state[0], world.calls[ride.board].train
    _touch_set(world, train)
    change = world.changes[state.change_count]
    change.demand, change.train, change.amount = demand, train, amount
    change.board, change.alight, change.shift = ride.board, ride.alight, ride.shift
    change.other_board, change.other_alight = ride.other_board, ride.other_alight
    change.other_shift = ride.other_shift
    state.change_count += 1
    # Kept apart, since the price of a required unit would swamp the digits of the others.
    if world.demands[demand].required:
        state.unplaced_change -= amount
    else:
        state.unserved_change -= amount * world.demands[demand].price
    apply_change(world, state.change_count - 1, 1)
    if ride.other_board != NONE:
        _touch_set(world, world.calls[ride.other_board].train)
        refresh_needs(world, world.calls[ride.other_board].train)


@compiled
def _touch_set(world: World, train: int) -> None:
    """Its loads decide the formation of all the trains of its set."""
    _touch(world, train)
    for at in range(world.trains[train].first_member, world.trains[train].end_member):
        _touch(world, world.numbers[at])


@compiled
def apply_change(world: World, index: int, sign: int) -> None:
    """Carries out an entry of the journal or, with a sign of -1, undoes it."""
    change, state = world.changes[index], world.state[0]
    demand, amount = change.demand, sign * change.amount
    ride = ride_of(change)
    _apply_load(world, demand, ride, amount)
    if change.other_board != NONE:
        other = demand + (1 if world.demands[demand].side == INBOUND else -1)
        _apply_load(world, other, other_ride(ride), amount)
    whole = world.demands[world.demands[demand].whole]
    state.short_demands += int(whole.unserved != amount) - int(whole.unserved != 0)
    whole.unserved -= amount


@compiled
def _apply_load(world: World, demand: int, ride: LoadCalls, amount: int) -> None:
    board, alight, train = ride.board, ride.alight, world.calls[ride.board].train
    state, loads, calls, wanted = world.state[0], world.loads, world.calls, world.demands[demand]
    previous, at = NONE, wanted.first_load
    while at != NONE and ride_of(world.loads[at]) != ride:
        previous, at = at, loads[at].next_of_demand
    users = 0
    if at == NONE:
        previous, at, users = NONE, state.free_load, 1
        load = loads[at]
        state.free_load = load.next_on_train
        load.demand, load.train, load.board, load.alight, load.amount = demand, train, board, alight, 0
        load.other_board, load.other_alight = ride.other_board, ride.other_alight
        load.shift, load.other_shift = ride.shift, ride.other_shift
        load.next_on_train, load.next_of_demand = world.trains[train].first_load, wanted.first_load
        world.trains[train].first_load = wanted.first_load = at
    loads[at].amount += amount
    if not loads[at].amount:
        users = -1
        if previous == NONE:
            wanted.first_load = loads[at].next_of_demand
        else:
            loads[previous].next_of_demand = loads[at].next_of_demand
        previous = world.trains[train].first_load
        if previous == at:
            world.trains[train].first_load = loads[at].next_on_train
        else:
            while loads[previous].next_on_train != at:
                previous = loads[previous].next_on_train
            loads[previous].next_on_train = loads[at].next_on_train
        loads[at].next_on_train, state.free_load = state.free_load, at
    calls[board].users += users
    calls[alight].users += users
    if wanted.kind == FREIGHT:
        calls[board].loaded += amount
        calls[alight].unloaded += amount
    for index in range(board, alight):
        calls[index].aboard[wanted.kind] += amount
    state.work += 20


@compiled
def unload(world: World, at: int, amount: int) -> None:
    """Takes part of a load off its train, and off its journey's other one, and queues its demand."""
    load = world.loads[at]
    demand = world.demands[load.demand]
    queue_demand(world, demand.whole)
    change_load(
        world, load.demand, ride_of(world.loads[at]), -(load.amount if demand.is_indivisible else amount)
    )


@compiled
def unload_all(world: World, train: int) -> None:
    record = world.trains[train]
    if record.first_load != NONE:
        while record.first_load != NONE:
            unload(world, record.first_load, world.loads[record.first_load].amount)
        refresh_needs(world, train)


@compiled
def energy_change(world: World) -> float:
    """What the move has cost so far. While trains are pending, the least that it can come to."""
    state = world.state[0]
    change: float = state.unserved_change + state.unplaced_change * state.unplaced_price
    for index in range(state.touched_count):
        train = world.touched[index]
        change += train_cost(world, train) - world.trains[train].old_cost
    if state.makespan_price:
        change += state.makespan_price * (last_arrival(world.trains, world.calls) - state.old_makespan)
        state.work += len(world.trains)
    return change


@compiled
def finish(world: World, keep: bool) -> None:
    """Ends the move, and undoes it unless it is to be kept."""
    state, trains = world.state[0], world.trains
    for index in range(state.queued_count):
        world.demands[world.queued[index]].queued = 0
    for index in range(0 if keep else state.change_count):
        apply_change(world, state.change_count - 1 - index, -1)
    for index in range(0 if keep else state.touched_count):
        train = world.touched[index]
        if trains[train].touched == REROUTED and trains[train].placed:
            vacate(world, train)
    for index in range(0 if keep else state.touched_count):
        record = trains[world.touched[index]]
        record.path_limit = record.old_path_limit
        if record.current != record.old_current:
            make_current(world, record.old_current)
    for index in range(state.touched_count):
        train = world.touched[index]
        record = trains[train]
        if not keep and state.change_count:
            refresh_needs(world, train)
        if not keep:
            record.path_cost = record.old_path_cost
        if not keep and record.touched == REROUTED:
            for at in range(record.first_call, record.end_call):
                call = world.calls[at]
                call.arrival, call.departure = call.old_arrival, call.old_departure
                call.stops, call.track, call.line = call.old_stops, call.old_track, call.old_line
            if record.was_placed:
                occupy(world, train)
        record.touched = record.pending = record.keeps_route = 0
    for index in range(0 if keep else state.touched_count):
        if trains[world.touched[index]].has_lengths:
            choose_formation(world, world.touched[index])
