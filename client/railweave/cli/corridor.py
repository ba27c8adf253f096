"""The flags that choose a corridor: --from, --to and --via."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import click

from railweave.cli.flags import bundled, repeated_flag
from railweave.report.corridors import Corridor, CorridorError, Corridors


@dataclass
class Route:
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


route_flags = bundled(
    "route",
    Route,
    click.option("--from", "first", metavar="STATION", help="The corridor's first station, by id or name."),
    click.option("--to", "last", metavar="STATION", help="Its last station."),
    repeated_flag("--via", metavar="STATION", help="A station on the way."),
)
