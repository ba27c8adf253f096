"""Mends the rules after some events have moved, by pushing others all in one direction."""

from typing import Any

from railweave_service.timetabling.jit.chance import below, uniform
from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.jit.repetitions import meet, shift_from
from railweave_service.timetabling.joint_search.kernel.layout import NONE, World

# A move is given up after so many conflicts, returns into a window, or pushes for each event that has moved.
_MOST_CONFLICTS, _MOST_WRAPS, _PUSHES_PER_EVENT = 24, 3, 8
# How often the train that has further to go gives way.
_CONTRARY_SHARE = 0.15


@compiled
def nudge(world: World, index: int, steps: int) -> None:
    state, event = world.state[0], world.events[index]
    if event.stamp != state.stamp:
        event.stamp, event.saved, event.is_queued = state.stamp, event.time, False
        world.moved[state.moved_count] = index
        state.moved_count += 1
    event.time += steps
    event.is_unchecked = True
    state.is_outside |= not event.low <= event.time <= event.high
    if not event.is_queued:
        event.is_queued, world.queue[state.queue_end % len(world.queue)] = True, index
        state.queue_end += 1
    state.work += 2


@compiled
def nudge_all(world: World, first: int, end: int, steps: int) -> None:
    for event in range(first, end):
        nudge(world, event, steps)


@compiled
def nudge_with_mates(world: World, train: int, steps: int) -> None:
    mate = train
    while True:
        nudge_all(world, world.trains[mate].first_event, world.trains[mate].end_event, steps)
        mate = world.trains[mate].next_mate
        if mate == train:
            return


@compiled
def mend(world: World) -> bool:
    """Whether every rule holds again."""
    state, conflicts, wraps = world.state[0], 0, 0
    while conflicts <= _MOST_CONFLICTS and wraps <= _MOST_WRAPS:
        if not _keep_lags(world):
            return False
        if state.is_outside:
            wraps += _wrap(world)
        elif _settle_a_conflict(world):
            conflicts += 1
        else:
            return True
    return False


@compiled
def _keep_lags(world: World) -> bool:
    state, events, start = world.state[0], world.events, world.state[0].queue_start
    while state.queue_start < state.queue_end:
        if state.queue_start - start > _PUSHES_PER_EVENT * state.moved_count or (
            state.is_outside and not state.period
        ):
            return False
        event = events[world.queue[state.queue_start % len(world.queue)]]
        state.queue_start += 1
        event.is_queued = False
        for at in range(event.first_lag, event.end_lag):
            lag = world.lags[world.lags_at[at]]
            _part(world, lag.earlier, lag.later, lag.steps)
        for at in range(event.first_link, event.end_link):
            _keep_link(world, world.links_at[at])
        state.work += event.end_lag - event.first_lag
    return True


@compiled
def _part(world: World, earlier: int, later: int, steps: int) -> None:
    short = world.events[earlier].time + steps - world.events[later].time
    if short > 0:
        direction = world.state[0].direction
        nudge(world, later if direction > 0 else earlier, direction * short)


@compiled
def link_shift(world: World, index: int, patience: int) -> int:
    """Of the repetition that it takes, or would if it were up to `patience` too early for it."""
    link, events = world.links[index], world.events
    if not link.is_open:
        return int(link.shift)
    waiting = events[link.earlier].time + link.least - events[link.later].time
    needed = max(waiting, events[link.freed].time + link.handover - events[link.taken].time)
    return shift_from(needed - patience, world.state[0].period)


@compiled
def _keep_link(world: World, index: int) -> None:
    link, shift = world.links[index], link_shift(world, index, world.state[0].patience)
    _part(world, link.earlier, link.later, link.least - shift)
    _part(world, link.freed, link.taken, link.handover - shift)
    _part(world, link.later, link.earlier, shift - link.most)
    if shift == link.shift:
        return
    # Another repetition is now the same set, which need keep no headway.
    for end in (link.earlier, link.later):
        train = world.trains[world.events[end].train]
        for event in range(train.first_event, train.end_event):
            if world.events[event].stamp != world.state[0].stamp or not world.events[event].is_unchecked:
                nudge(world, event, 0)


@compiled
def _wrap(world: World) -> int:
    """A train that has left its window is written a repetition earlier or later. Returns how many are."""
    state = world.state[0]
    for at in range(state.moved_count):
        event = world.events[world.moved[at]]
        if event.time < event.low:
            nudge_with_mates(world, event.train, shift_from(event.low - event.time, event.modulus))
            return 1
        if event.time > event.high:
            nudge_with_mates(world, event.train, -shift_from(event.time - event.high, event.modulus))
            return 1
    state.is_outside = False
    return 0


@compiled
def _settle_a_conflict(world: World) -> bool:
    """Whether that took a push, and not just other tracks."""
    for at in range(world.state[0].moved_count):
        event = world.events[world.moved[at]]
        for listed in range(event.first_use, event.end_use if event.is_unchecked else 0):
            use = world.uses_at[listed]
            other = _rival(world, use, world.uses[use].track)
            while other != NONE:
                shift = world.state[0].clash_shift
                if not (retrack(world, use) or retrack(world, other)):
                    _give_way(world, use, other, shift)
                    return True
                other = _rival(world, use, world.uses[use].track)
        event.is_unchecked = False
    return False


@compiled
def end_shift(world: World, use: int) -> int:
    return 0 if world.uses[use].link == NONE else link_shift(world, world.uses[use].link, 0)


@compiled
def separation_of(world: World, leader: int, follower: int) -> Any:
    place = world.places[world.uses[leader].place]
    row = place.first_separation + world.uses[leader].kind * place.kinds
    return world.separations[row + world.uses[follower].kind]


@compiled
def lead(world: World, leader: int, follower: int) -> int:
    """By how much the follower is too early."""
    one, other, events = world.uses[leader], world.uses[follower], world.events
    separation = separation_of(world, leader, follower)
    start, end = events[one.start].time, events[one.end].time + end_shift(world, leader)
    their_start, their_end = events[other.start].time, events[other.end].time + end_shift(world, follower)
    ahead = max(start + separation.starts, end + separation.clearing) - their_start
    return int(max(ahead, end + separation.ends - their_end))


@compiled
def _rival(world: World, use: int, track: int) -> int:
    """A use that can go neither before nor after this one, in the repetition that `clash_shift` then says."""
    state, place = world.state[0], world.places[world.uses[use].place]
    state.work += place.end_use - place.first_use
    first = world.events[world.uses[use].start].time - place.reach
    last = world.events[world.uses[use].end].time + end_shift(world, use) + place.reach
    for other in range(place.first_use, place.end_use):
        theirs = world.uses[other]
        if other != use and theirs.track != track:
            continue
        if not (is_near(world, other, first, last) and separation_of(world, use, other).concerns):
            continue
        state.work += 4
        low, high = 1 - lead(world, other, use), lead(world, use, other)
        shift = shift_from(low, state.period) if state.period else 0
        while low <= shift < high:
            if not are_spared(world, use, other, shift):
                state.clash_shift = shift
                return other
            shift += state.period or high
    return NONE


@compiled
def is_near(world: World, index: int, first: int, last: int) -> bool:
    """Whether a use, in any repetition, reaches into these times."""
    use, length = world.uses[index], world.state[0].period
    start, end = world.events[use.start].time, world.events[use.end].time + end_shift(world, index)
    return bool(
        (last - start) % length <= last - first + end - start if length else start <= last and first <= end
    )


@compiled
def are_spared(world: World, use: int, other: int, shift: int) -> bool:
    """Whether they are one train's, or one set's, or coupled, or never run on the same day."""
    one, two = world.uses[use], world.uses[other]
    own, theirs = world.trains[one.train], world.trains[two.train]
    is_twin = one.train == two.train
    for at in range(one.first_twin, one.end_twin):
        is_twin |= world.twins[at] == other
    return bool(
        (is_twin and not shift)
        or (own.onward == two.train and link_shift(world, own.link, 0) == shift)
        or (theirs.onward == one.train and link_shift(world, theirs.link, 0) == -shift)
        or not meet(own.days, theirs.days, shift, world.state[0].period)
    )


@compiled
def retrack(world: World, index: int) -> bool:
    state, use = world.state[0], world.uses[index]
    count = use.end_option - use.first_option
    start = below(world.state, count)
    for at in range(count if state.retracked_count < len(world.retracked) else 0):
        option = use.first_option + (start + at) % count
        if option != use.option and _rival(world, index, world.options[option].track) == NONE:
            note = world.retracked[state.retracked_count]
            note.use, note.option = index, use.option
            state.retracked_count += 1
            use.option, use.track = option, world.options[option].track
            return True
    return False


@compiled
def _give_way(world: World, use: int, other: int, shift: int) -> None:
    leads = lead(world, use, other) - shift <= lead(world, other, use) + shift
    if leads == (uniform(world.state) < _CONTRARY_SHARE):
        use, other, shift = other, use, -shift
    leader, follower = world.uses[use], world.uses[other]
    separation = separation_of(world, use, other)
    end, their_end = end_shift(world, use), end_shift(world, other)
    _part(world, leader.start, follower.start, separation.starts - shift)
    _part(world, leader.end, follower.start, separation.clearing + end - shift)
    _part(world, leader.end, follower.end, separation.ends + end - their_end - shift)
