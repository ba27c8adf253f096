"""A timetable in clock times, and what rides on it."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from rich.text import Text

from railweave.formats.times import duration_text
from railweave.timetables.consignments import Consignment, Ride, consignments
from railweave.timetables.joins import technical_stops
from railweave.timetables.junctions import Move, tight_movements
from railweave.timetables.parallel_lines import ParallelLines, lines_taken, sections_between, train_lengths_m
from railweave.v1.problem_pb2 import Demand, Problem
from railweave.v1.timetable_pb2 import Path, TimedCall, Timetable
from railweave.week import days_of, days_text
from railweave.wording import DAY_S, counted, long_duration, station_names
from railweave_cli.terminal import plain
from railweave_cli.views.layout import Cell, clock_for, heading, remark, rest, table, wrapped

# Up to this many trains, each one's stops are named; above it they are counted.
_TRAINS_WITH_STOPS = 30
_MOST_TRAINS = 600
_MOST_LOADS = 40
_MOST_TIGHT = 10


class TimetableView:
    def __init__(self, problem: Problem, timetable: Timetable, *, full: bool) -> None:
        self._problem, self._timetable, self._full = problem, timetable, full
        self._names = station_names(problem)
        self._line_ids = {train.id: train.line for train in problem.trains if train.line}
        has_days = any(train.days for train in problem.trains)
        self._days = {train.id: days_text(days_of(train.days)) for train in problem.trains if has_days}
        self._technical = technical_stops(problem, timetable)
        running = (path for path in timetable.paths if path.calls)
        self._paths = {
            path.train: path for path in sorted(running, key=lambda path: path.calls[0].departure_s)
        }
        self._lines = lines_taken(problem, self._paths)
        self._lengths_m = train_lengths_m(problem, self._paths)
        self._tracks_m = {(s.id, track.id): track.length_m for s in problem.stations for track in s.tracks}
        parallel = (ParallelLines([sections]) for sections in sections_between(problem).values())
        self._titles = {name: each.title(line) for each in parallel for name, line in each.of_section.items()}
        times = [
            t for path in timetable.paths for call in path.calls for t in (call.arrival_s, call.departure_s)
        ]
        self._clock = clock_for(times)
        self._passes_midnight = max(times, default=0) >= DAY_S

    def lines(self) -> Iterator[Text]:
        if self._paths:
            yield from self._calls() if self._full else self._trains()
        if self._passes_midnight:
            yield remark("The hours go on past midnight: 25:10 is 01:10 on the next day.")
        if self._problem.period_s:
            yield remark(f"The timetable repeats every {duration_text(self._problem.period_s)}.")
        yield from self._junctions()
        if cancelled := [path.train for path in self._timetable.paths if path.cancelled]:
            yield from heading(f"Cancelled: {counted(len(cancelled), 'train')}")
            yield from wrapped(cancelled)
        carried = consignments(self._problem, self._timetable)
        yield from self._carried("Freight units", [each for each in carried if each.is_freight], listed=True)
        parties = [each for each in carried if not each.is_freight]
        yield from self._carried("Passengers", parties, listed=self._full)

    def _trains(self) -> Iterator[Text]:
        yield from heading(f"Timetable: {counted(len(self._paths), 'train')}")
        paths = list(self._paths.values())
        header = (
            "Train",
            "Line",
            "Days",
            "Formation",
            "From",
            "Dep.",
            "To",
            "Arr.",
            "Takes",
            "Length",
            "Route",
            "Stops",
            "Lines",
        )
        if len(paths) > _TRAINS_WITH_STOPS:
            rows = [
                (*self._ends(path), str(len(_stops(path))), self._line_names(path))
                for path in paths[:_MOST_TRAINS]
            ]
            yield from table(header, rows, right=(8, 9, 11))
            more = f"{counted(len(paths) - len(rows), 'more train')}. " if len(paths) > len(rows) else ""
            yield remark(f"{more}--full shows every call.")
            return
        lines = table(header[:-2], [self._ends(path) for path in paths], right=(8, 9))
        yield next(lines)
        for path, line in zip(paths, lines, strict=True):
            yield line
            if stops := [f"{self._place(path, at)} {self._dwell(path.calls[at])}" for at in _stops(path)]:
                yield from wrapped(stops, depth=3, style="dim")
            if taken := list(self._ways(path)):
                yield from wrapped(taken, depth=3)

    def _ends(self, path: Path) -> tuple[Cell, ...]:
        first, last = path.calls[0], path.calls[-1]
        return (
            plain(path.train, "bold"),
            self._line(path),
            self._days.get(path.train, ""),
            path.formation,
            self._names[first.station],
            plain(self._clock(first.departure_s), "cyan"),
            self._names[last.station],
            plain(self._clock(last.arrival_s), "cyan"),
            long_duration(last.arrival_s - first.departure_s),
            self._length(path),
            path.alternative,
        )

    def _line(self, path: Path) -> str:
        """The line that it belongs to, unless its id says so."""
        line = self._line_ids.get(path.train, "")
        return "" if path.train.startswith(line) else line

    def _length(self, path: Path) -> str:
        return f"{self._lengths_m[path.train]} m" if path.train in self._lengths_m else ""

    def _track(self, call: TimedCall) -> str:
        length_m = self._tracks_m.get((call.station, call.track))
        return f"{call.track} ({length_m} m)" if length_m else call.track

    def _line_name(self, path: Path, index: int) -> str:
        if not (taken := self._lines.get(path.train, {}).get(index)):
            return ""
        name = self._titles.get(taken.section, taken.section)
        return name + " (wrong line)" * taken.is_wrong if name else "wrong line"

    def _line_names(self, path: Path) -> str:
        return ", ".join(dict.fromkeys(self._line_name(path, at) for at in self._lines.get(path.train, ())))

    def _ways(self, path: Path) -> Iterator[str]:
        """Each part of its way on one parallel line, or on the wrong line."""
        for name, calls in groupby(range(len(path.calls)), lambda at: self._line_name(path, at)):
            if name and (ends := list(calls)):
                start, end = (self._names[path.calls[at].station] for at in (ends[0] - 1, ends[-1]))
                yield f"{name} from {start} to {end}"

    def _junctions(self) -> Iterator[Text]:
        if not (pairs := tight_movements(self._problem, self._paths)):
            return
        most = None if self._full else _MOST_TIGHT
        yield from heading(f"Tight at junctions: {counted(len(pairs), 'pair')}")
        rows = [
            (
                self._names[each.station],
                *self._move(each.first),
                *self._move(each.second),
                f"{each.spare_s} s",
            )
            for each in pairs[:most]
        ]
        yield from table(("At", "First", "", "", "Then", "", "", "To spare"), rows, right=(7,))
        yield from rest(len(pairs), most)

    def _move(self, move: Move) -> tuple[Cell, ...]:
        course = move.course.text(self._names.__getitem__)
        return plain(self._clock(move.time_s), "cyan"), plain(move.train, "bold"), course

    def _place(self, path: Path, index: int) -> str:
        name = self._names[path.calls[index].station]
        return f"{name} (technical)" if (path.train, index) in self._technical else name

    def _dwell(self, call: TimedCall) -> str:
        return "-".join(map(self._clock, dict.fromkeys((call.arrival_s, call.departure_s))))

    def _calls(self) -> Iterator[Text]:
        yield from heading(f"Timetable: {counted(len(self._paths), 'train')}")
        rows: list[Sequence[Cell]] = [
            (
                plain("" if index else path.train, "bold"),
                "" if index else self._line(path),
                "" if index else self._days.get(path.train, ""),
                "" if index else path.formation,
                "" if index else self._length(path),
                "" if index else path.alternative,
                plain(self._place(path, index), "" if call.stops else "dim"),
                plain(self._clock(call.arrival_s), "cyan") if call.stops else plain("pass", "dim"),
                plain(self._clock(call.departure_s), "cyan" if call.stops else "dim"),
                self._track(call),
                str(self._lines.get(path.train, {}).get(index, "")),
            )
            for path in self._paths.values()
            for index, call in enumerate(path.calls)
        ]
        of_train = "Train", "Line", "Days", "Formation", "Length", "Route"
        yield from table((*of_train, "Station", "Arr.", "Dep.", "Track", "Comes by"), rows)

    def _carried(self, title: str, carried: Sequence[Consignment], *, listed: bool) -> Iterator[Text]:
        if not carried:
            return
        units, total = sum(each.carried for each in carried), sum(each.demand.amount for each in carried)
        yield from heading(f"{title}: {units:,} of {total:,} carried")
        rows = [self._left_behind(each.demand, each.left_behind) for each in carried if each.left_behind]
        if listed:
            journeys = (rides for each in carried for rides in each.journeys)
            for first, *onward in sorted(journeys, key=lambda rides: rides[0].departure_s):
                rows.append((first.demand, f"{first.amount:,}", *self._ride(first)))
                rows += ((plain("  changes to", "dim"), "", *self._ride(ride)) for ride in onward)
        shown = rows if self._full else rows[:_MOST_LOADS]
        if shown:
            yield from table(("Demand", "Amount", "Train", "From", "Dep.", "To", "Arr."), shown, right=(1,))
        yield from rest(len(rows), len(shown))

    def _ride(self, ride: Ride) -> Sequence[Cell]:
        return (
            plain(ride.train, "bold"),
            self._names[ride.from_station],
            plain(self._clock(ride.departure_s), "cyan"),
            self._names[ride.to_station],
            plain(self._clock(ride.arrival_s), "cyan"),
        )

    def _left_behind(self, demand: Demand, amount: int) -> Sequence[Cell]:
        origin, destination = self._names[demand.origin], self._names[demand.destination]
        return demand.id, f"{amount:,}", plain("left behind", "yellow"), origin, "", destination, ""


def _stops(path: Path) -> list[int]:
    return [index for index in range(1, len(path.calls) - 1) if path.calls[index].stops]
