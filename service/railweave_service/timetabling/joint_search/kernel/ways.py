"""A journey in the kernel: how long it feels, and the seats that it takes."""

from railweave_service.timetabling.instance import FOREVER
from railweave_service.timetabling.instance.travel import ARRIVES, CHANGE, COLUMNS, DEPARTS, NO_JOURNEY, RUNS
from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.jit.repetitions import journey_steps
from railweave_service.timetabling.joint_search.kernel.layout import UNREACHABLE, World


@compiled
def legs_of(world: World, way: int) -> int:
    """Where its events begin in `legs`."""
    return int(2 * way * world.state[0].stride)


@compiled
def felt_steps(world: World, way: int) -> float:
    """With its changes. UNREACHABLE if it misses one, or a window."""
    state, count, at = world.state[0], world.ways[way].count, legs_of(world, way)
    demand, table = world.demands[world.ways[way].demand], world.table
    for leg in range(count):
        board, row = world.events[world.legs[at + 2 * leg]], leg * COLUMNS
        table[row + DEPARTS], table[row + CHANGE] = board.time, board.transfer
        table[row + ARRIVES] = world.events[world.legs[at + 2 * leg + 1]].time
        table[row + RUNS] = world.trains[board.train].days
    leaving = demand.leaving_low, demand.leaving_high
    if demand.is_as_written:
        leaving = table[DEPARTS], table[DEPARTS]
    arriving = demand.arriving_low, demand.arriving_high
    steps = journey_steps(table, count, state.period, demand.days, leaving, arriving)
    state.work += 4 * count
    return UNREACHABLE if steps == NO_JOURNEY else float(steps + (count - 1) * state.change)


@compiled
def loose_steps(world: World, way: int) -> float:
    """Like `felt_steps` where any repetition will do, but by whichever trains of each series suit best."""
    events, legs, record, at = world.events, world.legs, world.ways[way], legs_of(world, way)
    first, best = events[legs[at]], FOREVER
    for turn in range(record.turns):
        start = first.time + turn * first.modulus
        now = start + events[legs[at + 1]].time - first.time
        for leg in range(at + 2, at + 2 * record.count, 2):
            board = events[legs[leg]]
            now += board.transfer
            now += (board.time - now) % board.modulus + events[legs[leg + 1]].time - board.time
        best = min(best, now - start)
    world.state[0].work += 1 + record.turns * record.count
    return float(best + (record.count - 1) * world.state[0].change)


@compiled
def copy_way(world: World, source: int, target: int) -> None:
    start, at = legs_of(world, source), legs_of(world, target)
    for index in range(2 * world.ways[source].count):
        world.legs[at + index] = world.legs[start + index]
    own, other = world.ways[target], world.ways[source]
    own.demand, own.count, own.cost = other.demand, other.count, other.cost


@compiled
def are_alike(world: World, way: int, other: int) -> bool:
    count, start, at = world.ways[way].count, legs_of(world, way), legs_of(world, other)
    index = 0
    while count == world.ways[other].count and index < 2 * count:
        if world.legs[start + index] != world.legs[at + index]:
            break
        index += 1
    return bool(index == 2 * count)


@compiled
def take_seats(world: World, way: int, amount: int) -> int:
    """Returns the fewest that are then free on any of its runs."""
    at, fewest = legs_of(world, way), FOREVER
    for leg in range(at, at + 2 * world.ways[way].count, 2):
        for call in range(world.legs[leg] // 2, world.legs[leg + 1] // 2):
            world.calls[call].free -= amount
            fewest = min(fewest, world.calls[call].free)
            world.state[0].work += 1
    return fewest
