"""The flags that the capacity commands share. Whether their values make sense, the service decides."""

from collections.abc import Callable
from dataclasses import dataclass

import click

from railweave.cli.corridor import Route, route_flags
from railweave.cli.flags import INT32_MAX, Command, bundled, together
from railweave.formats.times import parse_period
from railweave.report.corridors import CorridorError, Corridors
from railweave.report.scene import Scene
from railweave.v1.check_pb2 import CheckResponse
from railweave.v1.problem_pb2 import STOP_NEVER, STOP_OPTIONAL, STOP_REQUIRED, Call, Problem, Train
from railweave.v1.timetable_pb2 import Timetable


def period(text: str) -> tuple[int, int]:
    if (ends := parse_period(text.strip())) is None or max(ends) > INT32_MAX:
        raise click.BadParameter(f"{text!r} is not a period such as 6:00-9:00 or 22:00-30:00.")
    return ends


def periods_flag(flag: str, name: str, meaning: str) -> Callable[[Command], Command]:
    return click.option(flag, name, metavar="FROM-TO", type=period, multiple=True, help=meaning)


@dataclass
class Kind:
    like: str | None
    type: str | None
    stops: tuple[str, ...]
    non_stop: bool
    route: Route

    def __post_init__(self) -> None:
        is_described = self.type is not None or self.route.first is not None or self.stops or self.non_stop
        if self.like is not None and is_described:
            raise click.UsageError("Give --like, or --type with --from and --to; not both.")
        if is_described and (self.type is None or self.route.first is None):
            raise click.UsageError("To describe the paths, give --type, --from and --to.")

    def chosen(self, problem: Problem, timetable: Timetable) -> Train | str | None:
        corridors = corridors_of(problem, timetable)
        if (stations := self.route.corridor(corridors)) is None:
            return self.like
        try:
            stops = {stations[0], stations[-1], *map(corridors.station, self.stops)}
        except CorridorError as error:
            raise click.BadParameter(str(error), param_hint="--stop") from None
        if off := sorted(stops.difference(stations)):
            raise click.BadParameter(f'"{off[0]}" is not on the way', param_hint="--stop")
        otherwise = STOP_NEVER if self.non_stop else STOP_OPTIONAL
        calls = [Call(station=name, stop=STOP_REQUIRED if name in stops else otherwise) for name in stations]
        return Train(type=self.type or "", calls=calls)


def corridors_of(problem: Problem, timetable: Timetable) -> Corridors:
    return Corridors(Scene(problem, timetable, CheckResponse()))


kind_flags = together(
    route_flags,
    bundled(
        "kind",
        Kind,
        click.option("--type", metavar="TYPE", help="Add paths of this train type, --from and --to."),
        click.option("--stop", "stops", metavar="STATION", multiple=True, help="They must stop here too."),
        click.option("--non-stop", is_flag=True, help="They may not wait anywhere else on the way."),
        click.option("--like", metavar="TRAIN", help="Instead: add paths like this train, at any time."),
    ),
)
