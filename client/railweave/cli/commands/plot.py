"""railweave plot"""

import click

from railweave.cli import terminal
from railweave.cli.corridor import blaming_route
from railweave.cli.picturing import Picture, picture_flags
from railweave.errors import FileError
from railweave.formats.kinds import picture_kind
from railweave.formats.times import parse_clock
from railweave.report import write_plot
from railweave.report.diagram import PeriodError


def _time(context: click.Context, parameter: click.Parameter, text: str | None) -> int | None:
    if text is None:
        return None
    if (time_s := parse_clock(text.strip())) is None:
        raise click.BadParameter(f'expected a time such as 6:05 or 25:10, found "{text}"')
    return time_s


@click.command()
@click.option("--start", metavar="TIME", callback=_time, help="Such as 6:00. Default: the first train.")
@click.option("--end", metavar="TIME", callback=_time, help="Such as 25:30. Default: the last train.")
@picture_flags
def plot(picture: Picture, start: int | None, end: int | None) -> None:
    """Draw the time-distance diagram as SVG, PNG or PDF.

    Without --from and --to, it is that of the busiest corridor.

    The name after --out gives the format. PROBLEM and RESULT are as for check. If a rule is broken, it is
    marked, and the exit status is 1.
    """
    picture_kind(picture.out)
    judged, stations = picture.judge(), picture.route.stations
    if not judged.problem.sections:
        raise FileError(picture.problem_file, "has no sections, so there is nothing to draw")
    drawn = judged.problem, judged.timetable, judged.verdict
    try:
        with blaming_route():
            corridors = write_plot(*drawn, picture.out, corridor=stations, start_s=start, end_s=end)
    except PeriodError as error:
        raise click.UsageError(str(error)) from None
    if len(corridors) > 1 and not stations:
        names = {station.id: station.name or station.id for station in judged.problem.stations}
        busiest = f"This is the busiest, {names[corridors[0][0]]} to {names[corridors[0][-1]]}"
        terminal.note(
            f"The network has {len(corridors):,} corridors. {busiest}; --from and --to choose another."
        )
    picture.finish(judged)
