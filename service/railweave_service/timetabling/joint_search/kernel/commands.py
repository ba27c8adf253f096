"""The one compiled entry point of the passengers' kernel."""

from railweave_service.timetabling.jit.arrays import Integers
from railweave_service.timetabling.jit.compiling import compiled, entry_point
from railweave_service.timetabling.jit.pointers import world_reader
from railweave_service.timetabling.joint_search.kernel.journey_search import offer_journeys, sort_departures
from railweave_service.timetabling.joint_search.kernel.layout import NONE, World
from railweave_service.timetabling.joint_search.kernel.moves import last_arrival, make_move
from railweave_service.timetabling.joint_search.kernel.operation import operation_cost
from railweave_service.timetabling.joint_search.kernel.riders import gather_riders
from railweave_service.timetabling.joint_search.kernel.seating import DENIED, release, seat_group

# The commands before these are the passes of `seating`. They and OFFER go through the groups from `first` on.
OFFER, RELEASE, GATHER, ANNEAL, SCORE = range(DENIED + 1, DENIED + 6)
world_at = world_reader("Passengers", World)


@entry_point
def run(addresses: Integers, command: int, first: int, work_limit: int, temperature: float) -> int:
    return carry_out(world_at(addresses), command, first, work_limit, temperature)


@compiled
def carry_out(world: World, command: int, first: int, work_limit: int, temperature: float) -> int:
    """Returns the first demand that the work did not reach."""
    state = world.state[0]
    state.work = 0
    while command <= OFFER and first < len(world.demands) and state.work < work_limit:
        if command == OFFER:
            offer_journeys(world, first, world.demands[first].end_group, 0)
        else:
            seat_group(world, first, command)
        first = world.demands[first].end_group
    while command == ANNEAL and state.work < work_limit:
        make_move(world, temperature)
    if command == RELEASE:
        sort_departures(world)
        release(world)
    elif command == GATHER:
        gather_riders(world)
    elif command == SCORE:
        _score(world)
    return first if command <= OFFER else len(world.demands)


@compiled
def _score(world: World) -> None:
    """All of the objective that the kernel can change."""
    state = world.state[0]
    state.makespan, state.missing = last_arrival(world), 0
    total = state.makespan_price * state.makespan + operation_cost(world)
    for index in range(len(world.events)):
        event = world.events[index]
        total += event.price * event.time + event.deviation * abs(event.time - event.wish)
    for index in range(len(world.uses)):
        total += 0.0 if world.uses[index].option == NONE else world.options[world.uses[index].option].cost
    for index in range(len(world.demands)):
        demand = world.demands[index]
        state.missing += demand.left * demand.is_required
        total += 0.0 if demand.is_required else demand.left * demand.penalty
        party = demand.first_party
        while party != NONE:
            total += state.price * world.ways[party].amount * world.ways[party].cost
            party = world.ways[party].next
    state.objective = total
    state.work += len(world.events) + len(world.demands)
