"""Gathers the formulas' numbers, from the question or from a problem, and applies them."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from railweave_service.capacity.estimating.formulas import Overtaking, max_paths
from railweave_service.capacity.estimating.trial import trial_problem
from railweave_service.capacity.findings import CapacityCode
from railweave_service.capacity.questions import EstimateQuestion
from railweave_service.capacity.spans import covered_s, repeated
from railweave_service.capacity.validation import Known, missing, route_errors
from railweave_service.checking.headways import Headways
from railweave_service.domain.findings import Code, Finding, refuse
from railweave_service.domain.network import Ends, Network
from railweave_service.domain.problem import DAY_S, Problem, Station, Train
from railweave_service.domain.validation.sizes import over_limit
from railweave_service.domain.wording import quoted

MOST_STATIONS = 1000
# Only differences matter, so a corridor that is given by them may have any running times.
_ANY_RUN_S = 600


class Estimate(NamedTuple):
    headway_s: int
    maintenance_s: int
    max_paths: int
    overtaking: Overtaking | None
    trial: Problem | None
    warnings: tuple[Finding, ...] = ()


def estimate(question: EstimateQuestion, problem: Problem | None = None) -> Estimate:
    """Raises InvalidRequestError."""
    if problem is None:
        refuse(_number_errors(question))
        stations = [Station(id=str(number + 1)) for number in range(len(question.differences_s) + 1)]
        return _applied(question, stations, [_ANY_RUN_S] * len(question.differences_s))
    corridor = _Corridor(Network(problem), problem.period_s, question)
    refuse(corridor.errors())
    numbers = corridor.numbers()
    refuse(_range_errors(numbers))
    result = _applied(numbers, corridor.stations(), corridor.running_s(question.fast_type))
    return result._replace(warnings=tuple(corridor.warnings()))


def _applied(numbers: EstimateQuestion, stations: Sequence[Station], fast_s: Sequence[int]) -> Estimate:
    assert numbers.headway_s
    headway_s, maintenance_s = numbers.headway_s, numbers.maintenance_s or 0
    overtaking = trial = None
    if numbers.differences_s:
        safety_s = numbers.arrival_safety_s or 0, numbers.departure_safety_s or 0
        overtaking = Overtaking(headway_s, *safety_s, numbers.differences_s)
        trial = trial_problem(overtaking, stations, fast_s)
    return Estimate(headway_s, maintenance_s, max_paths(headway_s, maintenance_s), overtaking, trial)


def _number_errors(question: EstimateQuestion) -> Iterator[Finding]:
    for name in ("stations", "slow_type", "fast_type"):
        if getattr(question, name):
            yield Finding.of(
                Code.CONFLICTING_FIELDS, name, None, "It refers to a problem, and there is none."
            )
    if question.headway_s is None:
        yield missing("headway_s", "Give it, or a problem to take it from.")
    for name in ("arrival_safety_s", "departure_safety_s"):
        if question.differences_s and getattr(question, name) is None:
            yield missing(name, "With a fast train it is needed; write 0 if trains really need no gap.")


def _range_errors(numbers: EstimateQuestion) -> Iterator[Finding]:
    """Of the numbers that were taken from a problem."""
    if not numbers.headway_s:
        message = "The corridor's headways are all 0, and the formulas divide by H. Give it."
        yield Finding.of(Code.NOT_POSITIVE, "headway_s", 0, message)
    for name in ("headway_s", "arrival_safety_s", "departure_safety_s"):
        yield from over_limit(name, getattr(numbers, name) or 0, DAY_S, "seconds of headway")
    yield from over_limit("slow_type", max(numbers.differences_s, default=0), DAY_S, "seconds of difference")
    for (start, end), difference_s in zip(pairwise(numbers.stations), numbers.differences_s, strict=False):
        if difference_s < 0:
            message = (
                f"From {quoted(start)} to {quoted(end)}, {quoted(numbers.fast_type)} takes {-difference_s} s "
                f"longer than {quoted(numbers.slow_type)}. The formulas need a train that is nowhere slower."
            )
            yield Finding.of(Code.NEGATIVE_NUMBER, "fast_type", numbers.fast_type, message)


class _Corridor:
    def __init__(self, network: Network, period_s: int | None, question: EstimateQuestion) -> None:
        self._network, self._period_s, self._question = network, period_s, question
        self._runs: list[Ends] = list(pairwise(question.stations))

    def errors(self) -> Iterator[Finding]:
        network, question = self._network, self._question
        if question.differences_s:
            message = "With a problem, the differences come from slow_type and fast_type. Leave them out."
            yield Finding.of(Code.CONFLICTING_FIELDS, "differences_s", None, message)
        yield from route_errors(network, [("stations", question.stations)])
        if not question.slow_type:
            yield missing("slow_type", "Give the id of a train type.")
        known = Known(Code.UNKNOWN_TRAIN_TYPE, network.types, "problem.train_types")
        for field, name in (("slow_type", question.slow_type), ("fast_type", question.fast_type)):
            if name:
                yield from known.errors(field, name)
            times = network.running_times(Train(id="any", type=name, calls=()))
            lacking = [ends for ends in self._runs if ends in network.sections and ends not in times]
            if lacking and name in network.types:
                start, end = map(quoted, lacking[0])
                message = f"Type {quoted(name)} has no running time from {start} to {end}."
                yield Finding.of(Code.MISSING_RUNNING_TIME, field, name, message)

    def warnings(self) -> Iterator[Finding]:
        if single := [ends for ends in self._runs if self._network.sections[ends].single_track]:
            start, end = map(quoted, single[0])
            message = f"{start} to {end} is single track, and the formulas know no opposing trains."
            yield CapacityCode.SINGLE_TRACK.at("stations", message)

    def stations(self) -> list[Station]:
        return [self._network.stations[name] for name in self._question.stations]

    def running_s(self, kind: str) -> list[int]:
        times = self._network.running_times(Train(id="any", type=kind, calls=()))
        return [times[ends].planned_s for ends in self._runs] if kind else []

    def numbers(self) -> EstimateQuestion:
        """The question, with the problem's numbers wherever it has none."""
        question, headways = self._question, Headways(self._network)
        slow, fast = question.slow_type, question.fast_type
        passing, waiting, passes = (slow, False, False), (slow, True, True), (fast, False, False)
        closures = [
            (c.start_s, c.end_s)
            for run in self._runs
            for c in self._network.sections[run].closures
            if c.toward in ("", run[1])
        ]
        found = {
            "headway_s": max(max(headways[ends].between(passing, passing)) for ends in self._runs),
            "maintenance_s": covered_s(repeated(closures, self._period_s, 0, DAY_S)),
        }
        differences_s: tuple[int, ...] = ()
        if fast:
            found["arrival_safety_s"] = max(headways[run].between(waiting, passes)[1] for run in self._runs)
            found["departure_safety_s"] = max(headways[run].between(passes, waiting)[0] for run in self._runs)
            differences_s = tuple(map(int.__sub__, self.running_s(slow), self.running_s(fast)))
        unset = {name: value for name, value in found.items() if getattr(question, name) is None}
        return question.model_copy(update={**unset, "differences_s": differences_s})
