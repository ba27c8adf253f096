"""A made-up day on a main line with parallel lines, junctions, loops, a diversion and wrong-line working.

             Yard                  B1 - B2 - B3 - B4   (single track)
              |                   /
City == M1 == M2 == M3 == M4 == Fork -- M5 -- West -- M6 -- M7 -- M8 -- East -- M9 -- M10 -- Coast
    (four tracks)                               \\                        /
                                                 R1 ----- R2 ----- R3  (single track)
"""

import random
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from railweave import DemandKind, Event, Movement, Problem, Stop, TrackUse, Train

_MINUTE, _HOUR, _STEP_S = 60, 3600, 30
_FIRST_HOUR, _LAST_HOUR = 5, 21

_FOUR_TRACKS = "City", "M1", "M2", "M3", "M4", "Fork"
_TWO_TRACKS = "Fork", "M5", "West", "M6", "M7", "M8", "East", "M9", "M10", "Coast"
_MAIN = *_FOUR_TRACKS, *_TWO_TRACKS[1:]
_BRANCH = "Fork", "B1", "B2", "B3", "B4"
_RELIEF = "West", "R1", "R2", "R3", "East"
_SPUR = "Yard", "M2"
# The station, the line that divides there, the straight way on, and the way that crosses the opposite line.
_JUNCTIONS = (
    ("M2", "M3", "M1", "Yard"),
    ("Fork", "M4", "M5", "B1"),
    ("West", "M5", "M6", "R1"),
    ("East", "M9", "M8", "R3"),
)
_LOOPS_M = {"M5": 750, "M6": 500, "M7": 750, "M8": 500, "M9": 750, "M10": 500}
_LOOPS_M |= {"R1": 500, "R2": 750, "R3": 500, "B1": 150, "B2": 150, "B3": 150}
_PLATFORMS = {"City": 10, "Coast": 8, "B4": 2}
# Top speed in km/h, and the seconds lost in starting and in stopping.
_TYPES = {
    "intercity": (160, 60, 30),
    "regional": (120, 30, 30),
    "suburban": (100, 30, 0),
    "goods": (80, 90, 60),
}
_SLOW_LINE_KMH, _SINGLE_TRACK_KMH = 100, 70


class _Service(NamedTuple):
    name: str
    type: str
    route: Sequence[str]
    stops: Sequence[str]
    minutes: Sequence[int]
    importance: float


_SERVICES = (
    _Service("IC", "intercity", _MAIN, ["M7"], (0, 30), 3),
    _Service("RE", "regional", _MAIN, ["M4", "M5", "M6", "M7", "M8", "M9", "M10"], (6, 36), 2),
    _Service("S", "suburban", _FOUR_TRACKS[:-1], ["M1", "M2", "M3"], (2, 22, 42), 2),
    _Service("RB", "regional", (*_FOUR_TRACKS, *_BRANCH[1:]), ["M4", "B1", "B2", "B3"], (15,), 2),
)
_GOODS_EVERY_S = 40 * _MINUTE
_TURNING_S, _LEAST_TURNING_S = 15 * _MINUTE, 6 * _MINUTE


def main_line(seed: int = 0) -> Problem:
    """The seed draws the distances, and the goods trains' times and lengths."""
    chance, problem = random.Random(seed), Problem(name="Main line", time_step_s=_STEP_S)
    problem.horizon.start_s, problem.horizon.end_s = 4 * _HOUR, 28 * _HOUR
    _add_stations(problem)
    _add_sections(problem, chance)
    _add_types(problem)
    for service in _SERVICES:
        _add_passenger_trains(problem, service)
    _add_goods_trains(problem, chance)
    _add_commuters(problem)
    return problem


def _add_stations(problem: Problem) -> None:
    for name in dict.fromkeys((*_MAIN, *_BRANCH, *_RELIEF, *_SPUR)):
        station = problem.stations.add(id=name, min_dwell_s=_MINUTE)
        if name in _PLATFORMS:
            for number in range(1, _PLATFORMS[name] + 1):
                station.tracks.add(id=str(number), length_m=750 if number > 5 else 400)
        elif name in _LOOPS_M and name in _MAIN:
            before, _, after = _MAIN[_MAIN.index(name) - 1 :][:3]
            for side, onward in (("down", after), ("up", before)):
                station.tracks.add(id=f"{side} main", toward=[onward], length_m=400)
                station.tracks.add(
                    id=f"{side} loop", toward=[onward], use=TrackUse.TRACK_USE_STOP, length_m=_LOOPS_M[name]
                )
        elif name in _LOOPS_M:
            for track in ("main", "loop"):
                station.tracks.add(id=track, length_m=_LOOPS_M[name])
        elif name in ("M1", "M2", "M3", "M4"):
            for number in range(1, 7 if name == "M4" else 5):
                station.tracks.add(id=str(number), length_m=750 if name == "M4" else 250)
        if station.tracks:
            station.track_headway_s = 90
    stations = {station.id: station for station in problem.stations}
    for name, trunk, main, branch in _JUNCTIONS:
        for crossing in _crossing_movements(trunk, branch):
            opposite = Movement(event=Event.EVENT_ARRIVAL, from_station=main)
            stations[name].route_conflicts.add(first=crossing, second=opposite, headway_s=2 * _MINUTE)
    for name in ("City", "Coast"):
        arriving, departing = Movement(event=Event.EVENT_ARRIVAL), Movement(event=Event.EVENT_DEPARTURE)
        stations[name].route_conflicts.add(first=arriving, second=departing, headway_s=_MINUTE)


def _crossing_movements(trunk: str, branch: str) -> Iterator[Movement]:
    yield Movement(event=Event.EVENT_DEPARTURE, from_station=trunk, to_station=branch)
    yield Movement(event=Event.EVENT_ARRIVAL, from_station=branch, to_station=trunk)


def _add_sections(problem: Problem, chance: random.Random) -> None:
    for stations, least_km, most_km in (
        (_FOUR_TRACKS, 4, 7),
        (_TWO_TRACKS, 8, 13),
        (_BRANCH, 6, 9),
        (_RELIEF, 9, 12),
        (_SPUR, 3, 3),
    ):
        for start, end in pairwise(stations):
            length_m = 1000 * chance.randint(least_km, most_km)
            for line in ("fast", "slow") if stations is _FOUR_TRACKS else ("",):
                section = problem.sections.add(
                    id=line and f"{start}-{end} {line}", from_station=start, to_station=end, length_m=length_m
                )
                section.departure_headway_s = section.arrival_headway_s = 150 if line else 180
                section.single_track = stations in (_BRANCH, _RELIEF)
                if stations is _TWO_TRACKS:
                    section.wrong_line_s = 2 * _MINUTE
                if section.single_track or stations is _TWO_TRACKS:
                    section.crossing_headway_s = _MINUTE
                if start == "M9":
                    # Work on one track, in the evening.
                    section.closures.add(start_s=20 * _HOUR, end_s=23 * _HOUR, toward=end)


def _add_types(problem: Problem) -> None:
    for name, (top_kmh, accelerate_s, brake_s) in _TYPES.items():
        kind = problem.train_types.add(id=name, accelerate_s=accelerate_s, brake_s=brake_s)
        for section in problem.sections:
            line_kmh = _SLOW_LINE_KMH if section.id.endswith("slow") else top_kmh
            speed_kmh = min(top_kmh, _SINGLE_TRACK_KMH if section.single_track else line_kmh)
            kind.running_times.add(
                from_station=section.from_station,
                to_station=section.to_station,
                section=section.id,
                min_s=-(-section.length_m * 36 // (10 * speed_kmh * _STEP_S)) * _STEP_S,
                supplement_s=_STEP_S,
            )
        if name == "regional":
            kind.formations.add(id="single", seats=250, length_m=110)
            kind.formations.add(id="double", seats=500, length_m=220, cost=900)


def _add_train(problem: Problem, name: str, kind: str, route: Sequence[str], stops: Sequence[str]) -> Train:
    train = problem.trains.add(id=name, type=kind)
    junctions = {junction[0] for junction in _JUNCTIONS} - {"M2"}
    for station in route:
        call = train.calls.add(station=station)
        if station not in (route[0], route[-1], *stops):
            may_wait = kind != "intercity" and (station not in junctions or kind == "goods" or "B1" in route)
            call.stop, call.technical_stop = Stop.STOP_OPTIONAL if may_wait else Stop.STOP_NEVER, may_wait
    return train


def _wish(train: Train, start_s: int, early_s: int, late_s: int) -> None:
    window = train.calls[0].departure
    window.earliest_s, window.preferred_s, window.latest_s = start_s - early_s, start_s, start_s + late_s


def _journey_s(problem: Problem, train: Train) -> int:
    """About what it takes on an empty line."""
    (kind,) = (each for each in problem.train_types if each.id == train.type)
    times_s = {
        frozenset((r.from_station, r.to_station)): r.min_s + r.supplement_s for r in kind.running_times
    }
    stops = sum(not call.stop for call in train.calls) - 1
    running_s = sum(times_s[frozenset((a.station, b.station))] for a, b in pairwise(train.calls))
    return running_s + stops * (kind.accelerate_s + kind.brake_s + _MINUTE)


def _add_passenger_trains(problem: Problem, service: _Service) -> None:
    """Each set runs out and back."""
    for hour in range(_FIRST_HOUR, _LAST_HOUR + 1):
        for minute in service.minutes:
            start_s, pair = hour * _HOUR + minute * _MINUTE, []
            for word, route in (("out", service.route), ("back", service.route[::-1])):
                name = f"{service.name} {hour}:{minute:02} {word}"
                pair.append(train := _add_train(problem, name, service.type, route, service.stops))
                train.importance = service.importance
                _wish(train, start_s, 10 * _MINUTE, 20 * _MINUTE)
                start_s += _journey_s(problem, train) + _TURNING_S
                for before, call in pairwise(train.calls) if service.type == "suburban" else ():
                    ends = sorted((before.station, call.station), key=_MAIN.index)
                    call.sections.append(f"{'-'.join(ends)} slow")
                if service.type == "intercity":
                    train.length_m = 300
            problem.turnarounds.add(from_train=pair[0].id, to_train=pair[1].id, min_wait_s=_LEAST_TURNING_S)


def _add_goods_trains(problem: Problem, chance: random.Random) -> None:
    direct = "Yard", *_MAIN[_MAIN.index("M2") :]
    around = *direct[: direct.index("West")], *_RELIEF, *direct[direct.index("East") + 1 :]
    for number, due_s in enumerate(range(_FIRST_HOUR * _HOUR, (_LAST_HOUR + 1) * _HOUR, _GOODS_EVERY_S), 1):
        for word, step in (("down", 1), ("up", -1)):
            start_s = due_s + chance.randrange(30) * _MINUTE
            other = _add_train(Problem(), "", "goods", around[::step], ())
            train = _add_train(problem, f"G{number} {word}", "goods", direct[::step], ())
            for each in (train, other):
                _wish(each, start_s, 30 * _MINUTE, 60 * _MINUTE)
            train.length_m = chance.choice((450, 450, 700))
            train.alternatives.add(id="relief line", calls=other.calls, cost=300)


def _add_commuters(problem: Problem) -> None:
    """More than the single sets seat, and a double set is too long for the branch's platforms."""
    for origin, destination, hours in (
        ("M7", "City", (8, 9)),
        ("City", "M7", (16, 17)),
        ("City", "M4", (16, 17)),
    ):
        for hour in hours:
            demand = problem.demands.add(id=f"{origin} to {destination} at {hour}", amount=600)
            demand.kind, demand.origin, demand.destination = (
                DemandKind.DEMAND_KIND_PASSENGER,
                origin,
                destination,
            )
            demand.departure.earliest_s, demand.departure.latest_s = hour * _HOUR, (hour + 1) * _HOUR
