"""What holds between moves. It is asserted with NUMBA_BOUNDSCHECK=1."""

from railweave_service.dispatching.kernel.layout import NONE, RANK_BITS, World
from railweave_service.dispatching.kernel.timing import cost_at, first_moment, last_free_second
from railweave_service.timetabling.jit.compiling import compiled


@compiled
def assert_invariants(world: World) -> None:
    state, holds, cost = world.state[0], world.holds, 0
    assert not (state.queue_size or state.stale_count or state.loose_count), "a change is not passed on"
    for index in range(len(world.operations) - 1):
        operation = world.operations[index]
        # A route that is still to be extended holds nothing at its end.
        is_open_end = operation.after == NONE and operation.first_next < operation.end_next
        is_held = operation.is_used != 0 and not is_open_end
        for at in range(operation.first_hold, operation.end_hold):
            assert (holds[at].before != NONE) == is_held, "a hold is not its route's"
            assert not is_held or holds[holds[at].after].before == at, "a ring is broken"
        if operation.is_used:
            assert operation.moment == first_moment(world, index), "a start is not as early as it can be"
            assert operation.slack_until == last_free_second(world, index), "a slack is stale"
            assert operation.moment >> RANK_BITS <= operation.slack_until, "a slack is negative"
            cost += cost_at(world, index, operation.moment >> RANK_BITS)
    assert cost == state.cost, "the cost is stale"
