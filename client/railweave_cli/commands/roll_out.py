"""railweave roll-out"""

from typing import Unpack

import click

from railweave import lines
from railweave._methods.timetabling import SolveKeywords
from railweave.v1.solve_pb2 import SolveRequest
from railweave_cli import terminal
from railweave_cli.command import Command
from railweave_cli.failures import Exit
from railweave_cli.flags import duration_flag, problem_argument, result_argument, solve_flags
from railweave_cli.session import Session, session_flags
from railweave_cli.solving.job import (
    DerivedJob,
    ResultFlags,
    derived_problem_flag,
    problem_file_for,
    result_flags,
)
from railweave_cli.solving.runner import JobRunner
from railweave_cli.values import clock_time
from railweave_cli.views.verdict import verdict_lines


@click.command("roll-out", cls=Command)
@problem_argument
@result_argument
@click.option("--first", metavar="TIME", type=clock_time, help="The first slot, for lines with no last.")
@click.option("--last", metavar="TIME", type=clock_time, help="Their last. Default: as the other lines.")
@duration_flag("--tolerance", "How far extra trains may be off their line's minutes. Default: 5min.")
@solve_flags()
@result_flags(derived_problem_flag)
@session_flags
def roll_out(
    problem_file: str,
    result_file: str,
    first: int | None,
    last: int | None,
    tolerance_s: int | None,
    out_problem: str | None,
    results: ResultFlags,
    session: Session,
    **options: Unpack[SolveKeywords],
) -> Exit:
    """Repeat a solved pattern through the day.

    PROBLEM has a period of less than a day, and RESULT is its timetable. Each line keeps those minutes from
    its first train to its last, and its other frequencies and its exceptions are fitted in. The new timetable
    answers the derived problem: give that one to check and report.
    """
    out_problem = problem_file_for(results.out, out_problem)
    with session:
        pattern, timetable = session.read(problem_file, result_file)
        if not (verdict := session.client.check(pattern, timetable)).valid:
            terminal.show(verdict_lines(pattern, timetable, verdict))
            return Exit.REJECTED
        day = lines.roll_out(pattern, timetable, first_s=first, last_s=last, tolerance_s=tolerance_s)
        job = DerivedJob(SolveRequest(problem=day), results, out_problem)
        status = JobRunner(session, [job], results).solve(options)
        job.save_problem_alone()
        return status
