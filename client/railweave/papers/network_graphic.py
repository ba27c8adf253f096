"""A clock-face timetable as a network graphic: which lines it shows, and with which minutes."""

import base64
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from railweave._arguments import checked
from railweave.formats.kinds import PICTURE_SUFFIXES
from railweave.formats.netzgrafik.layout import Layout
from railweave.formats.netzgrafik.pairing import SketchedTrip, trips_of
from railweave.formats.netzgrafik.services import (
    NotDrawnError,
    Service,
    Working,
    services_of,
    why_irregular,
    workings_of,
)
from railweave.formats.tables.pages import Written
from railweave.formats.tables.text import to_cell
from railweave.formats.times import HOUR_S, clock_text
from railweave.papers.grids import Grid
from railweave.papers.network_drawing import NetworkDrawing, Strand
from railweave.papers.paper import Paper, PaperError, interval_text
from railweave.v1.problem_pb2 import Problem
from railweave.v1.timetable_pb2 import Timetable
from railweave.week import WHOLE_WEEK, days_of, days_text
from railweave.wording import clock, counted, printable

HEADINGS = "line", "from", "to", "every"
_MOST_NAMED = 6


class NetworkGraphic(Paper):
    """Stations as boxes, and each line between them with its minutes. It is also written as a picture.

    Args:
        day: Only the trains of this service day, such as "Saturday".
        types: Only the trains of these types.

    Attributes:
        left_out: The ids of the trains that keep no interval, and are not drawn.

    Raises:
        ValueError: If there is no such day or type, or no trains run at regular intervals.
    """

    suffixes = (*Paper.suffixes, *PICTURE_SUFFIXES)

    @checked
    def __init__(
        self, problem: Problem, timetable: Timetable, *, day: str | None = None, types: Sequence[str] = ()
    ) -> None:
        super().__init__(problem, timetable, day, types, public=False)
        chosen = {train.id for train in self._trains if self._is_on_day(train.days)}
        try:
            workings = [
                each for each in workings_of(self._scene.problem, timetable) if each.train.id in chosen
            ]
            services = self._services(_without_plain_line(workings))
            hops = Counter(hop for service in services for hop in pairwise(service.first.stations))
            used = {station for hop in hops for station in hop}
            self._layout = Layout([station for station in self._scene.stations if station in used], hops)
            trips = list(trips_of(services, self._layout))
        except NotDrawnError as error:
            raise PaperError(str(error)) from None
        drawn = {working.train.id for service in services for working in service.workings}
        self.left_out = [working.train.id for working in workings if working.train.id not in drawn]
        self._strands = list(self._strands_of(trips))

    def html(self) -> str:
        drawing = self._drawing()
        picture = base64.b64encode(drawing.render("svg")).decode()
        return self._page("network_graphic.html", "Network graphic", drawing=drawing, picture=picture)

    def _content(self, suffix: str) -> bytes:
        return super()._content(suffix) if suffix in Paper.suffixes else self._drawing().render(suffix[1:])

    def _drawing(self) -> NetworkDrawing:
        names = {station: self._scene.name(station) for station in self._layout.positions}
        title = " \N{MIDDLE DOT} ".join(["Network graphic", *map(printable, self._about)])
        return NetworkDrawing(self._strands, self._layout, names, title, self.omission)

    @property
    def omission(self) -> str:
        """A sentence on the trains that are left out, if any are."""
        names = ", ".join(map(printable, self.left_out[:_MOST_NAMED]))
        more = ", \N{HORIZONTAL ELLIPSIS}" * (len(self.left_out) > _MOST_NAMED)
        return (
            names
            and f"Not drawn, for lack of an interval: {counted(len(self.left_out), 'train')} ({names}{more})"
        )

    def _grids(self, *, as_workbook: bool) -> list[Grid]:
        rows: list[Sequence[Written]] = [(*HEADINGS, "runs", "station", "arrival minute", "departure minute")]
        for strand in self._strands:
            for stations, minutes, runs in zip(
                (strand.stations, strand.stations[::-1]), strand.minutes, strand.runs, strict=False
            ):
                names = list(map(self._scene.name, stations))
                about = strand.name, names[0], names[-1], interval_text(strand.every_s), runs
                calls = zip(names, ("", *minutes[1::2]), (*minutes[::2], ""), strict=True)
                rows += [
                    [to_cell(c) if c else None for c in (*about, *call)] for call in calls if any(call[1:])
                ]
        return [Grid("Minutes", rows)]

    def _services(self, workings: Sequence[Working]) -> list[Service]:
        if not workings:
            raise PaperError("no train runs, so there is nothing to draw")
        found = services_of(workings, self._period_s)[0]
        if services := [service for service in found if service.is_endless or len(service.workings) > 1]:
            return services
        raise PaperError(f"the timetable is not clock-face: {why_irregular(workings[0], workings)}")

    def _strands_of(self, trips: Sequence[SketchedTrip]) -> Iterator[Strand]:
        """In the order of the problem's lines. Where a line has several, the busiest comes first."""
        by_name: dict[str, list[SketchedTrip]] = {
            train.line or train.id: [] for train in self._planned.values()
        }
        for trip in sorted(trips, key=lambda trip: -sum(len(each.workings) for each in trip.services)):
            train = trip.services[0].first.train
            by_name[train.line or train.id].append(trip)
        for name, alike in by_name.items():
            for number, trip in enumerate(alike, 1):
                service = trip.services[0]
                placed = (trip.out, trip.back) if trip.is_along else (trip.back, trip.out)
                ways = list(zip(trip.services, placed, strict=False))
                yield Strand(
                    name=printable(name) + f" ({number})" * (number > 1),
                    colour=self._scene.colours[self._scene.train(service.first.train.id).group],
                    every_s=service.every_s,
                    stations=service.first.stations,
                    stops=service.first.stops,
                    minutes=[_minutes(each, [way.hour_s + t for t in way.times]) for each, way in ways],
                    runs=[_runs(each) for each in trip.services],
                )


def _without_plain_line(workings: Sequence[Working]) -> list[Working]:
    """A place between two others, where no train stops, needs no box."""
    neighbours, served = defaultdict(set), set[str]()
    for working in workings:
        served.update(name for name, stops in zip(working.stations, working.stops, strict=True) if stops)
        served.update(b for (a, b), (_, c) in pairwise(pairwise(working.stations)) if a == c)
        for start, end in pairwise(working.stations):
            neighbours[start].add(end)
            neighbours[end].add(start)
    shortened = []
    for working in workings:
        train, stations, stops, times = working
        kept = [at for at, name in enumerate(stations) if name in served or len(neighbours[name]) > 2]
        runs = tuple(time_s for a, b in pairwise(kept) for time_s in (times[2 * a], times[2 * b - 1]))
        short = Working(train, tuple(stations[at] for at in kept), tuple(stops[at] for at in kept), runs)
        shortened.append(working if any(a == b for a, b in pairwise(short.stations)) else short)
    return shortened


def _minutes(service: Service, times: Sequence[int]) -> list[str]:
    """Where the minutes do not come round every hour, the hour is given too."""
    cycle_s = math.lcm(service.every_s, HOUR_S)
    # With a colon before them, seconds would pass for minutes.
    texts = (clock(t % cycle_s, seconds=False) + f"'{t % 60:02}" * bool(t % 60) for t in times)
    shown = (text.removeprefix("00:" if cycle_s == HOUR_S else "0") for text in texts)
    return [text if service.first.stops[(event + 1) // 2] else "" for event, text in enumerate(shown)]


def _runs(service: Service) -> str:
    """Its first and last departures, and its days."""
    hours = ("\N{EN DASH}".join(dict.fromkeys(map(clock_text, stretch))) for stretch in service.hours)
    days = days_of(service.first.train.days)
    return ", ".join([*hours, *[days_text(days)] * (days != WHOLE_WEEK)])
