"""Gives passengers the quickest journeys that have seats. Nobody loses a seat to another."""

from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.joint_search.kernel.journey_search import offer_journeys
from railweave_service.timetabling.joint_search.kernel.layout import NONE, TOLERANCE, UNREACHABLE, World
from railweave_service.timetabling.joint_search.kernel.ways import are_alike, copy_way, felt_steps, take_seats

# Whom a pass serves: those who must travel and do not; all who do not; everyone; those last denied a seat.
STRANDED, LEFT, EVERYONE, DENIED = range(4)


@compiled
def release(world: World) -> None:
    """Prices each party at the trains' times, and takes off those who cannot travel or would rather not."""
    for index in range(len(world.demands)):
        demand = world.demands[index]
        party = demand.first_party
        while party != NONE:
            way = world.ways[party]
            way.cost, following = felt_steps(world, party), way.next
            if way.cost == UNREACHABLE or way.cost > demand.worth + TOLERANCE:
                take_seats(world, party, -way.amount)
                demand.left += way.amount
                _reduce(world, party, way.amount)
            party = following


@compiled
def seat_group(world: World, first: int, whom: int) -> None:
    end = world.demands[first].end_group
    for index in range(first, end):
        demand = world.demands[index]
        is_left = demand.left > 0 and (whom == LEFT or demand.is_required > 0)
        demand.is_wanted = whom == EVERYONE or (demand.is_denied > 0 if whom == DENIED else is_left)
    offer_journeys(world, first, end, 0)
    for index in range(first, end):
        if world.demands[index].is_wanted:
            _seat(world, index, whom in (STRANDED, LEFT))


@compiled
def _seat(world: World, index: int, only_left: bool) -> None:
    """The worst off move first. The demand's offer is its quickest journey, seats aside."""
    demand, offer = world.demands[index], world.ways[index]
    quickest, demand.is_denied = offer.cost, False
    while True:
        party = NONE if only_left else _slowest_party(world, index)
        cost, amount = (0.0, 0) if party == NONE else (world.ways[party].cost, world.ways[party].amount)
        if demand.left and (demand.worth > cost or party == NONE):
            party, cost, amount = NONE, demand.worth, demand.left
        if not amount or cost <= quickest + TOLERANCE:
            return
        if party != NONE:
            take_seats(world, party, -amount)
        if take_seats(world, index, 0) < demand.least:
            demand.is_denied = True
            offer_journeys(world, index, index + 1, demand.least)
        is_better = offer.cost < cost - TOLERANCE and world.state[0].spare_party != NONE
        moving = min(amount, take_seats(world, index, 0)) if is_better else 0
        if party == NONE:
            demand.left -= moving
        else:
            take_seats(world, party, amount - moving)
            _reduce(world, party, moving)
        if moving:
            _add(world, index, moving)
        elif party == NONE and not only_left and _slowest_party(world, index) != NONE:
            _hasten(world, index, quickest)
            return
        else:
            return


@compiled
def _hasten(world: World, index: int, quickest: float) -> None:
    """Others stay behind, but a party that gives up its own seats may still find a quicker journey."""
    demand, party = world.demands[index], _slowest_party(world, index)
    way = world.ways[party]
    if way.cost > quickest + TOLERANCE and world.state[0].spare_party != NONE:
        take_seats(world, party, -way.amount)
        offer_journeys(world, index, index + 1, demand.least)
        moving = min(way.amount, take_seats(world, index, 0)) * (
            world.ways[index].cost < way.cost - TOLERANCE
        )
        take_seats(world, party, way.amount - moving)
        _reduce(world, party, moving)
        if moving:
            _add(world, index, moving)


@compiled
def _slowest_party(world: World, index: int) -> int:
    slowest: int = world.demands[index].first_party
    party = slowest
    while party != NONE:
        if world.ways[party].cost > world.ways[slowest].cost:
            slowest = party
        party = world.ways[party].next
    return slowest


@compiled
def _add(world: World, index: int, amount: int) -> None:
    """So many take the demand's offer."""
    state, demand = world.state[0], world.demands[index]
    party = demand.first_party
    while party != NONE and not are_alike(world, party, index):
        party = world.ways[party].next
    if party == NONE:
        party, state.spare_party = state.spare_party, world.ways[state.spare_party].next
        copy_way(world, index, party)
        world.ways[party].next, demand.first_party = demand.first_party, party
    world.ways[party].amount += amount
    take_seats(world, party, amount)
    state.reseated += 1


@compiled
def _reduce(world: World, party: int, amount: int) -> None:
    """Their seats are already free."""
    way = world.ways[party]
    way.amount -= amount
    if way.amount:
        return
    demand = world.demands[way.demand]
    if demand.first_party == party:
        demand.first_party = way.next
    else:
        before = demand.first_party
        while world.ways[before].next != party:
            before = world.ways[before].next
        world.ways[before].next = way.next
    way.next, world.state[0].spare_party = world.state[0].spare_party, party
