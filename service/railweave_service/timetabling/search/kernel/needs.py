"""What a train's loads ask of it (R10 to R12, R20 and R21), and what its path costs."""

import math

from railweave_service.domain.problem import HANDLING_TOLERANCE_S
from railweave_service.timetabling.instance import INBOUND, OUTBOUND
from railweave_service.timetabling.jit.arrays import Records
from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.search.kernel.formations import choose_formation
from railweave_service.timetabling.search.kernel.layout import NEVER, NONE, World
from railweave_service.timetabling.search.kernel.route_choice import least_cost, may_switch


@compiled
def handling_steps(calls: Records, index: int, loaded: int, unloaded: int, step_s: int) -> int:
    call = calls[index]
    loading, unloading = loaded * call.load_s, unloaded * call.unload_s
    seconds = loading + unloading if call.sequential_handling else max(loading, unloading)
    return max(0, math.ceil(min((seconds - HANDLING_TOLERANCE_S) / step_s, NEVER)))


@compiled
def refresh_needs(world: World, train: int) -> None:
    """Derives the stops, dwell times, start times, formation and least cost from the loads."""
    record, calls, state = world.trains[train], world.calls, world.state[0]
    seats = freight = offset = 0
    low, high, longest = -NEVER, NEVER, NEVER
    for index in range(record.first_call, record.end_call):
        call = calls[index]
        call.needs_stop = 1 if call.users or not call.may_pass else 0
        call.needed_dwell = call.needs_stop * call.dwell_low
        if record.has_lengths and call.needs_stop:
            longest = min(longest, call.stop_limit)
        if call.loaded or call.unloaded:
            handling = handling_steps(calls, index, call.loaded, call.unloaded, state.step_s)
            call.needed_dwell = max(call.needed_dwell, handling)
        if state.has_timed_freight:
            call.loading = handling_steps(calls, index, call.loaded, 0, state.step_s)
            call.unloading = handling_steps(calls, index, 0, call.unloaded, state.step_s)
        if index == record.first_call:
            offset = -call.needed_dwell
            # Loading may have to wait for the day, or for the track's window, to begin.
            low = max(call.departure_low, call.arrival_low + call.needed_dwell)
        else:
            offset += calls[index - 1].run_low[2 * calls[index - 1].needs_stop + call.needs_stop]
            low, high = max(low, call.arrival_low - offset), min(high, call.arrival_high - offset)
        call.arrival_offset = offset
        offset += call.needed_dwell
        call.departure_offset = offset
        high = min(high, call.departure_high - offset)
        seats, freight = max(seats, call.aboard[0]), max(freight, call.aboard[1])
    at = record.first_load
    while at != NONE:
        load = world.loads[at]
        demand = world.demands[load.demand]
        board, alight = calls[load.board].departure_offset, calls[load.alight].arrival_offset
        board, alight = board + load.shift, alight + load.shift
        low = max(low, demand.departure_low - board, demand.arrival_low - alight)
        high = min(high, demand.departure_high - board, demand.arrival_high - alight)
        if state.has_timed_freight:
            low = max(low, demand.ready + calls[load.board].loading - board)
            high = min(high, demand.due - calls[load.alight].unloading - alight)
        at = load.next_on_train
    record.start_low, record.start_high, record.stop_limit = low, high, longest
    record.own_peak[0], record.own_peak[1] = seats, freight
    choose_formation(world, train)
    travel = calls[record.end_call - 1].arrival_offset + max(0, low - high)
    record.floor = record.travel_price * travel + record.least_deviation
    if state.has_lateness and record.placed:
        record.path_cost = path_cost(world, train)
    state.work += 8 * (record.end_call - record.first_call)


@compiled
def earliest_departure(world: World, at: int) -> int:
    """For a load, at the call where it boards."""
    load = world.loads[at]
    demand, ready = world.demands[load.demand], world.demands[load.demand].ready
    if demand.side == OUTBOUND:
        other = world.calls[load.other_alight]
        arrival = other.arrival if world.trains[other.train].placed else other.arrival_low
        ready = arrival + load.other_shift + other.unloading + demand.transfer
    return int(max(demand.departure_low, ready + world.calls[load.board].loading) - load.shift)


@compiled
def latest_arrival(world: World, at: int) -> int:
    load = world.loads[at]
    demand, due = world.demands[load.demand], world.demands[load.demand].due
    if demand.side == INBOUND:
        other = world.calls[load.other_board]
        departure = other.departure if world.trains[other.train].placed else other.departure_high
        due = departure + load.other_shift - other.loading - demand.transfer
    return int(min(demand.arrival_high, due - world.calls[load.alight].unloading) - load.shift)


@compiled
def late_cost(world: World, index: int, arrival: int) -> float:
    """Of the freight that a call unloads, if the train arrives then."""
    call, cost = world.calls[index], 0.0
    end = arrival + call.unloading
    for at in range(call.first_due, call.end_due):
        cost += world.dues[at].late_price * max(0.0, end - world.dues[at].late_from)
    at = world.trains[call.train].first_load
    while at != NONE:
        load = world.loads[at]
        if load.alight == index:
            demand = world.demands[load.demand]
            cost += load.amount * demand.late_price * max(0.0, end + load.shift - demand.late_from)
        at = load.next_on_train
        world.state[0].work += 1
    return cost


@compiled
def path_meets_needs(world: World, train: int) -> bool:
    record, calls = world.trains[train], world.calls
    if world.formations[record.formation].length > record.path_limit:
        return False
    for index in range(record.first_call, record.end_call):
        call = calls[index]
        if call.needs_stop > call.stops or call.needed_dwell > call.departure - call.arrival:
            return False
        if call.departure - call.loading < call.ready or call.arrival + call.unloading > call.due:
            return False
    at = record.first_load
    while at != NONE:
        load = world.loads[at]
        departure, arrival = calls[load.board].departure, calls[load.alight].arrival
        if not is_on_time(world.demands, load.demand, departure + load.shift, arrival + load.shift):
            return False
        if world.state[0].has_timed_freight and (
            departure < earliest_departure(world, at) or arrival > latest_arrival(world, at)
        ):
            return False
        at = load.next_on_train
    return True


@compiled
def is_on_time(demands: Records, index: int, departure: int, arrival: int) -> bool:
    demand = demands[index]
    return bool(
        demand.departure_low <= departure <= demand.departure_high
        and demand.arrival_low <= arrival <= demand.arrival_high
    )


@compiled
def path_cost(world: World, train: int) -> float:
    record, calls = world.trains[train], world.calls
    deviation = tolls = 0.0
    for index in range(record.first_call, record.end_call):
        call = calls[index]
        if call.track != call.preferred_track:
            tolls += call.track_price
        if call.line != NONE:
            tolls += world.lines[call.line].toll
        if call.unloaded and world.state[0].has_lateness:
            tolls += late_cost(world, index, call.arrival)
        if call.preferred_arrival >= 0:
            deviation += abs(call.arrival - call.preferred_arrival)
        if call.preferred_departure >= 0:
            deviation += abs(call.departure - call.preferred_departure)
    travel = calls[record.end_call - 1].arrival - calls[record.first_call].departure
    return float(record.travel_price * travel + record.deviation_price * deviation + tolls)


@compiled
def train_cost(world: World, train: int) -> float:
    """What the train adds to the energy. For a pending one, the least that it can come to."""
    record = world.trains[train]
    if record.placed:
        return float(record.path_cost + world.formations[record.formation].cost)
    absence: float = record.absence_price * (1 + record.pressure)
    if record.pending:
        return min(absence, least_cost(world, train, may_switch(world, train)))
    return absence if record.current == train else 0.0


@compiled
def last_arrival(trains: Records, calls: Records) -> int:
    latest = 0
    for train in range(len(trains)):
        if trains[train].placed:
            latest = max(latest, calls[trains[train].end_call - 1].arrival)
    return latest
