"""The arrays of the passengers' kernel. A `first_x` and `end_x` pair is a half-open range of another.

Only running trains are there. Call n has the events 2n and 2n + 1, and its run leads to call n + 1.
"""

from typing import Annotated, NamedTuple

from railweave_service.timetabling.jit.arrays import Integers, Records, record

NONE = -1
UNREACHABLE = 1e18
# Costs that differ by less are the same. A change counts a little more, so that fewer win a tie.
TOLERANCE, TIE_BREAK = 1e-6, 1e-3
# A demand remembers so many journeys, and takes the quickest of them while trains move.
POOL = 6
# The two sorts of move, whose costs lie far apart: whole trains, and parts of them.
WHOLE, PART = range(2)

# `stride` is the most legs of a way. `change` is what one feels like, and `price` a passenger's step.
# `reach` is the longest of the small moves. A move pushes events in its `direction`, and a link to the
# next repetition only if it is short by more than `patience`. `tally` marks what a sum has counted.
STATE = record(
    "random work moves period stride reach stamp heap_size spare_party first_pooled rider_count reseated "
    "missing direction patience moved_count touched_count retracked_count queue_start queue_end is_outside "
    "clash_shift prices_operation buffer tally",
    "change price makespan_price makespan objective buffer_price",
)
# The logarithms of what moves of one sort would have lost, and their number.
LOSS = record("count", "sum")

# `modulus` is the period or, where a series fills the period with like trains, its interval. `base` is the
# same event of that series' first train. `gap_low` and `gap_high` limit the time since the event before.
# `transfer` is its station's. At a train's ends, a set leaves or joins a `stock`.
EVENT = record(
    "time saved modulus transfer base train low high gap_low gap_high stamp is_queued is_unchecked "
    "first_lag end_lag first_link end_link first_use end_use first_watch end_watch stock",
    "price wish deviation",
)
# `free` counts the seats on its run, and `toll` is what one of them is worth to others, in steps.
CALL = record("station alights is_last free", "toll")
# `next_mate` leads round the trains that are tied all along. Its set goes on as `onward`, by `link`.
TRAIN = record("first_event end_event days next_mate onward link")
# `transfer` is NONE where passengers may not change. `wanted` lists a search's demands that end here.
STATION = record("transfer first_departure end_departure stamp wanted")
# A station's, in the order of their times in the period.
DEPARTURE = record("event key")

# Those of one group share their origin, their departure's window and their days, and so a search.
# One that `is_loose` takes any repetition, and one that `is_denied` lacks seats on its quickest journey.
# One that `was_stranded` was once left with none by moves that relied on its pool.
# `worth` is the time for which a passenger would rather stay behind.
DEMAND = record(
    "index origin destination leaving_low leaving_high arriving_low arriving_high days is_loose "
    "is_as_written amount least left is_required first_party end_group is_wanted next_wanted was_stranded "
    "is_denied",
    "penalty worth",
)
# A journey, whose legs are pairs of events. Way n is what demand n was last offered. Then come one for
# scratch; the parties, which are what passengers ride; and from `first_pooled` on each demand's pool.
# `cost` is in steps. A rider pays `priced`, or `tried` after a move. An offer's `tried` counts the tolls.
WAY = record("demand count turns amount next rider used stamp", "cost priced tried")
# Passengers who take the cheapest of some ways, or pay `limit`.
RIDER = record("first_way end_way stamp", "weight limit cost tried")
# The events, and then a place on the platform before each departure. `clock` counts through the periods.
NODE = record("stamp is_settled before clock", "cost")
ENTRY = record("node", "cost")

LAG = record("earlier later steps")
# `later` follows `earlier` by `least` to `most`, and `taken` follows `freed` by `handover`, in the first
# repetition that can. One that is not open has its `shift` for good. Each step of that costs `price` in sets.
LINK = record("earlier later least most freed taken handover is_open shift tally", "price")
# A place is a resource or a station's tracks. Its separations are by the leader's kind and the follower's,
# and none is longer than `reach`.
PLACE = record("first_use end_use first_separation kinds reach")
SEPARATION = record("concerns starts ends clearing")
# It ends at `end` in the repetition that `link` takes. Its twins are the uses that it is coupled to.
USE = record(
    "place start end link kind train track option first_option end_option first_twin end_twin is_wrong stamp "
    "saved"
)
OPTION = record("track", "cost")
RETRACKING = record("use option")
# As in `plan/sets.py`. A stock's ends are in the order of their `key`.
STOCK = record("first_end end_end tally", "price")
END = record("event wait takes key")


class World(NamedTuple):
    state: Annotated[Records, STATE]
    events: Annotated[Records, EVENT]
    calls: Annotated[Records, CALL]
    trains: Annotated[Records, TRAIN]
    stations: Annotated[Records, STATION]
    departures: Annotated[Records, DEPARTURE]
    demands: Annotated[Records, DEMAND]
    ways: Annotated[Records, WAY]
    legs: Integers
    table: Integers
    nodes: Annotated[Records, NODE]
    heap: Annotated[Records, ENTRY]
    # Only to move trains. An event's lags, links, uses and watching ways are listed in the `*_at` arrays.
    losses: Annotated[Records, LOSS]
    riders: Annotated[Records, RIDER]
    lags: Annotated[Records, LAG]
    links: Annotated[Records, LINK]
    places: Annotated[Records, PLACE]
    separations: Annotated[Records, SEPARATION]
    uses: Annotated[Records, USE]
    options: Annotated[Records, OPTION]
    stocks: Annotated[Records, STOCK]
    ends: Annotated[Records, END]
    twins: Integers
    lags_at: Integers
    links_at: Integers
    uses_at: Integers
    watching: Integers
    # The move under way.
    moved: Integers
    queue: Integers
    touched: Integers
    retracked: Annotated[Records, RETRACKING]
    affected: Integers
