"""A station's departures or arrivals, hour by hour."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from railweave._arguments import checked
from railweave.formats.tables.pages import Clock, Written
from railweave.formats.tables.text import to_cell
from railweave.formats.times import HOUR_S, clock_text
from railweave.papers.grids import Grid
from railweave.papers.paper import Paper, interval_text
from railweave.report.corridors import Corridors
from railweave.report.scene import RunningTrain
from railweave.v1.problem_pb2 import Problem
from railweave.v1.timetable_pb2 import Timetable
from railweave.week import days_text, later
from railweave.wording import DAY_S

HEADINGS = "time", "train", "line", "type"


class Stop(NamedTuple):
    name: str
    time_s: int


class SheetEntry(NamedTuple):
    """`end` is the destination or the origin, and `stops` are those between, in the train's order.

    `note` says why it is of no use to passengers, and `coupled` which trains it runs with.
    """

    time_s: int
    train: RunningTrain
    end: Stop
    stops: Sequence[Stop]
    track: str
    days: str
    note: str
    coupled: str


class StationSheet(Paper):
    """The trains that leave a station, each with its destination and the stops on the way.

    Args:
        station: Its id or its name.
        arrivals: The trains that arrive instead, each with its origin.
        passing: Also the trains that pass, or that nobody may board (or leave) here.
        day: Only the trains that are here on this day, such as "Saturday".
        types: Only the trains of these types.
        public: For passengers: whole minutes, and no freight trains.

    Raises:
        ValueError: If there is no such station, day or type.
    """

    @checked
    def __init__(
        self,
        problem: Problem,
        timetable: Timetable,
        station: str,
        *,
        arrivals: bool = False,
        passing: bool = False,
        day: str | None = None,
        types: Sequence[str] = (),
        public: bool = False,
    ) -> None:
        super().__init__(problem, timetable, day, types, public=public)
        self._station, self._arrivals = Corridors(self._scene).station(station), arrivals
        self._kind = "Arrivals" if arrivals else "Departures"
        # A pattern is shown until its minutes come round again.
        cycle_s = math.lcm(self._period_s, HOUR_S)
        self._cycle_s = cycle_s if cycle_s <= DAY_S and self._period_s >= 60 else self._period_s
        entries = (entry for train in self._trains for entry in self._entries_of(train, passing=passing))
        self._entries = sorted(entries, key=lambda entry: entry.time_s)

    def html(self) -> str:
        hours = groupby(self._entries, key=lambda entry: entry.time_s // HOUR_S)
        return self._page(
            "station_sheet.html",
            f"{self._kind} {'at' if self._arrivals else 'from'} {self._scene.name(self._station)}",
            hours=[(self._hour_title(hour), list(entries)) for hour, entries in hours],
            arrivals=self._arrivals,
            clock=self._clock,
            has_tracks=any(entry.track for entry in self._entries),
            has_days=any(entry.days for entry in self._entries),
        )

    def _grids(self, *, as_workbook: bool) -> list[Grid]:
        end = ("origin", "leaves") if self._arrivals else ("destination", "arrives")
        rows: list[Sequence[Written]] = [(*HEADINGS, *end, "stops", "track", "days", "note")]
        for time_s, train, (name, end_s), stops, track, days, note, coupled in self._entries:
            note = "; ".join(filter(None, (note, coupled)))
            way = ", ".join(f"{stop.name} {self._clock(stop.time_s)}" for stop in stops)
            # An origin may be left on the day before, or in an earlier period.
            when = Clock(end_s if end_s >= 0 else end_s % (self._cycle_s or DAY_S))
            cells = Clock(time_s), train.id, train.line, train.type, name, when, way, track, days, note
            rows.append(
                [(to_cell(cell) if cell else None) if isinstance(cell, str) else cell for cell in cells]
            )
        return [Grid(f"{self._kind} {self._scene.name(self._station)}", rows)]

    def _entries_of(self, train: RunningTrain, *, passing: bool) -> Iterator[SheetEntry]:
        for index, call in enumerate(train.calls):
            if call.station != self._station or index == (0 if self._arrivals else len(train.calls) - 1):
                continue
            others = range(index) if self._arrivals else range(index + 1, len(train.calls))
            served = [
                at for at in others if not self._why_not_served(train, at, is_arrival=not self._arrivals)
            ]
            note = self._why_not_served(train, index, is_arrival=self._arrivals) or "runs empty" * (
                not served
            )
            if note and not passing:
                continue
            # For the public, a train that runs on empty ends at its last stop.
            ends = [] if self._public and served else [others[0 if self._arrivals else -1]]
            stops = [self._stop(train, at, is_arrival=not self._arrivals) for at in sorted({*served, *ends})]
            time_s = self._printed_s(train, index, is_arrival=self._arrivals)
            coupled = self._coupling(train, others)
            for shift_s in self._shifts(time_s):
                # Friday's train at 25:00 is here on Saturday.
                if self._is_on_day(days := later(train.days, -shift_s // DAY_S)):
                    way = [Stop(name, stop_s + shift_s) for name, stop_s in stops]
                    end = way.pop(0 if self._arrivals else -1)
                    when = days_text(days) if self._scene.has_days else ""
                    yield SheetEntry(time_s + shift_s, train, end, way, call.track, when, note, coupled)

    def _shifts(self, time_s: int) -> Sequence[int]:
        if not self._period_s:
            return [0]
        return range(time_s % self._period_s - time_s, self._cycle_s - time_s, self._period_s)

    def _stop(self, train: RunningTrain, index: int, *, is_arrival: bool) -> Stop:
        time_s = self._printed_s(train, index, is_arrival=is_arrival)
        return Stop(self._scene.name(train.calls[index].station), time_s)

    def _coupling(self, train: RunningTrain, others: range) -> str:
        """Which trains it is coupled to here, and how far. `others` are the calls on the sheet's side."""
        outward = others[::-1] if self._arrivals else others
        partners = [self._partners(train, at - (not self._arrivals)) for at in outward]
        texts = []
        for partner in partners[0]:
            shared = next(
                (count for count, each in enumerate(partners) if partner not in each), len(partners)
            )
            place = self._scene.name(train.calls[outward[shared - 1]].station)
            texts.append(f"coupled to {partner} {'from' if self._arrivals else 'as far as'} {place}")
        return "; ".join(texts)

    def _clock(self, time_s: int) -> str:
        if self._cycle_s == HOUR_S:
            return clock_text(time_s % HOUR_S).removeprefix("00")
        return clock_text(time_s % DAY_S)

    def _hour_title(self, hour: int) -> str:
        if self._cycle_s == HOUR_S:
            return "Every hour, at these minutes"
        title = f"{hour % 24:02}:00"
        if self._cycle_s not in (0, DAY_S):
            return f"{title}, and every {interval_text(self._cycle_s)}"
        return title + {0: "", 1: ", the next day"}.get(hour // 24, f", {hour // 24} days later")
