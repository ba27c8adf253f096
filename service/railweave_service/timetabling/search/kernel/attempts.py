"""What an insertion asks the path search for: which routes, lengths, repetitions, starts and costs."""

from typing import NamedTuple

from railweave_service.timetabling.jit.chance import below, uniform
from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.search.kernel.formations import set_limits
from railweave_service.timetabling.search.kernel.journal import switch_route
from railweave_service.timetabling.search.kernel.layout import NEVER, NONE, UNREACHABLE, World
from railweave_service.timetabling.search.kernel.limits import start_range
from railweave_service.timetabling.search.kernel.linked_trains import (
    has_series_placed,
    is_awaited,
    lacks_a_train,
)
from railweave_service.timetabling.search.kernel.needs import last_arrival
from railweave_service.timetabling.search.kernel.path_search import PathRequest, find_path
from railweave_service.timetabling.search.kernel.route_choice import least_cost, may_switch, route_floor

_FIRST_RADIUS_MINUTES, _RADIUS_IN_RECOVERY = 30, 7
_WIDENING = 5
_SLACK_PER_RADIUS = 3
_EJECTIONS_WORTH_PAYING, _EJECTIONS_IN_RECOVERY = 10, 2
# In units: covers the tie-breaking costs and rounding.
_LIMIT_MARGIN = 0.01
# In units: by how much the path search lets a train cost more than it did, before it looks at all paths.
_TRIED_LOSSES = 0.02, 2.0, 8.0
_BLIND_SHARE = 0.1
# Of the moves on a train with open ties: the share that try repetitions other than the nearest.
_STRAY_SHARE = 0.3
# In units: what an alternative, or a dearer formation, must gain. It covers the path search's own ties.
_CHOICE_TIE = 1e-4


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


class PathTerms(NamedTuple):
    """For the path of one route at one length."""

    # How much more than its floor it may cost, apart from the trains that it pushes out.
    spare: float
    # What it has to beat, with those.
    ceiling: float
    formation_cost: float
    ejection_price: float


@compiled
def find_way(world: World, train: int, spare: float, ejection_price: float, effort: Effort) -> bool:
    """Finds a pending train a path, along the route that is then current.

    It leaves room for the linked trains that are not placed, as far as it can.
    """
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
        has_path = _try_routes(world, train, spare, ejection_price, effort)
        foresight = foresight - 1 if foresight > 1 or _awaits_any(world, train) else -1
    state.has_foresight = state.leads_series = 0
    return has_path


@compiled
def _try_routes(world: World, train: int, spare: float, ejection_price: float, effort: Effort) -> bool:
    """Makes the cheapest route that has a path the current one. Each keeps its path in its own calls."""
    is_free = may_switch(world, train)
    counted = least_cost(world, train, is_free) + _cost_to_set(world, train, world.trains[train].formation)
    best, least, route = train, UNREACHABLE, train
    while True:
        record = world.trains[route]
        tie = record.is_alternative * _CHOICE_TIE * world.state[0].unit
        floor = route_floor(world, route)
        if route == train or (record.can_run and floor < least and floor <= counted + spare):
            switch_route(world, route)
            cost = _try_lengths(
                world, route, counted, PathTerms(spare, least - tie, 0.0, ejection_price), effort
            )
            if cost < UNREACHABLE:
                best, least = route, cost + tie
        route = record.next_route
        if route == train or not is_free:
            break
    switch_route(world, best)
    return least < UNREACHABLE


@compiled
def _cost_to_set(world: World, train: int, formation: int) -> float:
    """What the other trains of its set pay for a formation, where its path can decide on that."""
    record = world.trains[train]
    if not record.has_lengths:
        return 0.0
    extra = world.formations[formation].cost - world.formations[record.first_formation].cost
    return float(extra * set_limits(world, train)[2])


@compiled
def _try_lengths(world: World, train: int, counted: float, terms: PathTerms, effort: Effort) -> float:
    """Tries its formation, and the dearer ones that are shorter. Returns the least cost, or UNREACHABLE.

    The terms are for the path and the formation together, of which the move has `counted` so much already.
    """
    record, least, ceiling = world.trains[train], UNREACHABLE, terms.ceiling
    longest, end = NEVER, record.formation + 1
    if record.has_lengths:
        for_paths, for_stops, _ = set_limits(world, train)
        longest, end = min(for_paths, for_stops), record.end_formation
    best = record.routed_length, record.before_shift, record.after_shift
    for index in range(record.formation, end):
        formation = world.formations[index]
        if (
            formation.length > longest
            or formation.room[0] < record.peak[0]
            or formation.room[1] < record.peak[1]
        ):
            continue
        record.routed_length = max(record.length, formation.length)
        longest = formation.length - 1 if formation.length > record.length else NONE
        fixed = formation.cost + _cost_to_set(world, train, index)
        spare = terms.spare + (counted - (record.floor + fixed))
        if record.floor + fixed > ceiling or spare < min(0.0, terms.spare):
            break
        if _try_repetitions(
            world, train, PathTerms(spare, ceiling - fixed, fixed, terms.ejection_price), effort
        ):
            least = world.state[0].found_cost + fixed
            ceiling = least - _CHOICE_TIE * world.state[0].unit
            best = record.routed_length, record.before_shift, record.after_shift
    record.routed_length, record.before_shift, record.after_shift = best
    return least


@compiled
def _try_repetitions(world: World, train: int, terms: PathTerms, effort: Effort) -> bool:
    """Tries the repetitions of its partners that lie nearest, and then those before and after them."""
    record, period = world.trains[train], world.state[0].period
    aim = min(max(record.wished_start, record.start_low), record.start_high)
    if record.has_open_ties and effort.noise and uniform(world.state) < _STRAY_SHARE:
        aim += below(world.state, 2 * period + 1) - period
    for periods in (0, 1, -1):
        record.aim = aim + periods * period
        if _try_starts(world, train, terms, effort):
            return True
        if not record.has_open_ties or (effort.noise and not terms.ejection_price):
            break
    return False


@compiled
def _awaits_any(world: World, train: int) -> bool:
    for at in range(world.trains[train].first_tie, world.trains[train].end_tie):
        if is_awaited(world, world.ties[at].other):
            return True
    return False


@compiled
def _try_starts(world: World, train: int, terms: PathTerms, effort: Effort) -> bool:
    record, state = world.trains[train], world.state[0]
    spare, ceiling, formation_cost, ejection_price = terms
    limit = record.floor + spare
    # A train may be worth running for the sake of those that need it.
    is_needed = record.first_dependant < record.end_dependant and (not effort.noise or below(world.state, 2))
    if not (record.must_run or is_needed):
        limit = min(limit, _worth(world, train) - formation_cost)
    ejections = _EJECTIONS_IN_RECOVERY if state.recovers else _EJECTIONS_WORTH_PAYING
    limit += ejections * ejection_price + _LIMIT_MARGIN * state.unit + 1e-9 * abs(limit)
    limit = min(limit, ceiling)
    earliest = world.calls[record.first_call].departure_low
    start_low = record.start_low
    latest = record.start_high
    if record.is_linked or state.has_timed_freight:
        start_low, latest = start_range(world, train)
    centre = min(max(record.wished_start, start_low), latest)
    waiting = max(0, record.start_low - record.start_high)
    # It may need to lose as much time as it did.
    last = world.calls[record.end_call - 1]
    lost = record.was_placed * max(
        0, last.old_arrival - world.calls[record.first_call].old_departure - last.arrival_offset
    )
    radius = (_RADIUS_IN_RECOVERY if state.recovers else _FIRST_RADIUS_MINUTES) * state.minute
    makespan = last_arrival(world.trains, world.calls) if state.makespan_price else 0
    for _ in range(effort.attempts):
        low, high = max(earliest, centre - radius), min(latest, centre + radius)
        if state.recovers:
            # However late it is, its best start lies where it was published.
            low = earliest
        wished = _tie_breaking_start(world, low, high) if effort.noise else centre
        slack = _SLACK_PER_RADIUS * radius + lost
        if record.travel_price * (slack - waiting) > spare and record.travel_price:
            slack = int(spare / record.travel_price) + waiting + 1
        if _find_by_degrees(
            world, PathRequest(train, low, high, wished, slack, limit, ejection_price, makespan)
        ):
            return True
        radius *= _WIDENING
    return False


@compiled
def _find_by_degrees(world: World, request: PathRequest) -> bool:
    """A low cost limit spares most of the labels, and any path within it is the best of all."""
    record, unit = world.trains[request.train], world.state[0].unit
    before = record.floor + record.was_placed * (record.old_path_cost - record.old_floor)
    train, low, high, wished, slack, limit, ejection_price, makespan = request
    for loss in _TRIED_LOSSES:
        if world.state[0].recovers and loss != _TRIED_LOSSES[1]:
            continue
        tried = PathRequest(train, low, high, wished, slack, before + loss * unit, ejection_price, makespan)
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
