"""The one compiled entry point. Everything that it calls is compiled, and cached, as part of it."""

import math

from railweave_service.dispatching.kernel.journal import begin, commit, undo
from railweave_service.dispatching.kernel.layout import NONE, RANK_BITS, UNREACHABLE, World
from railweave_service.dispatching.kernel.moves import recreate, ruin
from railweave_service.dispatching.kernel.orders import enter, lift, vacate
from railweave_service.dispatching.kernel.timing import (
    cost_at,
    first_moment,
    last_free_second,
    refresh_slack,
    settle,
)
from railweave_service.timetabling.jit.arrays import Integers
from railweave_service.timetabling.jit.chance import uniform
from railweave_service.timetabling.jit.compiling import IS_CHECKED, compiled, entry_point
from railweave_service.timetabling.jit.pointers import world_reader

# `subjects` are the operations to ADOPT, in their order, or the trains to INSERT or to take further.
ADOPT, INSERT, ANNEAL = range(3)
world_at = world_reader("Dispatch", World)


@entry_point
def run(addresses: Integers, command: int, subjects: Integers, work_limit: int, temperature: float) -> int:
    return carry_out(world_at(addresses), command, subjects, work_limit, temperature)


@compiled
def carry_out(world: World, command: int, subjects: Integers, work_limit: int, temperature: float) -> int:
    """Returns how many subjects it dealt with, before the work was used up or one failed."""
    state = world.state[0]
    if command == ADOPT:
        begin(world)
        for at in range(len(subjects)):
            train = world.trains[world.operations[subjects[at]].train]
            enter(world, subjects[at], train.kept if train.is_placed else NONE, at)
            train.kept, train.is_placed = subjects[at], 1
        is_complete = True
        for at in range(len(world.trains)):
            train = world.trains[at]
            if train.is_placed and train.kept < train.end - 1:
                vacate(world, train.kept)
            is_complete &= train.is_placed and train.kept == train.end - 1
        return len(subjects) * _finish(world, settle(world, True, UNREACHABLE), is_complete)
    if command == ANNEAL:
        # It notes the schedule that insertion has just completed.
        begin(world)
        commit(world, True)
    end, done = state.work + work_limit, 0
    while state.work < end and (command == ANNEAL or done < len(subjects)):
        begin(world)
        if command == ANNEAL:
            ruin(world)
            state.moves += 1
            _finish(world, recreate(world, -temperature * math.log(1 - uniform(world.state))), True)
        else:
            lift(world, subjects[done], _before_end(world, subjects[done]))
            if not _finish(world, recreate(world, UNREACHABLE), False):
                break
            done += 1
    return done


@compiled
def _before_end(world: World, train: int) -> int:
    """The operation from which a train is inserted again: NONE if it has no route yet."""
    operations, record = world.operations, world.trains[train]
    if not record.is_placed:
        return NONE
    index: int = record.first
    while operations[index].after != NONE:
        index = operations[index].after
    for _ in range(min(world.state[0].retreat, index - record.first)):
        index = max(record.first, operations[index].before)
    return index


@compiled
def _finish(world: World, is_good: bool, is_complete: bool) -> bool:
    if is_good:
        refresh_slack(world)
        commit(world, is_complete)
    else:
        undo(world)
    if IS_CHECKED:
        _assert_invariants(world)
    return is_good


@compiled
def _assert_invariants(world: World) -> None:
    """What holds between moves. It is asserted with NUMBA_BOUNDSCHECK=1."""
    state, holds, cost = world.state[0], world.holds, 0
    assert not (state.queue_size or state.stale_count or state.loose_count), "a change is not passed on"
    for index in range(len(world.operations) - 1):
        operation = world.operations[index]
        # A route that is still to be extended holds nothing at its end.
        is_open_end = operation.after == NONE and operation.first_next < operation.end_next
        is_held = operation.is_used != 0 and not is_open_end
        for at in range(operation.first_hold, operation.end_hold):
            assert (holds[at].before != NONE) == is_held, "a hold is not its route's"
            assert not is_held or holds[holds[at].after].before == at, "a ring is broken"
        if operation.is_used:
            assert operation.moment == first_moment(world, index), "a start is not as early as it can be"
            assert operation.slack_until == last_free_second(world, index), "a slack is stale"
            assert operation.moment >> RANK_BITS <= operation.slack_until, "a slack is negative"
            cost += cost_at(world, index, operation.moment >> RANK_BITS)
    assert cost == state.cost, "the cost is stale"
