"""One move of the annealing: take out some trains that wait for each other, and insert them again."""

import math

from railweave_service.dispatching.kernel.layout import LAST_MOMENT, NONE, RANK_BITS, UNREACHABLE, World
from railweave_service.dispatching.kernel.orders import lift
from railweave_service.dispatching.kernel.path_search import cost_ahead, insert
from railweave_service.dispatching.kernel.timing import cost_at, freed_at, own_moment, refresh_slack, settle
from railweave_service.timetabling.jit.chance import below, spread, uniform
from railweave_service.timetabling.jit.compiling import compiled

# How many labels an operation may have.
_WIDTH = 5
# How often a move draws its first train, to find one that still runs where trains are moved.
_DRAWS = 20
# The chances of a second train in a move, of each further one, and of the next being one that is waited for.
_SECOND_SHARE, _FURTHER_SHARE, _BLOCKER_SHARE = 0.9, 0.55, 0.7
# Of the moves: the share that keep the trains' routes up to near where they meet, that insert them in a
# random order, and that let the others close up first. Otherwise the old places stay open, which is gentler.
_KEEPING_SHARE, _SHUFFLING_SHARE, _CLOSING_SHARE = 0.6, 0.7, 0.6
# In typical durations: how near in time the trains of a move are, and how far one may go ahead of others.
_NEAR, _REACH = 6.0, 4.0
# A second that a train is held up counts several times, for the trains that it holds up in turn.
_PUSH_SCALE = 3.0
# In units: how much a route may cost by chance at each operation, and by how much the cost may overstate a
# move while the trains have not closed up.
_NOISE, _OVERSTATED = 0.002, 1.5
_ROUNDING = 0.5


@compiled
def _late_train(world: World) -> int:
    trains, train = world.trains, below(world.state, len(world.trains))
    for _ in range(below(world.state, 4)):
        rival = below(world.state, len(trains))
        if trains[rival].cost - trains[rival].floor > trains[train].cost - trains[train].floor:
            train = rival
    return train


@compiled
def _waiting_operation(world: World, train: int, since: int, until: int) -> int:
    """One of a train's starts between two moments, as a rule one at which it waits for another train."""
    operations, index, chosen, total = world.operations, world.trains[train].first, NONE, 0.0
    while index != NONE and operations[index].moment <= until:
        operation = operations[index]
        if operation.first_hold < operation.end_hold and operation.moment >= since:
            waited = (operation.moment >> RANK_BITS) - (own_moment(world, index) >> RANK_BITS)
            weight = 1 + math.sqrt(waited)
            total += weight
            if uniform(world.state) * total <= weight:
                chosen = index
        index = operation.after
        world.state[0].work += 2
    return chosen


@compiled
def _neighbour(world: World, index: int) -> int:
    """The train that an operation waits for, or else one that is near it on a resource."""
    holds, operation = world.holds, world.operations[index]
    at = operation.first_hold + below(world.state, operation.end_hold - operation.first_hold)
    if uniform(world.state) < _BLOCKER_SHARE:
        for own in range(operation.first_hold, operation.end_hold):
            other = holds[holds[own].before].train
            if (
                other != NONE
                and other != operation.train
                and freed_at(world, holds[own].before) == operation.moment
            ):
                return int(other)
    is_ahead, train = below(world.state, 2), operation.train
    for _ in range(1 + (below(world.state, 3) == 0)):
        while train != NONE and holds[at].train == train:
            at = holds[at].before if is_ahead else holds[at].after
        train = holds[at].train
    return int(train)


@compiled
def _choose(world: World) -> int:
    """Lists the trains to take out as pending. Returns the moment at which they meet."""
    state, pending = world.state[0], world.pending
    count, index = 1, NONE
    for _ in range(_DRAWS):
        pending[0] = _late_train(world)
        index = _waiting_operation(world, pending[0], state.since, LAST_MOMENT)
        if index != NONE:
            break
    moment: int = 0 if index == NONE else world.operations[index].moment
    near = int(_NEAR * state.pace * spread(world.state, 1.0)) << RANK_BITS
    first = moment
    while count < len(pending) and uniform(world.state) < (_SECOND_SHARE if count == 1 else _FURTHER_SHARE):
        other = NONE if index == NONE else _neighbour(world, index)
        for at in range(count):
            other = NONE if pending[at] == other else other
        if other != NONE:
            pending[count], count, first = other, count + 1, min(first, world.operations[index].moment)
        index = _waiting_operation(world, pending[below(world.state, count)], moment - near, moment + near)
    state.pending_count = count
    return first


@compiled
def _last_kept(world: World, train: int, moment: int) -> int:
    operations, index, kept = world.operations, world.trains[train].first, NONE
    while operations[index].after != NONE and operations[index].moment < moment:
        kept, index = index, operations[index].after
    return kept


@compiled
def ruin(world: World) -> None:
    state, random, pending = world.state[0], world.state, world.pending
    cut = _choose(world) + (int(_NEAR * state.pace * math.log(1 - uniform(random))) << RANK_BITS)
    cut *= uniform(random) < _KEEPING_SHARE
    count, state.pending_count = state.pending_count, 0
    for at in range(count):
        other = at + below(random, count - at) * (uniform(random) < _SHUFFLING_SHARE)
        train, pending[other] = pending[other], pending[at]
        lift(world, train, _last_kept(world, train, cut))
    state.closes_up, state.width = uniform(random) < _CLOSING_SHARE, _WIDTH
    state.reach = int(_REACH * state.pace * spread(world.state, 2.0))
    state.noise, state.salt = _NOISE * state.unit * uniform(random), 1 + 2 * below(random, 1 << 30)
    state.push_scale = _PUSH_SCALE * spread(world.state, 1.0)


@compiled
def _least_left(world: World, train: int) -> int:
    """What a pending train will add to the cost at least."""
    record = world.trains[train]
    if record.kept == NONE:
        return int(record.floor)
    kept = world.operations[record.kept]
    ending = world.operations[kept.after]
    paid = cost_at(world, kept.after, ending.moment >> RANK_BITS)
    return cost_ahead(world, record.kept, kept.moment >> RANK_BITS) - paid


@compiled
def recreate(world: World, allowance: float) -> bool:
    """Inserts the pending trains. Returns whether the cost has grown by no more than the allowance."""
    state, pending = world.state[0], world.pending
    limit = state.old_cost + allowance
    if state.closes_up:
        settle(world, True, UNREACHABLE)
    # Until the trains close up, the cost overstates what the move comes to.
    loose_limit = limit + (not state.closes_up) * _OVERSTATED * state.unit
    for done in range(state.pending_count):
        left = 0
        for at in range(done + 1, state.pending_count):
            left += _least_left(world, pending[at])
        refresh_slack(world)
        record = world.trains[pending[done]]
        spare = loose_limit - left - state.cost
        if record.kept != NONE:
            ending = world.operations[record.kept].after
            spare += cost_at(world, ending, world.operations[ending].moment >> RANK_BITS)
        if not insert(
            world, pending[done], spare + state.noise * (record.end - record.first) / 2 + _ROUNDING
        ):
            return False
        if not settle(world, False, loose_limit - left):
            return False
    return settle(world, True, UNREACHABLE) and bool(state.cost <= limit)
