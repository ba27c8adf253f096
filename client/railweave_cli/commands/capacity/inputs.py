"""What the capacity commands read, and the flags that they share."""

from dataclasses import dataclass
from itertools import pairwise

import click

from railweave.v1.problem_pb2 import STOP_NEVER, STOP_OPTIONAL, STOP_REQUIRED, Call, Problem, Train
from railweave.v1.timetable_pb2 import Timetable
from railweave_cli.corridor import CorridorFlags, corridors_of, route_flags, station_id
from railweave_cli.flags import Flags, bundled, repeated_flag
from railweave_cli.session import Session
from railweave_cli.values import like_field, period

_KIND_FLAGS = {
    "like_train": "--like",
    "train.type": "--type",
    "train.calls": "--type",
    "train.length_m": "--length",
}
# The fields of the requests that are not named as their parameters.
_FLAGS = {
    "timetable": "RESULT",
    **{f"{root}.{field}": flag for root in ("kind", "freight") for field, flag in _KIND_FLAGS.items()},
    **dict.fromkeys(("stations", "line_sections"), "--from, --via or --to"),
    "line_sections[0].sections": "--section",
}


def read_inputs(
    session: Session, problem_file: str | None, result_file: str | None
) -> tuple[Problem, Timetable]:
    session.sources |= _FLAGS
    return session.read(problem_file, result_file)


def periods_flag(flag: str, name: str, meaning: str, default: str) -> Flags:
    return repeated_flag(flag, name, metavar="PERIOD", type=period, help=meaning, default=default)


def sections_flag(meaning: str) -> Flags:
    return repeated_flag("--section", "sections", metavar="ID", help=meaning, default="all")


@dataclass
class KindFlags:
    """The kind of path to add."""

    like: str | None
    type: str | None
    stops: tuple[str, ...]
    non_stop: bool
    sections: tuple[str, ...]
    length_m: int | None
    route: CorridorFlags

    def __post_init__(self) -> None:
        has_details = self.stops or self.non_stop or self.sections or self.length_m is not None
        is_described = self.type is not None or self.route.first is not None or has_details
        if self.like is not None and is_described:
            raise click.UsageError("Give --like, or --type with --from and --to; not both.")
        if is_described and (self.type is None or self.route.first is None):
            raise click.UsageError("To describe the paths, give --type, --from and --to.")

    def chosen(self, problem: Problem, timetable: Timetable) -> Train | str | None:
        corridors = corridors_of(problem, timetable)
        if (stations := self.route.corridor(corridors)) is None:
            return self.like
        stops = {stations[0], stations[-1], *(station_id(corridors, name, "--stop") for name in self.stops)}
        if off := sorted(stops.difference(stations)):
            raise click.BadParameter(f'"{off[0]}" is not on the way', param_hint="--stop")
        otherwise = STOP_NEVER if self.non_stop else STOP_OPTIONAL
        calls = [Call(station=name, stop=STOP_REQUIRED if name in stops else otherwise) for name in stations]
        ending = {frozenset((start.station, end.station)): end for start, end in pairwise(calls)}
        ends = {
            each.id: frozenset((each.from_station, each.to_station)) for each in problem.sections if each.id
        }
        for name in dict.fromkeys(self.sections):
            if name not in ends or ends[name] not in ending:
                raise click.BadParameter(f'no section on the way has the id "{name}"', param_hint="--section")
            ending[ends[name]].sections.append(name)
        return Train(type=self.type or "", calls=calls, length_m=self.length_m or 0)


kind_flags = bundled(
    "kind",
    KindFlags,
    click.option("--like", metavar="TRAIN", help="Add paths like this train, at any time."),
    click.option("--type", metavar="TYPE", help="Instead: add paths of this train type, --from and --to."),
    route_flags,
    repeated_flag("--stop", "stops", metavar="STATION", help="They must stop here too."),
    click.option("--non-stop", is_flag=True, help="They may not wait anywhere else on the way."),
    sections_flag("A parallel section that they may use."),
    click.option(
        "--length",
        "length_m",
        metavar="LENGTH",
        type=like_field(Train.DESCRIPTOR, "length_m"),
        help="How long they are, such as 740m.",
    ),
)
