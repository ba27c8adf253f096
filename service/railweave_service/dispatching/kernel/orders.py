"""Takes a train's operations into the orders of their resources, and out of them."""

from railweave_service.dispatching.kernel.journal import save_hold, save_operation, save_train
from railweave_service.dispatching.kernel.layout import NONE, World
from railweave_service.dispatching.kernel.timing import charge, note_loose, note_stale, retime, stale_before
from railweave_service.timetabling.jit.compiling import compiled


@compiled
def first_behind(world: World, at: int, moment: int) -> int:
    """On a hold's resource, the first that starts after the moment, or else the ring's own."""
    holds, operations, hold = world.holds, world.operations, world.holds[at]
    found: int = hold.hint
    if holds[found].before == NONE:
        found = holds[hold.ring].hint if holds[holds[hold.ring].hint].before != NONE else hold.ring
    steps = 2
    while operations[holds[found].operation].moment <= moment:
        found, steps = holds[found].after, steps + 1
    while (
        holds[found].before != hold.ring and operations[holds[holds[found].before].operation].moment > moment
    ):
        found, steps = holds[found].before, steps + 1
    hold.hint = holds[hold.ring].hint = found
    world.state[0].work += steps
    return found


@compiled
def link(world: World, at: int, behind: int) -> None:
    holds, ahead = world.holds, world.holds[behind].before
    save_hold(world, at)
    save_hold(world, ahead)
    save_hold(world, behind)
    holds[at].before, holds[at].after = ahead, behind
    holds[ahead].after = holds[behind].before = at
    stale_before(world, ahead)


@compiled
def _unlink(world: World, at: int) -> None:
    holds, ahead, behind = world.holds, world.holds[at].before, world.holds[at].after
    save_hold(world, at)
    save_hold(world, ahead)
    save_hold(world, behind)
    holds[ahead].after, holds[behind].before, holds[at].before = behind, ahead, NONE
    stale_before(world, ahead)
    if holds[behind].train != NONE:
        note_loose(world, holds[behind].operation)


@compiled
def vacate(world: World, index: int) -> None:
    """Takes an operation out of the orders that it is in."""
    for at in range(world.operations[index].first_hold, world.operations[index].end_hold):
        if world.holds[at].before != NONE:
            _unlink(world, at)


@compiled
def drop(world: World, index: int) -> None:
    save_operation(world, index)
    charge(world, index, -1)
    world.operations[index].is_used = 0


@compiled
def lift(world: World, train: int, kept: int) -> None:
    """Takes out the route after an operation, or all of it. The start that ends that operation stays."""
    state, operations, record = world.state[0], world.operations, world.trains[train]
    save_train(world, train)
    index = record.first if kept == NONE else operations[kept].after
    end = NONE if kept == NONE else index
    while record.is_placed and index != NONE:
        vacate(world, index)
        if index != end:
            drop(world, index)
        index = operations[index].after
        state.work += 8
    if end != NONE:
        save_operation(world, end)
        operations[end].after = NONE
        note_loose(world, end)
        note_stale(world, end)
    record.is_placed, record.kept = 0, kept
    world.pending[state.pending_count] = train
    state.pending_count += 1


@compiled
def enter(world: World, index: int, before: int, moment: int) -> None:
    """Puts an operation on its train's route, after every start up to the moment."""
    operation = world.operations[index]
    save_operation(world, index)
    operation.moment, operation.before, operation.after = moment, before, NONE
    operation.is_used = operation.is_new = 1
    if before != NONE:
        save_operation(world, before)
        world.operations[before].after = index
        note_stale(world, before)
    for at in range(operation.first_hold, operation.end_hold):
        link(world, at, first_behind(world, at, moment))
    retime(world, index)
    note_stale(world, index)
    world.state[0].work += 8
