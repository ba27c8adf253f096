"""The one compiled entry point of the bound over patterns."""

from railweave_service.timetabling.bounds.patterns.layout import MOST_POINTS, NONE, World
from railweave_service.timetabling.bounds.patterns.mixing import mix, recentre, reduce_costs, spare_column
from railweave_service.timetabling.bounds.patterns.pricing import price
from railweave_service.timetabling.jit.arrays import Integers
from railweave_service.timetabling.jit.chance import below, uniform
from railweave_service.timetabling.jit.compiling import compiled, entry_point
from railweave_service.timetabling.jit.pointers import world_reader

# MIX goes through all the blocks so many times. For each of a range of blocks, EXPLORE looks for a better
# pattern near one that is in use, and PROVE tries them all.
MIX, EXPLORE, PROVE = range(3)
# One more from a train that makes no stop, since a load needs two.
_CHANGES = 1
# How often it looks near the pattern of one of the blocks around, and with any route and formation.
_BORROWING_SHARE, _AROUND, _VARYING_SHARE = 0.3, 4, 0.3
world_at = world_reader("Patterns", World)


@entry_point
def run(addresses: Integers, command: int, first: int, end: int, work_limit: int, pace: float) -> bool:
    return carry_out(world_at(addresses), command, first, end, work_limit, pace)


@compiled
def carry_out(world: World, command: int, first: int, end: int, work_limit: int, pace: float) -> bool:
    """Returns whether the work has sufficed. `pace` is how quickly the rows' centres follow their prices."""
    for subject in range(first, end):
        if command == MIX:
            for each in range(len(world.blocks)):
                mix(world, each)
            recentre(world, pace)
            continue
        state, block, column = world.state[0], world.blocks[subject], spare_column(world, subject)
        block.least = state.best = world.columns[reduce_costs(world, subject)].reduced
        if command == EXPLORE:
            _explore(world, subject, column, work_limit)
        else:
            for variant in range(block.first_variant, block.end_variant):
                block.least = min(block.least, price(world, variant, column, 0, MOST_POINTS, work_limit))
        if state.work >= work_limit:
            return False
    return True


@compiled
def _explore(world: World, subject: int, column: int, work_limit: int) -> None:
    block, source = world.blocks[subject], subject
    if uniform(world.state) < _BORROWING_SHARE:
        source = (subject + below(world.state, 2 * _AROUND + 1) - _AROUND) % len(world.blocks)
    centre = world.columns[_drawn(world, source)]
    variant = centre.variant
    if not block.first_variant <= variant < block.end_variant or uniform(world.state) < _VARYING_SHARE:
        variant = block.first_variant + below(world.state, block.end_variant - block.first_variant)
    price(world, variant, column, centre.stops, _CHANGES + (centre.variant == NONE), work_limit)
    mix(world, subject)


@compiled
def _drawn(world: World, block: int) -> int:
    """One of its columns, by their weights."""
    left, at = uniform(world.state), world.blocks[block].first_column
    while at < world.blocks[block].end_column - 1 and left >= world.columns[at].weight:
        left, at = left - world.columns[at].weight, at + 1
    return int(at)
