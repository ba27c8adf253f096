"""The common changes, as flags. They add to those of a file."""

from collections.abc import Iterator
from dataclasses import dataclass

import click

from railweave.cli.corridor import station_id
from railweave.cli.flags import bundled, repeated_flag
from railweave.cli.values import clock_time, duration, period
from railweave.report.corridors import Corridors
from railweave.v1.replan_pb2 import Changes


@dataclass
class ChangeFlags:
    now: int | None
    delay: tuple[tuple[str, int], ...]
    delay_at: tuple[tuple[str, str, int], ...]
    close: tuple[tuple[str, str, tuple[int, int]], ...]
    slow: tuple[tuple[str, str, int], ...]
    withdraw: tuple[str, ...]
    pin: tuple[str, ...]
    pin_all: bool
    pin_from: int | None

    @property
    def are_given(self) -> bool:
        return any(value not in (None, ()) and value is not False for value in vars(self).values())


change_flags = bundled(
    "flags",
    ChangeFlags,
    click.option("--now", metavar="TIME", type=clock_time, help="What lies before this has happened."),
    repeated_flag(
        "--delay",
        metavar="TRAIN DURATION",
        type=(str, duration),
        help="The train is this late, such as 20min, from its next event on.",
    ),
    repeated_flag(
        "--delay-at",
        metavar="TRAIN STATION DURATION",
        type=(str, str, duration),
        help="The train is this late from that station on.",
    ),
    repeated_flag(
        "--close",
        metavar="STATION STATION PERIOD",
        type=(str, str, period),
        help="The section between them is shut, such as 9:00-9:30.",
    ),
    repeated_flag(
        "--slow",
        metavar="STATION STATION DURATION",
        type=(str, str, duration),
        help="Runs over the section between them take this much longer.",
    ),
    repeated_flag("--withdraw", metavar="TRAIN", help="The train will not run."),
    repeated_flag("--pin", metavar="TRAIN", help="The train stays exactly as it is."),
    click.option("--pin-all", is_flag=True, help="All trains with no delay stay exactly as they are."),
    click.option(
        "--pin-from", metavar="TIME", type=clock_time, help="So do those that start at this time or later."
    ),
)


def add_flags(changes: Changes, flags: ChangeFlags, corridors: Corridors) -> dict[str, str]:
    """Returns the flag behind each field of the request that it has filled."""
    return {f"changes.{field}": flag for field, flag in _added(changes, flags, corridors)}


def _added(changes: Changes, flags: ChangeFlags, corridors: Corridors) -> Iterator[tuple[str, str]]:
    def last(name: str) -> str:
        return f"{name}[{len(getattr(changes, name)) - 1}]"

    def ends(start: str, end: str, flag: str) -> tuple[str, str]:
        return station_id(corridors, start, flag), station_id(corridors, end, flag)

    if flags.now is not None:
        changes.now_s = flags.now
        yield "now_s", "--now"
    for train, delay_s in flags.delay:
        changes.delays.add(train=train, delay_s=delay_s)
        yield last("delays"), f"--delay {train}"
    for train, station, delay_s in flags.delay_at:
        changes.delays.add(train=train, station=station_id(corridors, station, "--delay-at"), delay_s=delay_s)
        yield last("delays"), f"--delay-at {train} {station}"
    for start, end, (start_s, end_s) in flags.close:
        here, there = ends(start, end, "--close")
        changes.closures.add(from_station=here, to_station=there, start_s=start_s, end_s=end_s)
        yield last("closures"), f"--close {start} {end}"
    for start, end, extra_s in flags.slow:
        here, there = ends(start, end, "--slow")
        changes.slowdowns.add(from_station=here, to_station=there, extra_s=extra_s)
        yield last("slowdowns"), f"--slow {start} {end}"
    for train in flags.withdraw:
        changes.withdrawn_trains.append(train)
        yield last("withdrawn_trains"), "--withdraw"
    for train in flags.pin:
        changes.pinned_trains.append(train)
        yield last("pinned_trains"), "--pin"
    if flags.pin_from is not None:
        changes.pin_from_s = flags.pin_from
    changes.pin_all |= flags.pin_all
