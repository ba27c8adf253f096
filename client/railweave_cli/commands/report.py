"""railweave report"""

import click

from railweave.formats.places import Origin
from railweave.formats.reading import NoTimetableError, read_timetable
from railweave.report import write_report
from railweave.v1.solve_pb2 import SOLVE_STATUS_INFEASIBLE, Result
from railweave_cli.command import Command
from railweave_cli.corridor import CorridorFlags, blaming_route, route_flags
from railweave_cli.failures import Exit
from railweave_cli.file_types import HTML, INPUT
from railweave_cli.flags import problem_argument, result_argument
from railweave_cli.judging import judge
from railweave_cli.outputs import write_content
from railweave_cli.session import Session, session_flags


@click.command(cls=Command)
@problem_argument
@result_argument
@route_flags
@click.option(
    "--before", metavar="RESULT", type=INPUT, help="An earlier timetable, to show what has changed since."
)
@click.option("--simulate", is_flag=True, help="Show how the delays of 1,000 random days spread.")
@click.option("--out", metavar="FILE.html", required=True, type=HTML, help="Write the page.")
@session_flags
def report(
    problem_file: str,
    result_file: str,
    route: CorridorFlags,
    before: str | None,
    simulate: bool,
    out: str,
    session: Session,
) -> Exit:
    """Show a timetable in one HTML file that works offline.

    It answers what a planner asks first, and has the time-distance diagram, the tracks, the violations,
    each demand with its trains, the cause of each wait, the objective and the search.
    Without --from and --to, it opens on the busiest corridor.

    PROBLEM and RESULT are as for check. If a rule is broken, the file is written and the exit status is 1.
    So it is for an infeasible result, whose report says why there is no timetable and what would help.
    """
    try:
        judged = judge(session, problem_file, result_file, explain=True, simulate=simulate)
    except NoTimetableError as error:
        write_content(out, _infeasible_page(error, session.sources["problem"]).encode())
        return Exit.REJECTED
    earlier = None if before is None else read_timetable(before, judged.problem)
    timetable = judged.result or judged.timetable
    with blaming_route():
        write_report(
            judged.problem,
            timetable,
            judged.verdict,
            out,
            corridor=route.stations,
            before=earlier,
            simulation=judged.simulation,
        )
    return judged.shown_in(out)


def _infeasible_page(error: NoTimetableError, origin: Origin | str) -> str:
    """Any other result without a timetable has nothing to show, and stays an error."""
    from railweave.report.infeasible import render_infeasible

    problem, result = error.problem, error.answer
    if problem is None or not isinstance(result, Result) or result.status != SOLVE_STATUS_INFEASIBLE:
        raise error
    assert isinstance(origin, Origin)
    return render_infeasible(problem, result, origin)
