"""Puts freight on two trains that meet where it may change (R21)."""

from railweave_service.timetabling.jit.chance import below, uniform
from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.jit.repetitions import shift_from
from railweave_service.timetabling.search.kernel.journal import LoadCalls, bring_in, change_load, other_ride
from railweave_service.timetabling.search.kernel.layout import NONE, NOTES_PER_LEG, UNREACHABLE, World
from railweave_service.timetabling.search.kernel.needs import handling_steps, refresh_needs
from railweave_service.timetabling.search.kernel.offers import (
    EARLIER_SHARE,
    REROUTING_PRICE,
    OfferEstimate,
    doubted,
    handling_times,
    offer_of,
)
from railweave_service.timetabling.search.kernel.repetitions import next_running_for, runs_for

# In units: where the cost is the same, freight goes direct.
_CHANGE_TIE = 1e-4
# Of each outbound leg, the notes hold its offer, the two starts of loading, the two ends of
# unloading, and the latest end that the demand allows.
_AMOUNT, _COST, _SHIFT, _LIKELY_START, _LAST_START, _LIKELY_END, _FIRST_END, _LIMIT = range(NOTES_PER_LEG)


@compiled
def serve_by_journey(world: World, demand: int, noise: float, rate: float, may_be_cut: bool) -> bool:
    """Loads the journey that costs least for a unit, if that is below `rate`. Returns whether it did."""
    state, wanted, calls = world.state[0], world.demands[demand], world.calls
    if not rate or world.loads[state.free_load].next_on_train == NONE:
        return False
    stage, ride, amount = NONE, LoadCalls(NONE, NONE, 0, NONE, NONE, 0), 0
    for inbound in range(wanted.first_stage, wanted.end_stage, 2):
        journey, units, own_rate = _best_pair(world, inbound, noise, rate)
        if units:
            stage, ride, amount, rate = inbound, journey, units, own_rate
    if stage == NONE:
        return False
    if may_be_cut and not below(world.state, 4):
        amount = 1 + below(world.state, amount)
    # Of two trains that miss each other, the one that is touched first gives way.
    if below(world.state, 2):
        stage, ride = stage + 1, other_ride(ride)
    for train in (calls[ride.board].train, calls[ride.other_board].train):
        bring_in(world, train)
    change_load(world, stage, ride, amount)
    refresh_needs(world, calls[ride.board].train)
    return True


@compiled
def _best_pair(world: World, inbound: int, noise: float, rate: float) -> tuple[LoadCalls, int, float]:
    """A journey, its amount or 0, and the cost of a unit."""
    state, legs, notes = world.state[0], world.legs, world.notes
    stage, onward = world.demands[inbound], world.demands[inbound + 1]
    limit = rate * world.demands[stage.whole].unserved
    count = onward.end_leg - onward.first_leg
    for index in range(count):
        _note_offer(world, inbound + 1, onward.first_leg + index, limit, NOTES_PER_LEG * index)
    best, best_amount = LoadCalls(NONE, NONE, 0, NONE, NONE, 0), 0
    may_hurry = bool(onward.period and uniform(world.state) < EARLIER_SHARE)
    for leg in range(stage.first_leg, stage.end_leg if count else 0):
        offer = offer_of(world, inbound, leg, limit)
        end = handling_times(world, leg, offer.amount, offer.shift)[1]
        ready = OfferEstimate(end.likely + stage.transfer, end.possible + stage.transfer)
        for index in range(count if offer.amount else 0):
            at, other = NOTES_PER_LEG * index, legs[onward.first_leg + index]
            amount = min(offer.amount, int(notes[at + _AMOUNT]))
            # Two trains of one set would each count on the formation that suits the other's present loads.
            if (
                not amount
                or world.trains[other.train].first_member == world.trains[legs[leg].train].first_member
            ):
                continue
            later, cost = _change(world, inbound + 1, other.train, at, amount, ready, may_hurry)
            cost += offer.cost + notes[at + _COST] + _CHANGE_TIE * state.unit
            own_rate = doubted(world, stage.whole, cost / amount, noise)
            if own_rate < rate and cost < UNREACHABLE:
                shift = int(notes[at + _SHIFT]) + later
                best = LoadCalls(
                    legs[leg].board, legs[leg].alight, offer.shift, other.board, other.alight, shift
                )
                best_amount, rate = amount, own_rate
        state.work += 4 * count
    return best, best_amount, rate


@compiled
def _note_offer(world: World, outbound: int, leg: int, limit: float, at: int) -> None:
    offer, notes, wanted = offer_of(world, outbound, leg, limit), world.notes, world.demands[outbound]
    start, end = handling_times(world, leg, offer.amount, offer.shift)
    alight = world.legs[leg].alight
    unloading = handling_steps(
        world.calls, alight, 0, world.calls[alight].unloaded + offer.amount, world.state[0].step_s
    )
    notes[at + _AMOUNT], notes[at + _COST], notes[at + _SHIFT] = offer.amount, offer.cost, offer.shift
    notes[at + _LIKELY_START], notes[at + _LAST_START] = start
    notes[at + _LIKELY_END], notes[at + _FIRST_END] = end
    notes[at + _LIMIT] = min(wanted.due, wanted.arrival_high + unloading)


@compiled
def _change(
    world: World, outbound: int, train: int, at: int, amount: int, ready: OfferEstimate, may_hurry: bool
) -> tuple[int, float]:
    """How much later than the noted repetition the freight goes on, and what the change adds to the cost."""
    period, missed = world.demands[outbound].period, ready.likely - int(world.notes[at + _LIKELY_START])
    first, noted = shift_from(missed, period) if period and missed > 0 else 0, int(world.notes[at + _SHIFT])
    later = next_running_for(world, outbound, train, noted + first) - noted if first else 0
    cost = _change_cost(world, outbound, at, amount, ready, later)
    is_in_time = world.notes[at + _LIKELY_END] + later <= world.notes[at + _LIMIT]
    if first and (may_hurry or not is_in_time) and runs_for(world, outbound, train, noted + first - period):
        sooner = _change_cost(world, outbound, at, amount, ready, first - period)
        if sooner < cost:
            return first - period, sooner
    return later, cost


@compiled
def _change_cost(
    world: World, outbound: int, at: int, amount: int, ready: OfferEstimate, later: int
) -> float:
    state, notes, wanted = world.state[0], world.notes, world.demands[outbound]
    if ready.possible > notes[at + _LAST_START] + later:
        return UNREACHABLE
    cost, missed = 0.0, ready.likely - notes[at + _LIKELY_START] - later
    if later:
        if notes[at + _FIRST_END] + later > notes[at + _LIMIT]:
            return UNREACHABLE
        end = notes[at + _LIKELY_END] + later
        cost = amount * wanted.late_price * min(later, max(0.0, end - wanted.late_from))
        missed = max(missed, end - notes[at + _LIMIT])
    if missed > 0:
        cost += REROUTING_PRICE * state.unit * (1 + missed / (10 * state.minute))
    return float(cost)
