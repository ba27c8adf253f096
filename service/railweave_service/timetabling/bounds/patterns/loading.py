"""The most rewarding loads of a train whose stops are given, with the prices of its room that prove it.

All that is worth carrying is put aboard. A cheapest flow then takes off what does not fit: each unit taken
off goes forward from where it would board to where it would alight, and spare room goes backward.
"""

from railweave_service.timetabling.bounds.patterns.layout import (
    KINDS,
    MOST_POINTS,
    NONE,
    TARIFFS,
    UNREACHABLE,
    World,
)
from railweave_service.timetabling.jit.compiling import compiled

_UNLIMITED = 2**60
# A shorter way must be shorter by this share, so that rounding makes no endless circle.
_ROUNDING = 1e-11


@compiled
def tariff_at(variant: int, tariff: int, kind: int) -> int:
    return ((variant * TARIFFS + tariff) * KINDS + kind) * MOST_POINTS


@compiled
def load(world: World, variant: int, stops: int, kind: int, first: int, tariff: int) -> int:
    """For the first `stops` nodes. The rides' arcs start at `first`, and it returns where they end."""
    nodes, arcs, room = world.nodes, world.arcs, world.variants[variant].room[kind]
    end = _board(world, stops, kind, first)
    aboard = over = 0
    for node in range(stops):
        aboard += nodes[node].excess
        nodes[node].excess, over = max(0, aboard - room) - over, max(0, aboard - room)
        spare = arcs[end + node]
        spare.start, spare.end, spare.ride, spare.cost = node + 1, node, NONE, 0.0
        spare.most, spare.flow = _UNLIMITED, max(0, room - aboard)
    last = end + stops - 1
    for source in range(stops):
        while nodes[source].excess > 0 and _send(world, stops, source, first, last):
            pass
    for node in range(stops):
        nodes[node].distance = 0.0
    _relax(world, stops, first, last)
    _write_tariff(world, stops, tariff_at(variant, tariff, kind))
    return end


@compiled
def _board(world: World, stops: int, kind: int, first: int) -> int:
    """Makes an arc of each ride, and leaves in each node's `excess` by how much the load grows there."""
    nodes, end = world.nodes, first
    for node in range(stops):
        nodes[node].excess = 0
    for node in range(stops):
        slot, onward = world.slots[nodes[node].slot], node
        for at in range(slot.first_ride, slot.end_ride):
            ride = world.rides[at]
            while onward < stops - 1 and nodes[onward].point < ride.alight:
                onward += 1
            is_wanted = ride.kind == kind and ride.worth > 0 and nodes[onward].point == ride.alight
            if is_wanted and not (world.state[0].margin and _is_missed(world, at, node, onward)):
                arc, end = world.arcs[end], end + 1
                arc.start, arc.end, arc.ride, arc.cost = node, onward, at, ride.worth
                arc.most, arc.flow = ride.amount, 0
                nodes[node].excess += ride.amount
                nodes[onward].excess -= ride.amount
        world.state[0].work += 2 + slot.end_ride - slot.first_ride
    return end


@compiled
def _is_missed(world: World, ride: int, board: int, alight: int) -> bool:
    """The bound does without this: tariffs would rule out far fewer patterns, for next to no gain."""
    return bool(
        world.nodes[board].leaving_late > world.rides[ride].leaving_late
        or world.nodes[alight].arriving_late > world.rides[ride].arriving_late
    )


@compiled
def _relax(world: World, stops: int, first: int, end: int) -> None:
    """Bellman and Ford's shortest ways, through the arcs in one direction and then in the other."""
    nodes, arcs = world.nodes, world.arcs
    for turn in range(2 * stops + 2):
        is_changed = False
        for step in range(end - first):
            at = end - 1 - step if turn % 2 else first + step
            arc = arcs[at]
            start, finish = nodes[arc.start], nodes[arc.end]
            slack = start.distance + arc.cost - finish.distance
            noise = _ROUNDING * (arc.cost + abs(min(start.distance, finish.distance)))
            if slack < -noise and arc.flow < arc.most:
                finish.distance, finish.arc, is_changed = start.distance + arc.cost, at, True
            elif slack > noise and arc.flow and finish.distance < UNREACHABLE:
                start.distance, start.arc, is_changed = finish.distance - arc.cost, at, True
        world.state[0].work += 2 * (end - first)
        if not is_changed:
            return


@compiled
def _send(world: World, stops: int, source: int, first: int, end: int) -> bool:
    """To the nearest node that lacks some. False: rounding has left no way."""
    nodes, arcs, sink = world.nodes, world.arcs, NONE
    for node in range(stops):
        nodes[node].distance = 0.0 if node == source else UNREACHABLE
    _relax(world, stops, first, end)
    for node in range(stops):
        if nodes[node].excess < 0 and (sink == NONE or nodes[node].distance < nodes[sink].distance):
            sink = node
    if nodes[sink].distance >= UNREACHABLE:
        return False
    amount, node = min(nodes[source].excess, -nodes[sink].excess), sink
    for _ in range(stops):
        if node != source:
            arc = arcs[nodes[node].arc]
            amount = min(amount, arc.most - arc.flow if arc.end == node else arc.flow)
            node = arc.start + arc.end - node
    if node != source:
        return False
    nodes[source].excess -= amount
    nodes[sink].excess += amount
    while sink != source:
        arc = arcs[nodes[sink].arc]
        arc.flow += amount if arc.end == sink else -amount
        sink = arc.start + arc.end - sink
    return True


@compiled
def _write_tariff(world: World, stops: int, first: int) -> None:
    """Between two stops, the price of room is spread evenly. It is never negative, whatever the flow was."""
    nodes, tariffs, price, node = world.nodes, world.tariffs, 0.0, 0
    for point in range(MOST_POINTS):
        tariffs[first + point] = price
        node += node < stops and nodes[node].point == point
        if 0 < node < stops:
            behind, ahead = nodes[node - 1], nodes[node]
            price += max(0.0, ahead.distance - behind.distance) / (ahead.point - behind.point)
    world.state[0].work += MOST_POINTS
