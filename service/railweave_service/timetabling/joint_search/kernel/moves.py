"""Annealing over cuts of the events: whole lines, their heads and tails, and lines that connect."""

import math

from railweave_service.timetabling.jit.chance import below, uniform
from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.joint_search.kernel.layout import (
    NONE,
    PART,
    TOLERANCE,
    UNREACHABLE,
    WHOLE,
    World,
)
from railweave_service.timetabling.joint_search.kernel.operation import operation_loss
from railweave_service.timetabling.joint_search.kernel.pushing import (
    link_shift,
    mend,
    nudge,
    nudge_all,
    nudge_with_mates,
    retrack,
)
from railweave_service.timetabling.joint_search.kernel.riders import keep_passengers, passengers_loss
from railweave_service.timetabling.joint_search.kernel.ways import legs_of

# The shares of moves, added up: a line, lines that connect, a change made tight, a head or tail, a middle.
_LINE, _CLUSTER, _CHANGE, _END = 0.2, 0.3, 0.5, 0.85
# How often a line may go anywhere, and how many changes are looked at for lines to take along.
_ANYWHERE_SHARE, _CLUSTER_DRAWS = 0.5, 24


@compiled
def make_move(world: World, temperature: float) -> None:
    state = world.state[0]
    state.stamp += 1
    state.moves += 1
    state.work += 20
    state.moved_count = state.touched_count = state.retracked_count = state.is_outside = 0
    state.queue_start = state.queue_end = 0
    state.patience = state.period // 4 * below(world.state, 2)
    sort = _start(world)
    if not state.moved_count:
        return
    makespan, loss = state.makespan, UNREACHABLE
    if mend(world):
        makespan = last_arrival(world)
        loss = (
            _trains_loss(world) + state.makespan_price * (makespan - state.makespan) + passengers_loss(world)
        )
        loss += operation_loss(world)
    if TOLERANCE < loss < UNREACHABLE / 2:
        world.losses[sort].count += 1
        world.losses[sort].sum += math.log(loss)
    if loss <= min(UNREACHABLE / 2, TOLERANCE - temperature * math.log(1 - uniform(world.state))):
        state.makespan = makespan
        _keep(world)
    else:
        _undo(world)


@compiled
def last_arrival(world: World) -> float:
    latest = 0
    for train in range(len(world.trains) if world.state[0].makespan_price else 0):
        latest = max(latest, world.events[world.trains[train].end_event - 2].time)
    return float(latest)


@compiled
def _start(world: World) -> int:
    """Moves the first events. Returns the sort of move."""
    draw, event = uniform(world.state), below(world.state, len(world.events))
    train = world.trains[world.events[event].train]
    if draw < _CLUSTER:
        steps = _line_steps(world, train.first_event + 1)
        _shift_line(world, event, steps)
        for _ in range(below(world.state, _CLUSTER_DRAWS) + 1 if draw >= _LINE and steps else 0):
            _take_along(world, steps)
        return WHOLE
    if draw < _CHANGE:
        if world.state[0].buffer and below(world.state, 2):
            return _change_track(world, event)
        return _tighten(world, event)
    steps = _small_steps(world)
    other = train.first_event + below(world.state, train.end_event - train.first_event)
    if draw >= _END:
        _shift_part(world, min(event, other), max(event, other) + 1, steps)
    elif below(world.state, 2):
        _shift_part(world, train.first_event, event + 1, steps)
    else:
        _shift_part(world, event, train.end_event, steps)
    return PART


@compiled
def _change_track(world: World, event: int) -> int:
    for listed in range(world.events[event].first_use, world.events[event].end_use):
        if retrack(world, world.uses_at[listed]):
            nudge(world, event, 0)
    return PART


@compiled
def _small_steps(world: World) -> int:
    size = int((world.state[0].reach + 1) ** uniform(world.state))
    return size if below(world.state, 2) else -size


@compiled
def _line_steps(world: World, start: int) -> int:
    event = world.events[start]
    if uniform(world.state) >= _ANYWHERE_SHARE:
        return _small_steps(world)
    low, high = event.low - event.time, event.high - event.time
    if event.modulus:
        low, high = max(low, -event.modulus), min(high, event.modulus)
    return int(low + below(world.state, high - low + 1))


@compiled
def _shift_line(world: World, event: int, steps: int) -> None:
    if steps:
        is_against = uniform(world.state) < 1 / 3
        world.state[0].direction = 1 if (steps > 0) != is_against else -1
        nudge_with_mates(world, world.events[event].train, steps)


@compiled
def _shift_part(world: World, first: int, end: int, steps: int) -> None:
    """As far as the runs and stops at its two ends allow, or else the other way."""
    events, train = world.events, world.trains[world.events[first].train]
    # A train's time on its first and last track goes with it.
    first, end = first - (first == train.first_event + 1), end + (end == train.end_event - 1)
    low, high = -abs(steps), abs(steps)
    if first > train.first_event:
        gap = events[first].time - events[first - 1].time
        low, high = max(low, events[first].gap_low - gap), min(high, events[first].gap_high - gap)
    if end < train.end_event:
        gap = events[end].time - events[end - 1].time
        low, high = max(low, gap - events[end].gap_high), min(high, gap - events[end].gap_low)
    steps = (high or low) if steps > 0 else (low or high)
    if steps:
        world.state[0].direction = 1 if steps > 0 else -1
        nudge_all(world, first, end, steps)


@compiled
def _drawn_change(world: World, event: int) -> int:
    """Where in `legs` passengers who change at this event alight, or NONE."""
    record = world.events[event]
    if record.first_watch == record.end_watch:
        event = record.base
        record = world.events[event]
    if record.first_watch == record.end_watch:
        return NONE
    way = world.watching[record.first_watch + below(world.state, record.end_watch - record.first_watch)]
    at = legs_of(world, way)
    for leg in range(at + 1, at + 2 * world.ways[way].count - 1, 2):
        if event == world.legs[leg] or event == world.legs[leg + 1]:
            return leg
    return NONE


@compiled
def _spare(world: World, change: int) -> tuple[int, int]:
    """By how much a change was longer than it need be before this move, and how often it comes round."""
    off = world.events[world.legs[change]]
    on = world.events[world.legs[change + 1]]
    stamp = world.state[0].stamp
    spare = (on.saved if on.stamp == stamp else on.time) - (off.saved if off.stamp == stamp else off.time)
    cycle = math.gcd(off.modulus, on.modulus)
    return ((spare - on.transfer) % cycle if cycle else spare - on.transfer), cycle


@compiled
def _tighten(world: World, event: int) -> int:
    change = _drawn_change(world, event)
    if change == NONE:
        return PART
    spare, cycle = _spare(world, change)
    # One that is just missed is nearer the other way round.
    spare -= cycle * (2 * spare > cycle)
    off, on, draw = world.legs[change], world.legs[change + 1], below(world.state, 4)
    if draw == 0:
        _shift_line(world, off, spare)
    elif draw == 1:
        _shift_line(world, on, -spare)
    elif draw == 2:
        _shift_part(world, world.trains[world.events[off].train].first_event, off + 1, spare)
    else:
        _shift_part(world, on, world.trains[world.events[on].train].end_event, -spare)
    return WHOLE if draw < 2 else PART


@compiled
def _take_along(world: World, steps: int) -> None:
    """A line that one of those moved has a tight change with."""
    state = world.state[0]
    change = _drawn_change(world, world.moved[below(world.state, state.moved_count)])
    if change != NONE and _spare(world, change)[0] <= below(world.state, state.reach):
        for side in range(2):
            event = world.events[world.legs[change + side]]
            if event.stamp != state.stamp:
                nudge_with_mates(world, event.train, steps)


@compiled
def _trains_loss(world: World) -> float:
    state, loss = world.state[0], 0.0
    for at in range(state.moved_count):
        event = world.events[world.moved[at]]
        loss += event.price * (event.time - event.saved)
        loss += event.deviation * (abs(event.time - event.wish) - abs(event.saved - event.wish))
    for at in range(state.retracked_count):
        note, later = world.retracked[at], at + 1
        while later < state.retracked_count and world.retracked[later].use != note.use:
            later += 1
        taken = (
            world.retracked[later].option if later < state.retracked_count else world.uses[note.use].option
        )
        loss += world.options[taken].cost - world.options[note.option].cost
    return loss


@compiled
def _keep(world: World) -> None:
    keep_passengers(world)
    for at in range(world.state[0].moved_count):
        event = world.events[world.moved[at]]
        for listed in range(event.first_link, event.end_link):
            world.links[world.links_at[listed]].shift = link_shift(world, world.links_at[listed], 0)


@compiled
def _undo(world: World) -> None:
    state = world.state[0]
    for at in range(state.moved_count):
        event = world.events[world.moved[at]]
        event.time = event.saved
    for at in range(state.retracked_count - 1, -1, -1):
        note = world.retracked[at]
        use = world.uses[note.use]
        use.option, use.track = note.option, world.options[note.option].track
