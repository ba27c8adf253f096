"""The arrays that the compiled search works on.

A schedule is each train's route and each resource's order of holds. Every operation starts as early as those
allow. Its `moment` is that second, with a rank in the low bits that orders the starts within a second, so
moments grow along every edge of the precedence graph.
"""

from typing import Annotated, NamedTuple

from railweave_service.timetabling.jit.arrays import Integers, Records, record

NONE = -1
RANK_BITS = 22
# In seconds, and as a moment.
NEVER = 2**38
LAST_MOMENT = NEVER << RANK_BITS
UNREACHABLE = 1e300

OPERATION = record(
    # While it is on its train's route: the operations around it, and the last second at which it could start
    # without making any train dearer.
    "moment before after slack_until is_used "
    "train earliest latest duration first_hold end_hold first_next end_next first_delay end_delay "
    # A train that starts it after `due` pays `rate` for each second, and at least `floor`, further on.
    "due rate floor "
    "is_new is_queued is_stale is_loose saved_in is_changed labels"
)
# The holds of a resource form a ring with one that is no operation's. `before` is NONE outside the ring.
HOLD = record("operation train before after release ring hint saved_in")
DELAY = record("threshold rate increment")
# A train that is being moved keeps its route up to `kept`, or none of it. `weight` is the price of a second.
TRAIN = record("first end floor cost is_placed kept saved_in", "weight")
# A way to start an operation: at `time`, just after everything up to `moment`, and before `until`.
# If it ends after `free`, it holds up those from the hold `ahead_of` on, which follows it by `release`.
# It has last paid `toll` for holding up the train `pushed` and those behind it.
LABEL = record("operation previous moment until time free firm ahead_of release pushed", "toll cost estimate")
# What a move has changed, as it was before.
SAVED_OPERATION = record("index moment before after slack_until is_used")
SAVED_HOLD = record("index before after")
SAVED_TRAIN = record("index cost is_placed")
QUEUED = record("key operation")
STATE = record(
    "random work move moves cost best_cost queue_size stale_count loose_count changed_count pending_count "
    "saved_operations saved_holds saved_trains old_cost "
    # The moment from which trains are moved, and how the move under way goes about it.
    "since closes_up reach width salt retreat",
    # `pace` is a typical duration, and `unit` what a train that loses time pays as a rule.
    "pace unit noise push_scale",
)


class World(NamedTuple):
    state: Annotated[Records, STATE]
    operations: Annotated[Records, OPERATION]
    holds: Annotated[Records, HOLD]
    delays: Annotated[Records, DELAY]
    trains: Annotated[Records, TRAIN]
    successors: Integers
    # Each operation's moment in the best schedule so far, or NONE, and those that have changed since.
    best: Integers
    changed: Integers
    # The move under way.
    pending: Integers
    queue: Annotated[Records, QUEUED]
    stale: Integers
    loose: Integers
    saved_operations: Annotated[Records, SAVED_OPERATION]
    saved_holds: Annotated[Records, SAVED_HOLD]
    saved_trains: Annotated[Records, SAVED_TRAIN]
    labels: Annotated[Records, LABEL]
