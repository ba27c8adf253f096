"""railweave paper"""

from collections.abc import Callable
from functools import partial
from typing import Any

import click

from railweave.errors import FileError
from railweave.formats.kinds import either
from railweave.papers import LineTimetable, NetworkGraphic, Paper, PaperError, StationSheet
from railweave.papers import line_timetable as line_paper
from railweave.papers import network_graphic as network_paper
from railweave.papers import station_sheet as station_paper
from railweave.v1.problem_pb2 import Problem
from railweave.v1.timetable_pb2 import Timetable
from railweave.week import DAY_NAMES
from railweave_cli import terminal
from railweave_cli.command import Command, CommandGroup
from railweave_cli.corridor import CorridorFlags, blaming_route, corridors_of, route_flags, station_id
from railweave_cli.failures import Exit
from railweave_cli.file_types import PaperFile
from railweave_cli.flags import (
    Flags,
    day_flag,
    force_flag,
    problem_argument,
    repeated_flag,
    result_argument,
    together,
)
from railweave_cli.judging import judge
from railweave_cli.session import Session, session_flags

_public_flag = click.option(
    "--public", is_flag=True, help="For passengers: whole minutes, and no freight or operating details."
)


def _paper_flags(kind: type[Paper], headings: tuple[str, ...], *own: Flags) -> Flags:
    formats = either(kind.suffixes)
    file_type = PaperFile(kind.suffixes, headings)
    return together(
        problem_argument,
        result_argument,
        *own,
        day_flag("Only the trains of this day, such as Sat. Default: all, each with its days."),
        repeated_flag("--only-type", "types", metavar="TYPE", help="Only the trains of this type."),
        click.option("--out", metavar="FILE", required=True, type=file_type, help=f"Write it, as {formats}."),
        force_flag,
        session_flags,
    )


def _write(
    make: Callable[..., Paper],
    problem_file: str,
    result_file: str,
    day: int | None,
    out: str,
    session: Session,
    **options: Any,
) -> Exit:
    judged = judge(session, problem_file, result_file)
    try:
        made = make(judged.problem, judged.timetable, day=day and DAY_NAMES[day - 1], **options)
        made.write(out)
    except PaperError as error:
        raise FileError(out, f"is not written: {error}") from None
    if isinstance(made, NetworkGraphic) and made.omission:
        terminal.warn(made.omission)
    return judged.shown_in(out)


@click.command(cls=Command)
@_paper_flags(LineTimetable, line_paper.HEADINGS, route_flags, _public_flag)
def line(route: CorridorFlags, **arguments: Any) -> Exit:
    """Write a timetable with a column for each train.

    There is a table for each direction. Without --from and --to, the tables cover the whole network, and the
    workbook or CSV file will do wherever a RESULT is read.
    """
    with blaming_route():
        return _write(LineTimetable, corridor=route.stations, **arguments)


def _sheet(problem: Problem, timetable: Timetable, station: str, **options: Any) -> Paper:
    found = station_id(corridors_of(problem, timetable), station, "--station")
    return StationSheet(problem, timetable, found, **options)


_sheet_flags = _paper_flags(
    StationSheet,
    station_paper.HEADINGS,
    click.option("--station", metavar="STATION", required=True, help="The station, by id or name."),
    click.option("--passing", is_flag=True, help="Also list the trains that pass, or stop for no traffic."),
    _public_flag,
)


@click.command(cls=Command)
@_sheet_flags
def departures(**arguments: Any) -> Exit:
    """Write a station's departure sheet.

    Each train has its destination, the stops on the way, its track and its days.
    """
    return _write(_sheet, **arguments)


@click.command(cls=Command)
@_sheet_flags
def arrivals(**arguments: Any) -> Exit:
    """Write a station's arrival sheet.

    Each train has its origin, the stops on the way, its track and its days.
    """
    return _write(partial(_sheet, arrivals=True), **arguments)


@click.command(cls=Command)
@_paper_flags(NetworkGraphic, network_paper.HEADINGS)
def network(**arguments: Any) -> Exit:
    """Draw a clock-face timetable as a network graphic.

    Stations are boxes, and each line runs between them with its minutes. Trains that keep no interval are
    named, and left out.
    """
    return _write(NetworkGraphic, **arguments)


@click.group(cls=CommandGroup, commands=[line, departures, arrivals, network])
def paper() -> None:
    """Write timetables and sheets to print and hand on.

    A name that ends in .html gives a page that prints on A4; .xlsx and .csv give tables. PROBLEM and RESULT
    are as for check. If a rule is broken, the file is written and the exit status is 1.
    """
