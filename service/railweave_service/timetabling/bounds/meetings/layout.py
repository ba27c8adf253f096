"""The arrays of the bound from meetings. A `first_x` and `end_x` pair is a half-open range of another.

A host must let its guests by: faster trains that go its way, and opposing ones that are no cheaper.
A train's lateness at an event is the event's time less the least time to it from the first departure, so it
never falls along the way. A host's lateness counts in cells of several steps where its range is wide.
"""

from typing import Annotated, NamedTuple

from railweave_service.timetabling.jit.arrays import Integers, Reals, Records, record

NONE = -1
UNREACHABLE = 1e300
MOST_CELLS, MOST_GUESTS = 160, 16

# Its cells begin at the lateness `origin`. Prices are per step, and `share` of its cost counts here.
# `value` is that of its best path, less the prizes won, and `cost` what that path costs above its fastest.
HOST = record(
    "first_call end_call first_pair end_pair origin cell cells", "price deviation_price share value cost"
)
# A stop adds `dwell`, and the run to the next call `added`, by 2 x (stops here) + (stops there), or NONE.
CALL = record("may_pass may_stop dwell first_meeting end_meeting", added=4)
# A call has two. Its window and preferred time are given as latenesses.
EVENT = record("low high has_wish", "wish")
# The host wins the `prize` wherever it gets out of the guest's way, less `share` of what the guest must pay
# to be there. That is `early_price` for each step by which its lateness is below `early_from`, or the like
# if it is late, and in either case less its `allowance`. The best path has `wins`, for which it `pays`.
PAIR = record("wins", "prize share early_from early_price late_from late_price allowance pays")
# One way out: the guest's lateness is at least the host's on arrival plus `after`, and at most the host's on
# departure plus `before`. It must lie from `low` to `high`, and a stop must add `dwell`. Where the two share
# no run on one side, that side asks nothing, and the host need not stop.
# An opposing guest that can stop may wait in the host's place, at a cost, if that passes or stops briefly.
MEETING = record("pair has_after after high has_before before low dwell", "passing_cost brief_cost")


class World(NamedTuple):
    hosts: Annotated[Records, HOST]
    calls: Annotated[Records, CALL]
    events: Annotated[Records, EVENT]
    pairs: Annotated[Records, PAIR]
    meetings: Annotated[Records, MEETING]
    # By event, stopping and cell: the least value, and the place in these arrays from which it comes.
    values: Reals
    origins: Integers
    # By meeting and cell of departure, the most that can be won; and by cell, all that a stop wins.
    winnings: Reals
    sums: Reals
