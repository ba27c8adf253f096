"""The common changes, as flags. They add to those of a file."""

from collections.abc import Iterator
from typing import TypedDict

import click

from railweave.cli.flags import INT32_MAX, duration, together
from railweave.formats.times import parse_clock, parse_period
from railweave.v1.replan_pb2 import Changes


class ChangeFlags(TypedDict):
    now: int | None
    delay: tuple[tuple[str, int], ...]
    delay_at: tuple[tuple[str, str, int], ...]
    close: tuple[tuple[str, str, tuple[int, int]], ...]
    slow: tuple[tuple[str, str, int], ...]
    withdraw: tuple[str, ...]
    pin: tuple[str, ...]
    pin_all: bool
    pin_from: int | None


def _time(text: str) -> int:
    if (time_s := parse_clock(text.strip())) is None or time_s > INT32_MAX:
        raise click.BadParameter(f"{text!r} is not a time such as 9:05.")
    return time_s


def _period(text: str) -> tuple[int, int]:
    if (period := parse_period(text.strip())) is None or max(period) > INT32_MAX:
        raise click.BadParameter(f"{text!r} is not a period such as 9:00-9:30.")
    return period


change_flags = together(
    click.option("--now", metavar="TIME", type=_time, help="What lies before this has happened."),
    click.option(
        "--delay",
        metavar="TRAIN DURATION",
        type=(str, duration),
        multiple=True,
        help="The train is this late, such as 20min, from its next event on.",
    ),
    click.option(
        "--delay-at",
        metavar="TRAIN STATION DURATION",
        type=(str, str, duration),
        multiple=True,
        help="The train is this late from that station on.",
    ),
    click.option(
        "--close",
        metavar="FROM TO PERIOD",
        type=(str, str, _period),
        multiple=True,
        help="The section is shut, such as 9:00-9:30.",
    ),
    click.option(
        "--slow",
        metavar="FROM TO DURATION",
        type=(str, str, duration),
        multiple=True,
        help="Runs over the section take this much longer.",
    ),
    click.option("--withdraw", metavar="TRAIN", multiple=True, help="The train will not run."),
    click.option("--pin", metavar="TRAIN", multiple=True, help="The train stays exactly as it is."),
    click.option("--pin-all", is_flag=True, help="All trains with no delay stay exactly as they are."),
    click.option(
        "--pin-from", metavar="TIME", type=_time, help="So do those that start at this time or later."
    ),
)


def add_flags(changes: Changes, flags: ChangeFlags) -> dict[str, str]:
    """Returns the flag behind each field of the request that it has filled."""
    return {f"changes.{field}": flag for field, flag in _added(changes, flags)}


def _added(changes: Changes, flags: ChangeFlags) -> Iterator[tuple[str, str]]:
    def last(name: str) -> str:
        return f"{name}[{len(getattr(changes, name)) - 1}]"

    if flags["now"] is not None:
        changes.now_s = flags["now"]
        yield "now_s", "--now"
    for train, delay_s in flags["delay"]:
        changes.delays.add(train=train, delay_s=delay_s)
        yield last("delays"), f"--delay {train}"
    for train, station, delay_s in flags["delay_at"]:
        changes.delays.add(train=train, station=station, delay_s=delay_s)
        yield last("delays"), f"--delay-at {train} {station}"
    for start, end, (start_s, end_s) in flags["close"]:
        changes.closures.add(from_station=start, to_station=end, start_s=start_s, end_s=end_s)
        yield last("closures"), f"--close {start} {end}"
    for start, end, extra_s in flags["slow"]:
        changes.slowdowns.add(from_station=start, to_station=end, extra_s=extra_s)
        yield last("slowdowns"), f"--slow {start} {end}"
    for train in flags["withdraw"]:
        changes.withdrawn_trains.append(train)
        yield last("withdrawn_trains"), "--withdraw"
    for train in flags["pin"]:
        changes.pinned_trains.append(train)
        yield last("pinned_trains"), "--pin"
    if flags["pin_from"] is not None:
        changes.pin_from_s = flags["pin_from"]
    changes.pin_all |= flags["pin_all"]
