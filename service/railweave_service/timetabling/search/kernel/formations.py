"""The formation of a set: the cheapest that has room for its loads, and is not too long for its stops (R25).

A placed train's `path_limit` is the greatest length that its stops allow. Its set's formation stays within
it, so a train that is coupled to it can count on the rest of each track.
"""

from railweave_service.timetabling.instance import TO_COME
from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.search.kernel.layout import NEVER, NONE, World
from railweave_service.timetabling.search.kernel.linked_trains import is_awaited
from railweave_service.timetabling.search.kernel.route_choice import least_cost


@compiled
def cheapest_formation(world: World, train: int, seats: int, freight: int, longest: int) -> int:
    for index in range(world.trains[train].first_formation, world.trains[train].end_formation):
        formation = world.formations[index]
        if formation.room[0] >= seats and formation.room[1] >= freight and formation.length <= longest:
            return index
    return NONE


@compiled
def choose_formation(world: World, train: int) -> None:
    """One for all the trains of its set, which have the same list."""
    trains, record = world.trains, world.trains[train]
    seats = freight = 0
    for_paths = for_stops = NEVER
    for at in range(record.first_member, record.end_member):
        member = trains[world.numbers[at]]
        seats, freight = max(seats, member.own_peak[0]), max(freight, member.own_peak[1])
        if record.has_lengths and (member.placed or member.pending):
            for_paths, for_stops = min(for_paths, member.path_limit), min(for_stops, member.stop_limit)
    # If none is short enough, the trains that it is too long for must find other paths, or stay out.
    for longest in (min(for_paths, for_stops), for_paths, NEVER):
        chosen = cheapest_formation(world, train, seats, freight, longest)
        if chosen != NONE:
            break
    for at in range(record.first_member, record.end_member):
        member = trains[world.numbers[at]]
        member.peak[0], member.peak[1] = seats, freight
        member.formation = (
            NONE if chosen == NONE else chosen - record.first_formation + member.first_formation
        )


@compiled
def set_limits(world: World, train: int) -> tuple[int, int, int]:
    """Of the trains of its set that run, and this one: the lengths that their paths and their needs allow.

    Also how many others there are.
    """
    record = world.trains[train]
    for_paths, for_stops, others = record.path_limit, record.stop_limit, 0
    for at in range(record.first_member, record.end_member):
        member = world.trains[world.numbers[at]]
        if member.current != record.current and (member.placed or member.pending):
            for_paths, for_stops = min(for_paths, member.path_limit), min(for_stops, member.stop_limit)
            others += 1
    return for_paths, for_stops, others


@compiled
def is_too_long(world: World, train: int) -> bool:
    """For the path of any train of its set."""
    record = world.trains[train]
    return bool(
        record.has_lengths and world.formations[record.formation].length > set_limits(world, train)[0]
    )


@compiled
def shortest_length(world: World, train: int) -> int:
    """With room for its set's loads."""
    record = world.trains[train]
    least: int = record.longest
    for index in range(record.first_formation, record.end_formation):
        formation = world.formations[index]
        if formation.room[0] >= record.peak[0] and formation.room[1] >= record.peak[1]:
            least = min(least, max(record.length, formation.length))
    return least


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
