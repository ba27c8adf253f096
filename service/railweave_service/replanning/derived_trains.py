"""The trains of a re-plan: the published ones from where they are now, and the added ones.

A shift is paid for at each event, so a route with fewer events would be the cheaper way to be late. A train's
other routes are therefore priced so that lateness costs as much on each as on the published one.
"""

from collections.abc import Sequence
from typing import TypeVar

from railweave_service.domain.problem import (
    MAX_INT32,
    NO_WINDOW,
    Alternative,
    Call,
    Horizon,
    Problem,
    Stop,
    Train,
    TrainType,
)
from railweave_service.replanning.changes import ChangePrices, Changes
from railweave_service.replanning.live_trains import LiveTrain
from railweave_service.replanning.paces import Paces, Slowdowns
from railweave_service.replanning.situation import Situation

Owner = TypeVar("Owner", Train, TrainType)

# An event that a route has no place for counts as at least this late, for the delays that cannot be foreseen.
_LEAST_LATE_S = 600
_SIDES = "arrival", "departure"


def with_costs_weighted(problem: Problem, changes: Changes) -> tuple[Problem, Changes]:
    """A route's price is written as its cost, which counts in full only under an operating_cost of 1."""
    weight = problem.weights.operating_cost
    if weight == 1 or not (changes.allow_diversions or any(train.alternatives for train in problem.trains)):
        return problem, changes

    def weighted(owner: Owner, name: str) -> Owner:
        listed = (each.model_copy(update={"cost": each.cost * weight}) for each in getattr(owner, name))
        return owner.model_copy(update={name: tuple(listed)})

    update = {
        "train_types": tuple(weighted(each, "formations") for each in problem.train_types),
        "trains": tuple(weighted(each, "alternatives") for each in problem.trains),
        "weights": problem.weights.model_copy(update={"operating_cost": 1.0}),
    }
    added = tuple(weighted(each, "alternatives") for each in changes.added_trains)
    return problem.model_copy(update=update), changes.model_copy(update={"added_trains": added})


def priced_alternative(
    listed: Alternative,
    trip: LiveTrain,
    own: Sequence[Call],
    other: LiveTrain,
    route: Sequence[Call],
    prices: ChangePrices,
) -> Alternative:
    """`own` and `route` are the new calls of `trip` and `other`. `listed` has the id and the least cost."""
    calls, priced = list(route), _priced(route)
    surplus = len(priced) - len(_priced(own))
    # Where it differs from the published route: off it, or at the end of a run that is not published.
    differing = [at for at, was in enumerate(other.was) if was is None or at in other.new_runs]
    first, last = (differing[0], differing[-1]) if differing else (0, len(calls) - 1)
    off_route = [event for event in priced if other.was[event // 2] is None]
    # The departures go first, so that every station keeps a time for as long as can be.
    dropped = sorted(off_route, key=lambda event: (-(event % 2), event // 2 % 2))[: max(surplus, 0)]
    spare = sorted(
        set(range(max(2 * first, len(other.past_s)), 2 * len(calls))) - {*priced, *other.unpriced},
        key=lambda event: abs(event - 2 * last),
    )[: max(-surplus, 0)]
    for event in (*dropped, *spare):
        preferred_s = None if event in dropped else other.published_s[event]
        calls[event // 2] = with_window(calls[event // 2], _SIDES[event % 2], preferred_s=preferred_s)
    late_s = max(other.expected_s[2 * last] - other.published_s[2 * last], _LEAST_LATE_S)
    unpriced = max(-surplus, 0) - len(spare)
    service = unpriced * late_s * prices.shift + _missed_stops(trip, other) * prices.missed_stop
    cost = max(listed.cost, prices.diversion + service * trip.train.importance)
    return Alternative(id=listed.id, calls=tuple(calls), cost=cost)


def _missed_stops(trip: LiveTrain, other: LiveTrain) -> int:
    kept = {was for was, call in zip(other.was, other.train.calls, strict=True) if _is_served(call)}
    return sum(
        _is_served(call) and was not in kept for was, call in zip(trip.was, trip.train.calls, strict=True)
    )


def _is_served(call: Call) -> bool:
    return call.stop is Stop.REQUIRED and (call.picks_up or call.sets_down)


def _priced(calls: Sequence[Call]) -> list[int]:
    windows = (window for call in calls for window in (call.arrival, call.departure))
    return [event for event, window in enumerate(windows) if window and window.preferred_s is not None]


def with_window(call: Call, side: str, **times_s: int | None) -> Call:
    """With these times in the window of its "arrival" or its "departure"."""
    window = (getattr(call, side) or NO_WINDOW).model_copy(update=times_s)
    return call.model_copy(update={side: None if window == NO_WINDOW else window})


def published_train(
    trip: LiveTrain,
    others: Sequence[tuple[Alternative, LiveTrain]],
    situation: Situation,
    slowdowns: Slowdowns,
    paces: Paces,
) -> Train:
    """`others` are the routes that are open to it."""
    train, changes = trip.train, situation.changes
    trips = [trip, *(other for _, other in others)]
    slowed = [(each.train.calls, slowdowns.extras_s(train.id, each.train.calls, each)) for each in trips]
    type_id, paced = paces.paced(train, slowed, is_published=True)
    own, *routes = (
        each.calls(calls, keeps_pins=not changes.release_pins, may_wait_anywhere=changes.allow_extra_stops)
        for each, calls in zip(trips, paced, strict=True)
    )
    alternatives = (
        priced_alternative(listed, trip, own, other, route, changes.prices)
        for (listed, other), route in zip(others, routes, strict=True)
    )
    must_run = trip.is_pinned or trip.pinned_s or trip.past_s
    return train.model_copy(
        update={
            "type": type_id,
            "calls": tuple(own),
            "alternatives": tuple(alternatives),
            "formation": trip.path.formation,
            "cancel_penalty": None if must_run else changes.prices.cancellation,
        }
    )


def added_train(
    train: Train, horizon: Horizon, end_s: int | None, slowdowns: Slowdowns, paces: Paces
) -> Train:
    """It keeps to the horizon as it was. `end_s` is that of a timetable that repeats."""
    routes = [
        _within(each, horizon, end_s) for each in (train.calls, *(each.calls for each in train.alternatives))
    ]
    slowed = [(calls, slowdowns.extras_s(train.id, calls, None)) for calls in routes]
    type_id, (own, *others) = paces.paced(train, slowed, is_published=False)
    alternatives = (
        each.model_copy(update={"calls": tuple(calls)})
        for each, calls in zip(train.alternatives, others, strict=True)
    )
    return train.model_copy(
        update={"type": type_id, "calls": tuple(own), "alternatives": tuple(alternatives)}
    )


def _within(route: Sequence[Call], horizon: Horizon, end_s: int | None) -> list[Call]:
    calls = list(route)
    if calls and (arrival := calls[-1].arrival or NO_WINDOW).latest_s is None:
        calls[-1] = with_window(calls[-1], "arrival", latest_s=max(horizon.end_s, arrival.earliest_s or 0))
    if calls and end_s is not None:
        first = calls[0].departure or NO_WINDOW
        if first.earliest_s is None and (first.latest_s or horizon.start_s) >= horizon.start_s:
            calls[0] = with_window(calls[0], "departure", earliest_s=horizon.start_s)
        last = calls[-1].departure or NO_WINDOW
        latest_s = min(end_s, MAX_INT32 if last.latest_s is None else last.latest_s)
        calls[-1] = with_window(calls[-1], "departure", latest_s=latest_s)
    return calls
