"""The remedies that build. Each only adds to what trains may do, so the present timetable stays valid."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from railweave_service.capacity.questions import Remedy
from railweave_service.capacity.saturation.existing import on_every_route, running_paths, with_length
from railweave_service.capacity.saturation.path_kinds import free_names
from railweave_service.domain.alternatives import routes_of
from railweave_service.domain.network import Network
from railweave_service.domain.planning_rules import makes, running_on_each, suits, ways_through
from railweave_service.domain.problem import Call, Problem, Section, Station, Stop, Track, TrackUse, Train
from railweave_service.domain.timetable import Path, Timetable

# The stations before and after a call.
_Way = tuple[str | None, str | None]


class BuildingWork(NamedTuple):
    station: str
    to_station: str = ""
    id: str = ""
    length_m: int = 0


class Railway(NamedTuple):
    """The problem and its timetable are `as_run`. `kind` is that of the freight paths, with their length."""

    problem: Problem
    timetable: Timetable
    kind: Train
    works: tuple[BuildingWork, ...] = ()

    def with_stations(self, stations: Iterable[Station], works: Iterable[BuildingWork]) -> "Railway":
        problem = self.problem.model_copy(update={"stations": tuple(stations)})
        return self._replace(problem=problem, works=tuple(works))


def rebuilt(railway: Railway, remedy: Remedy, liners: Collection[str], build_at: Collection[str]) -> Railway:
    site = _Site(railway, set(liners), set(build_at))
    builders: dict[Remedy, Callable[[], Railway]] = {
        Remedy.LONGER_LOOPS: site.with_longer_loops,
        Remedy.FLYOVER: site.with_flyovers,
        Remedy.EXTRA_TRACKS: site.with_extra_tracks,
    }
    return builders[remedy]() if remedy in builders else railway


class _Site:
    def __init__(self, railway: Railway, liners: set[str], build_at: set[str]) -> None:
        self._railway, self._liners, self._network = railway, liners, Network(railway.problem)
        self._routes = list(routes_of(railway.kind).values())
        # The freight's calls at each station where something may be built.
        self._calls: dict[str, list[tuple[Call, _Way]]] = defaultdict(list)
        for route in self._routes:
            ways = ways_through([call.station for call in route.calls])
            for call, (station, previous, onward) in zip(route.calls, ways, strict=True):
                if not build_at or station in build_at:
                    self._calls[station].append((call, (previous, onward)))

    def with_longer_loops(self) -> Railway:
        problem, timetable, kind, _ = self._railway
        paths = running_paths(timetable)
        liners = (
            with_length(self._network, t, paths[t.id].formation)
            for t in problem.trains
            if t.id in self._liners
        )
        length_m = max(train.length_m for train in (kind, *liners))
        stations, works = [], []
        for station in problem.stations:
            tracks = list(station.tracks)
            for index, track in enumerate(tracks):
                calls = self._calls.get(station.id, ())
                if 0 < track.length_m < length_m and any(_could_stop(track, *each) for each in calls):
                    tracks[index] = track.model_copy(update={"length_m": length_m})
                    works.append(BuildingWork(station.id, id=track.id, length_m=length_m))
            stations.append(station.model_copy(update={"tracks": tuple(tracks)}))
        return self._railway.with_stations(stations, works)

    def with_flyovers(self) -> Railway:
        """A conflict between the freight's own movements stays: no bridge parts following trains."""
        stations, works = [], []
        for station in self._railway.problem.stations:
            ways = [way for _, way in self._calls.get(station.id, ())]
            kept = tuple(
                each
                for each in station.route_conflicts
                if not (
                    each.headway_s
                    and any(makes(each.first, *way) != makes(each.second, *way) for way in ways)
                )
            )
            stations.append(station.model_copy(update={"route_conflicts": kept}))
            works += [BuildingWork(station.id)] * (kept != station.route_conflicts)
        return self._railway.with_stations(stations, works)

    def with_extra_tracks(self) -> Railway:
        problem, timetable, kind, _ = self._railway
        taken, sections, works = {section.id for section in problem.sections}, list(problem.sections), []
        positions = {id(section): index for index, section in enumerate(sections)}
        # By two stations: the ids of the section that is copied, and of its copy.
        ids: dict[frozenset[str], tuple[str, str]] = {}
        for start, end, model in self._to_copy():
            if (ends := frozenset((start, end))) not in ids:
                old = model.id or _free_name(f"{start}-{end}", taken)
                ids[ends] = old, _free_name(f"new {start}-{end}", taken)
                sections[positions[id(model)]] = model.model_copy(update={"id": old})
                sections.append(_double_track_like(model, ids[ends][1]))
                works.append(BuildingWork(start, end, ids[ends][1]))
        stations = tuple(self._with_through_tracks(each, ids, works) for each in problem.stations)
        copies = dict(ids.values())
        types = []
        for each in problem.train_types:
            times = (
                t.model_copy(update={"section": copies[t.section]})
                for t in each.running_times
                if t.section in copies
            )
            types.append(each.model_copy(update={"running_times": (*each.running_times, *times)}))

        def widened(calls: tuple[Call, ...]) -> Iterator[Call]:
            yield calls[0]
            for start, end in pairwise(calls):
                pair = ids.get(frozenset((start.station, end.station)))
                yield (
                    end.model_copy(update={"sections": (*end.sections, pair[1])})
                    if pair and end.sections
                    else end
                )

        def named(path: Path) -> Path:
            calls = list(path.calls)
            for index, (start, end) in enumerate(pairwise(path.calls), start=1):
                if pair := ids.get(frozenset((start.station, end.station))):
                    calls[index] = end._replace(section=end.section or pair[0])
            return path._replace(calls=tuple(calls))

        trains = (on_every_route(t, widened) if t.id in self._liners else t for t in problem.trains)
        update = {
            "stations": stations,
            "sections": tuple(sections),
            "train_types": tuple(types),
            "trains": tuple(trains),
        }
        return Railway(
            problem.model_copy(update=update),
            timetable._replace(paths=tuple(map(named, timetable.paths))),
            on_every_route(kind, widened),
            tuple(works),
        )

    def _to_copy(self) -> Iterator[tuple[str, str, Section]]:
        """For each of the freight's runs, the section on which it is quickest."""
        for route in self._routes:
            for start, end in pairwise(route.calls):
                if start.station in self._calls and end.station in self._calls:
                    times = running_on_each(self._network, route, start, end)
                    usable = self._network.usable(route, start, end)
                    yield start.station, end.station, min(usable, key=lambda each: times[each.id].planned_s)

    def _with_through_tracks(
        self, station: Station, widened: Collection[frozenset[str]], works: list[BuildingWork]
    ) -> Station:
        """Adds them to the works too."""
        taken, tracks = {track.id for track in station.tracks}, list(station.tracks)
        ways = (way[::order] for _, way in self._calls.get(station.id, ()) for order in (1, -1))
        for previous, onward in dict.fromkeys(ways) if tracks else ():
            if (
                previous
                and onward
                and previous != onward
                and all(frozenset((station.id, each)) in widened for each in (previous, onward))
            ):
                name = _free_name(f"new to {onward}", taken)
                tracks.append(Track(id=name, use=TrackUse.PASS, toward=(onward,), reachable_from=(previous,)))
                works.append(BuildingWork(station.id, id=name))
        return station.model_copy(update={"tracks": tuple(tracks)})


def _could_stop(track: Track, call: Call, way: _Way) -> bool:
    """If the track were long enough."""
    is_allowed = call.stop is not Stop.NEVER and call.track in ("", track.id)
    return is_allowed and suits(track, *way, stops=True, length_m=0)


def _double_track_like(model: Section, name: str) -> Section:
    kept = "from_station", "to_station", "length_m", "departure_headway_s", "arrival_headway_s"
    return Section(id=name, **{field: getattr(model, field) for field in kept})


def _free_name(wanted: str, taken: set[str]) -> str:
    """Takes it."""
    taken.add(name := next(free_names(wanted, taken)) if wanted in taken else wanted)
    return name
