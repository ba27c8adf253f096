"""Gathers the formulas' numbers, from the question or from a problem, and applies them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from railweave_service.capacity.estimating.corridor import Corridor
from railweave_service.capacity.estimating.formulas import Overtaking, max_paths, trial_problem
from railweave_service.capacity.questions import EstimateQuestion
from railweave_service.capacity.validation import missing
from railweave_service.domain.findings import Code, Finding
from railweave_service.domain.problem import DAY_S, Problem, Station
from railweave_service.domain.validation.collector import Collector
from railweave_service.domain.wording import quoted

# Only differences matter, so a corridor that is given by them may have any running times.
_ANY_RUN_S = 600


class LineEstimate(NamedTuple):
    sections: tuple[str, ...]
    headway_s: int
    maintenance_s: int
    max_paths: int


class CapacityEstimate(NamedTuple):
    headway_s: int
    maintenance_s: int
    max_paths: int
    overtaking: Overtaking | None
    trial: Problem | None
    warnings: tuple[Finding, ...] = ()
    lines: tuple[LineEstimate, ...] = ()


def estimate(question: EstimateQuestion, problem: Problem | None = None) -> CapacityEstimate:
    """Raises InvalidRequestError."""
    found = Collector()
    if problem is None:
        _check_given(found, question)
        found.refuse()
        stations = [Station(id=str(number + 1)) for number in range(len(question.differences_s) + 1)]
        return _applied(question, stations, [_ANY_RUN_S] * len(question.differences_s))
    corridor = Corridor(problem, question)
    corridor.validate()
    first, *others = corridor.lines
    numbers = [corridor.numbers(first), *(corridor.numbers(line, with_fast=False) for line in others)]
    for own in numbers:
        _check_taken(found, own)
        found.refuse()
    result = _applied(numbers[0], corridor.stations(), corridor.running_s(question.fast_type, first))
    lines = tuple(map(_line_estimate, numbers))
    return result._replace(
        max_paths=sum(line.max_paths for line in lines),
        warnings=tuple(corridor.warnings()),
        lines=lines if lines[0].sections else (),
    )


def _line_estimate(numbers: EstimateQuestion) -> LineEstimate:
    assert numbers.headway_s
    terms = numbers.headway_s, numbers.maintenance_s or 0
    return LineEstimate(numbers.sections, *terms, max_paths(*terms))


def _applied(
    numbers: EstimateQuestion, stations: Sequence[Station], fast_s: Sequence[int]
) -> CapacityEstimate:
    assert numbers.headway_s
    headway_s, maintenance_s = numbers.headway_s, numbers.maintenance_s or 0
    overtaking = trial = None
    if numbers.differences_s:
        safety_s = numbers.arrival_safety_s or 0, numbers.departure_safety_s or 0
        overtaking = Overtaking(headway_s, *safety_s, numbers.differences_s)
        trial = trial_problem(overtaking, stations, fast_s)
    return CapacityEstimate(headway_s, maintenance_s, max_paths(headway_s, maintenance_s), overtaking, trial)


def _check_given(found: Collector, question: EstimateQuestion) -> None:
    for name in ("stations", "sections", "slow_type", "fast_type"):
        if getattr(question, name):
            found.error(Code.CONFLICTING_FIELDS, name, None, "It refers to a problem, and there is none.")
    if question.headway_s is None:
        found.add([missing("headway_s", "Give it, or a problem to take it from.")])
    for name in ("arrival_safety_s", "departure_safety_s"):
        if question.differences_s and getattr(question, name) is None:
            found.add(
                [missing(name, "With a fast train it is needed; write 0 if trains really need no gap.")]
            )


def _check_taken(found: Collector, numbers: EstimateQuestion) -> None:
    """The numbers that were taken from a problem."""
    if not numbers.headway_s:
        message = "The corridor's headways are all 0, and the formulas divide by H. Give it."
        found.error(Code.NOT_POSITIVE, "headway_s", 0, message)
    for name in ("headway_s", "arrival_safety_s", "departure_safety_s"):
        found.within_limit(name, getattr(numbers, name) or 0, DAY_S, "seconds of headway")
    found.within_limit("slow_type", max(numbers.differences_s, default=0), DAY_S, "seconds of difference")
    for (start, end), difference_s in zip(pairwise(numbers.stations), numbers.differences_s, strict=False):
        if difference_s < 0:
            message = (
                f"From {quoted(start)} to {quoted(end)}, {quoted(numbers.fast_type)} takes {-difference_s} s "
                f"longer than {quoted(numbers.slow_type)}. The formulas need a train that is nowhere slower."
            )
            found.error(Code.NEGATIVE_NUMBER, "fast_type", numbers.fast_type, message)
