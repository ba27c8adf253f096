"""The formation of a set: the cheapest that has room for its loads, and is not too long for its stops."""

from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.search.kernel.layout import NEVER, NONE, World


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
