"""The cheapest route for one train, and its place in each resource's order.

A label puts the train just after some moment of the schedule. Those moments never fall along its route, so
it cannot deadlock. Its time may be later than that moment: then it holds up the trains behind it, which is
free within their slack and has a price beyond it.
"""

from typing import Any

from railweave_service.dispatching.kernel.layout import (
    LAST_MOMENT,
    NEVER,
    NONE,
    RANK_BITS,
    UNREACHABLE,
    World,
)
from railweave_service.dispatching.kernel.orders import drop, enter, first_behind
from railweave_service.dispatching.kernel.timing import cost_at, freed_at
from railweave_service.timetabling.jit.compiling import compiled

# Of a second's price: it decides only between routes of equal cost.
_TIME_TIE = 1e-3


@compiled
def cost_ahead(world: World, index: int, time: int) -> int:
    """The least that the train pays after this operation, if it starts then."""
    operation = world.operations[index]
    return int(max(operation.floor, operation.rate * (time - operation.due)))


@compiled
def _look_around(world: World, index: int, moment: int, time: int) -> None:
    """Fills the spare label for the operation's first gap from the moment on."""
    operations, holds = world.operations, world.holds
    operation, label = operations[index], _spare(world)
    is_blocked = True
    while is_blocked and moment < LAST_MOMENT:
        is_blocked, label.time, label.until = False, time, LAST_MOMENT
        label.free = label.firm = NEVER
        for at in range(operation.first_hold, operation.end_hold):
            found = first_behind(world, at, moment)
            behind = holds[found]
            ahead = holds[behind.before]
            if ahead.train != NONE and ahead.train != operation.train:
                leaving = operations[ahead.operation].after
                left = LAST_MOMENT if leaving == NONE else operations[leaving].moment
                if left > moment:
                    is_blocked, moment = True, left
                    break
                label.time = max(label.time, freed_at(world, behind.before) >> RANK_BITS)
            if behind.train != NONE:
                other = operations[behind.operation]
                label.until = min(label.until, other.moment)
                label.firm = min(label.firm, other.latest - holds[at].release)
                if other.slack_until - holds[at].release < label.free:
                    label.free = other.slack_until - holds[at].release
                    label.ahead_of, label.release = found, holds[at].release
    label.operation, label.moment = index, moment
    world.state[0].work += 4


@compiled
def _scatter(world: World, number: int) -> float:
    """From 0 up to 1, and the same throughout a move."""
    return float(((number * world.state[0].salt) >> 20) & 255) / 256


@compiled
def _spare(world: World) -> Any:
    return world.labels[len(world.labels) - 1]


@compiled
def _keep(world: World, first: int) -> None:
    """Adds the spare label to its operation's, unless they have a better one."""
    labels, new, width = world.labels, _spare(world), world.state[0].width
    operation, worst = world.operations[new.operation], NONE
    start = (new.operation - first) * width
    world.state[0].work += 2 + operation.labels
    for at in range(start, start + operation.labels):
        old = labels[at]
        if old.until == new.until:
            if old.time <= new.time and old.cost <= new.cost and old.moment <= new.moment:
                return
            if new.time <= old.time and new.cost <= old.cost and new.moment <= old.moment:
                labels[at] = new
                return
        if worst == NONE or old.estimate > labels[worst].estimate:
            worst = at
    if operation.labels < width:
        labels[start + operation.labels] = new
        operation.labels += 1
    elif new.estimate < labels[worst].estimate:
        labels[worst] = new


@compiled
def _toll(world: World, at: int, ending: int) -> float:
    """For the trains that a label holds up beyond their slack, if it ends then."""
    label, holds, state = world.labels[at], world.holds, world.state[0]
    if ending <= label.free:
        return 0.0
    behind, toll, freed, train = label.ahead_of, 0.0, ending + label.release, NONE
    while holds[behind].train != NONE:
        hold = holds[behind]
        operation = world.operations[hold.operation]
        if freed <= operation.moment >> RANK_BITS:
            break
        if hold.train != train and freed > operation.slack_until:
            weight = world.trains[hold.train].weight * (0.5 + _scatter(world, -hold.train))
            toll += weight * (freed - operation.slack_until)
        behind, train = hold.after, hold.train
        state.work += 2
    return float(toll * state.push_scale)


@compiled
def _more_toll(world: World, at: int, toll: float) -> float:
    """Trains that are held up again pay only for what they lose besides."""
    label = world.labels[at]
    if toll and label.pushed == world.holds[label.ahead_of].train:
        return float(max(0.0, toll - label.toll))
    return toll


@compiled
def _extend(world: World, at: int, index: int, limit: float) -> None:
    """From a label to each gap of the next operation that it can reach. NONE stands for the entry."""
    state, operation, new = world.state[0], world.operations[index], _spare(world)
    train, spare = world.trains[operation.train], len(world.labels) - 1
    ready, moment, until, latest, paid = operation.earliest, -1, LAST_MOMENT, operation.latest, 0.0
    if at != NONE:
        old = world.labels[at]
        ready = max(ready, old.time + world.operations[old.operation].duration)
        moment, until, latest, paid = old.moment, old.until, min(latest, old.firm), old.cost
    if operation.latest >= NEVER:
        moment = max(moment, min(until - 1, max(0, ready - state.reach) << RANK_BITS))
    paid += state.noise * _scatter(world, index + 1)
    least, worse = UNREACHABLE, 0
    while moment < until and worse < state.width:
        _look_around(world, index, moment, ready)
        if new.moment >= until or new.time > latest:
            return
        new.previous, new.cost, new.pushed, new.toll = at, paid + cost_at(world, index, new.time), NONE, 0.0
        if at != NONE:
            old, toll = world.labels[at], _toll(world, at, new.time)
            new.cost, new.pushed, new.toll = new.cost + _more_toll(world, at, toll), old.pushed, old.toll
            if _more_toll(world, at, toll):
                new.pushed, new.toll = world.holds[old.ahead_of].train, toll
        new.estimate = new.cost + cost_ahead(world, index, new.time)
        if new.estimate > limit:
            return
        worse += new.estimate >= least
        new.estimate += _more_toll(world, spare, _toll(world, spare, new.time + operation.duration))
        least, moment = min(least, new.estimate), new.until
        if new.estimate <= limit and (operation.first_next < operation.end_next or new.until == LAST_MOMENT):
            new.estimate += _TIME_TIE * train.weight * (new.time - operation.due)
            _keep(world, train.first)


@compiled
def insert(world: World, train: int, limit: float) -> bool:
    """Gives a pending train the rest of its route, if one seems to cost no more than the limit."""
    state, operations, labels, record = world.state[0], world.operations, world.labels, world.trains[train]
    first, kept = record.first, record.kept
    for index in range(max(first, kept), record.end):
        operations[index].labels = 0
    if kept == NONE:
        _extend(world, NONE, first, limit)
    else:
        _look_around(world, kept, operations[kept].moment, operations[kept].moment >> RANK_BITS)
        start = _spare(world)
        start.previous, start.cost, start.estimate, start.pushed, start.toll = NONE, 0.0, 0.0, NONE, 0.0
        _keep(world, first)
    for index in range(max(first, kept), record.end - 1):
        operation = operations[index]
        for at in range((index - first) * state.width, (index - first) * state.width + operation.labels):
            for successor in range(operation.first_next, operation.end_next):
                _extend(world, at, world.successors[successor], limit)
    best, least, last = NONE, UNREACHABLE, (record.end - 1 - first) * state.width
    for at in range(last, last + operations[record.end - 1].labels):
        if labels[at].estimate < least:
            best, least = at, labels[at].estimate
    if best != NONE:
        _follow(world, train, best)
    return bool(best != NONE)


@compiled
def _follow(world: World, train: int, last: int) -> None:
    labels, record, at, onward = world.labels, world.trains[train], last, NONE
    while at != NONE:
        previous, labels[at].previous = labels[at].previous, onward
        at, onward = previous, at
    before = record.kept
    if before != NONE:
        drop(world, world.operations[before].after)
        onward = labels[onward].previous
    while onward != NONE:
        enter(world, labels[onward].operation, before, labels[onward].moment)
        before, onward = labels[onward].operation, labels[onward].previous
    record.is_placed = 1
