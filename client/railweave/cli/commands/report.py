"""railweave report"""

import sys
from typing import NoReturn

import click

from railweave.cli.corridor import blaming_route
from railweave.cli.failures import Exit
from railweave.cli.flags import FILE
from railweave.cli.outputs import check_output, deliver
from railweave.cli.picturing import Picture, picture_flags
from railweave.formats.reading import NoTimetableError, load_problem, read_timetable
from railweave.report import write_report
from railweave.v1.problem_pb2 import Problem
from railweave.v1.solve_pb2 import SOLVE_STATUS_INFEASIBLE, Result


@click.command()
@click.option(
    "--before", metavar="RESULT", type=FILE, help="An earlier timetable, to show what has changed since."
)
@picture_flags
def report(picture: Picture, before: str | None) -> None:
    """Show a timetable in one HTML file that works offline.

    It has the time-distance diagram, the violations, the tracks, the loads, the objective and the search.
    Without --from and --to, it opens on the busiest corridor.
    PROBLEM and RESULT are as for check. If a rule is broken, the file is written and the exit status is 1.
    So it is for an infeasible result, whose report says why there is no timetable and what would help.
    """
    if before is not None:
        if before == "-" and "-" in (picture.problem_file, picture.result_file):
            raise click.UsageError("Only one file can come from standard input.")
        check_output(picture.out, before)
    try:
        judged = picture.judge()
    except NoTimetableError as error:
        problem, result = error.problem, error.answer
        if problem is None or not isinstance(result, Result) or result.status != SOLVE_STATUS_INFEASIBLE:
            raise
        _report_infeasible(picture, problem, result)
    earlier = None if before is None else read_timetable(before, judged.problem)
    timetable, stations = judged.result or judged.timetable, picture.route.stations
    with blaming_route():
        write_report(
            judged.problem, timetable, judged.verdict, picture.out, corridor=stations, before=earlier
        )
    picture.finish(judged)


def _report_infeasible(picture: Picture, problem: Problem, result: Result) -> NoReturn:
    from railweave.report.infeasible import render_infeasible

    origin = None if picture.problem_file == "-" else load_problem(picture.problem_file)[1]
    deliver(picture.out, render_infeasible(problem, result, origin).encode())
    sys.exit(Exit.REJECTED)
