"""The trains of a re-plan: the published ones from where they are now, and the added ones."""

from collections.abc import Sequence

from railweave_service.domain.problem import MAX_INT32, NO_WINDOW, Alternative, Call, Horizon, Train
from railweave_service.replanning.paces import Paces
from railweave_service.replanning.route_prices import priced_alternative
from railweave_service.replanning.situation import Situation
from railweave_service.replanning.slowdowns import Slowdowns
from railweave_service.replanning.trips import Trip


def published_train(
    trip: Trip,
    others: Sequence[tuple[Alternative, Trip]],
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
        latest_s = max(horizon.end_s, arrival.earliest_s or 0)
        calls[-1] = calls[-1].model_copy(
            update={"arrival": arrival.model_copy(update={"latest_s": latest_s})}
        )
    if calls and end_s is not None:
        first = calls[0].departure or NO_WINDOW
        if first.earliest_s is None and (first.latest_s or horizon.start_s) >= horizon.start_s:
            calls[0] = calls[0].model_copy(
                update={"departure": first.model_copy(update={"earliest_s": horizon.start_s})}
            )
        last = calls[-1].departure or NO_WINDOW
        latest_s = min(end_s, MAX_INT32 if last.latest_s is None else last.latest_s)
        calls[-1] = calls[-1].model_copy(update={"departure": last.model_copy(update={"latest_s": latest_s})})
    return calls
