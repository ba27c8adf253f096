"""The trains of a re-plan: the published ones from where they are now, and the added ones."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from railweave_service.domain.problem import MAX_INT32, NO_WINDOW, Call, Horizon, Running, Train
from railweave_service.replanning.sections import Slowdowns
from railweave_service.replanning.situation import Situation
from railweave_service.replanning.trips import Trip


def published_train(trip: Trip, situation: Situation, slowdowns: Slowdowns) -> Train:
    train, changes = trip.train, situation.changes
    extras_s = slowdowns.extras_s(train, trip)
    calls = trip.calls(keeps_pins=not changes.release_pins, may_wait_anywhere=changes.allow_extra_stops)
    calls = list(_without_supplements(train, calls, situation))
    must_run = trip.is_pinned or trip.pinned_s or trip.past_s
    return train.model_copy(
        update={
            "calls": slowdowns.slowed(train, calls, extras_s),
            "formation": trip.path.formation,
            "cancel_penalty": None if must_run else changes.prices.cancellation,
        }
    )


def _without_supplements(train: Train, calls: Sequence[Call], situation: Situation) -> Iterator[Call]:
    """So that it can make up time. The price of a shift keeps a punctual train at its published pace."""
    times = situation.network.running_times(train)
    yield calls[0]
    for before, call in pairwise(calls):
        own = call.running or times[before.station, call.station]
        if own.supplement_s:
            max_s = min(own.longest_s(situation.problem.time_step_s), MAX_INT32)
            call = call.model_copy(update={"running": Running(min_s=own.min_s, max_s=max_s)})
        yield call


def added_train(train: Train, horizon: Horizon, end_s: int | None, slowdowns: Slowdowns) -> Train:
    """It keeps to the horizon as it was. `end_s` is that of a timetable that repeats."""
    calls = list(train.calls)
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
    return train.model_copy(update={"calls": slowdowns.slowed(train, calls, slowdowns.extras_s(train, None))})
