"""stops.txt: the source's own stops wherever it has them, and new ones elsewhere."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping

from railweave.formats.gtfs.publication import Publication
from railweave.formats.gtfs.written.originals import Originals
from railweave.formats.gtfs.written.rows import Notes, Row, UniqueIds, one_line, without
from railweave.formats.gtfs.written.trips import Listed, RunningTrip, whole_station
from railweave.v1.problem_pb2 import Station

_STOP, _STATION = "0", "1"
# What a new platform has from the stops beside it, where they agree.
_SHARED_COLUMNS = ("zone_id", "stop_timezone", "stop_url")

# A station, and the ones before and after it on a train's way. None stands for any.
_Way = tuple[str | None, str, str | None]


class Stops:
    """Chooses the stops of all the trips' calls.

    Attributes:
        rows: By id.
    """

    def __init__(
        self,
        trips: Collection[RunningTrip],
        stations: Mapping[str, Station],
        station_of: Mapping[str, str],
        publication: Publication,
        originals: Originals,
        notes: Notes,
    ) -> None:
        self.rows: dict[str, Row] = {}
        self._rebuilt: set[str] = set()
        self._stations, self._publication, self._notes = stations, publication, notes
        self._source, self._places, self._station_of = originals.stops, originals.places, station_of
        self._ids = UniqueIds(self._source)
        self._members, self._children = defaultdict(list), defaultdict(list)
        for stop, row in self._source.items():
            self._children[row.get("parent_station", "")].append(stop)
            if stop in station_of and self._is_boardable(stop):
                self._members[station_of[stop]].append(stop)
        self._on_pathways = {
            whole_station(self._places, stop).id
            for row in originals.rows("pathways.txt")
            if (stop := row.get("from_stop_id", "")) in self._places
        }
        self._used: dict[_Way, Counter[str]] = defaultdict(Counter)
        for station in stations:
            if station not in self._source:
                self._ids.of(station, station)
        for trip, at, call in _calls(trips):
            for way in _ways(trip, at):
                self._used[way].update(filter(self._is_boardable, _original_stops(call)))
        for trip, at, call in _calls(trips):
            call.stops = [self._choose(trip, at, stop) for stop in _original_stops(call) or [""]]
        for trip in trips:
            for stop_time in trip.original.stop_times if trip.original and not publication.platforms else ():
                if (stop := stop_time.row.get("stop_id", "")) not in self.rows:
                    notes.add("Stops at which no train calls are left out, with their transfers", stop)

    def name(self, station: str) -> str:
        return one_line(self._stations[station].name) or self._source_name(station) or one_line(station)

    def is_rebuilt(self, stop: str) -> bool:
        """Whether it lies in a station with new platforms, to which none of the source's pathways leads."""
        return stop in self._places and whole_station(self._places, stop).id in self._rebuilt

    def _source_name(self, station: str) -> str:
        return whole_station(self._places, station).name if station in self._places else ""

    def _is_boardable(self, stop: str) -> bool:
        return stop in self._source and self._source[stop].get("location_type", "") in ("", _STOP)

    def _choose(self, trip: RunningTrip, at: int, original: str) -> str:
        station, track = trip.calls[at].timed.station, trip.calls[at].timed.track
        if self._publication.platforms:
            stop = self._on_track(station, track, original)
        else:
            stop = original if self._is_boardable(original) else self._usual(trip, at)
        if not stop:
            return self._platform(station, track if self._publication.platforms else "")
        self._keep(stop, station)
        return stop

    def _on_track(self, station: str, track: str, original: str) -> str:
        members = [stop for stop in self._members[station] if self._source[stop].get("parent_station")]
        if not track and original in members:
            return original
        found = next((s for s in members if track and self._source[s].get("platform_code") == track), "")
        if original and not found:
            self._notes.add("--platforms puts tracks in place of the source's stops at", self.name(station))
        return found

    def _usual(self, trip: RunningTrip, at: int) -> str:
        """The stop that the source's trains use on that way. Empty if the platform is better left open."""
        station = trip.calls[at].timed.station
        stops = next(filter(None, (self._used[way] for way in _ways(trip, at))), None)
        if not stops and station in self._source:
            stops = Counter([station] if self._is_boardable(station) else self._members[station])
        if not stops:
            return ""
        [(stop, _)] = stops.most_common(1)
        if len(stops) > 1:
            parent = self._source[stop].get("parent_station")
            if parent and parent not in self._on_pathways:
                return ""
            self._notes.add("Added calls have the most used of several stops at", self.name(station))
        return stop

    def _keep(self, stop: str, station: str) -> None:
        """With the whole of its station, whose entrances and pathways hang together."""
        if stop in self.rows:
            return
        row = self.rows[stop] = self._as_planned(self._source[stop], station)
        if (parent := row.get("parent_station")) and parent not in self.rows:
            if parent in self._source:
                self._keep(parent, station)
            else:
                self.rows[parent] = self._new_row(parent, station, _STATION)
        for child in self._children[stop]:
            self._keep(child, self._station_of.get(child, station))

    def _as_planned(self, row: Row, station: str) -> Row:
        """A name or a position that the user has given goes before the source's."""
        if station not in self._stations or row.get("location_type", "") not in ("", _STOP, _STATION):
            return row
        planned = self._stations[station]
        is_placed = {planned.id, planned.name} & self._publication.coordinates.keys()
        if is_placed or not self._places[row["stop_id"]].position:
            row = row | self._position(station)
        known = [stop for stop in (station, *self._members[station]) if stop in self._places]
        names = {one_line(name) for s in known for name in (self._places[s].name, self._source_name(s))}
        if not row.get("stop_name") or one_line(planned.name) not in {"", *names}:
            row = without(row, "tts_stop_name") | {"stop_name": self.name(station)}
        return row

    def _platform(self, station: str, track: str) -> str:
        parent, wish = self._parent(station), f"{station}:{track or 'stop'}"
        if wish in self._children[parent] and self._source[wish].get("platform_code", "") == track:
            # The source is an earlier export.
            self._keep(wish, station)
            return wish
        stop = self._ids.of((station, track), wish)
        if stop not in self.rows:
            self.rows[stop] = self._new_row(stop, station, _STOP, parent) | {"platform_code": track}
            for column in _SHARED_COLUMNS:
                values = {self._source[other].get(column, "") for other in self._beside(station)}
                if len(values) == 1 and any(values):
                    self.rows[stop][column] = values.pop()
            if parent in self._on_pathways:
                self._rebuilt.add(parent)
                self._notes.add(
                    "Pathways are left out, as none leads to the new platforms", self.name(station)
                )
        return stop

    def _beside(self, station: str) -> Iterable[str]:
        return self._used[None, station, None] or (self._members[station] if station in self._source else ())

    def _parent(self, station: str) -> str:
        known = (stop for stop in (station, *self._beside(station)) if stop in self._source)
        parent = next((whole_station(self._places, stop).id for stop in known), "")
        if self._source.get(parent, {}).get("location_type") == _STATION:
            self._keep(parent, station)
            return parent
        parent = parent or self._ids.of(station, station)
        if parent not in self.rows:
            self.rows[parent] = self._source.get(parent, {}) | self._new_row(parent, station, _STATION)
        return parent

    def _new_row(self, stop: str, station: str, kind: str, parent: str = "") -> Row:
        return {
            "stop_id": stop,
            "stop_name": self.name(station) or stop,
            **self._position(station),
            "location_type": kind,
            "parent_station": parent,
            "platform_code": "",
        }

    def _position(self, station: str) -> Row:
        position = self._publication.position_of(self._stations[station]) or ()
        return {
            key: f"{degrees:.6f}" for key, degrees in zip(("stop_lat", "stop_lon"), position, strict=False)
        }


def _calls(trips: Iterable[RunningTrip]) -> Iterator[tuple[RunningTrip, int, Listed]]:
    return ((trip, at, call) for trip in trips for at, call in trip.calls.items())


def _original_stops(call: Listed) -> list[str]:
    return [each.row["stop_id"] for each in call.visit.stop_times] if call.visit else []


def _ways(trip: RunningTrip, at: int) -> list[_Way]:
    """From the most telling to the least."""
    calls = trip.path.calls
    station = calls[at].station
    onward: list[_Way] = [(None, station, calls[at + 1].station)] if at + 1 < len(calls) else []
    inward: list[_Way] = [(calls[at - 1].station, station, None)] if at else []
    return [*onward, *inward, (None, station, None)]
