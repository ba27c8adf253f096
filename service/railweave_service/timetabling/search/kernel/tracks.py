"""Which track a routed call takes."""

from railweave_service.timetabling.search.kernel.compiling import compiled
from railweave_service.timetabling.search.kernel.lanes import first_ending_from
from railweave_service.timetabling.search.kernel.layout import NEVER, NONE, World
from railweave_service.timetabling.search.kernel.links import may_take_track
from railweave_service.timetabling.search.kernel.obstacles import track_obstacles

_IMMOVABLE = 2**62


@compiled
def best_track(world: World, index: int) -> int:
    """The track with the fewest trains in the way; of those, the preferred one, or the one freed last."""
    call, lanes, entries = world.calls[index], world.lanes, world.entries
    best, best_rank = NONE, 0
    for at in range(call.first_track[call.stops], call.end_track[call.stops]):
        track = world.numbers[at]
        if world.trains[call.train].is_linked and not may_take_track(world, index, track, call.stops):
            continue
        entry = first_ending_from(lanes, entries, track, call.arrival - lanes[track].reach + 1)
        rank = -entries[entry - 1].end if entry > lanes[track].first_entry else 1
        if track == call.preferred_track:
            rank = -NEVER // 2
        for obstacle in range(track_obstacles(world, index, track, call.arrival, call.departure)):
            limits = world.obstacles[obstacle]
            is_after = call.arrival >= limits.x_after and call.departure >= limits.y_after
            if is_after or (call.arrival <= limits.x_before and call.departure <= limits.y_before):
                continue
            if limits.train == NONE or not world.trains[limits.train].is_open:
                rank = _IMMOVABLE
                break
            rank += NEVER
        if best == NONE or rank < best_rank:
            best, best_rank = track, rank
    return best
