"""How much of a demand a train would take, and the estimated cost in stops, dwell, waiting and formation."""

import math
from typing import NamedTuple

from railweave_service.domain.problem import HANDLING_TOLERANCE_S
from railweave_service.timetabling.instance import FREIGHT
from railweave_service.timetabling.jit.arrays import Records
from railweave_service.timetabling.jit.chance import uniform
from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.jit.repetitions import shift_from
from railweave_service.timetabling.search.kernel.formations import cheapest_formation, set_limits
from railweave_service.timetabling.search.kernel.layout import NEVER, NONE, UNREACHABLE, World
from railweave_service.timetabling.search.kernel.needs import handling_steps, is_on_time, train_cost
from railweave_service.timetabling.search.kernel.repetitions import next_running_for, runs_for

# In units: the risk in any change that makes a placed train look for a new path.
REROUTING_PRICE = 0.3
# Makes a train that would probably be too late the last choice.
_LATE_FACTOR = 100
# How often freight that would be late also asks the repetition before, which would have to wait for it.
EARLIER_SHARE = 0.3
# For a demand that must be carried and is not: by how many e-folds a noise of 1 can raise an offer.
_DOUBT = 10.0


class OfferEstimate(NamedTuple):
    # As the train runs now, and the best that it could do.
    likely: int
    possible: int


class Offer(NamedTuple):
    amount: int
    cost: float
    # It would cost nothing, if the train had room.
    is_only_full: bool
    # Of the repetition that it would ride.
    shift: int


@compiled
def doubted(world: World, demand: int, rate: float, noise: float) -> float:
    """Offers are estimates. If the cheapest cannot be routed, a repair would choose it again for ever."""
    draw = noise * uniform(world.state)
    is_pressing = demand == world.state[0].repaired_demand and world.demands[demand].required
    return rate * (math.exp(_DOUBT * draw) if is_pressing else 1 + draw)


@compiled
def _stop_time(calls: Records, index: int, first: int) -> int:
    """How much longer the journey gets if this call becomes a stop."""
    call = calls[index]
    if call.needs_stop:
        return 0
    extra: int = call.dwell_low if index > first and call.line != NONE else 0
    if index > first:
        before = calls[index - 1]
        extra += before.run_low[2 * before.needs_stop + 1] - before.run_low[2 * before.needs_stop]
    if call.line != NONE:
        extra += call.run_low[2 + calls[index + 1].needs_stop] - call.run_low[calls[index + 1].needs_stop]
    return extra


@compiled
def _units_handled(calls: Records, index: int, boards: bool, dwell: int, step_s: int) -> int:
    """How many more units of freight can board, or alight, in a stop of this length."""
    call = calls[index]
    own, other = (
        (call.load_s, call.unloaded * call.unload_s) if boards else (call.unload_s, call.loaded * call.load_s)
    )
    if not own:
        return NEVER
    seconds = float(dwell) * step_s + HANDLING_TOLERANCE_S / 2 - (other if call.sequential_handling else 0.0)
    return int(min(seconds / own, NEVER)) - int(call.loaded if boards else call.unloaded)


@compiled
def _spare_dwell(trains: Records, calls: Records, train: int, index: int) -> int:
    """The stop that the train would make at this call anyway."""
    call = calls[index]
    dwell: int = max(call.dwell_low, call.needed_dwell)
    if trains[train].placed and not trains[train].touched:
        return max(dwell, int(call.departure - call.arrival))
    return dwell


@compiled
def handled_for_free(world: World, leg: int) -> int:
    """How many more units of freight fit into the stops that a leg's train would make anyway."""
    trains, calls, step_s = world.trains, world.calls, world.state[0].step_s
    train, board, alight = world.legs[leg].train, world.legs[leg].board, world.legs[leg].alight
    return min(
        _units_handled(calls, board, True, _spare_dwell(trains, calls, train, board), step_s),
        _units_handled(calls, alight, False, _spare_dwell(trains, calls, train, alight), step_s),
    )


@compiled
def offer_of(world: World, demand: int, leg: int, cost_limit: float) -> Offer:
    """How much of the demand a leg would take, and at what cost. An amount of 0 declines."""
    wanted, period = world.demands[demand], world.demands[demand].period
    if not period:
        return _offer_at(world, demand, leg, 0, cost_limit)
    # The first repetition that is late enough as the train runs now.
    departure, arrival = _likely_times(world, leg)
    start, end = handling_times(world, leg, max(1, wanted.amount * wanted.is_indivisible), 0)
    early = max(wanted.departure_low - departure, wanted.arrival_low - arrival, wanted.ready - start.likely)
    first = shift_from(early, period)
    shift = next_running_for(world, demand, world.legs[leg].train, first)
    offer = _offer_at(world, demand, leg, shift, cost_limit)
    fits = (
        is_on_time(world.demands, demand, departure + shift, arrival + shift)
        and end.likely + shift <= wanted.due
    )
    is_late = wanted.late_price and end.likely + shift > wanted.late_from
    if fits and not (is_late and uniform(world.state) < EARLIER_SHARE):
        return offer
    shift = first - period
    board, alight = world.calls[world.legs[leg].board], world.calls[world.legs[leg].alight]
    if (
        board.departure_high + shift < wanted.departure_low
        or alight.arrival_high + shift < wanted.arrival_low
    ):
        return offer
    earlier = _offer_at(world, demand, leg, shift, cost_limit)
    # Both costs are estimates of moving the train, so neither is chosen every time.
    is_better = earlier.cost * offer.amount * (0.5 + uniform(world.state)) < offer.cost * earlier.amount
    return earlier if earlier.amount and (is_better or not offer.amount) else offer


@compiled
def _offer_at(world: World, demand: int, leg: int, shift: int, cost_limit: float) -> Offer:
    state, wanted = world.state[0], world.demands[demand]
    calls, trains, formations = world.calls, world.trains, world.formations
    train, board, alight = world.legs[leg].train, world.legs[leg].board, world.legs[leg].alight
    record, start, end = trains[train], calls[board], calls[alight]
    declined = Offer(0, UNREACHABLE, False, shift)
    state.work += 6
    if board == state.banned_call or alight == state.banned_call or not trains[record.current].is_open:
        return declined
    if state.has_days and not runs_for(world, demand, train, shift):
        return declined
    cost = 0.0
    if not record.placed and not record.pending:
        cost = _cost_of_running(world, demand, train)
        if cost >= UNREACHABLE:
            return declined
    board_time = _stop_time(calls, board, record.first_call)
    alight_time = _stop_time(calls, alight, record.first_call)
    departure = start.departure_offset + shift + board_time
    arrival = end.arrival_offset + shift + board_time + alight_time // 2
    high = min(record.start_high, wanted.departure_high - departure, wanted.arrival_high - arrival)
    low = max(record.start_low, wanted.departure_low - departure, wanted.arrival_low - arrival)
    is_likely_late = high < calls[record.first_call].departure_low
    delay = board_time + alight_time + max(0, low - high) - max(0, record.start_low - record.start_high)
    cost += record.travel_price * delay + REROUTING_PRICE * state.unit * _LATE_FACTOR * is_likely_late
    if record.placed and not (
        start.stops
        and end.stops
        and is_on_time(world.demands, demand, start.departure + shift, end.arrival + shift)
    ):
        cost += REROUTING_PRICE * state.unit
    # The times above are estimates, so only what is too late even with no new stop is ruled out.
    latest_start = min(
        wanted.departure_high - start.departure_offset, wanted.arrival_high - end.arrival_offset
    )
    if (
        cost > cost_limit
        or min(record.start_high, latest_start - shift) < calls[record.first_call].departure_low
    ):
        return declined
    amount = world.demands[wanted.whole].unserved
    least = max(1, amount * wanted.is_indivisible)
    state.work += 10 + alight - board
    is_handling_free = True
    if wanted.kind == FREIGHT:
        free = handled_for_free(world, leg)
        is_handling_free = free >= least
        longest_at_start = min(
            start.dwell_high, start.departure_high - max(start.arrival_low, wanted.ready - shift)
        )
        longest_at_end = min(end.dwell_high, min(end.departure_high, wanted.due - shift) - end.arrival_low)
        amount = min(
            amount,
            free if is_handling_free and not cost else NEVER,
            _units_handled(calls, board, True, longest_at_start, state.step_s),
            _units_handled(calls, alight, False, longest_at_end, state.step_s),
        )
    aboard = 0
    for index in range(board, alight):
        aboard = max(aboard, calls[index].aboard[wanted.kind])
    formation, is_only_full = record.formation, False
    for_paths = longest = NEVER
    if record.has_lengths:
        for_paths, longest, _ = set_limits(world, train)
        longest = min(longest, start.stop_limit, end.stop_limit)
    may_stop = formations[formation].length <= longest
    if aboard + least > formations[formation].room[wanted.kind] or not may_stop:
        is_capped = (
            state.capped_train != NONE and trains[state.capped_train].first_member == record.first_member
        )
        is_only_full = not cost and is_handling_free and aboard > 0 and not is_capped and may_stop
        peak = max(aboard + least, record.peak[wanted.kind])
        seats, freight = (record.peak[0], peak) if wanted.kind == FREIGHT else (peak, record.peak[1])
        formation = cheapest_formation(world, train, seats, freight, longest)
        if formation == NONE or is_capped:
            return Offer(0, UNREACHABLE, is_only_full, shift)
        cost += record.set_size * max(0.0, formations[formation].cost - formations[record.formation].cost)
        cost += REROUTING_PRICE * state.unit * (formations[formation].length > for_paths)
    amount = min(amount, formations[formation].room[wanted.kind] - aboard)
    if amount < least:
        return declined
    if wanted.kind == FREIGHT:
        loading = handling_steps(calls, board, start.loaded + amount, start.unloaded, state.step_s)
        unloading = handling_steps(calls, alight, end.loaded, end.unloaded + amount, state.step_s)
        loading = max(0, loading - _spare_dwell(trains, calls, train, board))
        unloading = max(0, unloading - _spare_dwell(trains, calls, train, alight))
        cost += record.travel_price * (loading * (board > record.first_call) + unloading * (end.line != NONE))
        if loading or unloading:
            cost += REROUTING_PRICE * state.unit
    if state.has_timed_freight and wanted.kind == FREIGHT:
        cost += _deadline_cost(world, demand, leg, amount, shift)
    return Offer(amount, cost, is_only_full, shift)


@compiled
def _cost_of_running(world: World, demand: int, route: int) -> float:
    """For a train that is cancelled, or is on another route. UNREACHABLE if it is not to be asked."""
    state, record = world.state[0], world.trains[route]
    current, cost = world.trains[record.current], record.floor + world.formations[record.formation].cost
    if not (current.placed or current.pending):
        return UNREACHABLE if record.must_run or not record.can_run else max(0.0, cost - record.absence_price)
    if current.keeps_route or not record.can_run:
        return UNREACHABLE
    # The loads that it has may find no other way, so only a repair takes that risk lightly.
    risk = _LATE_FACTOR if current.first_load != NONE and demand != state.repaired_demand else 1
    return float(max(0.0, cost - train_cost(world, record.current)) + risk * REROUTING_PRICE * state.unit)


@compiled
def _deadline_cost(world: World, demand: int, leg: int, amount: int, shift: int) -> float:
    """For lateness, and for the risk where loading or unloading would no longer fit the train's times."""
    wanted, state = world.demands[demand], world.state[0]
    start, end = handling_times(world, leg, amount, shift)
    cost: float = amount * wanted.late_price * max(0.0, end.likely - wanted.late_from)
    if start.possible < wanted.ready or end.possible > wanted.due:
        return float(cost + _LATE_FACTOR * REROUTING_PRICE * state.unit)
    return float(
        cost + REROUTING_PRICE * state.unit * (start.likely < wanted.ready or end.likely > wanted.due)
    )


@compiled
def _likely_times(world: World, leg: int) -> tuple[int, int]:
    """A leg's departure and arrival."""
    record = world.trains[world.legs[leg].train]
    start, end = world.calls[world.legs[leg].board], world.calls[world.legs[leg].alight]
    if record.placed:
        return start.departure, end.arrival
    leaves = min(max(record.wished_start, record.start_low), record.start_high)
    return leaves + start.departure_offset, leaves + end.arrival_offset


@compiled
def handling_times(world: World, leg: int, amount: int, shift: int) -> tuple[OfferEstimate, OfferEstimate]:
    """When a leg would start to load so much more freight, and when it would have unloaded it."""
    calls, step_s = world.calls, world.state[0].step_s
    record, board, alight = world.trains[world.legs[leg].train], world.legs[leg].board, world.legs[leg].alight
    start, end = calls[board], calls[alight]
    loading = handling_steps(calls, board, start.loaded + amount, 0, step_s)
    unloading = handling_steps(calls, alight, 0, end.unloaded + amount, step_s)
    departure, arrival = _likely_times(world, leg)
    # Past its first call, a train can wait for its freight.
    latest = (
        record.start_high + start.departure_offset if board == record.first_call else start.departure_high
    )
    earliest = min(record.start_low, record.start_high) + end.arrival_offset
    before, after = shift - loading, shift + unloading
    return OfferEstimate(departure + before, latest + before), OfferEstimate(
        arrival + after, earliest + after
    )
