"""Who uses each resource when."""

from railweave_service.timetabling.instance import NO_KIND
from railweave_service.timetabling.jit.arrays import Records
from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.search.kernel.layout import NONE, World
from railweave_service.timetabling.search.kernel.repetitions import settle_turns


@compiled
def first_ending_from(lanes: Records, entries: Records, lane: int, time: int) -> int:
    """The lane's first entry that ends at `time` or later. Entries are sorted by their ends."""
    low: int = lanes[lane].first_entry
    high = low + lanes[lane].size
    while low < high:
        middle = (low + high) >> 1
        if entries[middle].end < time:
            low = middle + 1
        else:
            high = middle
    return low


@compiled
def _enter(world: World, lane: int, call: int, kind: int, start: int, end: int) -> None:
    lanes, entries = world.lanes, world.entries
    at, size = first_ending_from(lanes, entries, lane, end), lanes[lane].first_entry + lanes[lane].size
    # Only what has happened can overtake, so all the entries from `now` on are sorted by their starts too.
    while at < size and entries[at].end == end and entries[at].start <= start:
        at += 1
    for index in range(size, at, -1):
        entries[index] = entries[index - 1]
    entries[at].start, entries[at].end, entries[at].kind = start, end, kind
    entries[at].train, entries[at].call = world.calls[call].train, call
    lanes[lane].size += 1
    if world.state[0].has_days:
        lanes[lane].longest = max(lanes[lane].longest, end - start)


@compiled
def _leave(world: World, lane: int, call: int, end: int) -> None:
    lanes, entries = world.lanes, world.entries
    at = first_ending_from(lanes, entries, lane, end)
    while entries[at].call != call:
        at += 1
    lanes[lane].size -= 1
    for index in range(at, lanes[lane].first_entry + lanes[lane].size):
        entries[index] = entries[index + 1]


@compiled
def occupy(world: World, train: int) -> None:
    """Enters the path that the train's calls hold."""
    record, calls = world.trains[train], world.calls
    for index in range(record.first_call, record.end_call):
        call = calls[index]
        if call.track != NONE:
            _enter(world, call.track, index, call.kind, call.arrival, call.departure)
        if call.line != NONE:
            onward, line = calls[index + 1], world.lines[call.line]
            for at in range(line.first_use, line.end_use):
                kind = world.uses[at].kinds[2 * call.stops + onward.stops]
                _enter(world, world.uses[at].lane, index, kind, call.departure, onward.arrival)
        for side in range(2 if call.junction != NONE else 0):
            if call.movements[side] != NO_KIND:
                time = call.departure if side else call.arrival
                _enter(world, call.junction, index, call.movements[side], time, time)
    record.placed = 1
    settle_turns(world, train)
    _hold_tracks(world, train, True)
    world.state[0].absent_trains -= 1
    world.state[0].work += 20 * (record.end_call - record.first_call)


@compiled
def vacate(world: World, train: int) -> None:
    record, calls = world.trains[train], world.calls
    _hold_tracks(world, train, False)
    for index in range(record.first_call, record.end_call):
        call = calls[index]
        if call.track != NONE:
            _leave(world, call.track, index, call.departure)
        if call.line != NONE:
            for at in range(world.lines[call.line].first_use, world.lines[call.line].end_use):
                _leave(world, world.uses[at].lane, index, calls[index + 1].arrival)
        for side in range(2 if call.junction != NONE else 0):
            if call.movements[side] != NO_KIND:
                _leave(world, call.junction, index, call.departure if side else call.arrival)
    record.placed = 0
    world.state[0].absent_trains += 1


@compiled
def _hold_tracks(world: World, train: int, holds: bool) -> None:
    """While both trains of a turnaround are placed, one entry of the first stands for both their visits."""
    trains, calls = world.trains, world.calls
    for first in (trains[train].before, train):
        if first == NONE or trains[first].after == NONE:
            continue
        second = trains[trains[first].after]
        ending, starting = trains[first].end_call - 1, second.first_call
        last, start, track = calls[ending], calls[starting], calls[ending].track
        if not (trains[first].placed and second.placed) or track == NONE:
            continue
        until = start.departure + trains[first].after_shift
        _leave(world, track, ending, last.departure if holds else until)
        if holds:
            _leave(world, track, starting, start.departure)
        else:
            _enter(world, track, starting, start.kind, start.arrival, start.departure)
        _enter(world, track, ending, last.kind, last.arrival, until if holds else last.departure)
