"""A train as a trip: which of its calls are listed, and which of the source's stop times each stands for."""

import math
import re
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

from railweave.formats.gtfs.defaults import Defaults
from railweave.formats.gtfs.stops import Place, distance_m, stations_of
from railweave.formats.gtfs.written.originals import OriginalTrip, SourceStopTime
from railweave.timetables.joins import calls_followed
from railweave.v1.problem_pb2 import Call, Station, Train
from railweave.v1.timetable_pb2 import Path, TimedCall

# In a problem that 0.1.0 imported, such a station only stands for a parallel line.
_PASSING_POINT = re.compile(r".+~.+~[2-9]~*", re.DOTALL)


class SourceVisit(NamedTuple):
    """A trip's consecutive rows at one station, which an import makes one call.

    Attributes:
        station: Its id in the problem; None if the problem lacks it.
    """

    station: str | None
    stop_times: list[SourceStopTime]

    def forbids(self, column: str) -> bool:
        return all(each.row.get(column) == "1" for each in self.stop_times)

    @property
    def is_served(self) -> bool:
        return not (self.forbids("pickup_type") and self.forbids("drop_off_type"))


def whole_station(places: Mapping[str, Place], stop: str) -> Place:
    """Its parent, or else the stop under a name with no platform in it."""
    return stations_of(places, [stop], Defaults().merge_radius_m)[stop]


def stations_by_stop(places: Mapping[str, Place], stations: Iterable[Station]) -> dict[str, str]:
    """By id, else by parent, else the nearest namesake: the radius within which stops merged is unknown."""
    wholes = {stop: whole_station(places, stop) for stop in places}
    ids, namesakes = set(), defaultdict(list)
    for station in stations:
        ids.add(station.id)
        place = wholes.get(station.id) or Place(station.id, station.name, None)
        namesakes[place.name.casefold()].append(place._replace(id=station.id))
    found = {}
    for stop, whole in wholes.items():
        if stop in ids or whole.id in ids:
            found[stop] = stop if stop in ids else whole.id
        elif whole.name and (others := namesakes.get(whole.name.casefold())):
            found[stop] = _nearest(whole, others).id
    return found


def _nearest(place: Place, others: Sequence[Place]) -> Place:
    return min(others, key=lambda other: math.inf if (far := distance_m(place, other)) is None else far)


def visits_of(trip: OriginalTrip, stations: Mapping[str, str]) -> list[SourceVisit]:
    groups = groupby(trip.stop_times, lambda each: stations.get(each.row.get("stop_id", "")))
    return [SourceVisit(station, list(group)) for station, group in groups]


def align(calls: Sequence[TimedCall], visits: Sequence[SourceVisit], shift_s: int) -> dict[int, int]:
    """The visit of each call that has one, by their indices. As many as can be are matched, in order.

    Where a station comes twice, a stop goes before a pass, and then the nearer time.
    """
    at_station = defaultdict(list)
    for index, visit in enumerate(visits):
        at_station[visit.station].append(index)
    pairs = [(at, index) for at, call in enumerate(calls) for index in at_station[call.station]]
    if all(_precedes(*two) for two in pairwise(pairs)):
        return dict(pairs)
    # The best chain that ends in each pair: its length, agreeing stops, closeness in time, and pairs.
    chains: list[tuple[int, int, int, tuple[tuple[int, int], ...]]] = []
    for pair in pairs:
        call, visit = calls[pair[0]], visits[pair[1]]
        time_s = visit.stop_times[0].arrival_s
        apart_s = 0 if time_s is None else abs(time_s + shift_s - call.arrival_s)
        before = (chain for chain in chains if _precedes(chain[-1][-1], pair))
        length, agreeing, closeness, matched = max(before, default=(0, 0, 0, ()))
        agrees = call.stops == visit.is_served
        chains.append((length + 1, agreeing + agrees, closeness - apart_s, (*matched, pair)))
    return dict(max(chains)[-1])


def _precedes(one: tuple[int, int], other: tuple[int, int]) -> bool:
    return one[0] < other[0] and one[1] < other[1]


@dataclass
class Listed:
    """A call that the feed has.

    Attributes:
        visit: The source's rows for it.
        stops: The id of each of its rows' stops, once those are chosen.
    """

    timed: TimedCall
    boards: bool
    alights: bool
    is_approximate: bool
    visit: SourceVisit | None
    stops: list[str] = field(default_factory=list)


@dataclass
class RunningTrip:
    """A running train.

    Attributes:
        asked: What the problem says of each call of the path.
        calls: By their indices in the path.
        visits: The original's.
        matches: The index of a call's visit, by the call's.
    """

    train: Train
    path: Path
    asked: Sequence[Call]
    calls: dict[int, Listed]
    original: OriginalTrip | None
    visits: list[SourceVisit]
    matches: dict[int, int]

    @property
    def first(self) -> Listed:
        return self.calls[min(self.calls)]

    @property
    def last(self) -> Listed:
        return self.calls[max(self.calls)]

    @cached_property
    def destination(self) -> Listed:
        served = (call for call in reversed(self.calls.values()) if call.boards or call.alights)
        return next(served, self.last)

    @property
    def is_diverted(self) -> bool:
        """Whether its path leaves the way of its own calls. One that only starts or ends short does not."""
        own, taken = ([call.station for call in each.calls] for each in (self.train, self.path))
        return not any(own[at : at + len(taken)] == taken for at in range(len(own)))

    @property
    def keeps_start(self) -> bool:
        return bool(self.visits) and self.first.visit is self.visits[0]

    @property
    def keeps_end(self) -> bool:
        return bool(self.visits) and self.last.visit is self.visits[-1]

    @property
    def keeps_destination(self) -> bool:
        served = [visit for visit in self.visits if visit.is_served] or self.visits
        return bool(served) and self.destination.visit is served[-1]


def trip_of(
    train: Train,
    path: Path,
    original: OriginalTrip | None,
    stations: Mapping[str, str],
    *,
    passing_times: bool,
    is_imported: bool,
) -> RunningTrip:
    """`stations` has the station of each of the source's stops. `is_imported` is said of the problem."""
    visits = visits_of(original, stations) if original else []
    matches = align(path.calls, visits, original.shift_s) if original else {}
    # With no source at hand, the windows show which times an import had from its feed.
    by_windows = is_imported and not original and all(call.HasField("running") for call in train.calls[1:])
    calls, followed = {}, _asked(train, path)
    for at, (timed, asked) in enumerate(zip(path.calls, followed, strict=True)):
        visit = visits[matches[at]] if at in matches else None
        was_listed = not visit.is_served if visit else by_windows and _has_preferred_time(asked)
        is_station = not (is_imported and _PASSING_POINT.fullmatch(timed.station))
        if not (timed.stops or (passing_times and is_station) or was_listed):
            continue
        if original:
            # The import has estimated when a train passes a station that its trip does not list.
            is_approximate = original.keeps_only_headway or not (visit or timed.stops)
        else:
            is_approximate = by_windows and not _has_preferred_time(asked)
        serves = timed.stops and not asked.technical_stop
        boards, alights = serves and not asked.no_boarding, serves and not asked.no_alighting
        calls[at] = Listed(timed, boards, alights, is_approximate, visit)
    return RunningTrip(train, path, followed, calls, original, visits, matches)


def _asked(train: Train, path: Path) -> Sequence[Call]:
    """The problem's call for each of the path's. A re-plan's path may take a route that the problem lacks."""
    visits: dict[str, deque[Call]] = defaultdict(deque)
    for call in calls_followed(train, path):
        visits[call.station].append(call)
    return [visits[timed.station].popleft() if visits[timed.station] else Call() for timed in path.calls]


def _has_preferred_time(call: Call) -> bool:
    return call.arrival.HasField("preferred_s") or call.departure.HasField("preferred_s")
