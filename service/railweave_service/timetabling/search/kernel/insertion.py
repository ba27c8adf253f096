"""Gives the pending trains paths, one by one, each as cheap as the ones before it allow."""

from typing import NamedTuple

from railweave_service.timetabling.search.kernel.chance import below, uniform
from railweave_service.timetabling.search.kernel.compiling import compiled
from railweave_service.timetabling.search.kernel.journal import energy_change, lift, unload
from railweave_service.timetabling.search.kernel.lanes import occupy, vacate
from railweave_service.timetabling.search.kernel.layout import NONE, World
from railweave_service.timetabling.search.kernel.limits import start_range
from railweave_service.timetabling.search.kernel.links import has_series_placed, is_awaited, lacks_a_train
from railweave_service.timetabling.search.kernel.needs import last_arrival, path_cost, refresh_needs
from railweave_service.timetabling.search.kernel.obstacles import conflict_at, is_clear
from railweave_service.timetabling.search.kernel.partners import lift_dependants, lift_partners
from railweave_service.timetabling.search.kernel.routing import Request, find_path

_FIRST_RADIUS_MINUTES = 30
_WIDENING = 5
_SLACK_PER_RADIUS = 3
_EJECTIONS_WORTH_PAYING = 10
# In units: covers the tie-breaking costs and rounding.
_LIMIT_MARGIN = 0.01
# In units: by how much the path search lets a train cost more than it did, before it looks at all paths.
_TRIED_LOSSES = 0.02, 2.0, 8.0
_BLIND_SHARE = 0.1
# Of the moves on a train with open ties: the share that try repetitions other than the nearest.
_STRAY_SHARE = 0.3


class Effort(NamedTuple):
    """How a move puts things back."""

    # The most that the move may cost.
    allowance: float
    # How far its choices may stray from the greedy ones. 0: not at all.
    noise: float
    # How often a demand may push others off a full train.
    bumps: int
    # Until `ejections` trains have been pushed out, a path may run through others at this price.
    ejection_price: float
    ejections: int
    # How often a train looks for a path, each time further from its wished start.
    attempts: int


@compiled
def insert_pending(world: World, effort: Effort) -> bool:
    """Returns whether the whole move is within its allowance, and gives up as soon as it cannot be."""
    state, done, ejections = world.state[0], 0, effort.ejections
    while True:
        spare = effort.allowance - energy_change(world)
        if spare < 0 or done == state.pending_count:
            return spare >= 0
        train = world.pending[done % len(world.pending)]
        done += 1
        record = world.trains[train]
        price = effort.ejection_price if ejections > 0 else 0.0
        is_bound = record.is_linked or state.has_changes
        has_path = (
            _route_linked(world, train, spare, price, effort)
            if is_bound
            else _route(world, train, spare, price, effort)
        )
        if is_bound and not has_path and ejections > 0 and lift_partners(world, train):
            ejections -= 1
            has_path = _route_linked(world, train, effort.allowance - energy_change(world), price, effort)
        if has_path and price:
            waiting = state.pending_count
            has_path = _eject_conflicts(world, train)
            ejections -= state.pending_count - waiting
        if not (has_path and place(world, train)):
            _leave_out(world, train)
        record.pending = 0


@compiled
def place(world: World, train: int) -> bool:
    """Enters a path that is clear of the other trains, unless it is in the way of its own repetition."""
    occupy(world, train)
    if world.state[0].period and not is_clear(world, train):
        vacate(world, train)
        return False
    world.trains[train].path_cost = path_cost(world, train)
    return True


@compiled
def _leave_out(world: World, train: int) -> None:
    record = world.trains[train]
    if record.first_load != NONE:
        while record.first_load != NONE:
            unload(world, record.first_load, world.loads[record.first_load].amount)
        refresh_needs(world, train)
    if not record.must_run:
        lift_dependants(world, train)


@compiled
def _route_linked(world: World, train: int, spare: float, ejection_price: float, effort: Effort) -> bool:
    """Leaves room for the linked trains that are not placed, as far as it can."""
    state, record = world.state[0], world.trains[train]
    if lacks_a_train(world, train):
        return False
    # 2: for its whole series too. They may be better off cancelled, so now and then it does not look ahead.
    foresight = 0
    if record.is_linked and not (effort.noise and uniform(world.state) < _BLIND_SHARE):
        foresight = 2 if record.is_in_series and not has_series_placed(world, train) else 1
    has_path = False
    while foresight >= 0 and not has_path:
        state.has_foresight, state.leads_series = foresight > 0, foresight > 1
        has_path = _route_to_repetitions(world, train, spare, ejection_price, effort)
        foresight = foresight - 1 if foresight > 1 or _awaits_any(world, train) else -1
    state.has_foresight = state.leads_series = 0
    return has_path


@compiled
def _route_to_repetitions(
    world: World, train: int, spare: float, ejection_price: float, effort: Effort
) -> bool:
    """Tries the repetitions of its partners that lie nearest, and then those before and after them."""
    record, period = world.trains[train], world.state[0].period
    aim = min(max(record.wished_start, record.start_low), record.start_high)
    if record.has_open_ties and effort.noise and uniform(world.state) < _STRAY_SHARE:
        aim += below(world.state, 2 * period + 1) - period
    for periods in (0, 1, -1):
        record.aim = aim + periods * period
        if _route(world, train, spare, ejection_price, effort):
            return True
        if not record.has_open_ties or (effort.noise and not ejection_price):
            break
    return False


@compiled
def _awaits_any(world: World, train: int) -> bool:
    for at in range(world.trains[train].first_tie, world.trains[train].end_tie):
        if is_awaited(world, world.ties[at].other):
            return True
    return False


@compiled
def _route(world: World, train: int, spare: float, ejection_price: float, effort: Effort) -> bool:
    record, state = world.trains[train], world.state[0]
    limit = record.floor + spare
    # A train may be worth running for the sake of those that need it.
    is_needed = record.first_dependant < record.end_dependant and (not effort.noise or below(world.state, 2))
    if not (record.must_run or is_needed):
        limit = min(limit, _worth(world, train) - world.formations[record.formation].cost)
    limit += _EJECTIONS_WORTH_PAYING * ejection_price + _LIMIT_MARGIN * state.unit + 1e-9 * abs(limit)
    earliest, start_low, latest = (
        world.calls[record.first_call].departure_low,
        record.start_low,
        record.start_high,
    )
    if record.is_linked or state.has_timed_freight:
        start_low, latest = start_range(world, train)
    centre = min(max(record.wished_start, start_low), latest)
    waiting = max(0, record.start_low - record.start_high)
    # It may need to lose as much time as it did.
    last = world.calls[record.end_call - 1]
    lost = record.was_placed * max(
        0, last.old_arrival - world.calls[record.first_call].old_departure - last.arrival_offset
    )
    radius = _FIRST_RADIUS_MINUTES * state.minute
    makespan = last_arrival(world.trains, world.calls) if state.makespan_price else 0
    for _ in range(effort.attempts):
        low, high = max(earliest, centre - radius), min(latest, centre + radius)
        wished = _tie_breaking_start(world, low, high) if effort.noise else centre
        slack = _SLACK_PER_RADIUS * radius + lost
        if record.travel_price * (slack - waiting) > spare and record.travel_price:
            slack = int(spare / record.travel_price) + waiting + 1
        if _find_by_degrees(world, Request(train, low, high, wished, slack, limit, ejection_price, makespan)):
            return True
        radius *= _WIDENING
    return False


@compiled
def _find_by_degrees(world: World, request: Request) -> bool:
    """A low cost limit spares most of the labels, and any path within it is the best of all."""
    record, unit = world.trains[request.train], world.state[0].unit
    before = record.floor + record.was_placed * (record.old_path_cost - record.old_floor)
    train, low, high, wished, slack, limit, ejection_price, makespan = request
    for loss in _TRIED_LOSSES:
        tried = Request(train, low, high, wished, slack, before + loss * unit, ejection_price, makespan)
        if before + 1.5 * loss * unit < limit and find_path(world, tried):
            return True
    return find_path(world, request)


@compiled
def _tie_breaking_start(world: World, low: int, high: int) -> int:
    """Either end as a rule, which packs trains together and leaves larger gaps."""
    if uniform(world.state) < 0.3:
        return low + below(world.state, high - low + 1)
    return low if below(world.state, 2) else high


@compiled
def _worth(world: World, train: int) -> float:
    """What is lost if a train that may be cancelled does not run."""
    worth: float = world.trains[train].absence_price * (1 + world.trains[train].pressure)
    at = world.trains[train].first_load
    while at != NONE:
        worth += world.loads[at].amount * world.demands[world.loads[at].demand].price
        at = world.loads[at].next_on_train
    return worth


@compiled
def _eject_conflicts(world: World, train: int) -> bool:
    """Returns whether everything in the train's way could be moved."""
    for index in range(world.trains[train].first_call, world.trains[train].end_call):
        while True:
            obstacle = conflict_at(world, index)
            if obstacle == NONE:
                break
            other = world.obstacles[obstacle].train
            if other == NONE or not world.trains[other].is_open:
                return False
            lift(world, other)
    return True
