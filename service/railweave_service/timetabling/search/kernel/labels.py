"""The least cost of reaching an event, as a piecewise linear function of its time.

A function is a list of labels in order of time, each linear from its `low` to its `high`. While it is being
built they leave no gap, and those that nothing has reached cost UNREACHABLE. `prune` drops those.
"""

from typing import Any, NamedTuple

from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.search.kernel.layout import NEVER, NONE, UNREACHABLE, World


class LabelPiece(NamedTuple):
    """What a label holds."""

    low: int
    high: int
    # It costs `cost` at the time `anchor`.
    anchor: int
    cost: float
    slope: float
    # From time t, the event before lies at `origin + follows * t`.
    origin: int
    follows: int
    # 2 x (the line that leads from there, if a run does) + (it stops there).
    choice: int


class Crossing(NamedTuple):
    """A way from one event, at a time x, to the next, at y, between two obstacles."""

    choice: int
    shortest: int
    longest: int
    price: float
    # Nothing is worth reaching y for more than `ceiling - time_price * y`.
    ceiling: float
    time_price: float
    x_low: int
    x_high: int
    y_low: int
    y_high: int


@compiled
def cost_at(label: Any, time: int) -> float:
    return float(label.cost + label.slope * (time - label.anchor))


@compiled
def has_room(world: World) -> bool:
    """For the two labels that one change can add. If not, the annealer makes room and searches again."""
    state = world.state[0]
    if state.label_count + 2 > len(world.labels):
        state.lacks_labels = 1
    return not state.lacks_labels


@compiled
def constant(world: World, low: int, high: int, cost: float) -> int:
    """A new function. There must be room."""
    at: int = world.state[0].label_count
    world.state[0].label_count += 1
    label = world.labels[at]
    label.low, label.high, label.anchor, label.cost, label.slope = low, high, low, cost, 0.0
    label.previous = label.next = label.choice = NONE
    return at


@compiled
def _split(world: World, at: int, time: int) -> int:
    """Returns a new label for the part from this time on."""
    labels, new = world.labels, int(world.state[0].label_count)
    world.state[0].label_count += 1
    labels[new] = labels[at]
    labels[new].low, labels[new].previous = time, at
    if labels[at].next != NONE:
        labels[labels[at].next].previous = new
    labels[at].high, labels[at].next = time - 1, new
    return new


@compiled
def _offer(world: World, at: int, piece: LabelPiece) -> int:
    """Lowers a function to the piece wherever that is cheaper. Takes any label, and returns one nearby."""
    labels = world.labels
    while labels[at].low > piece.low:
        at = labels[at].previous
    while labels[at].high < piece.low:
        at = labels[at].next
    while has_room(world):
        label = labels[at]
        low, high = max(label.low, piece.low), min(label.high, piece.high)
        gain_low = cost_at(label, low) - cost_at(piece, low)
        gain_high = cost_at(label, high) - cost_at(piece, high)
        if gain_low > 0 or gain_high > 0:
            if gain_low <= 0:
                low = min(high, low + 1 + int(gain_low / (gain_low - gain_high) * (high - low)))
            elif gain_high <= 0:
                high = max(low, high - 1 - int(gain_high / (gain_high - gain_low) * (high - low)))
            if label.low < low:
                at = _split(world, at, low)
            if high < labels[at].high:
                _split(world, at, high + 1)
            label = labels[at]
            label.anchor, label.cost, label.slope = piece.anchor, piece.cost, piece.slope
            label.origin, label.follows, label.choice = piece.origin, piece.follows, piece.choice
        world.state[0].work += 5
        if label.high >= piece.high:
            break
        at = label.next
    return at


@compiled
def cross(world: World, source: int, target: int, way: Crossing) -> int:
    """Offers each y the cheapest x that the lengths allow; of equals, the latest.

    `source` is a label that is not after the first within reach. `target` and the result are as for `_offer`.
    """
    labels, before = world.labels, UNREACHABLE
    x_low, x_high = max(way.x_low, way.y_low - way.longest), min(way.x_high, way.y_high - way.shortest)
    while source != NONE and labels[source].low <= x_high:
        label = labels[source]
        source = label.next
        low, high = max(label.low, x_low), min(label.high, x_high)
        if low > high:
            continue
        cost, slope = label.cost + way.price, label.slope
        x = high if slope + way.time_price < 0 else low
        if cost + slope * (x - label.anchor) + way.time_price * (x + way.shortest) > way.ceiling:
            before = UNREACHABLE
            continue
        goes_on = source != NONE and labels[source].low == high + 1 <= x_high
        # Where cost falls with time, y is reached as quickly as can be, and after that by waiting from the
        # label's end. Where it rises, by waiting from its start for as long as can be. A neighbour that is
        # no dearer makes the waiting needless.
        if slope <= 0:
            lag, x, y_low, y_high = way.shortest, high, high + way.shortest + 1, high + way.longest
            is_needless = goes_on and cost_at(labels[source], high + 1) <= cost_at(label, high)
        else:
            lag, x, y_low, y_high = way.longest, low, low + way.shortest, low + way.longest - 1
            is_needless = before < cost_at(label, low)
        before = cost_at(label, high) if goes_on else UNREACHABLE
        first, last = max(low + lag, way.y_low), min(high + lag, way.y_high)
        if first <= last:
            moving = LabelPiece(first, last, label.anchor + lag, cost, slope, -lag, 1, way.choice)
            target = _offer(world, target, moving)
        first, last = max(y_low, way.y_low), min(y_high, way.y_high)
        cost += slope * (x - label.anchor)
        if first <= last and not is_needless and cost + way.time_price * first <= way.ceiling:
            waiting = LabelPiece(first, last, y_low, cost, 0.0, x, 0, way.choice)
            target = _offer(world, target, waiting)
    return target


@compiled
def add_cost(world: World, at: int, time: float, before: float, after: float) -> None:
    """Adds a cost that is 0 at this time, and has one slope before it and another after it."""
    while at != NONE and has_room(world):
        label = world.labels[at]
        if label.cost < UNREACHABLE:
            if label.low < time < label.high and before != after:
                _split(world, at, int(time) + 1)
            slope = before if label.low < time else after
            label.cost += slope * (label.anchor - time)
            label.slope += slope
        at = label.next
        world.state[0].work += 2


@compiled
def add_toll(world: World, at: int, low: int, high: int, toll: float) -> int:
    """Adds a cost from `low` to `high`, within the function. Labels go in and out as for `_offer`."""
    labels = world.labels
    while labels[at].low > low:
        at = labels[at].previous
    while labels[at].high < low:
        at = labels[at].next
    while has_room(world):
        if labels[at].cost < UNREACHABLE:
            if labels[at].low < low:
                at = _split(world, at, low)
            if high < labels[at].high:
                _split(world, at, high + 1)
            labels[at].cost += toll
        world.state[0].work += 3
        if labels[at].high >= high:
            break
        at = labels[at].next
    return at


@compiled
def prune(world: World, at: int, ceiling: float, time: int, price: float) -> tuple[int, int, float]:
    """Drops what is above a ceiling that falls by `price` a step from this time, and joins what is alike.

    Returns the first label that is left or NONE, the last time, and the least cost.
    """
    labels, first, last, end, least = world.labels, NONE, NONE, -NEVER, UNREACHABLE
    while at != NONE:
        label, own = labels[at], at
        at = label.next
        low, high = label.low, label.high
        spare_low = ceiling - price * (low - time) - cost_at(label, low)
        spare_high = ceiling - price * (high - time) - cost_at(label, high)
        world.state[0].work += 3
        if label.cost >= UNREACHABLE or (spare_low < 0 and spare_high < 0):
            continue
        if spare_low < 0:
            label.low = min(high, low + 1 + int(spare_low / (spare_low - spare_high) * (high - low)))
        elif spare_high < 0:
            label.high = max(low, high - 1 - int(spare_high / (spare_high - spare_low) * (high - low)))
        least = min(least, cost_at(label, label.low if label.slope >= 0 else label.high))
        if last == NONE:
            first = last = own
        elif end + 1 == label.low and _is_alike(labels[last], label):
            labels[last].high = label.high
        else:
            labels[last].next = own
            last = own
        end = label.high
    if last != NONE:
        labels[last].next = NONE
    return first, end, least


@compiled
def _is_alike(label: Any, other: Any) -> bool:
    return bool(
        (label.cost == other.cost)
        & (label.slope == other.slope)
        & ((label.anchor == other.anchor) | (label.slope == 0))
        & (label.origin == other.origin)
        & (label.follows == other.follows)
        & (label.choice == other.choice)
    )
