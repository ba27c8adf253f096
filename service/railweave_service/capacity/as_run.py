"""A problem and its timetable with nothing left to infer: one route for each train, one line for each run."""

from railweave_service.capacity.validation import violation_errors
from railweave_service.checking.lines import LineRules, Lines
from railweave_service.checking.paths import match_paths
from railweave_service.checking.report import Report
from railweave_service.domain.alternatives import as_routed, routes_taken
from railweave_service.domain.findings import refuse
from railweave_service.domain.limits import Limits
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Problem
from railweave_service.domain.timetable import Path, Timetable


def as_run(
    problem: Problem, timetable: Timetable, max_violations: int = Limits.max_violations
) -> tuple[Problem, Timetable]:
    """A run names its section exactly where there are several. Raises InvalidRequestError."""
    network = Network(problem)
    report = Report(max_violations, network)
    paths = match_paths({train.id: train for train in problem.trains}, timetable, report)
    refuse(violation_errors(report.violations))
    lines = LineRules(problem, network).check(paths, report)
    if any(line.section is None for own in lines.values() for line in own.values()):
        refuse(violation_errors(report.violations))
    named = tuple(_on_lines(path, lines.get(path.train, {})) for path in timetable.paths)
    return as_routed(problem, routes_taken(timetable)), timetable._replace(paths=named)


def _on_lines(path: Path, lines: Lines) -> Path:
    calls = list(path.calls)
    for index, line in lines.items():
        calls[index] = calls[index]._replace(section=line.name, wrong_line=line.is_wrong)
    return path._replace(calls=tuple(calls), alternative="")
