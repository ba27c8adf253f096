"""Which tracks are long enough for a train to stop on (R25).

A placed train's `path_limit` is the greatest length that its stops allow. Its set's formation stays within
it, so a train that is coupled to it can count on the rest of each track.
"""

from railweave_service.timetabling.instance import TO_COME
from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.search.kernel.formations import choose_formation, shortest_length
from railweave_service.timetabling.search.kernel.layout import NEVER, NONE, World
from railweave_service.timetabling.search.kernel.links import is_awaited
from railweave_service.timetabling.search.kernel.routes import least_cost


@compiled
def _shares_length(world: World, index: int) -> bool:
    call = world.calls[index]
    return bool(call.mate != NONE and (call.kind == TO_COME or world.calls[call.mate].kind == TO_COME))


@compiled
def is_long_enough(world: World, index: int, track: int) -> bool:
    """For a stop of the train that is being routed."""
    call, room = world.calls[index], world.lanes[track].length
    length = world.trains[call.train].routed_length
    if _shares_length(world, index):
        mate = world.calls[call.mate].train
        other = world.trains[mate]
        if other.placed:
            return bool(length + min(other.path_limit, other.longest) <= room)
        is_worth_running = other.must_run or other.absence_price > least_cost(world, mate, False)
        if is_awaited(world, mate) and (other.pending or is_worth_running):
            return bool(length + shortest_length(world, mate) <= room)
    return bool(call.kind != TO_COME or length <= room)


@compiled
def fits_tracks(world: World, train: int) -> bool:
    """Whether the path that its calls hold suits its `routed_length`."""
    for index in range(world.trains[train].first_call, world.trains[train].end_call):
        call = world.calls[index]
        if call.stops and call.track != NONE and not is_long_enough(world, index, call.track):
            return False
    return True


@compiled
def hold_to_tracks(world: World, train: int) -> None:
    """Limits the set of a train that has just been placed."""
    record, limit = world.trains[train], NEVER
    for index in range(record.first_call, record.end_call):
        call = world.calls[index]
        if call.stops and call.track != NONE:
            room = world.lanes[call.track].length
            if _shares_length(world, index):
                spare = room - world.trains[world.calls[call.mate].train].longest
                limit = min(limit, max(record.routed_length, spare))
            elif call.kind == TO_COME:
                limit = min(limit, room)
    record.path_limit = limit
    choose_formation(world, train)
