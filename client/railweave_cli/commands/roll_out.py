"""railweave roll-out"""

from typing import Unpack

import click

from railweave import lines
from railweave._methods.timetabling import SolveKeywords
from railweave.formats.places import Origin
from railweave.formats.reading import load_problem, load_timetable
from railweave.v1.solve_pb2 import Result, SolveRequest
from railweave_cli import terminal
from railweave_cli.command import Command
from railweave_cli.failures import Exit
from railweave_cli.flags import (
    duration_flag,
    full_flag,
    out_flag,
    problem_argument,
    result_argument,
    solve_flags,
)
from railweave_cli.session import Session, session_flags
from railweave_cli.solving.derived import DerivedJob, out_problem_flag, problem_file_for
from railweave_cli.solving.flags import result_flags
from railweave_cli.solving.run import Run
from railweave_cli.values import clock_time
from railweave_cli.views.verdict import verdict_lines


@click.command("roll-out", cls=Command)
@problem_argument
@result_argument
@click.option("--first", metavar="TIME", type=clock_time, help="The first slot, for lines with no last.")
@click.option("--last", metavar="TIME", type=clock_time, help="Their last. Default: as the other lines.")
@duration_flag("--tolerance", "How far extra trains may be off their line's minutes. Default: 5min.")
@solve_flags()
@out_flag(Result)
@out_problem_flag
@result_flags
@full_flag("every call of every train, and every load")
@session_flags
def roll_out(
    problem_file: str,
    result_file: str,
    first: int | None,
    last: int | None,
    tolerance_s: int | None,
    out: str | None,
    out_problem: str | None,
    write_relaxed: str | None,
    relax_infrastructure: bool,
    as_json: bool,
    full: bool,
    session: Session,
    **options: Unpack[SolveKeywords],
) -> Exit:
    """Repeat a solved pattern through the day.

    PROBLEM has a period of less than a day, and RESULT is its timetable. Each line keeps those minutes from
    its first train to its last, and its other frequencies and its exceptions are fitted in. The new timetable
    answers the derived problem: give that one to check and report.
    """
    out_problem = problem_file_for(out, out_problem)
    with session:
        pattern, session.sources["problem"] = load_problem(problem_file)
        timetable, session.sources["timetable"] = load_timetable(result_file, pattern)
        if not (verdict := session.client.check(pattern, timetable)).valid:
            terminal.show(verdict_lines(pattern, timetable, verdict))
            return Exit.REJECTED
        day = lines.roll_out(pattern, timetable, first_s=first, last_s=last, tolerance_s=tolerance_s)
        name = out_problem or "the derived problem"
        job = DerivedJob(
            name,
            initial=None,
            out=out,
            relaxed_out=write_relaxed,
            relaxes_infrastructure=relax_infrastructure,
            request=SolveRequest(problem=day),
            origins={"problem": Origin(name)},
            problem_out=out_problem,
        )
        status = Run(session, [job], as_json=as_json, full=full).solve(options)
        job.save_problem_alone()
        return status
