"""Flags that name stations, and those that choose a corridor: --from, --to and --via."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import click

from railweave.report.corridors import Corridor, CorridorError, Corridors
from railweave.report.scene import Scene
from railweave.v1.check_pb2 import CheckResponse
from railweave.v1.problem_pb2 import Problem
from railweave.v1.timetable_pb2 import Timetable
from railweave_cli.flags import bundled, repeated_flag


@dataclass
class CorridorFlags:
    first: str | None
    last: str | None
    via: tuple[str, ...]

    def __post_init__(self) -> None:
        if (self.first is None) != (self.last is None) or (self.via and self.first is None):
            raise click.UsageError("A corridor needs both --from and --to.")

    @property
    def stations(self) -> tuple[str, ...]:
        return () if self.first is None or self.last is None else (self.first, *self.via, self.last)

    def corridor(self, corridors: Corridors) -> Corridor | None:
        with blaming_route():
            return corridors.through(self.stations) if self.stations else None


@contextmanager
def blaming_route() -> Iterator[None]:
    try:
        yield
    except CorridorError as error:
        raise click.BadParameter(str(error), param_hint="--from, --via or --to") from None


def corridors_of(problem: Problem, timetable: Timetable) -> Corridors:
    return Corridors(Scene(problem, timetable, CheckResponse()))


def station_id(corridors: Corridors, name: str, flag: str) -> str:
    """Wherever a flag takes a station, its name does as well as its id."""
    try:
        return corridors.station(name)
    except CorridorError as error:
        raise click.BadParameter(str(error), param_hint=flag) from None


route_flags = bundled(
    "route",
    CorridorFlags,
    click.option("--from", "first", metavar="STATION", help="The corridor's first station, by id or name."),
    click.option("--to", "last", metavar="STATION", help="Its last station."),
    repeated_flag("--via", metavar="STATION", help="A station on the way."),
)
