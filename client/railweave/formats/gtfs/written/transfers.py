"""transfers.txt: the problem's links and the source's rules, as far as a journey can make them.

A row names two trips and no day, so it is about one service day. The GTFS reference has one exception: linked
trips (types 4 and 5) lead into the next service day if the first arrives after the second departs.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

from railweave.formats.gtfs.publication import Publication
from railweave.formats.gtfs.written.related import References
from railweave.formats.gtfs.written.rows import Notes, Row, without
from railweave.formats.gtfs.written.trips import Listed, RunningTrip
from railweave.timetables.joins import call_followed, holds, periods_later
from railweave.v1.links_pb2 import Connection
from railweave.v1.problem_pb2 import Problem
from railweave.v1.timetable_pb2 import Timetable
from railweave.wording import DAY_S

# Values of transfer_type.
_TIMED, _MINIMUM_TIME, _IMPOSSIBLE, _IN_SEAT, _SAME_VEHICLE = "12345"
_STOPS, _TRIPS = ("from_stop_id", "to_stop_id"), ("from_trip_id", "to_trip_id")
_ROUTES = ("from_route_id", "to_route_id")
_OTHER_DAY = "Links are left out, as a feed cannot tie a trip to that repetition of another"
_BROKEN = "Transfers of the source are left out, as the timetable does not keep them"


class _Change(NamedTuple):
    one: RunningTrip
    arrival: Listed
    other: RunningTrip
    departure: Listed

    @property
    def wait_s(self) -> int:
        return self.departure.timed.departure_s - self.arrival.timed.arrival_s

    @property
    def source_wait_s(self) -> int | None:
        if not (self.one.original and self.other.original and self.arrival.visit and self.departure.visit):
            return None
        start_s, end_s = (
            self.arrival.visit.stop_times[0].arrival_s,
            self.departure.visit.stop_times[-1].departure_s,
        )
        if start_s is None or end_s is None:
            return None
        return end_s + self.other.original.shift_s - start_s - self.one.original.shift_s

    @property
    def name(self) -> str:
        return f"{self.one.train.id} to {self.other.train.id}"


class Transfers:
    def __init__(
        self,
        trips: Mapping[str, RunningTrip],
        trip_rows: Mapping[str, Row],
        stops: Mapping[str, Row],
        publication: Publication,
        notes: Notes,
    ) -> None:
        """Both `trips` and `trip_rows` go by the train's id."""
        self._trips, self._trip_rows, self._stops, self._notes = trips, trip_rows, stops, notes
        self._by_id = {trip_rows[train]["trip_id"]: trip for train, trip in trips.items()}
        self._has_next_day = publication.has_successive_days

    def rows(self, problem: Problem, timetable: Timetable, source: list[Row], ids: References) -> list[Row]:
        rows: dict[tuple[str, ...], Row] = {}
        # Two trains may connect twice at one station, or share a set too, and a feed has one row for that.
        for row in (*self._connections(problem), *self._overnight_turns(problem, timetable)):
            rows.setdefault(tuple(row[column] for column in (*_STOPS, *_TRIPS)), row)
        planned = {self._meeting(row): row for row in rows.values()}
        turns = {turn.from_train: turn.to_train for turn in problem.turnarounds}
        for row in self._with_change_times(problem, list(self._from_source(source, ids, turns))):
            if not (own := planned.get(self._meeting(row))):
                rows.setdefault(tuple(row.get(column, "") for column in (*_STOPS, *_TRIPS, *_ROUTES)), row)
            elif row["transfer_type"] in (own["transfer_type"], _IN_SEAT):
                own |= row
            else:
                trips = " to ".join(row[column] for column in _TRIPS)
                self._notes.add("Transfers of the source give way to the problem's links", trips)
        return list(rows.values())

    def _with_change_times(self, problem: Problem, rows: list[Row]) -> list[Row]:
        """A station's time replaces the source's minimum times there, unless it is the longest of them."""
        times_s = {
            s.id: s.passenger_transfer_s for s in problem.stations if s.HasField("passenger_transfer_s")
        }
        station_of = {
            self._whole(stop): call.timed.station
            for trip in (self._trips.values() if times_s else ())
            for call in trip.calls.values()
            for stop in call.stops
            if call.timed.station in times_s
        }

        def station_limited(row: Row) -> str | None:
            start, end = map(station_of.get, self._meeting(row)[:2])
            is_general = row["transfer_type"] == _MINIMUM_TIME and not any(map(row.get, (*_TRIPS, *_ROUTES)))
            return start if is_general and start == end else None

        longest_s: dict[str | None, int] = {}
        for row in rows:
            if (text := row.get("min_transfer_time", "")).isdecimal():
                station = station_limited(row)
                longest_s[station] = max(int(text), longest_s.get(station, 0))
        changed = defaultdict(list)
        for place, station in station_of.items():
            if longest_s.get(station) != times_s[station]:
                changed[station].append(place)
        return [row for row in rows if station_limited(row) not in changed] + [
            dict(zip(_STOPS, stops, strict=True))
            | {"transfer_type": _MINIMUM_TIME, "min_transfer_time": str(times_s[station])}
            for station, places in changed.items()
            for stops in product(places, places)
        ]

    def _whole(self, stop: str) -> str:
        return self._stops.get(stop, {}).get("parent_station") or stop

    def _meeting(self, row: Row) -> tuple[str, ...]:
        stops = (row.get(column, "") for column in _STOPS)
        return *map(self._whole, stops), *(row.get(column, "") for column in _TRIPS)

    def _row(self, change: _Change, kind: str) -> Row:
        return {
            "from_stop_id": change.arrival.stops[0 if kind == _TIMED else -1],
            "to_stop_id": change.departure.stops[-1 if kind == _TIMED else 0],
            "from_trip_id": self._trip_rows[change.one.train.id]["trip_id"],
            "to_trip_id": self._trip_rows[change.other.train.id]["trip_id"],
            "transfer_type": kind,
        }

    def _connections(self, problem: Problem) -> Iterator[Row]:
        paths = {train: trip.path for train, trip in self._trips.items()}
        for link in problem.connections:
            if link.from_train not in self._trips or link.to_train not in self._trips:
                continue
            change, name = self._change_of(link), f"{link.from_train} to {link.to_train}"
            if not (change and change.arrival.alights and change.departure.boards):
                self._notes.add("Connections are left out, as nobody may change trains there", name)
            elif periods_later(problem, paths, link):
                self._notes.add(_OTHER_DAY, name)
            elif change.wait_s < link.min_wait_s:
                self._notes.add("Connections are left out, as the timetable does not keep them", name)
            else:
                yield self._row(change, _TIMED)

    def _change_of(self, link: Connection) -> _Change | None:
        def call_of(trip: RunningTrip, named: int | None, never: int) -> Listed | None:
            if named is not None and (named := call_followed(trip.train, trip.path, named)) is None:
                return None
            calls = enumerate(trip.path.calls)
            found = [
                at
                for at, call in calls
                if call.station == link.station and never != at and named in (None, at)
            ]
            return trip.calls.get(found[0]) if len(found) == 1 else None

        one, other = self._trips[link.from_train], self._trips[link.to_train]
        arrival = call_of(one, link.from_call if link.HasField("from_call") else None, 0)
        departure = call_of(
            other, link.to_call if link.HasField("to_call") else None, len(other.path.calls) - 1
        )
        return _Change(one, arrival, other, departure) if arrival and departure else None

    def _overnight_turns(self, problem: Problem, timetable: Timetable) -> Iterator[Row]:
        """A block ends with its service day, so a set that runs on into the next has its two trips linked."""
        for train, hold in holds(problem, timetable).items():
            if train not in self._trips or hold.to_train not in self._trips:
                continue
            one, other = self._trips[train], self._trips[hold.to_train]
            change = _Change(one, one.last, other, other.first)
            if not (later_s := hold.departure_s - other.path.calls[0].departure_s):
                continue
            if later_s != DAY_S or problem.period_s != DAY_S or not -DAY_S <= change.wait_s < 0:
                self._notes.add(_OTHER_DAY, change.name)
            elif not self._has_next_day:
                self._notes.add(
                    "Turnarounds overnight are left out, as no two service days follow each other",
                    change.name,
                )
            else:
                yield self._row(change, _SAME_VEHICLE)

    def _from_source(self, source: list[Row], ids: References, turns: Mapping[str, str]) -> Iterator[Row]:
        minimums = {
            tuple(row.get(column, "") for column in _STOPS): row.get("min_transfer_time", "")
            for row in source
            if row["transfer_type"] == _MINIMUM_TIME and not any(map(row.get, (*_TRIPS, *_ROUTES)))
        }
        for original in source:
            rows = [self._on_own_routes(row) for row in ids.follow([original])]
            if not all(map(original.get, _TRIPS)) or original["transfer_type"] in (
                _MINIMUM_TIME,
                _IMPOSSIBLE,
            ):
                # A limit stays true whatever the times.
                yield from rows
                continue
            stops = tuple(original.get(column, "") for column in _STOPS)
            given = (
                original.get("min_transfer_time"),
                minimums.get(stops),
                minimums.get(self._meeting(original)[:2]),
            )
            least_s = next((int(text) for text in given if text and text.isdecimal()), 1)
            changes = [(row, self._change_in(row)) for row in rows]
            for row, change in _as_meant(changes):
                if change and self._can_be_made(change, row["transfer_type"], least_s, turns):
                    yield self._between_ends(row, change)
                else:
                    self._notes.add(_BROKEN, " to ".join(row[column] for column in _TRIPS))

    def _between_ends(self, row: Row, change: _Change) -> Row:
        """Linked trips may not name a station, which --platforms makes of a stop."""
        if row["transfer_type"] not in (_IN_SEAT, _SAME_VEHICLE):
            return row
        ends = self._row(change, row["transfer_type"])
        return row | {column: ends[column] for column in _STOPS if row.get(column)}

    def _on_own_routes(self, row: Row) -> Row:
        """A train may have changed its route, and its trip's id says enough."""
        for trip, route in zip(_TRIPS, _ROUTES, strict=True):
            if (
                row.get(trip)
                and row.get(route) != self._trip_rows[self._by_id[row[trip]].train.id]["route_id"]
            ):
                row = without(row, route)
        return row

    def _change_in(self, row: Row) -> _Change | None:
        one, other = (self._by_id[row[column]] for column in _TRIPS)
        if row["transfer_type"] in (_IN_SEAT, _SAME_VEHICLE):
            return _Change(one, one.last, other, other.first) if one.keeps_end and other.keeps_start else None
        arrivals = [
            c for c in self._calls_at(one, row.get("from_stop_id")) if c.alights and c is not one.first
        ]
        departures = [
            c for c in self._calls_at(other, row.get("to_stop_id")) if c.boards and c is not other.last
        ]
        return _Change(one, arrivals[0], other, departures[-1]) if arrivals and departures else None

    def _calls_at(self, trip: RunningTrip, place: str | None) -> Iterator[Listed]:
        for call in trip.calls.values():
            if any(place in (stop, self._stops[stop].get("parent_station")) for stop in call.stops):
                yield call

    def _can_be_made(self, change: _Change, kind: str, least_s: int, turns: Mapping[str, str]) -> bool:
        source_s = change.source_wait_s
        if kind not in (_IN_SEAT, _SAME_VEHICLE):
            # What was enough for the source is enough.
            return change.wait_s >= (least_s if source_s is None or source_s < 0 else min(least_s, source_s))
        one, other = change.one.train.id, change.other.train.id
        if turns.get(one) != other and (one in turns or other in turns.values()):
            return False
        if source_s is not None and source_s < 0:
            return self._has_next_day and -DAY_S <= change.wait_s < 0
        return change.wait_s >= 0


def _as_meant(changes: list[tuple[Row, _Change | None]]) -> list[tuple[Row, _Change | None]]:
    """Between repeated trips, a transfer is from a train to the next one, unless a later one feeds that."""
    if len(changes) < 2:
        return changes
    waits = [(change.source_wait_s, row, change) for row, change in changes if change]
    possible = [(wait_s, row, change) for wait_s, row, change in waits if wait_s is not None and wait_s >= 0]
    nexts: dict[str, tuple[Row, _Change]] = {}
    feeders: dict[str, tuple[Row, _Change | None]] = {}
    for _, row, change in sorted(possible, key=lambda each: each[0]):
        nexts.setdefault(row["from_trip_id"], (row, change))
    for row, change in nexts.values():
        feeders.setdefault(row["to_trip_id"], (row, change))
    return list(feeders.values())
