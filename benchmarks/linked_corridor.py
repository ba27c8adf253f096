"""Made-up corridors with links: express-050 in both directions, and what real operation adds to that."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from benchmarks.problems import CASES
from railweave import Call, DemandKind, Problem, Stop, Train, read_problem

_MINUTE, _HOUR, _DAY = 60, 3600, 86_400
_HUB, _BRANCH = "CHANS", ("CHANS", "PORT", "DEPOT")
_SHUTTLE_HOURS = (7, 9, 11)


def plain_corridor() -> Problem:
    """100 trains: those of express-050 with their demand, and the mirror image of each."""
    problem = read_problem(CASES["express-050"])
    for train in list(problem.trains):
        stations = [call.station for call in reversed(train.calls)]
        mirrored = problem.trains.add()
        mirrored.CopyFrom(train)
        mirrored.id += "N"
        stops = [call.stop for call in reversed(train.calls)]
        for call, station, stop in zip(mirrored.calls, stations, stops, strict=True):
            call.station, call.stop = station, stop
    _mirror_demand(problem)
    return problem


def linked_corridor() -> Problem:
    """The plain corridor, repeating every day, with every kind of link and parcels that change trains."""
    problem = plain_corridor()
    problem.period_s = _DAY
    day_trains = list(problem.trains)
    _add_series(problem, day_trains)
    _add_turnarounds(problem, day_trains)
    _add_connections(problem, day_trains)
    _add_night_trains(problem)
    _add_branch(problem)
    return problem


def _mirror_demand(problem: Problem) -> None:
    """A train that turns back reaches a station at another time, so each window moves by that difference."""
    southbound = [station.id for station in problem.stations]
    offsets_s = dict(zip(southbound, _offsets_s(problem, problem.train_types[0].id, southbound), strict=True))
    for demand in list(problem.demands):
        mirrored = problem.demands.add()
        mirrored.CopyFrom(demand)
        mirrored.id += "N"
        mirrored.origin, mirrored.destination = demand.destination, demand.origin
        shift_s = offsets_s[southbound[-1]] - offsets_s[demand.destination] - offsets_s[demand.origin]
        for window in (mirrored.departure, mirrored.arrival):
            # The hours stay wide enough for every train that could have taken it the other way.
            if window.HasField("earliest_s"):
                earliest_s = window.earliest_s + min(shift_s, 0) - 2 * _HOUR
                window.earliest_s = max(problem.horizon.start_s, earliest_s)
            if window.HasField("latest_s"):
                window.latest_s += max(shift_s, 0) + 2 * _HOUR


def _offsets_s(problem: Problem, type_id: str, stations: Sequence[str]) -> list[int]:
    """From the first station to each, at speed."""
    (kind,) = (each for each in problem.train_types if each.id == type_id)
    times_s = {frozenset((r.from_station, r.to_station)): r.min_s for r in kind.running_times}
    offsets_s = [0]
    for ends in pairwise(stations):
        offsets_s.append(offsets_s[-1] + times_s[frozenset(ends)])
    return offsets_s


def _start_s(train: Train) -> int:
    return train.calls[0].departure.earliest_s


def _end_s(problem: Problem, train: Train, station: str) -> int:
    """When it reaches a station, if it leaves early and loses a quarter of its time in stops."""
    stations = [call.station for call in train.calls]
    return _start_s(train) + _offsets_s(problem, train.type, stations)[stations.index(station)] * 5 // 4


def _add_series(problem: Problem, trains: Sequence[Train]) -> None:
    """In each direction, the longest hourly series that the trains' windows allow."""
    alike = defaultdict(list)
    for train in sorted(trains, key=_start_s):
        if len(train.calls) == len(problem.stations):
            alike[train.calls[0].station].append(train)
    for group in alike.values():
        choices = (list(_hourly(group, minute * _MINUTE)) for minute in range(6 * 60, 7 * 60))
        members = max(choices, key=lambda names: sum(map(bool, names)))
        problem.series.add(trains=members, interval_s=_HOUR, tolerance_s=2 * _MINUTE)


def _hourly(trains: Sequence[Train], first_s: int) -> Iterator[str]:
    for time_s in range(first_s, _start_s(trains[-1]) + _HOUR // 2, _HOUR):
        fitting = (t for t in trains if _start_s(t) + 5 * _MINUTE <= time_s <= _start_s(t) + 25 * _MINUTE)
        yield next((train.id for train in fitting), "")


def _add_turnarounds(problem: Problem, trains: Sequence[Train]) -> None:
    """Each arrival forms the first free departure that is due 30 to 90 minutes later."""
    free = sorted(trains, key=_start_s)
    for train in sorted(trains, key=lambda train: _end_s(problem, train, train.calls[-1].station)):
        end = train.calls[-1].station
        end_s = _end_s(problem, train, end)
        for onward in free:
            if onward.calls[0].station == end and 30 * _MINUTE <= _start_s(onward) - end_s <= 90 * _MINUTE:
                problem.turnarounds.add(from_train=train.id, to_train=onward.id, min_wait_s=20 * _MINUTE)
                free.remove(onward)
                break


def _add_connections(problem: Problem, trains: Sequence[Train]) -> None:
    """Each train that starts at the hub waits for the through train that is nearest in time before it."""
    through = [train for train in trains if _HUB in [call.station for call in train.calls[1:-1]]]
    for train in trains:
        earlier = [each for each in through if _end_s(problem, each, _HUB) <= _start_s(train)]
        if train.calls[0].station == _HUB and earlier:
            feeder = max(earlier, key=lambda each: _end_s(problem, each, _HUB))
            waits_s = {"min_wait_s": 8 * _MINUTE, "max_wait_s": 30 * _MINUTE}
            problem.connections.add(from_train=feeder.id, to_train=train.id, station=_HUB, **waits_s)


def _add_night_trains(problem: Problem) -> None:
    """They are still on the line when the next day's first trains set out, and each takes a unit half way."""
    problem.horizon.end_s = 36 * _HOUR
    line = [station.id for station in problem.stations]
    for stations in (line, line[::-1]):
        host = _add_train(problem, f"Night {stations[0]}", "D", stations, 28 * _HOUR)
        part = stations[: stations.index(_HUB) + 1]
        unit = _add_train(problem, f"Unit {stations[0]}", "D", part, 28 * _HOUR)
        problem.couplings.add(host=host.id, unit=unit.id, from_station=part[0], to_station=_HUB)


def _add_train(problem: Problem, name: str, type_id: str, stations: Sequence[str], start_s: int) -> Train:
    calls = [Call(station=station, stop=Stop.STOP_OPTIONAL) for station in stations]
    train = problem.trains.add(id=name, type=type_id, calls=calls)
    for call in (train.calls[0], train.calls[-1]):
        call.ClearField("stop")
    train.calls[0].departure.earliest_s, train.calls[0].departure.latest_s = start_s, start_s + _HOUR // 2
    return train


def _add_branch(problem: Problem) -> None:
    """One set shuttles on single track, all day and every day. All its parcels change trains at the hub."""
    line = [station.id for station in problem.stations if station.id != _HUB]
    next(station for station in problem.stations if station.id == _HUB).transfer_s = 15 * _MINUTE
    shuttle = problem.train_types.add(id="shuttle")
    shuttle.formations.add(id="vans", freight_units=120, cost=500)
    for start, end in pairwise(_BRANCH):
        station = problem.stations.add(id=end, track_headway_s=120, load_s_per_unit=5, unload_s_per_unit=5)
        station.tracks.add(id="1")
        section = problem.sections.add(
            from_station=start, to_station=end, single_track=True, one_train_at_a_time=True
        )
        section.departure_headway_s = section.arrival_headway_s = section.crossing_headway_s = 3 * _MINUTE
        shuttle.running_times.add(from_station=start, to_station=end, min_s=10 * _MINUTE, max_s=15 * _MINUTE)
    trains = [
        _add_train(
            problem, f"Shuttle {hour + back}", "shuttle", _BRANCH[:: 1 if back else -1], (hour + back) * _HOUR
        )
        for hour in _SHUTTLE_HOURS
        for back in (0, 1)
    ]
    for train, onward in pairwise([*trains, trains[0]]):
        problem.turnarounds.add(
            from_train=train.id,
            to_train=onward.id,
            min_wait_s=10 * _MINUTE,
            periods_later=int(onward is trains[0]),
        )
    for index, station_id in enumerate(line):
        for hour in _SHUTTLE_HOURS:
            demand = problem.demands.add(
                id=f"Parcels {station_id} {hour}", kind=DemandKind.DEMAND_KIND_FREIGHT
            )
            demand.origin, demand.destination, demand.amount = _BRANCH[-1], station_id, 4
            demand.ready_s, demand.due_s = hour * _HOUR - 10 * _MINUTE, (hour + 6) * _HOUR
            demand.late_penalty, demand.indivisible = 2, index % 2 == 0
