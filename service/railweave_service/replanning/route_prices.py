"""Prices a train's other routes so that lateness costs as much on each as on the published one.

A shift is paid for at each event, so a route with fewer events would be the cheaper way to be late.
"""

from collections.abc import Sequence
from typing import TypeVar

from railweave_service.domain.problem import (
    NO_WINDOW,
    Alternative,
    Call,
    Problem,
    Stop,
    Train,
    TrainType,
    Window,
)
from railweave_service.replanning.changes import ChangePrices, Changes
from railweave_service.replanning.trips import Trip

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
    trip: Trip,
    own: Sequence[Call],
    other: Trip,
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
        _prefer(calls, event, None if event in dropped else other.published_s[event])
    late_s = max(other.expected_s[2 * last] - other.published_s[2 * last], _LEAST_LATE_S)
    unpriced = max(-surplus, 0) - len(spare)
    service = unpriced * late_s * prices.shift + _missed_stops(trip, other) * prices.missed_stop
    cost = max(listed.cost, prices.diversion + service * trip.train.importance)
    return Alternative(id=listed.id, calls=tuple(calls), cost=cost)


def _missed_stops(trip: Trip, other: Trip) -> int:
    kept = {was for was, call in zip(other.was, other.train.calls, strict=True) if _is_served(call)}
    return sum(
        _is_served(call) and was not in kept for was, call in zip(trip.was, trip.train.calls, strict=True)
    )


def _is_served(call: Call) -> bool:
    return call.stop is Stop.REQUIRED and (call.picks_up or call.sets_down)


def _priced(calls: Sequence[Call]) -> list[int]:
    windows = (window for call in calls for window in (call.arrival, call.departure))
    return [event for event, window in enumerate(windows) if window and window.preferred_s is not None]


def _prefer(calls: list[Call], event: int, time_s: int | None) -> None:
    call, side = calls[event // 2], _SIDES[event % 2]
    window: Window = (getattr(call, side) or NO_WINDOW).model_copy(update={"preferred_s": time_s})
    calls[event // 2] = call.model_copy(update={side: None if window == NO_WINDOW else window})
