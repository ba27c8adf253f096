"""Which track a routed call takes, and which of the lines that are as good as each other."""

from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.search.kernel.formations import is_long_enough
from railweave_service.timetabling.search.kernel.lanes import first_ending_from
from railweave_service.timetabling.search.kernel.layout import NEVER, NONE, World
from railweave_service.timetabling.search.kernel.linked_trains import (
    awaited_mate,
    may_take_line,
    may_take_track,
)
from railweave_service.timetabling.search.kernel.obstacles import conflict_on, is_hit, track_obstacles
from railweave_service.timetabling.search.kernel.route_choice import same_line, suits_times

_IMMOVABLE = 2**62


@compiled
def suits_track(world: World, index: int, track: int, stops: int) -> bool:
    """Of the tracks that a call lists: whether its links and its length leave it this one."""
    record = world.trains[world.calls[index].train]
    if record.is_linked and not may_take_track(world, index, track, stops):
        return False
    return not (record.has_lengths and stops) or is_long_enough(world, index, track)


@compiled
def best_track(world: World, index: int) -> int:
    """The track with the fewest trains in the way; of those, the preferred one, or the one freed last."""
    call, lanes, entries = world.calls[index], world.lanes, world.entries
    best, best_rank = NONE, 0
    for at in range(call.first_track[call.stops], call.end_track[call.stops]):
        track = world.numbers[at]
        if not suits_track(world, index, track, call.stops):
            continue
        entry = first_ending_from(lanes, entries, track, call.arrival - lanes[track].reach + 1)
        rank = -entries[entry - 1].end if entry > lanes[track].first_entry else 1
        if track == call.preferred_track:
            rank = -NEVER // 2
        for obstacle in range(track_obstacles(world, index, track, call.arrival, call.departure)):
            limits = world.obstacles[obstacle]
            if not is_hit(limits, call.arrival, call.departure):
                continue
            if limits.train == NONE or not world.trains[limits.train].is_open:
                rank = _IMMOVABLE
                break
            rank += NEVER
        if best == NONE or rank < best_rank:
            best, best_rank = track, rank
    return best


@compiled
def stay_on_lines(world: World, train: int) -> None:
    """Has each run go on along the line of the run before, where that is free and costs no more."""
    lines = world.lines
    for index in range(world.trains[train].first_call + 1, world.trains[train].end_call - 1):
        call, place = world.calls[index], lines[world.calls[index - 1].line].place
        for line in range(call.first_line, call.end_line if place != NONE else 0):
            if (
                lines[line].place == place
                and line != call.line
                and lines[line].toll <= lines[call.line].toll
                and suits_times(world, index, line)
                and may_take_line(world, index, line)
                and _suits_awaited_mate(world, index, line)
                and conflict_on(world, index, line) == NONE
            ):
                call.line = line


@compiled
def _suits_awaited_mate(world: World, index: int, line: int) -> bool:
    mate = awaited_mate(world, index)
    theirs = NONE if mate == NONE else same_line(world, mate, line)
    return theirs == NONE or suits_times(world, index, theirs)
