"""Moves weight between a block's columns, and the rows' prices with it: an augmented Lagrangian method."""

from railweave_service.timetabling.bounds.patterns.layout import NONE, UNREACHABLE, World
from railweave_service.timetabling.jit.compiling import compiled


@compiled
def reduce_costs(world: World, block: int) -> int:
    """Gives each column its cost less what it earns. Returns the cheapest."""
    columns, entries, rows = world.columns, world.entries, world.rows
    best: int = world.blocks[block].first_column
    for at in range(best, world.blocks[block].end_column):
        column = columns[at]
        reduced = column.cost
        for entry in range(column.first_entry, column.end_entry):
            reduced -= entries[entry].value * rows[entries[entry].row].price
        column.reduced = reduced
        world.state[0].work += 2 + column.end_entry - column.first_entry
        if reduced < columns[best].reduced:
            best = at
    return best


@compiled
def mix(world: World, block: int) -> None:
    """From the dearest column that has weight to the cheapest."""
    columns, best, worst = world.columns, reduce_costs(world, block), NONE
    for at in range(world.blocks[block].first_column, world.blocks[block].end_column):
        columns[at].idle = 0 if columns[at].weight else columns[at].idle + 1
        if columns[at].weight and (worst == NONE or columns[at].reduced > columns[worst].reduced):
            worst = at
    if worst == best:
        return
    curvature = _note(world, best, 1.0) + _note(world, worst, -1.0)
    gain, weight = columns[worst].reduced - columns[best].reduced, columns[worst].weight
    moved = weight if gain >= weight * curvature else gain / curvature
    columns[worst].weight -= moved
    columns[best].weight += moved
    _settle(world, best, moved)
    _settle(world, worst, moved)


@compiled
def _note(world: World, column: int, sign: float) -> float:
    """Adds a column to the rows' scratch. Returns by how much their stiffness-weighted squares grow."""
    growth = 0.0
    for at in range(world.columns[column].first_entry, world.columns[column].end_entry):
        row, value = world.rows[world.entries[at].row], sign * world.entries[at].value
        growth += row.stiffness * value * (2 * row.scratch + value)
        row.scratch += value
    return growth


@compiled
def _settle(world: World, column: int, weight: float) -> None:
    for at in range(world.columns[column].first_entry, world.columns[column].end_entry):
        row = world.rows[world.entries[at].row]
        row.shortfall -= weight * row.scratch
        row.scratch, row.price = 0.0, max(0.0, row.centre + row.stiffness * row.shortfall)
        world.state[0].work += 3


@compiled
def recentre(world: World, share: float) -> None:
    for at in range(len(world.rows)):
        row = world.rows[at]
        row.centre += share * (row.price - row.centre)
        row.price = max(0.0, row.centre + row.stiffness * row.shortfall)
    world.state[0].work += len(world.rows)


@compiled
def spare_column(world: World, block: int) -> int:
    """The pattern that has been without weight for longest. NONE: all have some."""
    columns, spare, idle = world.columns, NONE, -UNREACHABLE
    for at in range(world.blocks[block].first_found, world.blocks[block].end_column):
        if not columns[at].weight and columns[at].idle > idle:
            spare, idle = at, columns[at].idle
    return spare
