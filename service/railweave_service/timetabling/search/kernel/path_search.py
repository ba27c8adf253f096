"""The cheapest path for one train: a shortest path over its events, through the gaps between other trains.

For each event, stopping or passing, labels hold the least cost of reaching it as a function of time. Travel
time is charged as (last arrival - first departure), so runs and stays cost nothing but their tolls. With an
ejection price, a path may also run through other trains at that price each.
"""

from typing import NamedTuple

from railweave_service.timetabling.instance import NO_KIND
from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.search.kernel.gaps import Step, charge_obstacles, prepare_gaps, relax_gaps
from railweave_service.timetabling.search.kernel.labels import (
    add_cost,
    constant,
    cost_at,
    has_room,
    prune,
)
from railweave_service.timetabling.search.kernel.layout import NEVER, NONE, UNREACHABLE, World
from railweave_service.timetabling.search.kernel.limits import limit_events
from railweave_service.timetabling.search.kernel.linked_trains import awaited_mate, may_take_line
from railweave_service.timetabling.search.kernel.obstacles import (
    junction_obstacles,
    run_obstacles,
    track_obstacles,
)
from railweave_service.timetabling.search.kernel.route_choice import overlaps, same_line
from railweave_service.timetabling.search.kernel.tracks import best_track, stay_on_lines, suits_track

# In units. These decide only between paths of equal cost: shorter, with fewer stops, on earlier lines, with
# less of its time spent between stations, nearer the wished start.
_TRAVEL_TIE = 1e-6
_STOP_TIE = 1e-5
_LINE_TIE = 3e-7
_RUNNING_TIE = 1e-8
_START_TIE = 1e-10


class PathRequest(NamedTuple):
    train: int
    start_low: int
    start_high: int
    # Breaks ties between start times.
    wished_start: int
    # How far it may fall behind its fastest run from start_high.
    slack: int
    cost_limit: float
    # 0: it keeps clear of all other trains.
    ejection_price: float
    # The last arrival of the other trains.
    makespan: int


@compiled
def find_path(world: World, request: PathRequest) -> bool:
    """Writes the best path into the train's calls, if there is one within the cost limit."""
    record, events, state = world.trains[request.train], world.events, world.state[0]
    count = 2 * (record.end_call - record.first_call)
    if not _bound_events(world, request):
        return False
    state.label_count, least = 0, 0.0
    for index in range(count):
        event, at = events[index], record.first_call + index // 2
        call = world.calls[at]
        if index:
            _narrow(world, request, index, least)
        if event.high < event.low or not has_room(world):
            return False
        if _is_mere_pass(world, at, index):
            event.labels[0], event.labels[1] = events[index - 1].labels[0], NONE
            continue
        for stops in range(2):
            event.labels[stops] = NONE
            if call.least_stops <= stops <= call.most_stops:
                event.labels[stops] = constant(world, event.low, event.high, UNREACHABLE if index else 0.0)
        if index & 1:
            _relax_stop(world, request, at, index)
        elif index:
            for line in range(world.calls[at - 1].first_line, world.calls[at - 1].end_line):
                _relax_run(world, request, at - 1, line, index)
        if call.junction != NONE:
            _charge_junction(world, request, at, index)
        least = _charge_event(world, request, index)
        if least >= UNREACHABLE or state.lacks_labels:
            return False
    _trace_back(world, request.train)
    if record.chooses_lines:
        stay_on_lines(world, request.train)
    return True


@compiled
def _is_mere_pass(world: World, at: int, index: int) -> bool:
    """Whether this departure has its arrival's labels, since there is nothing to choose or to pay."""
    call = world.calls[at]
    has_choice = call.may_stop or call.least_stops or call.first_track[0] < call.end_track[0]
    has_cost = call.preferred_departure >= 0 or call.movements[1] != NO_KIND
    return bool(index & 1 and index > 1 and call.line != NONE and not has_choice and not has_cost)


@compiled
def _narrow(world: World, request: PathRequest, index: int, least: float) -> None:
    """To the times that the labels of the event before, which cost `least` or more, can lead to."""
    record, event, before = world.trains[request.train], world.events[index], world.events[index - 1]
    call = world.calls[record.first_call + (index - 1) // 2]
    longest = call.dwell_high * call.most_stops if index & 1 else call.run_high
    event.low = max(event.low, before.low + before.rest - event.rest)
    event.high = min(event.high, before.high + longest)
    event.ceiling, event.time_price = UNREACHABLE, 0.0
    if 1 < index < 2 * (record.end_call - record.first_call) - 1:
        event.time_price = record.travel_price
        event.ceiling = request.cost_limit + record.travel_price * (request.start_low - event.rest)
    if 1 < index < 2 * (record.end_call - record.first_call) - 1 and record.travel_price > 0:
        affordable = (request.cost_limit - least) / record.travel_price
        event.high = min(event.high, request.start_low - event.rest + int(min(affordable, NEVER)) + 1)


@compiled
def _bound_events(world: World, request: PathRequest) -> bool:
    """Sets the times that each event may take, from the train's limits and the request."""
    record, calls, events = world.trains[request.train], world.calls, world.events
    first, count = record.first_call, 2 * (record.end_call - record.first_call)
    limit_events(world, request.train)
    events[1].low = max(events[1].low, request.start_low)
    events[1].high = min(events[1].high, request.start_high)
    reach = events[1].high + request.slack
    for index in range(2, count):
        event = events[index]
        reach += events[index - 1].rest - event.rest
        reach = max(reach, max(event.low, min(int(event.preferred) + 1, event.high)) + request.slack)
        event.high = min(event.high, reach)
    for index in range(count - 2, -1, -1):
        events[index].high = min(
            events[index].high, events[index + 1].high - events[index].rest + events[index + 1].rest
        )
    # The first track is taken as late as it can be, unless an earlier time is preferred.
    dwell = max(calls[first].needed_dwell, calls[first].may_stop * calls[first].dwell_low)
    taken = min(events[0].high, events[1].low - dwell)
    if events[0].preferred >= 0:
        taken = min(taken, int(events[0].preferred))
    events[0].low = max(events[0].low, taken)
    return bool(events[1].low <= events[1].high)


@compiled
def _relax_run(world: World, request: PathRequest, call: int, line: int, event: int) -> None:
    start, end, events, record = world.calls[call], world.calls[call + 1], world.events, world.lines[line]
    if not may_take_line(world, call, line):
        return
    count, listed, mate = 0, NONE, awaited_mate(world, call)
    theirs = NONE if mate == NONE else same_line(world, mate, line)
    low, high = events[event - 1].low, events[event].high
    toll = record.toll + (line - start.first_line) * _LINE_TIE * world.state[0].unit
    for span in range(record.first_span, record.end_span):
        if not overlaps(world, span, low, high):
            continue
        x_high, y_low = world.spans[span].high - 1, world.spans[span].low + 1
        for from_stops in range(start.least_stops, start.most_stops + 1):
            for to_stops in range(end.least_stops, end.most_stops + 1):
                stops = 2 * from_stops + to_stops
                if events[event - 1].labels[from_stops] == NONE:
                    continue
                if record.listing[stops] != listed:
                    listed = record.listing[stops]
                    count = run_obstacles(world, call, line, stops, low, high)
                    prepare_gaps(world, count, request.ejection_price)
                shortest, longest = record.run_low[stops], record.run_high[stops]
                if theirs != NONE:
                    shortest = max(shortest, world.lines[theirs].run_low[stops])
                    longest = min(longest, world.lines[theirs].run_high[stops])
                step = Step(event, from_stops, to_stops, shortest, longest, toll, line, x_high, y_low)
                relax_gaps(world, step, count)


@compiled
def _relax_stop(world: World, request: PathRequest, index: int, event: int) -> None:
    call, events = world.calls[index], world.events
    shortest, mate = max(call.dwell_low, call.needed_dwell), awaited_mate(world, index)
    if mate != NONE and event > 1 and world.calls[index - 1].runs_coupled:
        shortest = max(shortest, world.calls[mate].dwell_low, world.calls[mate].needed_dwell)
    for stops in range(call.least_stops, call.most_stops + 1):
        if events[event - 1].labels[stops] == NONE:
            continue
        # A station without tracks counts as one track that is always free.
        for at in range(call.first_track[stops], max(call.end_track[stops], call.first_track[stops] + 1)):
            count, toll = 0, 0.0
            if at < call.end_track[stops]:
                track, low, high = world.numbers[at], events[event - 1].low, events[event].high
                if not suits_track(world, index, track, stops):
                    continue
                # The preferred track comes first, so none after a free one is cheaper.
                toll = 0.0 if track == call.preferred_track else call.track_price
                count = track_obstacles(world, index, track, low, high)
            prepare_gaps(world, count, request.ejection_price)
            toll += stops * _STOP_TIE * world.state[0].unit
            step = Step(
                event, stops, stops, stops * shortest, stops * call.dwell_high, toll, 0, NEVER, -NEVER
            )
            relax_gaps(world, step, count)
            if not count:
                break


@compiled
def _charge_junction(world: World, request: PathRequest, index: int, event: int) -> None:
    count = junction_obstacles(world, index, event & 1, world.events[event].low, world.events[event].high)
    prepare_gaps(world, count, request.ejection_price)
    for stops in range(world.calls[index].least_stops, world.calls[index].most_stops + 1):
        charge_obstacles(world, event, stops, count)


@compiled
def _charge_event(world: World, request: PathRequest, index: int) -> float:
    """Adds the event's own costs, drops labels beyond the limit, and returns the least that is left."""
    record, event, state = world.trains[request.train], world.events[index], world.state[0]
    call = world.calls[record.first_call + index // 2]
    last_arrival = 2 * (record.end_call - record.first_call) - 2
    per_step = state.unit / state.minute
    slope = (record.travel_price + _TRAVEL_TIE * per_step) * ((index == last_arrival) - (index == 1))
    if state.straightens and 0 < index <= last_arrival and (call.may_stop or index in (1, last_arrival)):
        # Arrivals less departures come to the time between stations.
        slope += _RUNNING_TIE * per_step * (-1 if index & 1 else 1)
    pending_price = record.travel_price if 0 < index < last_arrival else 0.0
    least, event.low, event.high = UNREACHABLE, NEVER, -NEVER
    for stops in range(call.least_stops, call.most_stops + 1):
        first = event.labels[stops]
        if slope:
            add_cost(world, first, float(request.start_low), slope, slope)
        if record.deviation_price and event.preferred >= 0:
            add_cost(world, first, event.preferred, -record.deviation_price, record.deviation_price)
        if index == 1:
            add_cost(world, first, float(request.wished_start), -_START_TIE * per_step, _START_TIE * per_step)
        if index == last_arrival and state.makespan_price:
            add_cost(world, first, float(request.makespan), 0.0, state.makespan_price)
        if state.has_lateness and call.unloaded and not index & 1:
            _charge_lateness(world, record.first_call + index // 2, first)
        first, end, cheapest = prune(
            world, first, request.cost_limit, request.start_low - event.rest, pending_price
        )
        event.labels[stops] = first
        if first != NONE:
            event.low, event.high = min(event.low, world.labels[first].low), max(event.high, end)
            least = min(least, cheapest)
    state.work += 20
    return least


@compiled
def _charge_lateness(world: World, index: int, first: int) -> None:
    call = world.calls[index]
    for at in range(call.first_due, call.end_due):
        add_cost(world, first, world.dues[at].late_from - call.unloading, 0.0, world.dues[at].late_price)
    at = world.trains[call.train].first_load
    while at != NONE:
        load = world.loads[at]
        demand = world.demands[load.demand]
        if load.alight == index and demand.late_price:
            late_from = demand.late_from - call.unloading - load.shift
            add_cost(world, first, late_from, 0.0, load.amount * demand.late_price)
        at = load.next_on_train


@compiled
def _trace_back(world: World, train: int) -> None:
    record, events, labels = world.trains[train], world.events, world.labels
    count = 2 * (record.end_call - record.first_call)
    least, stops, time = UNREACHABLE, 0, 0
    for ending in range(2):
        at = events[count - 1].labels[ending]
        while at != NONE:
            best = labels[at].low if labels[at].slope >= 0 else labels[at].high
            if cost_at(labels[at], best) < least:
                least, stops, time = cost_at(labels[at], best), ending, best
            at = labels[at].next
    world.state[0].found_cost = least
    for index in range(count - 1, -1, -1):
        call = world.calls[record.first_call + index // 2]
        if index & 1:
            call.departure, call.stops = time, stops
        else:
            call.arrival = time
            call.track = best_track(world, record.first_call + index // 2)
        if _is_mere_pass(world, record.first_call + index // 2, index):
            continue
        at = events[index].labels[stops]
        while labels[at].high < time:
            at = labels[at].next
        if index and not index & 1:
            world.calls[record.first_call + index // 2 - 1].line = labels[at].choice >> 1
        stops, time = labels[at].choice & 1, labels[at].origin + labels[at].follows * time
