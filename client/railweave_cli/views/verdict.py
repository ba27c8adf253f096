"""What the service finds in a problem or a timetable."""

from collections.abc import Iterator, Sequence
from itertools import islice

from rich.text import Text

from railweave.dispatching import CheckDispatchResponse
from railweave.lines import expand
from railweave.v1.check_pb2 import CheckResponse, Violation
from railweave.v1.problem_pb2 import Problem
from railweave.v1.solve_pb2 import Result
from railweave.v1.timetable_pb2 import Timetable
from railweave.wording import counted
from railweave.wording.answers import Answers
from railweave.wording.outcomes import missing_text
from railweave_cli.terminal import plain
from railweave_cli.views.layout import clock_for, heading, remark, table
from railweave_cli.views.outcome import answer_lines, objective_lines
from railweave_cli.views.passengers import passenger_lines


def problem_size(problem: Problem) -> str:
    counts = {"line": len(problem.lines), "train": len(expand(problem).trains)}
    counts |= {noun: len(getattr(problem, f"{noun}s")) for noun in ("station", "section", "demand")}
    return ", ".join(counted(count, noun) for noun, count in counts.items() if count) or "it is empty"


def verdict_lines(
    problem: Problem, timetable: Timetable, verdict: CheckResponse, result: Result | None = None
) -> Iterator[Text]:
    answers = answer_lines(Answers(expand(problem), timetable, verdict, result))
    if verdict.valid:
        yield Text.assemble(("Valid", "bold green"), ": the timetable keeps all the rules.")
        yield from answers
        yield from passenger_lines(problem, timetable, verdict.passengers, full=False)
        yield from objective_lines(verdict.objective, verdict.objective_parts)
    else:
        yield from islice(answers, 1, None)
        yield from _violations(verdict.violations)
        yield from _invalid(verdict)


def _violations(violations: Sequence[Violation]) -> Iterator[Text]:
    if not violations:
        return
    clock = clock_for(each.time_s for each in violations)
    rows = [
        (
            plain(clock(each.time_s) if each.HasField("time_s") else "", "cyan"),
            plain(each.rule, "bold red"),
            plain(missing_text(each), "bold"),
            each.message,
        )
        for each in violations
    ]
    if meanings := {each.rule: each.meaning for each in violations if each.meaning}:
        yield from heading("Rules that it breaks")
        yield from table((), sorted(meanings.items(), key=lambda rule: (len(rule[0]), rule[0])))
    yield from heading("Violations")
    yield from table(("When", "Rule", "Off by", "What is wrong"), rows, right=(2,))


def violation_lines(verdict: CheckDispatchResponse) -> Iterator[Text]:
    if rows := [(plain(violation.rule, "bold red"), violation.message) for violation in verdict.violations]:
        yield from table((), rows)
    yield from _invalid(verdict)


def _invalid(verdict: CheckResponse | CheckDispatchResponse) -> Iterator[Text]:
    if more := verdict.violation_count - len(verdict.violations):
        yield remark(f"and {more:,} more")
    yield Text()
    yield Text.assemble(("Invalid", "bold red"), f": {counted(verdict.violation_count, 'violation')}.")
