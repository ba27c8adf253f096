"""What the lanes leave for another use: their separations, with repetitions and links."""

from typing import Any, NamedTuple

from railweave_service.timetabling.instance import NO_KIND
from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.jit.repetitions import meet, shift_from
from railweave_service.timetabling.search.kernel.lanes import first_ending_from
from railweave_service.timetabling.search.kernel.layout import ARRIVING, NEVER, NONE, RUNNING, STAYING, World
from railweave_service.timetabling.search.kernel.linked_trains import held_for, is_awaited, is_one_with
from railweave_service.timetabling.search.kernel.route_choice import same_line


class Query(NamedTuple):
    """A use of a lane by a call, or by the run from it, some time from `low` to `high`."""

    call: int
    purpose: int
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
    is_ranked = query.purpose == RUNNING and train.first_lead < train.end_follow
    if record.size:
        shift = last = 0
        if record.period:
            entry = world.entries[record.first_entry]
            earliest = min(entry.start, entry.end - record.longest)
            latest = world.entries[record.first_entry + record.size - 1].end
            shift = shift_from(query.low - record.reach - latest, record.period)
            last = query.high + record.reach - earliest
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
    # Closures have no period, and hold on every day.
    has_days, days = record.period != 0 and world.state[0].has_days != 0, world.trains[train].days
    first, width = record.first_separation, record.kinds
    later, earlier = query.ahead + query.leeway, query.ahead - query.leeway
    at = first_ending_from(world.lanes, world.entries, lane, query.low - shift - reach)
    for index in range(at, record.first_entry + record.size):
        entry = world.entries[index]
        start, end = entry.start + shift, entry.end + shift
        if start - reach > query.high:
            if end - record.longest - reach > query.high:
                break
            continue
        if has_days and not meet(days, world.trains[entry.train].days, shift, record.period):
            continue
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
        if may_be_own and entry.train != NONE and is_one_with(world, query.call, index, shift, query.purpose):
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
    count = _add_obstacles(world, 0, track, Query(call, STAYING, hold.kind, low, high, 0, 0))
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
def _add_line(world: World, count: int, line: int, stops: int, query: Query) -> int:
    """`query` is of no kind yet: each of the line's uses has its own."""
    call, purpose, _, low, high, ahead, leeway = query
    for at in range(world.lines[line].first_use, world.lines[line].end_use):
        use = world.uses[at]
        count = _add_obstacles(
            world, count, use.lane, Query(call, purpose, use.kinds[stops], low, high, ahead, leeway)
        )
    return count


@compiled
def _foreseen(world: World, at: int, count: int, query: Query) -> Query:
    """The same use by the other train of a tie. Its call is NONE unless that one is to follow in a series.

    The first train of a series to be placed decides for all, so it steers round what the others would meet.
    """
    tie, call = world.ties[at], NONE
    has_room = count + world.state[0].listing_size < len(world.obstacles)
    if tie.is_series and is_awaited(world, tie.other) and has_room:
        position = query.call - world.trains[world.calls[query.call].train].first_call
        call = world.trains[tie.other].first_call + position
    ahead, leeway = -(tie.low + tie.high) // 2, (tie.high - tie.low) // 4
    return Query(call, query.purpose, query.kind, query.low + ahead, query.high + ahead, ahead, leeway)


@compiled
def run_obstacles(world: World, call: int, line: int, stops: int, low: int, high: int) -> int:
    """Lists what is in the way of the run from a call between two times. `stops` is as for `run_low`."""
    state, record = world.state[0], world.trains[world.calls[call].train]
    query = Query(call, RUNNING, NO_KIND, low, high, 0, 0)
    count = _add_line(world, 0, line, stops, query)
    for at in range(record.first_tie, record.end_tie if state.leads_series else 0):
        other = _foreseen(world, at, count, query)
        # A line that is open only at times is no part of the pattern, but a way round what is in its way.
        if other.call != NONE and not world.lines[world.calls[other.call].end_line - 1].first_span:
            theirs = same_line(world, other.call, line)
            if theirs != NONE:
                count = _add_line(world, count, theirs, stops, other)
                state.work += 10 + count
    state.work += 15 + 4 * count
    return count


@compiled
def junction_obstacles(world: World, call: int, side: int, low: int, high: int) -> int:
    """Lists what is in the way of a call's arrival (0) or departure (1) between two times."""
    state, here = world.state[0], world.calls[call]
    if here.movements[side] == NO_KIND:
        return 0
    query = Query(call, ARRIVING + side, here.movements[side], low, high, 0, 0)
    record = world.trains[here.train]
    count = _add_obstacles(world, 0, here.junction, query)
    for at in range(record.first_tie, record.end_tie if state.leads_series else 0):
        other = _foreseen(world, at, count, query)
        if other.call != NONE and world.calls[other.call].movements[side] == query.kind:
            count = _add_obstacles(world, count, here.junction, other)
            state.work += 10 + count
    state.work += 15 + 4 * count
    return count


@compiled
def is_hit(obstacle: Any, x: int, y: int) -> bool:
    """Whether a use from x to y is neither after it nor before it."""
    is_after = x >= obstacle.x_after and y >= obstacle.y_after
    return not is_after and not (x <= obstacle.x_before and y <= obstacle.y_before)


@compiled
def conflict_at(world: World, index: int) -> int:
    """An obstacle that a call, or the run from it, hits as it is timed; or NONE.

    The train must not be placed, unless the timetable repeats.
    """
    call = world.calls[index]
    if call.track != NONE and track_obstacles(world, index, call.track, call.arrival, call.departure):
        return 0
    for side in range(2 if call.junction != NONE else 0):
        time = call.departure if side else call.arrival
        if junction_obstacles(world, index, side, time, time):
            return 0
    return NONE if call.line == NONE else conflict_on(world, index, call.line)


@compiled
def conflict_on(world: World, index: int, line: int) -> int:
    """Like `conflict_at`, for the run alone, on any of its lines."""
    call, onward = world.calls[index], world.calls[index + 1]
    count = run_obstacles(world, index, line, 2 * call.stops + onward.stops, call.departure, onward.arrival)
    for obstacle in range(count):
        if is_hit(world.obstacles[obstacle], call.departure, onward.arrival):
            return obstacle
    return NONE


@compiled
def is_clear(world: World, train: int) -> bool:
    for index in range(world.trains[train].first_call, world.trains[train].end_call):
        if conflict_at(world, index) != NONE:
            return False
    return True
