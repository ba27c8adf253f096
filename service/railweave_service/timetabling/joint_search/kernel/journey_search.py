"""The quickest journeys from one origin: Dijkstra's search over the trains' events and the platforms."""

from railweave_service.timetabling.instance import WEEK
from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.jit.repetitions import may_ride, shift_from
from railweave_service.timetabling.joint_search.kernel.layout import (
    NONE,
    TIE_BREAK,
    TOLERANCE,
    UNREACHABLE,
    World,
)
from railweave_service.timetabling.joint_search.kernel.ways import copy_way, felt_steps, legs_of


@compiled
def sort_departures(world: World) -> None:
    """By insertion, since few have moved."""
    departures, length = world.departures, world.state[0].period
    for index in range(len(world.stations)):
        station = world.stations[index]
        for at in range(station.first_departure, station.end_departure):
            event, place = departures[at].event, at
            key = world.events[event].time % length if length else world.events[event].time
            while place > station.first_departure and departures[place - 1].key > key:
                departures[place] = departures[place - 1]
                place -= 1
            departures[place].event, departures[place].key = event, key
    world.state[0].work += 2 * len(departures)


@compiled
def offer_journeys(world: World, first: int, end: int, seats: int) -> None:
    """To the wanted demands of one group, on runs with so many free seats. One that gets none has no legs."""
    state, nodes, group = world.state[0], world.nodes, world.demands[first]
    state.stamp += 1
    state.heap_size, waiting, latest = 0, 0, 0
    for index in range(first, end):
        demand = world.demands[index]
        if demand.is_wanted:
            station, offer = world.stations[demand.destination], world.ways[index]
            demand.next_wanted = station.wanted if station.stamp == state.stamp else NONE
            station.stamp, station.wanted = state.stamp, index
            offer.count, offer.cost, offer.tried = 0, UNREACHABLE, UNREACHABLE
            waiting, latest = waiting + 1, max(latest, demand.arriving_high)
    if waiting:
        _set_out(world, first)
    while waiting and state.heap_size:
        node = _take_cheapest(world)
        if nodes[node].is_settled or nodes[node].clock > latest:
            continue
        nodes[node].is_settled = True
        if node >= len(world.events):
            _from_platform(world, node, group.days)
            continue
        call = world.calls[node // 2]
        if not node & 1 and call.alights:
            waiting -= _arrive(world, node)
            if world.stations[call.station].transfer != NONE and call.station != group.origin:
                _to_platform(world, node)
        if not call.is_last and (call.free >= seats or not node & 1):
            steps = world.events[node + 1].time - world.events[node].time
            _reach(world, node + 1, node, steps, call.toll * (node & 1))


@compiled
def _set_out(world: World, index: int) -> None:
    demand, length = world.demands[index], world.state[0].period
    station = world.stations[demand.origin]
    for at in range(station.first_departure, station.end_departure):
        node = world.departures[at].event
        event = world.events[node]
        runs, repeats = world.trains[event.train].days, length and not demand.is_as_written
        shift = shift_from(demand.leaving_low - event.time, length) if repeats else 0
        for _ in range(WEEK if repeats else 0):
            shift += length * (not may_ride(demand.days, runs, shift, length))
        clock = event.time + shift
        if demand.leaving_low <= clock <= demand.leaving_high and may_ride(demand.days, runs, shift, length):
            _label(world, node, NONE, clock, 0.0)
    world.state[0].work += station.end_departure - station.first_departure


@compiled
def _to_platform(world: World, node: int) -> None:
    state, station = world.state[0], world.stations[world.calls[node // 2].station]
    ready = world.events[node].time + station.transfer
    key = ready % state.period if state.period else ready
    low, high = station.first_departure, station.end_departure
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if world.departures[middle].key < key else (low, middle)
    if low == station.end_departure and state.period:
        low, key = station.first_departure, key - state.period
    if low < station.end_departure:
        steps = station.transfer + world.departures[low].key - key
        _reach(world, len(world.events) + low, node, steps, state.change + TIE_BREAK)


@compiled
def _from_platform(world: World, node: int, on_days: int) -> None:
    at, length = node - len(world.events), world.state[0].period
    departure = world.departures[at]
    event, station = world.events[departure.event], world.stations[world.calls[departure.event // 2].station]
    if may_ride(on_days, world.trains[event.train].days, world.nodes[node].clock - event.time, length):
        _reach(world, departure.event, node, 0, 0.0)
    if at + 1 < station.end_departure:
        _reach(world, node + 1, node, world.departures[at + 1].key - departure.key, 0.0)
    elif length:
        steps = world.departures[station.first_departure].key + length - departure.key
        _reach(world, len(world.events) + station.first_departure, node, steps, 0.0)


@compiled
def _arrive(world: World, node: int) -> int:
    """Offers the journey to here. Returns how many demands can then get no quicker one."""
    state, station = world.state[0], world.stations[world.calls[node // 2].station]
    if station.stamp != state.stamp or station.wanted == NONE:
        return 0
    scratch, label, settled, last = len(world.demands), world.nodes[node], 0, NONE
    if not _trace(world, node, scratch):
        return 0
    way, index = world.ways[scratch], station.wanted
    elapsed = label.clock - world.nodes[world.legs[legs_of(world, scratch)]].clock
    while index != NONE:
        way.demand, following = index, world.demands[index].next_wanted
        way.cost = felt_steps(world, scratch)
        # A window can make it wait for a later repetition, which the search does not see.
        delay = way.cost - elapsed - (way.count - 1) * state.change
        if way.cost < UNREACHABLE and label.cost + delay < world.ways[index].tried:
            copy_way(world, scratch, index)
            world.ways[index].tried = label.cost + delay
        if world.ways[index].tried > label.cost + TOLERANCE:
            last = index
        elif last == NONE:
            station.wanted, settled = following, settled + 1
        else:
            world.demands[last].next_wanted, settled = following, settled + 1
        index = following
    return settled


@compiled
def _trace(world: World, node: int, way: int) -> bool:
    """False if it has too many legs, or changes at its own destination."""
    nodes, platforms, at = world.nodes, len(world.events), legs_of(world, way)
    destination, size = world.calls[node // 2].station, 0
    while node != NONE:
        if size == 2 * world.state[0].stride or (size and world.calls[node // 2].station == destination):
            return False
        world.legs[at + size] = node
        while 0 <= nodes[node].before < platforms:
            node = nodes[node].before
            world.state[0].work += 1
        world.legs[at + size + 1] = node
        size, node = size + 2, nodes[node].before
        while node >= platforms:
            node = nodes[node].before
    for index in range(size // 2):
        one, other = at + index, at + size - 1 - index
        world.legs[one], world.legs[other] = world.legs[other], world.legs[one]
    world.ways[way].count = size // 2
    return True


@compiled
def _reach(world: World, node: int, before: int, steps: int, extra: float) -> None:
    label = world.nodes[before]
    _label(world, node, before, label.clock + steps, label.cost + steps + extra)


@compiled
def _label(world: World, node: int, before: int, clock: int, cost: float) -> None:
    state, label, heap = world.state[0], world.nodes[node], world.heap
    state.work += 2
    if label.stamp == state.stamp and label.cost <= cost:
        return
    label.stamp, label.is_settled = state.stamp, False
    label.before, label.clock, label.cost = before, clock, cost
    at = state.heap_size
    state.heap_size += 1
    while at and heap[(at - 1) // 2].cost > cost:
        heap[at].node, heap[at].cost = heap[(at - 1) // 2].node, heap[(at - 1) // 2].cost
        at = (at - 1) // 2
    heap[at].node, heap[at].cost = node, cost


@compiled
def _take_cheapest(world: World) -> int:
    state, heap = world.state[0], world.heap
    state.heap_size -= 1
    cheapest: int = heap[0].node
    node, cost, at = heap[state.heap_size].node, heap[state.heap_size].cost, 0
    while 2 * at + 1 < state.heap_size:
        child = 2 * at + 1
        child += child + 1 < state.heap_size and heap[child + 1].cost < heap[child].cost
        if heap[child].cost >= cost:
            break
        heap[at].node, heap[at].cost = heap[child].node, heap[child].cost
        at = child
        state.work += 1
    heap[at].node, heap[at].cost = node, cost
    return cheapest
