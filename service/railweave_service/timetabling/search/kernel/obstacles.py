"""What the lanes leave for another use: their separations, with repetitions and links."""

from typing import NamedTuple

from railweave_service.timetabling.search.kernel.compiling import compiled
from railweave_service.timetabling.search.kernel.lanes import first_ending_from
from railweave_service.timetabling.search.kernel.layout import NEVER, NONE, Records, World
from railweave_service.timetabling.search.kernel.links import held_for, is_awaited, is_one_with
from railweave_service.timetabling.search.kernel.repetitions import shift_from


class Query(NamedTuple):
    """A use of a call's track, or else of the lane of the run from it, some time from `low` to `high`."""

    call: int
    is_run: int
    kind: int
    low: int
    high: int
    # Obstacles are listed as they lie this far ahead, and smaller by the leeway on either side.
    ahead: int
    leeway: int


@compiled
def _must_lead(world: World, leader: int, follower: int) -> bool:
    trains, numbers = world.trains, world.numbers
    for lead in range(trains[leader].first_lead, trains[leader].first_follow):
        for follow in range(trains[follower].first_follow, trains[follower].end_follow):
            if numbers[lead] == numbers[follow]:
                return True
    return False


@compiled
def _add_obstacles(world: World, count: int, lane: int, query: Query) -> int:
    """Adds what a lane and its closures put in the way, in the order of their ends. Returns the new count."""
    record, train = world.lanes[lane], world.trains[world.calls[query.call].train]
    is_ranked = query.is_run and train.first_lead < train.end_follow
    if record.size:
        shift = last = 0
        if record.period:
            earliest = world.entries[record.first_entry].start
            latest = world.entries[record.first_entry + record.size - 1].end
            shift, last = (
                shift_from(query.low - record.reach - latest, record.period),
                query.high + record.reach - earliest,
            )
            if is_ranked:
                shift, last = min(shift, 0), max(last, 0)
        while shift <= last:
            # A rank holds at any distance.
            count = _add_repetition(
                world, count, lane, query, shift, NEVER if is_ranked and not shift else record.reach
            )
            shift += max(1, record.period)
    for closures in range(record.first_closures, record.end_closures):
        count = _add_repetition(world, count, closures, query, 0, record.reach)
    return count


@compiled
def _add_repetition(world: World, count: int, lane: int, query: Query, shift: int, reach: int) -> int:
    record, obstacles, train = world.lanes[lane], world.obstacles, world.calls[query.call].train
    may_be_own = record.period or world.trains[train].is_linked
    first, width = record.first_separation, record.kinds
    later, earlier = query.ahead + query.leeway, query.ahead - query.leeway
    at = first_ending_from(world.lanes, world.entries, lane, query.low - shift - reach)
    for index in range(at, record.first_entry + record.size):
        entry = world.entries[index]
        start, end = entry.start + shift, entry.end + shift
        if start - reach > query.high:
            break
        behind = world.separations[first + entry.kind * width + query.kind]
        ahead = world.separations[first + query.kind * width + entry.kind]
        x_after = max(start + behind.starts, end + behind.clearing)
        y_after = max(x_after, end + behind.ends)
        y_before = min(end - ahead.ends, start - ahead.clearing)
        x_before = min(y_before, start - ahead.starts)
        if reach == NEVER and behind.is_ranked:
            if _must_lead(world, entry.train, train):
                x_before = -NEVER
            if _must_lead(world, train, entry.train):
                x_after = y_after = NEVER
        if y_after <= query.low or x_before >= query.high:
            continue
        if may_be_own and entry.train != NONE and is_one_with(world, query.call, index, shift, query.is_run):
            continue
        place, start, end = count, start - query.ahead, end - query.ahead
        while place and obstacles[place - 1].end + (obstacles[place - 1].start > start) > end:
            obstacles[place] = obstacles[place - 1]
            place -= 1
        obstacle, count = obstacles[place], count + 1
        obstacle.train, obstacle.start, obstacle.end = entry.train, start, end
        obstacle.x_after, obstacle.y_after = x_after - later, y_after - later
        obstacle.x_before, obstacle.y_before = x_before - earlier, y_before - earlier
    return count


@compiled
def track_obstacles(world: World, call: int, track: int, low: int, high: int) -> int:
    """Lists what is in the way of a stop or a pass between two times, and of its set's wait on the track."""
    hold = held_for(world, call)
    low, high = min(hold.since, low - hold.before), max(hold.until, high + hold.after)
    count = _add_obstacles(world, 0, track, Query(call, 0, hold.kind, low, high, 0, 0))
    for index in range(count if hold.since < NEVER or hold.until > -NEVER else 0):
        obstacle = world.obstacles[index]
        obstacle.y_after = max(obstacle.y_after, obstacle.x_after + hold.before)
        obstacle.x_before = min(obstacle.x_before, obstacle.y_before - hold.after)
        if hold.since < obstacle.x_after:
            obstacle.x_after = NEVER
        if hold.until > obstacle.y_before:
            obstacle.x_before = -NEVER
    world.state[0].work += 15 + 4 * count
    return count


@compiled
def run_obstacles(world: World, call: int, stops: int, low: int, high: int) -> int:
    """Lists what is in the way of the run from a call between two times. `stops` is as for `run_low`."""
    state, record = world.state[0], world.trains[world.calls[call].train]
    lane = world.calls[call].lane
    count = _add_obstacles(world, 0, lane, Query(call, 1, world.calls[call].run_kind[stops], low, high, 0, 0))
    # The first train of a series to be placed decides for all, so it steers round what the others would meet.
    for at in range(record.first_tie, record.end_tie if state.leads_series else 0):
        tie = world.ties[at]
        if (
            tie.is_series
            and is_awaited(world, tie.other)
            and count + state.listing_size < len(world.obstacles)
        ):
            ahead, leeway = -(tie.low + tie.high) // 2, (tie.high - tie.low) // 4
            other = world.trains[tie.other].first_call + call - record.first_call
            query = Query(
                other, 1, world.calls[other].run_kind[stops], low + ahead, high + ahead, ahead, leeway
            )
            count = _add_obstacles(world, count, lane, query)
            state.work += 10 + count
    state.work += 15 + 4 * count
    return count


@compiled
def first_hit(obstacles: Records, first: int, count: int, x: int, y: int) -> int:
    """The first obstacle from `first` on that a use from x to y is neither after nor before; or NONE."""
    for index in range(first, count):
        obstacle = obstacles[index]
        is_after = x >= obstacle.x_after and y >= obstacle.y_after
        if not is_after and not (x <= obstacle.x_before and y <= obstacle.y_before):
            return index
    return NONE


@compiled
def conflict_at(world: World, index: int) -> int:
    """An obstacle that a call, or the run from it, hits as it is timed; or NONE.

    The train must not be placed, unless the timetable repeats.
    """
    call = world.calls[index]
    if call.track != NONE and track_obstacles(world, index, call.track, call.arrival, call.departure):
        return 0
    if call.lane == NONE:
        return NONE
    onward = world.calls[index + 1]
    stops = 2 * call.stops + onward.stops
    count = run_obstacles(world, index, stops, call.departure, onward.arrival)
    return first_hit(world.obstacles, 0, count, call.departure, onward.arrival)


@compiled
def is_clear(world: World, train: int) -> bool:
    for index in range(world.trains[train].first_call, world.trains[train].end_call):
        if conflict_at(world, index) != NONE:
            return False
    return True
