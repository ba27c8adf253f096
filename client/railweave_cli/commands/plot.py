"""railweave plot"""

from collections.abc import Sequence

import click

from railweave.errors import FileError
from railweave.lines import expand
from railweave.report import write_plot
from railweave.report.corridors import Corridor
from railweave.report.diagram import PeriodError
from railweave.timetables.parallel_lines import UnknownLineError
from railweave.v1.problem_pb2 import Problem
from railweave.week import DAY_NAMES, WHOLE_WEEK, days_of
from railweave.wording import station_names
from railweave_cli import terminal
from railweave_cli.command import Command
from railweave_cli.corridor import CorridorFlags, blaming_route, route_flags
from railweave_cli.failures import Exit
from railweave_cli.file_types import PICTURE
from railweave_cli.flags import day_flag, problem_argument, result_argument
from railweave_cli.judging import judge
from railweave_cli.session import Session, session_flags
from railweave_cli.values import clock_time


@click.command(cls=Command)
@problem_argument
@result_argument
@route_flags
@click.option("--start", metavar="TIME", type=clock_time, help="Such as 6:00. Default: the first train.")
@click.option("--end", metavar="TIME", type=clock_time, help="Such as 25:30. Default: the last train.")
@click.option("--line", metavar="NAME", help="Show one parallel line alone, such as fast. Default: all.")
@day_flag("The service day to show, such as Sat. Default: the busiest.")
@click.option("--out", metavar="FILE", required=True, type=PICTURE, help="Write it, as .svg, .png or .pdf.")
@session_flags
def plot(
    problem_file: str,
    result_file: str,
    route: CorridorFlags,
    start: int | None,
    end: int | None,
    line: str | None,
    day: int | None,
    out: str,
    session: Session,
) -> Exit:
    """Draw the time-distance diagram as SVG, PNG or PDF.

    Without --from and --to, it is that of the busiest corridor. PROBLEM and RESULT are as for check. If a
    rule is broken, it is marked, and the exit status is 1.
    """
    judged = judge(session, problem_file, result_file)
    if not judged.problem.sections:
        raise FileError(problem_file, "has no sections, so there is nothing to draw")
    drawn = judged.problem, judged.timetable, judged.verdict
    weekday = None if day is None else DAY_NAMES[day - 1]
    try:
        with blaming_route():
            corridors = write_plot(
                *drawn, out, corridor=route.stations, start_s=start, end_s=end, line=line, day=weekday
            )
    except PeriodError as error:
        raise click.BadParameter(str(error), param_hint="--start or --end") from None
    except UnknownLineError as error:
        raise click.BadParameter(str(error), param_hint="--line") from None
    if len(corridors) > 1 and not route.stations:
        _name_busiest(judged.problem, corridors)
    if day is None and any(days_of(train.days) != WHOLE_WEEK for train in expand(judged.problem).trains):
        terminal.note("The trains differ from day to day. The picture names its day; --day chooses another.")
    return judged.shown_in(out)


def _name_busiest(problem: Problem, corridors: Sequence[Corridor]) -> None:
    names = station_names(problem)
    busiest = f"This is the busiest, {names[corridors[0][0]]} to {names[corridors[0][-1]]}"
    terminal.note(f"The network has {len(corridors):,} corridors. {busiest}; --from and --to choose another.")
