"""The problem of a re-plan."""

import re
from dataclasses import replace
from typing import NamedTuple

from railweave_service.domain.findings import Finding, refuse
from railweave_service.domain.limits import DEFAULT_LIMITS, Limits
from railweave_service.domain.problem import DAY_S, MAX_INT32, NO_WINDOW, Horizon, Problem, Train, Weights
from railweave_service.domain.subsets import with_trains
from railweave_service.domain.timetable import Timetable
from railweave_service.domain.validation import problem_errors
from railweave_service.replanning.changes import Changes
from railweave_service.replanning.demands import replanned_demands
from railweave_service.replanning.journeys import Journey
from railweave_service.replanning.links import with_links_to_come
from railweave_service.replanning.published import examine_published
from railweave_service.replanning.sections import Slowdowns, closed_sections
from railweave_service.replanning.situation import Situation
from railweave_service.replanning.unrolling import unrolled

# Of the price of a shift. Less than all of it, so that no published train gains by moving.
_TRAVEL_SHARE = 0.5
_LISTED = re.compile(r"problem\.(trains|demands)\[([0-9]+)\]")


class Replan(NamedTuple):
    problem: Problem
    start: Timetable
    warnings: list[Finding]


def derive_replan(
    problem: Problem, published: Timetable, changes: Changes, limits: Limits = DEFAULT_LIMITS
) -> Replan:
    """`problem` must be validated. Raises InvalidRequestError."""
    warnings = examine_published(problem, published)
    horizon, end_s = problem.horizon, None
    if problem.period_s:
        problem, published, end_s, has_earlier_train = unrolled(problem, published, changes, limits)
        # An actual time lies before now.
        changes = changes.model_copy(update={"now_s": max(changes.now_s or 0, int(has_earlier_train))})
    situation = Situation(problem, published, changes)
    if end_s is not None:
        situation.end_by(end_s)
    carriage = replanned_demands(situation, published.loads)
    linked = with_links_to_come(situation.problem, situation.journeys)
    slowdowns = Slowdowns(situation)
    trains = (
        *(_published_train(journey, changes, slowdowns) for journey in situation.journeys.values()),
        *(_added_train(train, horizon, end_s, slowdowns) for train in changes.added_trains),
    )
    prices = changes.prices
    derived = linked.model_copy(
        update={
            "now_s": situation.now_s,
            "horizon": _longer(problem.horizon, limits),
            "sections": tuple(closed_sections(situation)),
            "trains": trains,
            "demands": (*carriage.demands, *changes.added_demands),
            "connections": (*linked.connections, *dict.fromkeys(carriage.transfers.connections)),
            "orders": with_trains(problem, trains).orders,
            "weights": Weights(
                travel_time=_TRAVEL_SHARE * prices.shift * bool(changes.added_trains),
                operating_cost=problem.weights.operating_cost,
                deviation=prices.shift,
                track_change=prices.track_change,
            ),
        }
    )
    kept = {"trains": len(situation.journeys), "demands": len(carriage.demands)}
    refuse(situation.errors or (_relocated(error, kept) for error in problem_errors(derived, limits)))
    start = Timetable(
        tuple(journey.path for journey in situation.journeys.values()),
        tuple(carriage.loads),
    )
    return Replan(derived, start, warnings)


def _published_train(journey: Journey, changes: Changes, slowdowns: Slowdowns) -> Train:
    train = journey.train
    extras_s = slowdowns.extras_s(train, journey)
    calls = journey.calls(keeps_pins=not changes.release_pins, may_wait_anywhere=changes.allow_extra_stops)
    must_run = journey.is_pinned or journey.pinned_s or journey.past_s
    return train.model_copy(
        update={
            "calls": slowdowns.slowed(train, calls, extras_s),
            "formation": journey.path.formation,
            "cancel_penalty": None if must_run else changes.prices.cancellation,
        }
    )


def _added_train(train: Train, horizon: Horizon, end_s: int | None, slowdowns: Slowdowns) -> Train:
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


def _longer(horizon: Horizon, limits: Limits) -> Horizon:
    """A late train must still arrive."""
    end_s = min(horizon.end_s + DAY_S, horizon.start_s + limits.max_horizon_s, MAX_INT32 - DAY_S)
    return Horizon(start_s=horizon.start_s, end_s=end_s)


def _relocated(error: Finding, kept: dict[str, int]) -> Finding:
    """An error of the derived problem, at the change that caused it."""
    if (match := _LISTED.match(error.field)) and (index := int(match[2]) - kept[match[1]]) >= 0:
        return replace(error, field=f"changes.added_{match[1]}[{index}]{error.field[match.end() :]}")
    return replace(error, field="changes", message=f"In the derived {error.field}: {error.message}")
