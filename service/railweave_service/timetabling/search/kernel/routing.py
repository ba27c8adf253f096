"""The cheapest path for one train among the others: a shortest path over its events and the time steps.

A label is the least cost of reaching an event at a time, stopping or passing. Travel time is charged as
(last arrival - first departure), so runs and stops cost nothing and each is a sliding minimum over a free
gap between obstacles. With an ejection price, a path may also run through other trains at that price each.
"""

from typing import NamedTuple

from railweave_service.timetabling.search.kernel.compiling import compiled
from railweave_service.timetabling.search.kernel.layout import NEVER, NONE, UNREACHABLE, Records, World
from railweave_service.timetabling.search.kernel.limits import limit_events
from railweave_service.timetabling.search.kernel.links import awaited_mate, may_take_track
from railweave_service.timetabling.search.kernel.needs import late_cost
from railweave_service.timetabling.search.kernel.obstacles import run_obstacles, track_obstacles
from railweave_service.timetabling.search.kernel.sliding import Step, slide
from railweave_service.timetabling.search.kernel.tracks import best_track

# In units. These decide only between paths of equal cost: shorter, with fewer stops, with less of its time
# spent between stations, nearer the wished start.
_TRAVEL_TIE = 1e-6
_STOP_TIE = 1e-5
_RUNNING_TIE = 1e-8
_START_TIE = 1e-10
_MOST_EJECTED_AT_ONCE = 2
# Keeps a move from undoing itself.
_TOUCHED_EJECTION_FACTOR = 4.0


class Request(NamedTuple):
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
def find_path(world: World, request: Request) -> bool:
    """Writes the best path into the train's calls, if there is one within the cost limit."""
    record, events, labels = world.trains[request.train], world.events, world.labels
    count, plane = 2 * (record.end_call - record.first_call), len(labels) >> 1
    if not _bound_events(world, request):
        return False
    price = record.travel_price + _TRAVEL_TIE * world.state[0].unit / world.state[0].minute
    offset, least = 0, 0.0
    for index in range(count):
        event, at = events[index], record.first_call + index // 2
        call = world.calls[at]
        event.base, event.last, event.offset = event.low, event.high, offset
        if index:
            event.base = max(event.base, events[index - 1].base + events[index - 1].rest - event.rest)
        if 1 < index < count - 1 and record.travel_price > 0:
            affordable = (request.cost_limit - least) / record.travel_price
            event.last = min(event.last, request.start_low - event.rest + int(min(affordable, NEVER)) + 1)
        event.last = min(event.last, event.base + plane // count - 1)
        # A train that only passes, with no track to find, leaves with the labels that it came with.
        event.is_alias = 1 < index < count - 1 and index & 1 and _is_mere_pass(world.calls, at)
        if event.is_alias:
            event.last = min(event.last, events[index - 1].last)
            event.offset = events[index - 1].offset + event.base - events[index - 1].base
        if event.last < event.base:
            return False
        if event.is_alias:
            continue
        offset += event.last - event.base + 1
        for stops in range(call.least_stops, call.most_stops + 1):
            for cell in range(stops * plane + event.offset, stops * plane + offset):
                labels[cell] = UNREACHABLE if index else 0.0
            world.state[0].work += 20 + offset - event.offset
        if index & 1:
            _relax_stop(world, request, at, index)
        elif index:
            _relax_run(world, request, at - 1, index)
        least = _charge_event(world, request, index, price)
        if least >= UNREACHABLE:
            return False
    _trace_back(world, request.train)
    return True


@compiled
def _is_mere_pass(calls: Records, index: int) -> bool:
    call = calls[index]
    return bool(
        not call.may_stop and call.first_track[0] == call.end_track[0] and call.preferred_departure < 0
    )


@compiled
def _bound_events(world: World, request: Request) -> bool:
    """Sets the times that each event may take, from the train's limits and the request."""
    record, calls, events = world.trains[request.train], world.calls, world.events
    first, count = record.first_call, 2 * (record.end_call - record.first_call)
    limit_events(world, request.train)
    events[1].low, events[1].high = (
        max(events[1].low, request.start_low),
        min(events[1].high, request.start_high),
    )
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
    taken = min(events[0].high, events[1].low - calls[first].needed_dwell)
    if events[0].preferred >= 0:
        taken = min(taken, int(events[0].preferred))
    room = len(world.labels) // (2 * count)
    events[0].low = max(
        events[0].low, taken, min(events[0].high, events[1].low - calls[first].needed_dwell) - room // 2
    )
    return bool(events[1].low <= events[1].high)


@compiled
def _relax_run(world: World, request: Request, call: int, event: int) -> None:
    start, end, events = world.calls[call], world.calls[call + 1], world.events
    lane = world.lanes[start.line]
    count, mate = NONE, awaited_mate(world, call)
    for from_stops in range(start.least_stops, start.most_stops + 1):
        for to_stops in range(end.least_stops, end.most_stops + 1):
            stops = 2 * from_stops + to_stops
            if count == NONE or lane.table_width[0] or lane.table_width[1]:
                count = run_obstacles(world, call, stops, events[event - 1].base, events[event].last)
                _prepare_gaps(world.trains, world.obstacles, count, request.ejection_price)
            shortest, longest = start.run_low[stops], start.run_high[stops]
            if mate != NONE:
                shortest = max(shortest, world.calls[mate].run_low[stops])
                longest = min(longest, world.calls[mate].run_high[stops])
            _relax_gaps(world, Step(event, from_stops, to_stops, shortest, longest), count, 0.0)


@compiled
def _relax_stop(world: World, request: Request, index: int, event: int) -> None:
    call, events = world.calls[index], world.events
    shortest, mate = max(call.dwell_low, call.needed_dwell), awaited_mate(world, index)
    if mate != NONE and event > 1 and world.calls[index - 1].runs_coupled:
        shortest = max(shortest, world.calls[mate].dwell_low, world.calls[mate].needed_dwell)
    is_linked = world.trains[request.train].is_linked
    for stops in range(call.least_stops, call.most_stops + 1):
        step = Step(event, stops, stops, stops * shortest, stops * call.dwell_high)
        # A station without tracks counts as one track that is always free.
        for at in range(call.first_track[stops], max(call.end_track[stops], call.first_track[stops] + 1)):
            count, toll = 0, 0.0
            if at < call.end_track[stops]:
                track, low, high = world.numbers[at], events[event - 1].base, events[event].last
                if is_linked and not may_take_track(world, index, track, stops):
                    continue
                # The preferred track comes first, so none after a free one is cheaper.
                toll = 0.0 if track == call.preferred_track else call.track_price
                count = track_obstacles(world, index, track, low, high)
            _prepare_gaps(world.trains, world.obstacles, count, request.ejection_price)
            _relax_gaps(world, step, count, toll)
            if not count:
                break


@compiled
def _prepare_gaps(trains: Records, obstacles: Records, count: int, ejection_price: float) -> None:
    """Gives position i the limits of being after all the obstacles before it, and before all the rest."""
    obstacles[0].x_low = obstacles[0].y_low = -NEVER
    obstacles[count].x_high = obstacles[count].y_high = NEVER
    for index in range(count):
        obstacle, following = obstacles[index], obstacles[index + 1]
        following.x_low, following.y_low = (
            max(obstacle.x_low, obstacle.x_after),
            max(obstacle.y_low, obstacle.y_after),
        )
        obstacle.price = UNREACHABLE
        if ejection_price and obstacle.train != NONE and trains[obstacle.train].is_open:
            other = trains[obstacle.train]
            obstacle.price = (
                ejection_price * (1 + other.pressure) * (_TOUCHED_EJECTION_FACTOR if other.touched else 1.0)
            )
    for index in range(count - 1, -1, -1):
        obstacle, following = obstacles[index], obstacles[index + 1]
        obstacle.x_high = min(following.x_high, obstacle.x_before)
        obstacle.y_high = min(following.y_high, obstacle.y_before)


@compiled
def _relax_gaps(world: World, step: Step, count: int, toll: float) -> None:
    source, target, obstacles = world.events[step.event - 1], world.events[step.event], world.obstacles
    if step.shortest > step.longest:
        return
    plane = len(world.labels) >> 1
    x_cell = source.offset - source.base + plane * step.from_stops
    y_cell = target.offset - target.base + plane * step.to_stops
    work = 5 + 2 * count
    for first in range(count + 1):
        price = toll
        for end in range(first, min(first + _MOST_EJECTED_AT_ONCE, count) + 1):
            if end > first:
                price += obstacles[end - 1].price
                if price >= UNREACHABLE:
                    break
            x_low, x_high = max(source.base, obstacles[first].x_low), min(source.last, obstacles[end].x_high)
            y_low = max(target.base, obstacles[first].y_low, x_low + step.shortest)
            y_high = min(target.last, obstacles[end].y_high, x_high + step.longest)
            if x_low <= x_high and y_low <= y_high:
                box = x_low, x_high, y_low, y_high
                slide(world, step, box, x_cell, y_cell, price)
                work += 2 * (y_high - y_low + 5)
    world.state[0].work += work


@compiled
def _charge_event(world: World, request: Request, index: int, price: float) -> float:
    """Adds the event's own costs, drops labels beyond the limit, and returns the least that is left."""
    record, event, state = world.trains[request.train], world.events[index], world.state[0]
    call, labels = world.calls[record.first_call + index // 2], world.labels
    last_arrival = 2 * (record.end_call - record.first_call) - 2
    deviation_price = record.deviation_price if event.preferred >= 0 else 0.0
    pending_price = record.travel_price if 0 < index < last_arrival else 0.0
    limit = request.cost_limit if index <= last_arrival else UNREACHABLE / 2
    base, end, preferred = event.base, event.last + 1, event.preferred
    least, first, last = UNREACHABLE, NEVER, NONE
    for stops in range(call.least_stops, call.most_stops + 1):
        cell = event.offset - base + stops * (len(labels) >> 1)
        if deviation_price or index in (1, last_arrival):
            for time in range(base, end):
                cost = deviation_price * abs(time - preferred)
                if index == 1:
                    cost -= price * (time - request.start_low)
                    cost += _START_TIE * state.unit / state.minute * abs(time - request.wished_start)
                if index == last_arrival:
                    cost += price * (time - request.start_low)
                    cost += state.makespan_price * max(0, time - request.makespan)
                labels[cell + time] += cost
        if state.straightens and 0 < index <= last_arrival and (call.may_stop or index in (1, last_arrival)):
            # Arrivals less departures come to the time between stations.
            tie = _RUNNING_TIE * state.unit / state.minute * (-1 if index & 1 else 1)
            for time in range(base, end):
                labels[cell + time] += tie * (time - request.start_low)
        if state.has_lateness and call.unloaded and not index & 1:
            for time in range(base, end):
                labels[cell + time] += late_cost(world, record.first_call + index // 2, time)
        stop_tie = _STOP_TIE * state.unit * (index & stops)
        ceiling = limit - pending_price * (event.rest - request.start_low)
        for time in range(base, end):
            label = labels[cell + time] + stop_tie
            if label > ceiling - pending_price * time:
                label = UNREACHABLE
            else:
                least, first, last = min(least, label), min(first, time), max(last, time)
            labels[cell + time] = label
    event.offset += first - base
    event.base, event.last = first, last
    return least


@compiled
def _trace_back(world: World, train: int) -> None:
    record, events, labels = world.trains[train], world.events, world.labels
    count, plane = 2 * (record.end_call - record.first_call), len(labels) >> 1
    final, call = events[count - 1], world.calls[record.end_call - 1]
    cell = final.offset + plane * call.least_stops
    for stops in range(call.least_stops, call.most_stops + 1):
        for time in range(final.last - final.base + 1):
            if labels[final.offset + plane * stops + time] < labels[cell]:
                cell = final.offset + plane * stops + time
    for index in range(count - 1, -1, -1):
        event, call = events[index], world.calls[record.first_call + index // 2]
        stops = int(cell >= plane)
        time = event.base + cell - stops * plane - event.offset
        if index & 1:
            call.departure, call.stops = time, stops
        else:
            call.arrival = time
            call.track = best_track(world, record.first_call + index // 2)
        if not event.is_alias:
            cell = world.parents[cell]
