"""Takes the labels of one event to the next, through each gap between the listed obstacles."""

from typing import NamedTuple

from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.search.kernel.labels import Crossing, add_toll, cross
from railweave_service.timetabling.search.kernel.layout import NEVER, NONE, UNREACHABLE, World

MOST_EJECTED_AT_ONCE = 2
# Keeps a move from undoing itself.
_TOUCHED_EJECTION_FACTOR = 4.0


class Step(NamedTuple):
    """A run or a stay that ends in `event`, between one choice at the event before and one at its own."""

    event: int
    from_stops: int
    to_stops: int
    shortest: int
    longest: int
    toll: float
    # A run's line, or 0. It starts by `x_high`, and ends from `y_low` on.
    line: int
    x_high: int
    y_low: int


@compiled
def prepare_gaps(world: World, count: int, ejection_price: float) -> None:
    """Gives position i the limits of being after all the obstacles before it, and before all the rest."""
    trains, obstacles = world.trains, world.obstacles
    obstacles[0].x_low = obstacles[0].y_low = -NEVER
    obstacles[count].x_high = obstacles[count].y_high = NEVER
    for index in range(count):
        obstacle, following = obstacles[index], obstacles[index + 1]
        following.x_low = max(obstacle.x_low, obstacle.x_after)
        following.y_low = max(obstacle.y_low, obstacle.y_after)
        obstacle.price = UNREACHABLE
        if ejection_price and obstacle.train != NONE and trains[obstacle.train].is_open:
            other = trains[obstacle.train]
            factor = _TOUCHED_EJECTION_FACTOR if other.touched else 1.0
            obstacle.price = ejection_price * (1 + other.pressure) * factor
    for index in range(count - 1, -1, -1):
        obstacle, following = obstacles[index], obstacles[index + 1]
        obstacle.x_high = min(following.x_high, obstacle.x_before)
        obstacle.y_high = min(following.y_high, obstacle.y_before)


@compiled
def relax_gaps(world: World, step: Step, count: int) -> None:
    """A gap may also reach over the next few obstacles, at their prices."""
    source, target, obstacles = world.events[step.event - 1], world.events[step.event], world.obstacles
    labels, start, cursor = world.labels, source.labels[step.from_stops], target.labels[step.to_stops]
    nudge = world.state[0].nudge
    world.state[0].work += 10 + 3 * count
    for first in range(count + 1 if step.shortest <= step.longest else 0):
        x_low = obstacles[first].x_low
        while start != NONE and labels[start].high < x_low:
            start = labels[start].next
        if start == NONE:
            return
        x_low, price = max(x_low, labels[start].low), step.toll
        y_low = max(target.low, step.y_low, obstacles[first].y_low, x_low + step.shortest)
        for end in range(first, min(first + MOST_EJECTED_AT_ONCE, count) + 1):
            if end > first:
                price += obstacles[end - 1].price
                if price >= UNREACHABLE:
                    break
            x_high, y_high = min(step.x_high, obstacles[end].x_high), min(target.high, obstacles[end].y_high)
            if nudge:
                x_high = min(x_high, obstacles[first].x_high + nudge)
                y_high = min(y_high, obstacles[first].y_high + nudge)
            if x_low <= x_high and y_low <= y_high:
                way = Crossing(
                    2 * step.line + step.from_stops,
                    step.shortest,
                    step.longest,
                    price,
                    target.ceiling,
                    target.time_price,
                    x_low,
                    x_high,
                    y_low,
                    y_high,
                )
                cursor = cross(world, start, cursor, way)


@compiled
def charge_obstacles(world: World, event: int, stops: int, count: int) -> None:
    """For a use that takes no time: adds each obstacle's price to the times at which it is in the way."""
    target = world.events[event]
    cursor = target.labels[stops]
    for index in range(count):
        obstacle = world.obstacles[index]
        low, high = max(target.low, obstacle.x_before + 1), min(target.high, obstacle.x_after - 1)
        if low <= high:
            cursor = add_toll(world, cursor, low, high, obstacle.price)
