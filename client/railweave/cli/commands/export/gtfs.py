"""railweave export gtfs"""

from typing import Any

import click

from railweave._words import counted
from railweave.cli import terminal
from railweave.cli.commands.export import flags
from railweave.cli.flags import FILE
from railweave.formats import read_problem, read_timetable
from railweave.formats.gtfs import Publication, Source, export_feed, read_coordinates, read_source
from railweave.formats.gtfs.values import examples


@click.command("gtfs")
@click.argument("problem_file", metavar="PROBLEM", type=FILE)
@click.argument("result_file", metavar="RESULT", type=FILE)
@click.option("--out", metavar="FEED.zip", type=FILE, required=True, help="The feed to write.")
@click.option("--date", "first_day", metavar="YYYY-MM-DD", type=flags.day, help="The first service day.")
@click.option(
    "--until", "last_day", metavar="YYYY-MM-DD", type=flags.day, help="The last. Default: the first."
)
@click.option(
    "--weekdays", metavar="DAYS", type=flags.weekdays, help="Such as mon-fri or sat,sun. Default: all."
)
@click.option("--feed", metavar="FEED", type=FILE, help="Lends coordinates, agencies and routes.")
@click.option("--coordinates", metavar="FILE.csv", type=FILE, help="Has station, latitude, longitude.")
@click.option("--agency-name", metavar="NAME", help="The operator.")
@click.option("--agency-url", metavar="URL", help="Its web address.")
@click.option("--timezone", metavar="ZONE", help="Such as Europe/Istanbul.")
@click.option(
    "--route-type",
    metavar="N",
    type=click.IntRange(0, 1799),
    help="The route_type of routes made from train types. Default: 2, rail.",
)
@click.option(
    "--without-type",
    "without_types",
    metavar="TYPE",
    multiple=True,
    help="Leave these trains out. Repeatable.",
)
@click.option("--passing-times", is_flag=True, help="List passed stations too, with no pickup or drop-off.")
@click.option("--platforms", is_flag=True, help="Publish the tracks as platforms.")
def export_gtfs(
    problem_file: str, result_file: str, out: str, feed: str | None, coordinates: str | None, **values: Any
) -> None:
    """Write a timetable as a GTFS feed.

    A feed needs dates, an operator, a time zone and the stations' coordinates, which a problem does not hold.
    Whatever the flags leave missing is asked for.
    """
    flags.check_apart(out, [problem_file, result_file, feed, coordinates])
    if not out.lower().endswith(".zip"):
        raise click.BadParameter("A feed's name must end in .zip.", param_hint="'--out'")
    problem = read_problem(problem_file)
    types = [train_type.id for train_type in problem.train_types]
    if unknown := [name for name in values["without_types"] if name not in types]:
        cause = f"The problem has no train type {unknown[0]!r}; it has {examples(types, 10) or 'none'}."
        raise click.BadParameter(cause, param_hint="'--without-type'")
    publication = Publication(
        source=read_source(feed) if feed else Source(),
        coordinates=read_coordinates(coordinates) if coordinates else {},
        **{name: value for name, value in values.items() if value is not None},
    )
    exported = export_feed(problem, read_timetable(result_file, problem), publication, out)
    for warning in exported.warnings:
        terminal.warn(warning)
    terminal.note(f"Wrote {out}: {counted(exported.trips, 'trip')}.", "dim")
