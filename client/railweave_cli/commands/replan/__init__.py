"""railweave replan"""

from collections.abc import Iterator
from typing import Unpack

import click
from rich.text import Text

from railweave._methods.timetabling import REPLAN_TIME_LIMIT_S, SolveKeywords, with_replan_limit
from railweave.replanning import Changes, Differences, compare_timetables
from railweave.replanning.differences import as_derived, with_start
from railweave.replanning.files import load_changes
from railweave.v1.replan_pb2 import DeriveReplanResponse
from railweave.v1.solve_pb2 import Result, SolveRequest
from railweave.v1.timetable_pb2 import Timetable
from railweave.wording import station_names
from railweave_cli.command import Command
from railweave_cli.commands.replan.changes import ChangeFlags, add_flags, change_flags
from railweave_cli.corridor import corridors_of
from railweave_cli.failures import Exit, show_warnings
from railweave_cli.flags import file_argument, problem_argument, result_argument, solve_flags
from railweave_cli.outputs import Companion
from railweave_cli.session import Session, session_flags
from railweave_cli.solving.job import (
    DerivedJob,
    ResultFlags,
    derived_problem_flag,
    problem_file_for,
    result_flags,
)
from railweave_cli.solving.runner import JobRunner
from railweave_cli.views.differences import difference_lines
from railweave_cli.views.explanation import omission_lines
from railweave_cli.views.outcome import outcome_line


class ReplanJob(DerivedJob):
    """It shows what has changed, instead of the whole timetable."""

    def __init__(
        self, published: Timetable, derived: DeriveReplanResponse, flags: ResultFlags, problem_out: str | None
    ) -> None:
        request = SolveRequest(problem=derived.problem, initial_timetable=derived.initial_timetable)
        super().__init__(request, flags, problem_out)
        # The second is the same, in the terms of the derived problem.
        self.published, self.start = published, as_derived(published, derived)

    def save(self, result: Result, companion: Companion | None = None) -> list[str]:
        return super().save(with_start(result, self.published, self.start), companion)

    def lines(self, result: Result, *, full: bool) -> Iterator[Text]:
        if not result.HasField("timetable"):
            yield from super().lines(result, full=full)
            return
        yield from omission_lines(result, full=full)
        yield from difference_lines(self.request.problem, self._differences(result), full=full)
        yield outcome_line(result)

    def json_beside(self, result: Result) -> dict[str, object]:
        if not result.HasField("timetable"):
            return {}
        return {"differences": self._differences(result).as_dict(station_names(self.request.problem))}

    def _differences(self, result: Result) -> Differences:
        return compare_timetables(self.start, result.timetable, self.request.problem)


@click.command(cls=Command)
@problem_argument
@result_argument
@file_argument("CHANGES", required=False)
@change_flags
@solve_flags(REPLAN_TIME_LIMIT_S)
@result_flags(derived_problem_flag, "every call that changed")
@session_flags
def replan(
    problem_file: str,
    result_file: str,
    changes_file: str | None,
    flags: ChangeFlags,
    out_problem: str | None,
    results: ResultFlags,
    session: Session,
    **options: Unpack[SolveKeywords],
) -> Exit:
    """Change a published timetable as little as possible.

    RESULT is the published timetable of PROBLEM. CHANGES is a JSON or YAML file of delays, closures and new
    trains; the flags add to it. The new timetable answers the derived problem: give that one to check, report
    and the next replan. Ctrl-C stops the search and keeps the best so far.
    """
    if changes_file is None and not flags.are_given:
        raise click.UsageError("Say what has changed: give a file of changes, or flags such as --delay.")
    out_problem = problem_file_for(results.out, out_problem)
    with session:
        problem, published = session.read(problem_file, result_file)
        changes = Changes()
        if changes_file is not None:
            changes, session.sources["changes"] = load_changes(changes_file, problem)
        session.sources |= add_flags(changes, flags, corridors_of(problem, Timetable()))
        derived = session.client.derive_replan(problem, published, changes)
        show_warnings(derived.warnings, session.sources)
        job = ReplanJob(published, derived, results, out_problem)
        status = JobRunner(session, [job], results).solve(with_replan_limit(options))
        job.save_problem_alone()
        return status
