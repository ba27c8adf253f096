"""The arrays of the bound over patterns. A `first_x` and `end_x` pair is a half-open range of another.

Each block takes a mixture of its columns, whose weights sum to 1, and together they must reach each row's
limit. A train is a block whose columns are patterns, which are found as they are needed.
"""

from typing import Annotated, NamedTuple

from railweave_service.timetabling.jit.arrays import Reals, Records, record

NONE = -1
UNREACHABLE = 1e300
# A train may have so many points, a point so many slots, and a variant so many sets of prices on its room.
MOST_POINTS, MOST_SLOTS, TARIFFS = 32, 8, 8
KINDS = 2

# Its price lies `stiffness` times its `shortfall` above its `centre`, which slowly follows it.
ROW = record("", "limit stiffness centre shortfall price scratch")
# The columns from `first_found` on are patterns. `least` is a reduced cost that no column is below.
BLOCK = record("first_column first_found end_column first_variant end_variant", "least")
# Bit n of `stops` is set if it stops at point n, and then in `slots[n]`. `idle` counts the visits since it
# last had weight.
COLUMN = record("first_entry end_entry variant stops idle", "cost weight reduced", slots=MOST_POINTS)
ENTRY = record("row", "value")

# A train along one route with one formation. `price` is that of a step.
VARIANT = record("route formation first_point end_point tariffs next_tariff", "cost price", room=KINDS)
# A call at which loads may board or alight. With no optional stop, the train leaves it from `soonest` on,
# and by `unhurried` unless it waits. A stop adds steps, `added_before` of them before the departure.
# Each job's handling has a row, in which a unit counts so much and the stop gives `free`, in steps.
POINT = record(
    "call is_optional first_slot end_slot soonest unhurried added added_before",
    "loading unloading free",
    rows=2,
)
# A period in which the train may leave a point, with the rides that may board then.
SLOT = record("low high first_ride end_ride")
# `alight` counts from the train's first point. `worth` is what a unit earns at the rows' prices.
# The train may be so many steps behind its soonest times as it leaves with the ride, and as it arrives.
RIDE = record("row kind alight amount leaving_late arriving_late", "worth")

# A step of the search through one variant's patterns: what it has chosen, and has come to before that.
LEVEL = record("choice stops late changes", "slack cost")
# Of the flow that loads a pattern. `ride` is NONE where the arc stands for spare room.
ARC = record("start end ride most flow", "cost")
NODE = record("point slot leaving_late arriving_late excess arc", "distance")
# `slack` is by how much a pattern must be better than the best to count, and `best` is that one's.
# A `margin` makes patterns keep their times in practice: each stop is taken to delay the train by that share
# more than it adds, and the train misses the rides for which it is then too late. There is then no bound.
STATE = record("random work", "slack best margin")


class World(NamedTuple):
    state: Annotated[Records, STATE]
    rows: Annotated[Records, ROW]
    blocks: Annotated[Records, BLOCK]
    columns: Annotated[Records, COLUMN]
    entries: Annotated[Records, ENTRY]
    variants: Annotated[Records, VARIANT]
    points: Annotated[Records, POINT]
    slots: Annotated[Records, SLOT]
    rides: Annotated[Records, RIDE]
    # By variant, tariff, kind and point: what a unit of room costs from the first point to there.
    tariffs: Reals
    # The search under way.
    levels: Annotated[Records, LEVEL]
    arcs: Annotated[Records, ARC]
    nodes: Annotated[Records, NODE]
    fares: Reals
    gains: Reals
    prospects: Reals
    stop_costs: Reals
