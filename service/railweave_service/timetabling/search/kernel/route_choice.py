"""Which of a train's routes stands for it, and which lines a run may take.

The other routes have no path, no loads and no cost.
"""

from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.search.kernel.layout import NONE, World


@compiled
def make_current(world: World, route: int) -> None:
    """No route of the train may be placed. Its turnarounds follow."""
    trains, record = world.trains, world.trains[route]
    old = trains[record.current]
    is_open, old.is_open = old.is_open, 0
    record.is_open, record.pressure = is_open, old.pressure
    other = record.next_route
    while other != route:
        trains[other].current, other = route, trains[other].next_route
    record.current = route
    if record.before != NONE:
        record.before = trains[record.before].current
        trains[record.before].after = route
    if record.after != NONE:
        record.after = trains[record.after].current
        trains[record.after].before = route


@compiled
def may_switch(world: World, train: int) -> bool:
    """Whether an insertion compares all its routes. Loads hold it to the one that they are on."""
    record = world.trains[train]
    return bool(record.next_route != train and record.first_load == NONE and not record.keeps_route)


@compiled
def route_floor(world: World, route: int) -> float:
    return float(world.trains[route].floor + world.formations[world.trains[route].first_formation].cost)


@compiled
def least_cost(world: World, train: int, on_any_route: bool) -> float:
    """Of running, with its formation."""
    record = world.trains[train]
    least, route = float(record.floor + world.formations[record.formation].cost), record.next_route
    while on_any_route and route != train:
        if world.trains[route].can_run:
            least = min(least, route_floor(world, route))
        route = world.trains[route].next_route
    return least


@compiled
def same_line(world: World, index: int, line: int) -> int:
    """The line of the run from a call that has the same rails as another run's; or NONE."""
    for own in range(world.calls[index].first_line, world.calls[index].end_line):
        if world.lines[own].rails == world.lines[line].rails:
            return own
    return NONE


@compiled
def overlaps(world: World, span: int, start: int, end: int) -> bool:
    return bool(start < world.spans[span].high and end > world.spans[span].low)


@compiled
def suits_times(world: World, index: int, line: int) -> bool:
    """Whether the run from a call can take a line, as it is timed."""
    call, onward, record = world.calls[index], world.calls[index + 1], world.lines[line]
    stops = 2 * call.stops + onward.stops
    if record.run_low[stops] <= onward.arrival - call.departure <= record.run_high[stops]:
        for span in range(record.first_span, record.end_span):
            if overlaps(world, span, call.departure, onward.arrival):
                return True
    return False
