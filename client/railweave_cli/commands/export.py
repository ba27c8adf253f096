"""railweave export"""

from typing import Any

import click

from railweave import read_problem, read_timetable, write_timetable
from railweave.formats.gtfs import Publication, Source, export_feed, read_coordinates, read_source
from railweave.formats.gtfs.routes import check_route_type
from railweave.formats.netzgrafik import export_drawing
from railweave.wording import counted, examples
from railweave_cli import terminal
from railweave_cli.command import Command, CommandGroup
from railweave_cli.file_types import DRAWING, FEED, INPUT, TIMETABLE_TABLES, Input
from railweave_cli.flags import force_flag, problem_argument, repeated_flag, result_argument
from railweave_cli.outputs import wrote
from railweave_cli.values import day, weekdays


@click.command(cls=Command)
@problem_argument
@click.argument("result_file", metavar="RESULT", type=Input(replaced_by="--out"))
@click.option(
    "--out",
    metavar="FILE",
    required=True,
    type=TIMETABLE_TABLES,
    help="Write them, as NAME.xlsx, NAME.csv, or FOLDER/ for CSV files.",
)
@force_flag
def tables(problem_file: str, result_file: str, out: str) -> None:
    """Write a timetable as a workbook or as CSV.

    The tables are the timetable, the loads, the track occupation and the freight manifest. Wherever a RESULT
    is read, the first two will do, with any changes that you make.
    """
    problem = read_problem(problem_file)
    timetable = read_timetable(result_file, problem)
    written = write_timetable(problem, timetable, out)
    wrote(", ".join(map(str, written)))


def _route_type(text: str) -> int:
    if not text.strip().isdecimal():
        raise click.BadParameter(f"{text!r} is not a route_type's number, such as 2 for rail.")
    try:
        return check_route_type(int(text))
    except ValueError as error:
        raise click.BadParameter(f"{error}.") from None


@click.command(cls=Command)
@problem_argument
@result_argument
@click.option("--date", "first_day", metavar="YYYY-MM-DD", type=day, help="The first service day.")
@click.option(
    "--until",
    "last_day",
    metavar="YYYY-MM-DD",
    type=day,
    help="The last. Default: the first, or a week if trains have days.",
)
@click.option("--weekdays", metavar="DAYS", type=weekdays, help="Such as mon-fri or sat,sun. Default: all.")
@click.option("--feed", metavar="FEED", type=INPUT, help="The source: its ids, shapes and fares are kept.")
@click.option("--coordinates", metavar="FILE.csv", type=INPUT, help="Has station, latitude, longitude.")
@click.option("--agency-name", metavar="NAME", help="The operator.")
@click.option("--agency-url", metavar="URL", help="Its web address.")
@click.option("--timezone", metavar="ZONE", help="Such as Europe/Istanbul.")
@click.option(
    "--route-type",
    metavar="N",
    type=_route_type,
    help="The route_type of routes made from train types. Default: 2, rail.",
)
@repeated_flag("--without-type", "without_types", metavar="TYPE", help="Leave these trains out.")
@click.option("--passing-times", is_flag=True, help="List passed stations too, with no pickup or drop-off.")
@click.option("--platforms", is_flag=True, help="Publish the tracks as platforms.")
@click.option("--out", metavar="FEED.zip", type=FEED, required=True, help="Write the feed.")
def gtfs(
    problem_file: str, result_file: str, out: str, feed: str | None, coordinates: str | None, **values: Any
) -> None:
    """Write a timetable as a GTFS feed.

    A feed needs dates, an operator, a time zone and the stations' coordinates, which a problem does not hold.
    Whatever the flags leave missing is asked for. For a problem that was imported, give its feed as --feed.
    """
    problem = read_problem(problem_file)
    types = [train_type.id for train_type in problem.train_types]
    if unknown := [name for name in values["without_types"] if name not in types]:
        cause = f"The problem has no train type {unknown[0]!r}; it has {examples(types, 10) or 'none'}."
        raise click.BadParameter(cause, param_hint="--without-type")
    publication = Publication(
        source=read_source(feed) if feed else Source(),
        coordinates=read_coordinates(coordinates) if coordinates else {},
        **{name: value for name, value in values.items() if value is not None},
    )
    exported = export_feed(problem, read_timetable(result_file, problem), publication, out)
    for warning in exported.warnings:
        terminal.warn(warning)
    wrote(f"{out}: {counted(exported.trips, 'trip')}")


@click.command(cls=Command)
@problem_argument
@result_argument
@click.option(
    "--original",
    metavar="DRAWING",
    type=Input(replaced_by="--out"),
    help="The drawing that was imported. Only its times are changed.",
)
@click.option("--skip-irregular", is_flag=True, help="Leave out the trains that are in no frequency.")
@click.option("--out", metavar="FILE.json", type=DRAWING, required=True, help="Write the drawing.")
@force_flag
def netzgrafik(
    problem_file: str, result_file: str, original: str | None, skip_irregular: bool, out: str
) -> None:
    """Write a clock-face timetable for Netzgrafik-Editor.

    Trains that share their route and their minutes become a trainrun. For a problem that was imported, give
    its drawing as --original to keep its positions, labels and notes.
    """
    problem = read_problem(problem_file)
    timetable = read_timetable(result_file, problem)
    exported = export_drawing(problem, timetable, out, original=original, skip_irregular=skip_irregular)
    for warning in exported.warnings:
        terminal.warn(warning)
    wrote(f"{out}: {counted(exported.trainruns, 'trainrun')}")


@click.group(cls=CommandGroup, commands=[tables, gtfs, netzgrafik])
def export() -> None:
    """Write a timetable as tables, GTFS or a Netzgrafik."""
