"""The times and stops that a train's windows, loads and links leave it, before any obstacle is looked at."""

from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.search.kernel.layout import NONE, World
from railweave_service.timetabling.search.kernel.linked_trains import (
    limit_by_ties,
    limit_stops,
    may_take_line,
    may_take_track,
)
from railweave_service.timetabling.search.kernel.needs import earliest_departure, latest_arrival
from railweave_service.timetabling.search.kernel.repetitions import AS_TIMED, settle_turns


@compiled
def limit_events(world: World, train: int) -> None:
    record, calls, events = world.trains[train], world.calls, world.events
    first, total = record.first_call, calls[record.end_call - 1].arrival_offset
    for index in range(first, record.end_call):
        call, arrival, departure = calls[index], events[2 * (index - first)], events[2 * (index - first) + 1]
        arrival.low, arrival.high = call.arrival_low, min(call.arrival_high, call.due - call.unloading)
        departure.low = max(call.departure_low, call.ready + call.loading)
        departure.high = call.departure_high
        arrival.preferred, departure.preferred = call.preferred_arrival, call.preferred_departure
        arrival.rest, departure.rest = total - call.arrival_offset, total - call.departure_offset
        limit_stops(world, index)
    at = record.first_load
    while at != NONE:
        load = world.loads[at]
        demand = world.demands[load.demand]
        departure, arrival = events[2 * (load.board - first) + 1], events[2 * (load.alight - first)]
        departure.low = max(departure.low, earliest_departure(world, at))
        departure.high = min(departure.high, demand.departure_high - load.shift)
        arrival.low = max(arrival.low, demand.arrival_low - load.shift)
        arrival.high = min(arrival.high, latest_arrival(world, at))
        at = load.next_on_train
    limit_by_ties(world, train)


@compiled
def start_range(world: World, train: int) -> tuple[int, int]:
    """Like the train's start_low and start_high, but beside the trains that are placed."""
    limit_events(world, train)
    record, events = world.trains[train], world.events
    low, high = record.start_low, record.start_high
    for index in range(1, 2 * (record.end_call - record.first_call)):
        offset = events[1].rest - events[index].rest
        low, high = max(low, events[index].low - offset), min(high, events[index].high - offset)
    return low, high


@compiled
def keeps_links(world: World, train: int) -> bool:
    """Whether the path that a train's calls hold suits the placed trains that it is linked to."""
    world.trains[train].aim = AS_TIMED
    settle_turns(world, train)
    limit_events(world, train)
    record, events = world.trains[train], world.events
    for index in range(record.first_call, record.end_call):
        call, event = world.calls[index], 2 * (index - record.first_call)
        if not (
            events[event].low <= call.arrival <= events[event].high
            and events[event + 1].low <= call.departure <= events[event + 1].high
            and call.least_stops <= call.stops <= call.most_stops
            and (call.track == NONE or may_take_track(world, index, call.track, call.stops))
            and may_take_line(world, index, call.line)
        ):
            return False
    return True
