"""The moves of a re-plan. They take out trains that cost more than they must, and few others."""

from railweave_service.timetabling.jit.chance import below, spread, uniform
from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.search.kernel.journal import lift
from railweave_service.timetabling.search.kernel.layout import NONE, World
from railweave_service.timetabling.search.kernel.partners import lift_some_partners
from railweave_service.timetabling.search.kernel.route_choice import least_cost
from railweave_service.timetabling.search.kernel.ruin import divert, neighbour, random_train, shuffle_pending

# In units.
_ROUNDING = 1e-6
# In units, with the e-folds to either side. A train that is pushed off its path can lose an hour.
_EJECTION_PRICE, _EJECTION_PRICE_SPREAD = 45.0, 2.8
# How far a nudge may push a train, and its price in units for each minute, each with its e-folds.
_NUDGE_MINUTES, _NUDGE_SPREAD, _NUDGE_PRICE, _NUDGE_PRICE_SPREAD = 4.0, 1.2, 0.3, 1.5
# A move starts from the dearest of up to so many troubled trains.
_MOST_RIVALS = 4
# Of the moves: the shares that divert that train, and that take out trains that it is linked to.
_DIVERSION_SHARE, _PARTNERS_SHARE = 0.15, 0.3
# Those that take out a queue of troubled trains, and their sets' next trains; and that insert by time.
_QUEUE_SHARE, _ONWARD_SHARE, _IN_TIME_SHARE = 0.8, 0.7, 0.5
_MOST_QUEUED, _MOST_NEIGHBOURS = 10, 2
_MOST_JITTER_MINUTES = 60


@compiled
def excess(world: World, train: int) -> float:
    """What a train costs beyond the least that it could, along any route."""
    record = world.trains[train]
    if record.next_route == train:
        return float(record.path_cost - record.floor)
    detour = least_cost(world, train, False) - least_cost(world, train, True)
    return float(record.path_cost - record.floor + detour)


@compiled
def _is_troubled(world: World, train: int) -> bool:
    return not world.trains[train].placed or excess(world, train) > _ROUNDING * world.state[0].unit


@compiled
def first_train(world: World) -> int:
    """Any open one, but in a re-plan a troubled one if there is any."""
    train, state = random_train(world), world.state[0]
    for _ in range(state.focus):
        if _is_troubled(world, train):
            break
        train = random_train(world)
        state.work += 2
    return train


@compiled
def recovery_price(world: World) -> float:
    """For pushing a train out."""
    return float(_EJECTION_PRICE * world.state[0].unit * spread(world.state, _EJECTION_PRICE_SPREAD))


@compiled
def nudge_price(world: World) -> float:
    """Lets this move push trains only a little, and cheaply, so that two can each give way to the other."""
    state, minutes = world.state[0], _NUDGE_MINUTES * spread(world.state, _NUDGE_SPREAD)
    state.nudge = 1 + int(minutes * state.minute)
    return float(_NUDGE_PRICE * minutes * state.unit * spread(world.state, _NUDGE_PRICE_SPREAD))


@compiled
def take_troubled(world: World, train: int) -> None:
    random, state = world.state, world.state[0]
    for _ in range(below(random, _MOST_RIVALS)):
        rival = first_train(world)
        if excess(world, rival) > excess(world, train):
            train = rival
    lift(world, train)
    if world.trains[train].next_route != train and uniform(random) < _DIVERSION_SHARE:
        train = divert(world, train)
    if world.trains[train].is_linked and uniform(random) < _PARTNERS_SHARE:
        lift_some_partners(world, train)
    if uniform(random) < _QUEUE_SHARE:
        _lift_queue(world, 1 + below(random, _MOST_QUEUED))
    else:
        call, is_local = _call_ahead(world, train), uniform(random) < 0.5
        for _ in range(below(random, _MOST_NEIGHBOURS + 1)):
            other = neighbour(world, train, call if is_local else _call_ahead(world, train), 1)
            if other != NONE:
                lift(world, other)
    if uniform(random) < _ONWARD_SHARE:
        _lift_onward(world)
    shuffle_pending(world, below(random, 2))
    if uniform(random) < _IN_TIME_SHARE:
        _sort_by_time(world, uniform(random) * _MOST_JITTER_MINUTES * state.minute)
    _sets_in_order(world)


@compiled
def _lift_queue(world: World, tries: int) -> None:
    """Takes out troubled trains next to those that are out."""
    for _ in range(tries):
        base = world.trains[world.pending[below(world.state, world.state[0].pending_count)]].current
        other = neighbour(world, base, _call_ahead(world, base), 2)
        if other != NONE and _is_troubled(world, other):
            lift(world, other)


@compiled
def _lift_onward(world: World) -> None:
    """A train can only be later if the next of its set is, and that one only earlier if it is."""
    for index in range(world.state[0].pending_count):
        after = world.trains[world.trains[world.pending[index]].current].after
        while after != NONE and _may_lift(world, after) and _is_troubled(world, after):
            lift(world, after)
            after = world.trains[after].after


@compiled
def _may_lift(world: World, train: int) -> bool:
    return bool(world.trains[train].is_open and not world.trains[train].pending)


@compiled
def _sort_by_time(world: World, jitter: float) -> None:
    """First come, first served, give or take. Each train's `aim` is set anew before it is routed."""
    pending, count = world.pending, world.state[0].pending_count
    for index in range(count):
        record = world.trains[pending[index]]
        call = world.calls[_next_call(world, pending[index])]
        record.aim = max(call.departure_low, int(call.preferred_departure)) + int(
            jitter * uniform(world.state)
        )
    for index in range(1, count):
        while index and world.trains[pending[index]].aim < world.trains[pending[index - 1]].aim:
            pending[index], pending[index - 1] = pending[index - 1], pending[index]
            index -= 1


@compiled
def _sets_in_order(world: World) -> None:
    """A train goes after the one that brings its set, which could otherwise find itself too late for it."""
    pending, count = world.pending, world.state[0].pending_count
    for index in range(count):
        other, swaps = index + 1, 0
        # Turnarounds can form a ring.
        while other < count and swaps < count:
            if world.trains[pending[index]].before == world.trains[pending[other]].current:
                pending[index], pending[other] = pending[other], pending[index]
                other, swaps = index, swaps + 1
            other += 1
        world.state[0].work += count


@compiled
def _next_call(world: World, train: int) -> int:
    """The first that it has not left, or its last."""
    call: int = world.trains[train].first_call
    while call < world.trains[train].end_call - 1 and world.calls[call].has_left:
        call += 1
    return call


@compiled
def _call_ahead(world: World, train: int) -> int:
    """A random one, from the start of the run that it may be on."""
    record = world.trains[train]
    first = max(record.first_call, _next_call(world, train) - 1)
    return int(first + below(world.state, record.end_call - first))
