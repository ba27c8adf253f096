"""The common changes, as flags. They add to those of a file."""

from dataclasses import dataclass

import click

from railweave.report.corridors import Corridors
from railweave.v1.problem_pb2 import Weekday
from railweave.v1.replan_pb2 import Changes
from railweave_cli.corridor import station_id
from railweave_cli.flags import bundled, day_flag, phrase_flag, repeated_flag
from railweave_cli.values import clock_time, duration

_INDEFINITELY = "indefinitely"
_STATION_FIELDS = {"station", "from_station", "to_station", "toward"}


@dataclass
class ChangeFlags:
    day: "Weekday.ValueType | None"
    now: int | None
    delay: tuple[tuple[str, int], ...]
    delay_at: tuple[tuple[str, str, int], ...]
    close: tuple[tuple[str, str, tuple[int, int]], ...]
    close_section: tuple[tuple[str, tuple[int, int]], ...]
    close_toward: tuple[tuple[str, str, tuple[int, int]], ...]
    wrong_line: tuple[tuple[str, str, tuple[int, int], int], ...]
    close_track: tuple[tuple[str, str, tuple[int, int]], ...]
    slow: tuple[tuple[str, str, int], ...]
    fail: tuple[tuple[str, int | None], ...]
    divert: tuple[tuple[str, str], ...]
    divert_via: tuple[tuple[str, str], ...]
    allow_diversions: bool
    turn: tuple[tuple[str, str], ...]
    turn_into: tuple[tuple[str, str, str], ...]
    skip: tuple[tuple[str, str], ...]
    end_at: tuple[tuple[str, str], ...]
    release: tuple[str, ...]
    withdraw: tuple[str, ...]
    pin: tuple[str, ...]
    pin_all: bool
    pin_from: int | None

    @property
    def are_given(self) -> bool:
        return any(value not in (None, ()) and value is not False for value in vars(self).values())


def _how_long(text: str) -> int | None:
    if text.strip().lower() == _INDEFINITELY:
        return None
    try:
        return duration(text)
    except click.BadParameter as error:
        raise click.BadParameter(
            f"{error.message} For until further notice, write {_INDEFINITELY}."
        ) from None


change_flags = bundled(
    "flags",
    ChangeFlags,
    day_flag("The day to re-plan, where trains have days."),
    click.option("--now", metavar="TIME", type=clock_time, help="What lies before this has happened."),
    phrase_flag(
        "--delay", "TRAIN DURATION", "The train is this late, such as 20min, from its next event on."
    ),
    phrase_flag("--delay-at", "TRAIN STATION DURATION", "The train is this late from that station on."),
    phrase_flag("--close", "STATION STATION PERIOD", "The line between them is shut, such as 9:00-9:30."),
    phrase_flag(
        "--close-section", "SECTION PERIOD", "The section of this id is shut, and those beside it stay open."
    ),
    phrase_flag(
        "--close-toward", "FROM TO PERIOD", "Only the track from the one station to the other is shut."
    ),
    phrase_flag(
        "--wrong-line",
        "FROM TO PERIOD DURATION",
        "That track is shut, and its trains may take the other, which takes this much longer.",
    ),
    phrase_flag("--close-track", "STATION TRACK PERIOD", "The station's track is shut."),
    phrase_flag(
        "--slow", "STATION STATION DURATION", "Runs over the section between them take this much longer."
    ),
    repeated_flag(
        "--fail",
        metavar="TRAIN DURATION",
        type=(str, _how_long),
        help=f"The train stands where it is now, for this long or '{_INDEFINITELY}'.",
    ),
    phrase_flag("--divert", "TRAIN ALTERNATIVE", "The train takes this alternative."),
    phrase_flag("--divert-via", "TRAIN STATION", "The train leaves its route to go via this station."),
    click.option(
        "--allow-diversions",
        is_flag=True,
        help="Trains may go round a closure by routes that are found from the network.",
    ),
    phrase_flag(
        "--turn", "TRAIN STATION", "The train ends there, and the one that its set forms starts there."
    ),
    phrase_flag("--turn-into", "TRAIN STATION RETURN", "The same, with the return train named."),
    phrase_flag("--skip", "TRAIN STATION", "The train does not stop there."),
    phrase_flag("--end-at", "TRAIN STATION", "The train is withdrawn there."),
    repeated_flag(
        "--release", metavar="TRAIN", help="Its connections, turnarounds and couplings do not hold."
    ),
    repeated_flag(
        "--withdraw",
        metavar="TRAIN",
        help="The train will not run, or ends at the next station if it has left.",
    ),
    repeated_flag("--pin", metavar="TRAIN", help="The train stays exactly as it is."),
    click.option("--pin-all", is_flag=True, help="All trains with no delay stay exactly as they are."),
    click.option(
        "--pin-from", metavar="TIME", type=clock_time, help="So do those that start at this time or later."
    ),
)


def add_flags(changes: Changes, flags: ChangeFlags, corridors: Corridors) -> dict[str, str]:
    """Returns the flag behind each field of the request that it has filled."""
    adder = _Adder(changes, corridors)
    adder.add_lateness(flags)
    adder.add_closures(flags)
    adder.add_orders(flags)
    for train in flags.pin:
        changes.pinned_trains.append(train)
        adder.note("pinned_trains", "--pin")
    if flags.day:
        changes.day = flags.day
    if flags.day or not changes.day:
        adder.sources["changes.day"] = "--day"
    if flags.pin_from is not None:
        changes.pin_from_s = flags.pin_from
    changes.pin_all |= flags.pin_all
    changes.allow_diversions |= flags.allow_diversions
    return adder.sources


class _Adder:
    def __init__(self, changes: Changes, corridors: Corridors) -> None:
        self._changes, self._corridors = changes, corridors
        self.sources: dict[str, str] = {}

    def note(self, name: str, *words: str) -> None:
        """The last entry of this list comes from the flag with these words."""
        self.sources[f"changes.{name}[{len(getattr(self._changes, name)) - 1}]"] = " ".join(words)

    def _add(self, name: str, words: tuple[str, ...], **fields: object) -> None:
        """`words` begin with the flag. Stations may be given by their names."""
        for key in _STATION_FIELDS & fields.keys():
            fields[key] = station_id(self._corridors, str(fields[key]), words[0])
        getattr(self._changes, name).add(**fields)
        self.note(name, *words)

    def add_lateness(self, flags: ChangeFlags) -> None:
        if flags.now is not None:
            self._changes.now_s, self.sources["changes.now_s"] = flags.now, "--now"
        for train, delay_s in flags.delay:
            self._add("delays", ("--delay", train), train=train, delay_s=delay_s)
        for train, station, delay_s in flags.delay_at:
            self._add("delays", ("--delay-at", train, station), train=train, station=station, delay_s=delay_s)
        for start, end, extra_s in flags.slow:
            self._add(
                "slowdowns", ("--slow", start, end), from_station=start, to_station=end, extra_s=extra_s
            )
        for train, duration_s in flags.fail:
            self._add("failures", ("--fail", train), train=train, duration_s=duration_s)

    def add_closures(self, flags: ChangeFlags) -> None:
        def close(flag: str, start: str, end: str, times_s: tuple[int, int], **more: object) -> None:
            ends = {"from_station": start, "to_station": end, "start_s": times_s[0], "end_s": times_s[1]}
            self._add("closures", (flag, start, end), **ends, **more)

        for start, end, times_s in flags.close:
            close("--close", start, end, times_s)
        for start, end, times_s in flags.close_toward:
            close("--close-toward", start, end, times_s, toward=end)
        for start, end, times_s, loss_s in flags.wrong_line:
            close("--wrong-line", start, end, times_s, toward=end, wrong_line_s=loss_s)
        for section, (start_s, end_s) in flags.close_section:
            self._add("closures", ("--close-section", section), section=section, start_s=start_s, end_s=end_s)
        for station, track, (start_s, end_s) in flags.close_track:
            words = "--close-track", station, track
            self._add("track_closures", words, station=station, track=track, start_s=start_s, end_s=end_s)

    def add_orders(self, flags: ChangeFlags) -> None:
        for train, alternative in flags.divert:
            self._add("diversions", ("--divert", train), train=train, alternative=alternative)
        for train in dict(flags.divert_via):
            names = (station for each, station in flags.divert_via if each == train)
            via = [station_id(self._corridors, name, "--divert-via") for name in names]
            self._add("diversions", ("--divert-via", train), train=train, via=via)
        for name, flag, given in (
            ("short_turns", "--turn", flags.turn),
            ("skipped_stops", "--skip", flags.skip),
            ("terminations", "--end-at", flags.end_at),
        ):
            for train, station in given:
                self._add(name, (flag, train, station), train=train, station=station)
        for train, station, back in flags.turn_into:
            words = "--turn-into", train, station
            self._add("short_turns", words, train=train, station=station, return_train=back)
        for train in flags.release:
            self._add("released_links", ("--release", train), train=train)
        for train in flags.withdraw:
            self._changes.withdrawn_trains.append(train)
            self.note("withdrawn_trains", "--withdraw")
