"""What the service finds in a problem or a timetable."""

from collections.abc import Iterator

from rich.text import Text

from railweave.dispatching import CheckDispatchResponse
from railweave.lines import expand
from railweave.v1.check_pb2 import CheckResponse
from railweave.v1.problem_pb2 import Problem
from railweave.v1.timetable_pb2 import Timetable
from railweave.wording import counted
from railweave_cli.terminal import plain
from railweave_cli.views.layout import remark, table
from railweave_cli.views.outcome import objective_lines
from railweave_cli.views.passengers import passenger_lines


def problem_size(problem: Problem) -> str:
    counts = {"line": len(problem.lines), "train": len(expand(problem).trains)}
    counts |= {noun: len(getattr(problem, f"{noun}s")) for noun in ("station", "section", "demand")}
    return ", ".join(counted(count, noun) for noun, count in counts.items() if count) or "it is empty"


def verdict_lines(problem: Problem, timetable: Timetable, verdict: CheckResponse) -> Iterator[Text]:
    if verdict.valid:
        yield Text.assemble(("Valid", "bold green"), ": the timetable keeps all the rules.")
        yield from passenger_lines(problem, timetable, verdict.passengers, full=False)
        yield from objective_lines(verdict.objective, verdict.objective_parts)
    else:
        yield from violation_lines(verdict)


def violation_lines(verdict: CheckResponse | CheckDispatchResponse) -> Iterator[Text]:
    if rows := [(plain(violation.rule, "bold red"), violation.message) for violation in verdict.violations]:
        yield from table((), rows)
    if more := verdict.violation_count - len(rows):
        yield remark(f"and {more:,} more")
    yield Text()
    yield Text.assemble(("Invalid", "bold red"), f": {counted(verdict.violation_count, 'violation')}.")
