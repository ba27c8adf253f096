"""Finds a variant's best pattern at the rows' prices, by branch and bound over its stops and their slots."""

from railweave_service.timetabling.bounds.patterns.earnings import (
    add_stop,
    most_earned,
    set_fares,
    value_rides,
)
from railweave_service.timetabling.bounds.patterns.layout import KINDS, NONE, TARIFFS, World
from railweave_service.timetabling.bounds.patterns.loading import load
from railweave_service.timetabling.instance import FREIGHT, LOADING, SEATS, UNLOADING
from railweave_service.timetabling.jit.compiling import compiled

# A level's choice before the slots, which count from 0.
_UNTRIED, _PASSING = -2, -1


@compiled
def price(world: World, variant: int, column: int, centre: int, changes: int, work_limit: int) -> float:
    """Tries the patterns within so many changes of the stops `centre`, and writes the best into a column.

    Returns a reduced cost that none of them is below, if the work has sufficed.
    """
    state, record, levels = world.state[0], world.variants[variant], world.levels
    count, level, least = record.end_point - record.first_point, 0, state.best
    value_rides(world, variant)
    for tariff in range(record.tariffs):
        set_fares(world, variant, tariff)
    root = levels[0]
    root.choice, root.changes = _UNTRIED, changes
    root.stops, root.late, root.slack, root.cost = 0, 0, 0.0, 0.0
    while level >= 0 and state.work < work_limit:
        here = levels[level]
        if here.choice == _UNTRIED and _is_hopeless(world, variant, level):
            level -= 1
        elif level == count:
            least = min(least, _try(world, variant, column))
            level -= 1
        else:
            point = world.points[record.first_point + level]
            here.choice += 1
            if here.choice == point.end_slot - point.first_slot:
                level -= 1
            elif _descend(world, variant, level, (centre >> level) & 1):
                level += 1
    return float(min(least, state.best - state.slack))


@compiled
def _is_hopeless(world: World, variant: int, level: int) -> bool:
    state, record, here = world.state[0], world.variants[variant], world.levels[level]
    needed = record.cost + here.cost - state.best + state.slack
    # The newest tariff is the likeliest to tell.
    for age in range(record.tariffs):
        tariff = (record.next_tariff - 1 - age) % TARIFFS
        if most_earned(world, variant, tariff, here.stops, level) <= needed:
            return True
    return False


@compiled
def _descend(world: World, variant: int, level: int, is_expected: int) -> bool:
    """Fills in the next level, unless the choice is impossible or too far from the centre."""
    record, here, below = world.variants[variant], world.levels[level], world.levels[level + 1]
    point = world.points[record.first_point + level]
    world.state[0].work += 6
    below.choice, below.stops, below.late, below.slack = _UNTRIED, here.stops, here.late, here.slack
    below.cost = here.cost
    if here.choice == _PASSING:
        below.changes = here.changes - is_expected
        return bool(point.is_optional and below.changes >= 0)
    slot = world.slots[point.first_slot + here.choice]
    late = here.late + point.added_before + round(world.state[0].margin * point.added)
    late = max(late, slot.low - point.soonest)
    # The slack is the time that its stops so far can have taken. Any more is spent waiting.
    work = record.room[FREIGHT] * (point.loading + point.unloading)
    slack = here.slack + point.added + max(0.0, work - point.free)
    waiting = max(0.0, slot.low - point.unhurried - slack)
    below.changes = here.changes - point.is_optional * (1 - is_expected)
    if point.soonest + late > slot.high or below.changes < 0:
        return False
    below.stops, below.late = here.stops + 1, late + point.added - point.added_before
    below.slack, below.cost = slack + waiting, here.cost + world.stop_costs[level] + record.price * waiting
    node = world.nodes[here.stops]
    node.point, node.slot = level, point.first_slot + here.choice
    node.leaving_late, node.arriving_late = late, here.late + point.added_before
    for tariff in range(record.tariffs):
        add_stop(world, variant, tariff, here.stops)
    return True


@compiled
def _try(world: World, variant: int, column: int) -> float:
    """Loads the pattern that the levels have come to. Returns a reduced cost that it cannot be below."""
    state, record, arcs = world.state[0], world.variants[variant], world.arcs
    count, tariff, end = record.end_point - record.first_point, record.next_tariff, 0
    stops, cost = world.levels[count].stops, record.cost + world.levels[count].cost
    for kind in range(KINDS):
        end = load(world, variant, stops, kind, end, tariff)
    record.next_tariff, record.tariffs = (tariff + 1) % TARIFFS, max(record.tariffs, tariff + 1)
    set_fares(world, variant, tariff)
    for stop in range(stops):
        add_stop(world, variant, tariff, stop)
    reduced = cost
    for at in range(end):
        reduced -= arcs[at].cost * (arcs[at].most - arcs[at].flow)
    if reduced < state.best:
        state.best = reduced
        if column != NONE:
            _write(world, variant, column, stops, end)
    return float(cost - most_earned(world, variant, tariff, stops, count))


@compiled
def _write(world: World, variant: int, column: int, stops: int, arcs: int) -> None:
    record, written = world.variants[variant], world.columns[column]
    cost = record.cost + world.levels[record.end_point - record.first_point].cost
    written.variant, written.stops, written.idle, written.end_entry = variant, 0, 0, written.first_entry
    for stop in range(stops):
        at = world.nodes[stop].point
        point = world.points[record.first_point + at]
        written.stops |= 1 << at
        written.slots[at] = world.nodes[stop].slot
        cost += record.price * point.added - world.stop_costs[at]
        loaded = unloaded = 0
        for index in range(arcs):
            arc = world.arcs[index]
            ride, amount = world.rides[arc.ride], arc.most - arc.flow
            if arc.start == stop:
                _append(world, column, ride.row, amount / ride.amount)
            if ride.kind != SEATS:
                loaded += amount * (arc.start == stop)
                unloaded += amount * (arc.end == stop)
        free = point.free * (point.rows[UNLOADING] != point.rows[LOADING])
        _append(world, column, point.rows[LOADING], point.free - loaded * point.loading)
        _append(world, column, point.rows[UNLOADING], free - unloaded * point.unloading)
    written.cost = cost
    world.state[0].work += stops * arcs


@compiled
def _append(world: World, column: int, row: int, value: float) -> None:
    written = world.columns[column]
    if row != NONE and value:
        world.entries[written.end_entry].row, world.entries[written.end_entry].value = row, value
        written.end_entry += 1
