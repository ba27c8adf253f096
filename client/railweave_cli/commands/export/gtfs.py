"""railweave export gtfs"""

from typing import Any

import click

from railweave.formats import read_problem, read_timetable
from railweave.formats.gtfs import Publication, Source, export_feed, read_coordinates, read_source
from railweave.formats.gtfs.route_types import check_route_type
from railweave.formats.gtfs.values import WEEKDAYS, examples
from railweave.wording import counted
from railweave_cli import terminal
from railweave_cli.command import Command
from railweave_cli.file_types import FEED, INPUT
from railweave_cli.flags import problem_argument, repeated_flag, result_argument
from railweave_cli.outputs import wrote
from railweave_cli.values import day

_SHORTEST_WEEKDAY = 2


def _weekdays(text: str) -> frozenset[int]:
    days: set[int] = set()
    for word in text.lower().split(","):
        start, _, end = word.strip().partition("-")
        first, last = _weekday(start), _weekday(end or start)
        days |= {(first + offset) % len(WEEKDAYS) for offset in range((last - first) % len(WEEKDAYS) + 1)}
    return frozenset(days)


def _weekday(word: str) -> int:
    for number, name in enumerate(WEEKDAYS):
        if len(word) >= _SHORTEST_WEEKDAY and name.startswith(word):
            return number
    raise click.BadParameter(f"{word!r} is not a day of the week; write mon-fri or sat,sun.")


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
@click.option("--weekdays", metavar="DAYS", type=_weekdays, help="Such as mon-fri or sat,sun. Default: all.")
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
