"""Keeps the horizon within its limit, and each term of the objective exact in a double."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from railweave_service.domain.days import WHOLE_WEEK, has_days
from railweave_service.domain.detailed_calls import DetailedCalls
from railweave_service.domain.findings import Code
from railweave_service.domain.limits import Limits
from railweave_service.domain.problem import (
    DAY_S,
    MAX_EXACT,
    MAX_INT32,
    DemandKind,
    Horizon,
    Problem,
    Weights,
)
from railweave_service.domain.validation.review import Review
from railweave_service.domain.validation.sizes import over_limit

_LATEST_END_S = MAX_INT32 - DAY_S


class LargestTerm(NamedTuple):
    """The most that one thing can add to the objective, and the field that is most to blame for it."""

    most: float
    field: str
    value: float
    meaning: str


def check_magnitudes(review: Review, terms: Iterable[LargestTerm], limits: Limits) -> None:
    _check_horizon(review, limits)
    _check_terms(review, terms)


def _check_horizon(review: Review, limits: Limits) -> None:
    horizon = review.problem.horizon
    length_s = horizon.end_s - horizon.start_s
    field = "problem.horizon.end_s"
    too_long = over_limit(field, length_s, limits.max_horizon_s, "seconds of horizon")
    if too_long and review.is_sound("problem.horizon.start_s"):
        review.error(Code.LIMIT_EXCEEDED, field, horizon.end_s, too_long[0].message)
    elif horizon.end_s > _LATEST_END_S:
        message = (
            f"end_s is {horizon.end_s}. It must be at most {_LATEST_END_S:,}: a train may hold its last "
            "track for a day longer, and times have 32 bits."
        )
        review.error(Code.TIME_OVERFLOW, field, horizon.end_s, message)


def _check_terms(review: Review, terms: Iterable[LargestTerm]) -> None:
    for most, field, value, meaning in chain(terms, _cost_terms(review.problem)):
        if most > MAX_EXACT:
            message = (
                f"{meaning} could come to {most:.3g}. Above 2^53 ({MAX_EXACT:.3g}) the objective is not "
                "exact: scale the weights, costs and penalties down."
            )
            review.error(Code.OBJECTIVE_OVERFLOW, field, value, message, cause=field)


def time_and_demand_terms(review: Review) -> Iterator[LargestTerm]:
    problem = review.problem
    weights, horizon = problem.weights, problem.horizon
    most = weights.makespan * horizon.end_s
    yield LargestTerm(most, "problem.weights.makespan", weights.makespan, "makespan x the horizon's end")
    length_s = horizon.end_s - horizon.start_s
    for index, train in enumerate(problem.trains):
        field = f"problem.trains[{index}].importance"
        deviation_s = max(_most_deviation_s(r.detailed_calls, horizon) for r in review.routes_by_train[index])
        for name, seconds in (("travel_time", length_s), ("deviation", deviation_s)):
            yield _weighted(weights, name, field, train.importance, seconds, "importance x seconds")
    journey_s = _longest_journey_s(problem) if weights.passenger_time else 0
    for index, demand in enumerate(problem.demands):
        if journey_s and demand.kind is DemandKind.PASSENGER:
            field = f"problem.demands[{index}].amount"
            yield _weighted(weights, "passenger_time", field, demand.amount, journey_s, "amount x seconds")
        if penalty := demand.unserved_penalty:
            field = f"problem.demands[{index}].unserved_penalty"
            yield LargestTerm(penalty * demand.amount, field, penalty, "unserved_penalty x amount")
        if (penalty := demand.late_penalty) and demand.due_s is not None:
            minutes = max(0, horizon.end_s + DAY_S - demand.due_s) / 60
            field = f"problem.demands[{index}].late_penalty"
            yield LargestTerm(
                penalty * demand.amount * minutes, field, penalty, "late_penalty x amount x minutes"
            )


def _longest_journey_s(problem: Problem) -> int:
    """With a change at every station that allows one, and what those feel like."""
    length_s = problem.horizon.end_s - problem.horizon.start_s
    cycle_s = (problem.period_s or 0) * (len(WHOLE_WEEK) if has_days(problem) else 1)
    transfers_s = [s.passenger_transfer_s for s in problem.stations if s.passenger_transfer_s is not None]
    # Where the timetable repeats, each change can lead to a later repetition.
    onward_s = sum(transfer_s + cycle_s + length_s for transfer_s in transfers_s) if cycle_s else 0
    return length_s + onward_s + len(transfers_s) * problem.weights.change_s


def _cost_terms(problem: Problem) -> Iterator[LargestTerm]:
    for index, train_type in enumerate(problem.train_types):
        for position, formation in enumerate(train_type.formations):
            field = f"problem.train_types[{index}].formations[{position}].cost"
            yield _weighted(problem.weights, "operating_cost", field, formation.cost, 1, "cost")
    for index, train in enumerate(problem.trains):
        for position, alternative in enumerate(train.alternatives):
            field = f"problem.trains[{index}].alternatives[{position}].cost"
            yield _weighted(problem.weights, "operating_cost", field, alternative.cost, 1, "cost")


def _weighted(weights: Weights, name: str, field: str, value: float, times: int, meaning: str) -> LargestTerm:
    weight = getattr(weights, name)
    most = weight * value * times
    if weight >= value:
        field, value = f"problem.weights.{name}", weight
    return LargestTerm(most, field, value, f"{name} x {meaning}")


def _most_deviation_s(calls: DetailedCalls, horizon: Horizon) -> int:
    middle_s = (horizon.start_s + horizon.end_s) // 2
    reach_s = horizon.end_s + DAY_S - middle_s
    return sum(
        abs(window.preferred_s - middle_s) + reach_s
        for _, call in calls
        for window in (call.arrival, call.departure)
        if window and window.preferred_s is not None
    )
