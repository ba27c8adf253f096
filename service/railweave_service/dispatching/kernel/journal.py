"""Keeps what a move changes, so that it can be undone, and the best schedule so far."""

from railweave_service.dispatching.kernel.layout import NONE, World
from railweave_service.timetabling.jit.compiling import compiled


@compiled
def begin(world: World) -> None:
    state = world.state[0]
    state.move += 1
    state.saved_operations = state.saved_holds = state.saved_trains = state.pending_count = 0
    state.old_cost = state.cost


@compiled
def save_operation(world: World, index: int) -> None:
    state, operation = world.state[0], world.operations[index]
    if operation.saved_in != state.move:
        operation.saved_in, saved = state.move, world.saved_operations[state.saved_operations]
        saved.index, saved.before, saved.after = index, operation.before, operation.after
        saved.moment = operation.moment
        saved.slack_until, saved.is_used = operation.slack_until, operation.is_used
        state.saved_operations += 1


@compiled
def save_hold(world: World, index: int) -> None:
    state, hold = world.state[0], world.holds[index]
    if hold.saved_in != state.move:
        hold.saved_in, saved = state.move, world.saved_holds[state.saved_holds]
        saved.index, saved.before, saved.after = index, hold.before, hold.after
        state.saved_holds += 1


@compiled
def save_train(world: World, index: int) -> None:
    state, train = world.state[0], world.trains[index]
    if train.saved_in != state.move:
        train.saved_in, saved = state.move, world.saved_trains[state.saved_trains]
        saved.index, saved.cost, saved.is_placed = index, train.cost, train.is_placed
        state.saved_trains += 1


@compiled
def undo(world: World) -> None:
    state, operations = world.state[0], world.operations
    for at in range(state.saved_operations):
        saved = world.saved_operations[at]
        operation = operations[saved.index]
        operation.moment, operation.before, operation.after = saved.moment, saved.before, saved.after
        operation.slack_until, operation.is_used, operation.is_new = saved.slack_until, saved.is_used, 0
    for at in range(state.saved_holds):
        saved = world.saved_holds[at]
        world.holds[saved.index].before, world.holds[saved.index].after = saved.before, saved.after
    for at in range(state.saved_trains):
        saved = world.saved_trains[at]
        train = world.trains[saved.index]
        train.cost, train.is_placed = saved.cost, saved.is_placed
    for at in range(state.queue_size):
        operations[world.queue[at].operation].is_queued = 0
    for at in range(state.stale_count):
        operations[world.stale[at]].is_stale = 0
    for at in range(state.loose_count):
        operations[world.loose[at]].is_loose = 0
    state.queue_size = state.stale_count = state.loose_count = 0
    state.cost = state.old_cost
    state.work += state.saved_operations + state.saved_holds


@compiled
def commit(world: World, is_complete: bool) -> None:
    state, operations = world.state[0], world.operations
    for at in range(state.saved_operations):
        index = world.saved_operations[at].index
        if not operations[index].is_changed:
            operations[index].is_changed, world.changed[state.changed_count] = 1, index
            state.changed_count += 1
    if is_complete and state.cost <= state.best_cost:
        for at in range(state.changed_count):
            operation = operations[world.changed[at]]
            world.best[world.changed[at]] = operation.moment if operation.is_used else NONE
            operation.is_changed = 0
        state.best_cost, state.changed_count = state.cost, 0
