"""From a question to its answer."""

from collections.abc import Iterator
from typing import NamedTuple

from railweave_service.checking import Checker
from railweave_service.domain.findings import Code, Finding
from railweave_service.domain.limits import DEFAULT_LIMITS, Limits
from railweave_service.domain.problem import Problem
from railweave_service.domain.timetable import Timetable
from railweave_service.domain.validation.collector import Collector
from railweave_service.simulation.figures import DelayReport
from railweave_service.simulation.improving import Improvement, improve
from railweave_service.simulation.question import Question, check_question
from railweave_service.simulation.simulator import Simulator


class Answer(NamedTuple):
    # Of the improved timetable, if there is one.
    findings: DelayReport
    before: DelayReport
    improvement: Improvement | None
    warnings: tuple[Finding, ...]


def answer(
    problem: Problem, timetable: Timetable, question: Question, limits: Limits = DEFAULT_LIMITS
) -> Answer:
    check_question(found := Collector(), question, problem)
    found.add(_violation_errors(problem, timetable, limits))
    found.refuse()
    simulator = Simulator(problem, timetable, question)
    improvement = None if question.improve is None else improve(problem, timetable, simulator)
    findings = before = simulator.run()
    if improvement and improvement.timetable != timetable:
        findings = Simulator(problem, improvement.timetable, question).run()
    message = (
        "Trains are still late in the last period that was simulated, so the sums leave some delay out. "
        "The timetable may have too little slack ever to recover."
    )
    persists = Finding.of(Code.DELAY_PERSISTS, "timetable", None, message)
    return Answer(findings, before, improvement, (persists,) * findings.persists)


def _violation_errors(problem: Problem, timetable: Timetable, limits: Limits) -> Iterator[Finding]:
    """Trains that are already in each other's way have no order to keep."""
    for each in Checker(problem).check(timetable, max_violations=max(1, limits.max_violations)).violations:
        message = f"Only a valid timetable can be simulated, and this one breaks {each.rule}: {each.message}"
        yield Finding.of(Code.UNUSABLE_TIMETABLE, "timetable", None, message)
