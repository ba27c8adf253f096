"""What linked trains ask of each other (R16 to R19).

A placed train binds the trains that it is linked to. With foresight, so do the windows of one that is not.
"""

from typing import NamedTuple

from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.search.kernel.layout import (
    ARRIVING,
    DEPARTING,
    NEVER,
    NONE,
    RUNNING,
    STAYING,
    World,
)
from railweave_service.timetabling.search.kernel.repetitions import shift_of_tie
from railweave_service.timetabling.search.kernel.route_choice import same_line


class TrackHold(NamedTuple):
    """How much longer than a call its set keeps the track."""

    # From this time at the latest, and until this one at the earliest.
    since: int
    until: int
    # For this long before the departure, and after the arrival.
    before: int
    after: int
    # Of the use. Once both trains are placed, it is that of the first one's call.
    kind: int


@compiled
def is_awaited(world: World, train: int) -> bool:
    record = world.trains[train]
    return bool(world.state[0].has_foresight and record.is_open and not record.placed)


@compiled
def turn_partner(world: World, index: int) -> tuple[int, int]:
    """The call on the other side of a turnaround, or NONE, and what to add to its times."""
    record = world.trains[world.calls[index].train]
    if index == record.first_call and record.before != NONE:
        return world.trains[record.before].end_call - 1, record.before_shift
    if index == record.end_call - 1 and record.after != NONE:
        return world.trains[record.after].first_call, record.after_shift
    return NONE, 0


@compiled
def held_for(world: World, index: int) -> TrackHold:
    (partner, shift), kind = turn_partner(world, index), world.calls[index].kind
    if partner != NONE:
        record, other = world.trains[world.calls[index].train], world.calls[partner]
        is_placed, is_first = world.trains[other.train].placed != 0, index == record.first_call
        if is_placed and is_first:
            return TrackHold(other.arrival + shift, -NEVER, 0, 0, other.kind)
        if is_placed:
            return TrackHold(NEVER, other.departure + shift, 0, 0, kind)
        if is_awaited(world, other.train) and is_first:
            return TrackHold(other.arrival_high + shift, -NEVER, record.before_wait, 0, kind)
        if is_awaited(world, other.train):
            return TrackHold(NEVER, other.departure_low + shift, 0, record.after_wait, kind)
    return TrackHold(NEVER, -NEVER, 0, 0, kind)


@compiled
def is_one_with(world: World, index: int, at: int, shift: int, purpose: int) -> bool:
    """Whether a lane's entry is the train's own, or its set's, or coupled to it at this call."""
    call, entry = world.calls[index], world.entries[at]
    is_coupled = entry.call == call.mate
    if is_coupled and purpose == RUNNING:
        is_coupled = call.runs_coupled != 0
    elif is_coupled and purpose != STAYING:
        # They arrive apart where they join, and depart apart where they part.
        is_joint = world.calls[index if purpose == DEPARTING else index - 1].runs_coupled != 0
        is_coupled = is_joint or entry.kind != world.calls[call.mate].movements[purpose - ARRIVING]
    if not shift and (entry.train == call.train or is_coupled):
        return True
    if purpose != STAYING:
        record = world.trains[call.train]
        is_before = entry.train == record.before and shift == record.before_shift
        return bool(is_before or (entry.train == record.after and shift == record.after_shift))
    partner, partner_shift = turn_partner(world, index)
    return bool(entry.call == partner and shift == partner_shift)


@compiled
def may_take_track(world: World, index: int, track: int, stops: int) -> bool:
    """Whether it suits the train with which the call shares a track, if there is one."""
    partner = world.calls[index].mate
    if partner == NONE:
        partner, stops = turn_partner(world, index)[0], 1
    if partner == NONE:
        return True
    other = world.calls[partner]
    if world.trains[other.train].placed:
        return bool(other.track == track)
    for at in range(other.first_track[stops], other.end_track[stops]):
        if world.numbers[at] == track:
            return True
    return not is_awaited(world, other.train)


@compiled
def may_take_line(world: World, index: int, line: int) -> bool:
    """Whether it suits the train with which the run from a call is coupled, if there is one."""
    call = world.calls[index]
    if not call.runs_coupled or call.has_left or world.calls[call.mate].has_left:
        return True
    mate = world.calls[call.mate]
    if world.trains[mate.train].placed:
        return bool(world.lines[mate.line].rails == world.lines[line].rails)
    return not is_awaited(world, mate.train) or same_line(world, call.mate, line) != NONE


@compiled
def limit_by_ties(world: World, train: int) -> None:
    """Narrows the events of the train that is being routed."""
    record = world.trains[train]
    for at in range(record.first_tie, record.end_tie):
        tie = world.ties[at]
        other = world.trains[tie.other]
        for step in range(tie.events if other.placed or is_awaited(world, tie.other) else 0):
            event, theirs = world.events[tie.event + step], tie.other_event + step
            call = world.calls[other.first_call + theirs // 2]
            if other.placed:
                low = high = call.departure if theirs & 1 else call.arrival
            elif theirs & 1:
                low, high = call.departure_low, call.departure_high
            else:
                low, high = call.arrival_low, call.arrival_high
            low, high = low + tie.low, high + tie.high
            shift = shift_of_tie(world, train, at, low, high) if tie.is_open else 0
            if shift != NEVER:
                event.low, event.high = max(event.low, low + shift), min(event.high, high + shift)
        world.state[0].work += 3 + tie.events


@compiled
def limit_stops(world: World, index: int) -> None:
    call = world.calls[index]
    call.least_stops, call.most_stops = call.needs_stop, call.may_stop
    if call.mate == NONE or call.has_left or world.calls[call.mate].has_left:
        return
    mate = world.calls[call.mate]
    if world.trains[mate.train].placed:
        call.least_stops, call.most_stops = max(call.needs_stop, mate.stops), min(call.may_stop, mate.stops)
    elif is_awaited(world, mate.train):
        call.least_stops = max(call.needs_stop, mate.needs_stop)
        call.most_stops = min(call.may_stop, mate.may_stop)


@compiled
def awaited_mate(world: World, index: int) -> int:
    """The call of a train that is yet to be coupled for the run from here, or NONE."""
    call = world.calls[index]
    return int(call.mate) if call.runs_coupled and is_awaited(world, world.calls[call.mate].train) else NONE


@compiled
def has_series_placed(world: World, train: int) -> bool:
    for at in range(world.trains[train].first_tie, world.trains[train].end_tie):
        if world.ties[at].is_series and world.trains[world.ties[at].other].placed:
            return True
    return False


@compiled
def lacks_a_train(world: World, train: int) -> bool:
    """Whether a train that it needs is cancelled. One that must run may yet be placed."""
    for at in range(world.trains[train].first_need, world.trains[train].first_dependant):
        needed = world.trains[world.trains[world.numbers[at]].current]
        if not (needed.placed or needed.pending or needed.must_run):
            return True
    return False
