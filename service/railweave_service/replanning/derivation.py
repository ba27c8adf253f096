"""The problem of a re-plan."""

import re
from dataclasses import replace
from typing import NamedTuple

from railweave_service.domain.findings import Finding, refuse
from railweave_service.domain.limits import DEFAULT_LIMITS, Limits
from railweave_service.domain.problem import DAY_S, MAX_INT32, Horizon, Problem, Weights
from railweave_service.domain.subsets import with_trains
from railweave_service.domain.timetable import Timetable
from railweave_service.domain.validation import problem_errors
from railweave_service.replanning.changes import Changes
from railweave_service.replanning.demands import replanned_demands
from railweave_service.replanning.lateness import take_lateness
from railweave_service.replanning.links import with_links_to_come
from railweave_service.replanning.midnight import midnight_errors
from railweave_service.replanning.pins import take_pins
from railweave_service.replanning.published import examine_published
from railweave_service.replanning.sections import Slowdowns, closed_sections
from railweave_service.replanning.situation import Situation
from railweave_service.replanning.trains import added_train, published_train
from railweave_service.replanning.unrolling import unrolled
from railweave_service.replanning.withdrawals import withdraw_trains

# Of the price of a shift. Less than all of it, so that no published train gains by moving.
_TRAVEL_SHARE = 0.5
_LISTED = re.compile(r"problem\.(trains|demands)\[([0-9]+)\]")


class Replan(NamedTuple):
    problem: Problem
    start: Timetable
    warnings: list[Finding]
    superseded: Timetable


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
    refuse(midnight_errors(situation, horizon))
    take_lateness(situation)
    withdraw_trains(situation)
    take_pins(situation)
    if end_s is not None:
        situation.end_by(end_s)
    carriage = replanned_demands(situation, published.loads)
    linked = with_links_to_come(situation.problem, situation.trips)
    slowdowns = Slowdowns(situation)
    trains = (
        *(published_train(trip, situation, slowdowns) for trip in situation.trips.values()),
        *(added_train(train, horizon, end_s, slowdowns) for train in changes.added_trains),
    )
    derived = linked.model_copy(
        update={
            "now_s": situation.now_s,
            "horizon": _longer(problem.horizon, limits),
            "sections": tuple(closed_sections(situation)),
            "trains": trains,
            "demands": (*carriage.demands, *changes.added_demands),
            "connections": (*linked.connections, *dict.fromkeys(carriage.transfers.connections)),
            "orders": with_trains(problem, trains).orders,
            "weights": _weights(problem.weights, changes),
        }
    )
    kept = {"trains": len(situation.trips), "demands": len(carriage.demands)}
    refuse(situation.errors or (_relocated(error, kept) for error in problem_errors(derived, limits)))
    start = Timetable(
        tuple(trip.path for trip in situation.trips.values()),
        tuple(carriage.loads),
    )
    lost = tuple(load for load in published.loads if load.train not in situation.trips)
    return Replan(derived, start, warnings, Timetable(loads=lost))


def _weights(published: Weights, changes: Changes) -> Weights:
    update = {
        "makespan": 0.0,
        "travel_time": _TRAVEL_SHARE * changes.prices.shift * bool(changes.added_trains),
        "deviation": changes.prices.shift,
        "track_change": changes.prices.track_change,
    }
    return published.model_copy(update=update)


def _longer(horizon: Horizon, limits: Limits) -> Horizon:
    """A late train must still arrive."""
    end_s = min(horizon.end_s + DAY_S, horizon.start_s + limits.max_horizon_s, MAX_INT32 - DAY_S)
    return Horizon(start_s=horizon.start_s, end_s=end_s)


def _relocated(error: Finding, kept: dict[str, int]) -> Finding:
    """An error of the derived problem, at the change that caused it."""
    if (match := _LISTED.match(error.field)) and (index := int(match[2]) - kept[match[1]]) >= 0:
        return replace(error, field=f"changes.added_{match[1]}[{index}]{error.field[match.end() :]}")
    return replace(error, field="changes", message=f"In the derived {error.field}: {error.message}")
