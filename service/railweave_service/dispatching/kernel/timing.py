"""Passes a change through the precedence graph: forward for the starts, and backward for their slack.

Operations are taken in the order of their moments before the change, which stays an order of the graph. So
each is looked at once, and there is no cycle to look for.
"""

from railweave_service.dispatching.kernel.journal import save_operation, save_train
from railweave_service.dispatching.kernel.layout import LAST_MOMENT, NONE, RANK_BITS, World
from railweave_service.timetabling.jit.compiling import compiled


@compiled
def _after(moment: int, lag: int) -> int:
    return ((moment >> RANK_BITS) + lag) << RANK_BITS if lag else moment + 1


@compiled
def cost_at(world: World, index: int, time: int) -> int:
    cost, operation = 0, world.operations[index]
    for at in range(operation.first_delay, operation.end_delay):
        delay = world.delays[at]
        if time >= delay.threshold:
            cost += delay.rate * (time - delay.threshold) + delay.increment
    return cost


@compiled
def charge(world: World, index: int, sign: int) -> None:
    """Adds an operation's cost at its moment, or takes it off."""
    operation = world.operations[index]
    if operation.first_delay < operation.end_delay:
        cost = sign * cost_at(world, index, operation.moment >> RANK_BITS)
        save_train(world, operation.train)
        world.trains[operation.train].cost += cost
        world.state[0].cost += cost


@compiled
def _enqueue(world: World, index: int, key: int) -> None:
    state, queue = world.state[0], world.queue
    world.operations[index].is_queued, at = 1, state.queue_size
    state.queue_size += 1
    while at:
        parent = queue[(at - 1) >> 1]
        if parent.key < key or (parent.key == key and parent.operation < index):
            break
        queue[at].key, queue[at].operation = parent.key, parent.operation
        at = (at - 1) >> 1
    queue[at].key, queue[at].operation = key, index


@compiled
def _dequeue(world: World) -> int:
    state, queue = world.state[0], world.queue
    state.queue_size -= 1
    first: int = queue[0].operation
    size, at = state.queue_size, 0
    key, index = queue[size].key, queue[size].operation
    while 2 * at + 1 < size:
        child = 2 * at + 1
        one, other = queue[child], queue[child + 1]
        if child + 1 < size and (
            other.key < one.key or (other.key == one.key and other.operation < one.operation)
        ):
            child += 1
        if key < queue[child].key or (key == queue[child].key and index < queue[child].operation):
            break
        queue[at].key, queue[at].operation = queue[child].key, queue[child].operation
        at = child
    queue[at].key, queue[at].operation = key, index
    world.operations[first].is_queued = 0
    state.work += 6
    return first


@compiled
def retime(world: World, index: int) -> None:
    """Notes that an operation's start may have to change. A new one comes just after its moment."""
    operation = world.operations[index]
    if not operation.is_queued:
        _enqueue(world, index, 2 * operation.moment + operation.is_new)


@compiled
def note_stale(world: World, index: int) -> None:
    """Its slack may have changed."""
    state, operation = world.state[0], world.operations[index]
    if not operation.is_stale:
        operation.is_stale, world.stale[state.stale_count] = 1, index
        state.stale_count += 1


@compiled
def note_loose(world: World, index: int) -> None:
    """It may be able to start earlier, once the trains close up."""
    state, operation = world.state[0], world.operations[index]
    if not operation.is_loose:
        operation.is_loose, world.loose[state.loose_count] = 1, index
        state.loose_count += 1


@compiled
def follower(world: World, at: int) -> int:
    """The next hold in the ring that is another train's, or the ring's own."""
    holds, train = world.holds, world.holds[at].train
    while holds[at].train == train:
        at = holds[at].after
    return at


@compiled
def freed_at(world: World, at: int) -> int:
    """The first moment after a hold, and after those of its train just before it."""
    holds, operations, train, moment = world.holds, world.operations, world.holds[at].train, 0
    while holds[at].train == train:
        leaving = operations[holds[at].operation].after
        if leaving == NONE:
            return LAST_MOMENT
        moment, at = max(moment, _after(operations[leaving].moment, holds[at].release)), holds[at].before
    return moment


@compiled
def own_moment(world: World, index: int) -> int:
    """Its first start if no other train were in the way."""
    operation = world.operations[index]
    moment: int = operation.earliest << RANK_BITS
    if operation.before != NONE:
        before = world.operations[operation.before]
        moment = max(moment, _after(before.moment, before.duration))
    return moment


@compiled
def first_moment(world: World, index: int) -> int:
    operation, holds, moment = world.operations[index], world.holds, own_moment(world, index)
    for at in range(operation.first_hold, operation.end_hold):
        ahead = holds[at].before
        if ahead != NONE and holds[ahead].train != NONE and holds[ahead].train != operation.train:
            moment = max(moment, freed_at(world, ahead))
    return moment


@compiled
def settle(world: World, closes_up: bool, limit: float) -> bool:
    """Makes the starts right. Unless it closes up, none gets earlier.

    Gives up if one is too late, or, where starts only get later, if the cost passes the limit.
    """
    state, operations, holds = world.state[0], world.operations, world.holds
    for at in range(state.loose_count if closes_up else 0):
        operations[world.loose[at]].is_loose = 0
        if operations[world.loose[at]].is_used:
            retime(world, world.loose[at])
    state.loose_count *= not closes_up
    while state.queue_size:
        index = _dequeue(world)
        operation, moment = operations[index], first_moment(world, index)
        if not operation.is_new and moment < operation.moment and not closes_up:
            note_loose(world, index)
        elif operation.is_new or moment != operation.moment:
            save_operation(world, index)
            if not operation.is_new:
                charge(world, index, -1)
            operation.moment, operation.is_new = moment, 0
            charge(world, index, 1)
            if moment >> RANK_BITS > operation.latest or state.cost > limit:
                return False
            if operation.first_delay < operation.end_delay:
                note_stale(world, index)
            if operation.after != NONE:
                retime(world, operation.after)
            if operation.before != NONE:
                before = operations[operation.before]
                for at in range(before.first_hold, before.end_hold):
                    behind = follower(world, at)
                    if holds[behind].train != NONE:
                        retime(world, holds[behind].operation)
    return True


@compiled
def last_free_second(world: World, index: int) -> int:
    operations, holds, operation = world.operations, world.holds, world.operations[index]
    until: int = operation.latest
    time = operation.moment >> RANK_BITS
    for at in range(operation.first_delay, operation.end_delay):
        delay = world.delays[at]
        if delay.increment and time < delay.threshold:
            until = min(until, delay.threshold - 1)
        elif delay.rate:
            until = min(until, max(time, delay.threshold))
    if operation.after != NONE:
        until = min(until, operations[operation.after].slack_until - operation.duration)
    if operation.before != NONE:
        for at in range(operations[operation.before].first_hold, operations[operation.before].end_hold):
            until = min(
                until, operations[holds[follower(world, at)].operation].slack_until - holds[at].release
            )
    return until


@compiled
def stale_before(world: World, at: int) -> None:
    """Notes the starts that end a hold, and those of its train just before it."""
    holds, train = world.holds, world.holds[at].train
    while train != NONE and holds[at].train == train:
        leaving = world.operations[holds[at].operation].after
        if leaving != NONE:
            note_stale(world, leaving)
        at = holds[at].before


@compiled
def refresh_slack(world: World) -> None:
    state, operations, holds = world.state[0], world.operations, world.holds
    while True:
        for at in range(state.stale_count):
            operation = operations[world.stale[at]]
            operation.is_stale = 0
            if operation.is_used and not operation.is_queued:
                _enqueue(world, world.stale[at], -operation.moment)
        state.stale_count = 0
        if not state.queue_size:
            return
        index = _dequeue(world)
        operation, until = operations[index], last_free_second(world, index)
        if until != operation.slack_until:
            save_operation(world, index)
            operation.slack_until = until
            if operation.before != NONE:
                note_stale(world, operation.before)
            for at in range(operation.first_hold, operation.end_hold):
                if holds[at].before != NONE and holds[holds[at].before].train != operation.train:
                    stale_before(world, holds[at].before)
