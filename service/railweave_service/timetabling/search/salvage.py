"""Takes from a given timetable whatever keeps its own train's rules."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from railweave_service.domain.alternatives import as_routed, routes_taken
from railweave_service.domain.repetitions import with_repetitions
from railweave_service.domain.timetable import Path, TimedCall, Timetable
from railweave_service.timetabling.instance import (
    FREIGHT,
    INBOUND,
    NO_FORMATION,
    NO_TRACK,
    OUTBOUND,
    Instance,
    TrainSpec,
    may_ride,
)
from railweave_service.timetabling.plan import Plan, Ride, TrainPath, pinned_amounts, plan_of
from railweave_service.timetabling.plan.occupancy import longest_allowed


class Salvage(NamedTuple):
    # Its trains may still be in each other's way, or miss a link, and its freight may miss its times.
    plan: Plan
    # When the given timetable starts each train, whether or not its path was kept.
    starts: dict[int, int]
    # The paths that can be read, whether or not they were kept. Only what says so is on the wrong line.
    given: dict[int, TrainPath]


def salvage(instance: Instance, timetable: Timetable) -> Salvage:
    routes = running_routes(instance, timetable)
    paths, starts, given = {}, {}, {}
    for path in {path.train: path for path in timetable.paths}.values():
        train = routes.get(path.train)
        if train is not None and path.calls and not path.cancelled:
            origin = instance.trains[train].calls[0].station
            for route in instance.routes_of(train):
                if instance.trains[route].calls[0].station == origin:
                    starts[route] = path.calls[0].departure_s // instance.step_s
            if read := _read_path(instance, train, path):
                given[train] = read
                if keeps_own_rules(instance, train, read := _on_open_sides(instance.trains[train], read)):
                    paths[train] = read
    plan = with_loads(instance, plan_of(instance, paths, {}), free_loads(instance, timetable))
    return Salvage(plan, starts, given)


def running_routes(instance: Instance, timetable: Timetable) -> dict[str, int]:
    """By a train's id. An unknown alternative counts as its own calls."""
    taken = routes_taken(timetable)
    return {
        name: train
        for train, spec in enumerate(instance.trains)
        if (name := instance.name_of(train)) and spec.alternative in ("", taken.get(name))
    }


def free_loads(instance: Instance, timetable: Timetable) -> Iterator[tuple[Ride, int]]:
    """Its loads of known demands on known trains, less what is pinned."""
    problem = as_routed(instance.problem, routes_taken(timetable))
    trains = running_routes(instance, timetable)
    demands = {demand.id: index for index, demand in enumerate(problem.demands)}
    pinned = pinned_amounts(problem)
    if instance.period:
        # The first repetition that a load can take serves as well as any that it names.
        unnamed = tuple(load._replace(periods_later=None) for load in timetable.loads)
        timetable = with_repetitions(problem, timetable._replace(loads=unnamed))
    for demand, train, amount, board, alight, journey, later in timetable.loads:
        if settled := min(max(amount, 0), pinned[demand, train, board, alight]):
            pinned[demand, train, board, alight] -= settled
        if demand in demands and train in trains:
            ride = Ride(demands[demand], trains[train], board, alight)
            ride = _as_stage(instance, ride) if journey else ride
            yield ride._replace(shift=(later or 0) * instance.demands[ride.demand].period), amount - settled


def with_loads(instance: Instance, plan: Plan, loads: Iterable[tuple[Ride, int]]) -> Plan:
    """The plan's paths, with as many of these loads as they can take in place of its own."""
    loading = _Loading(instance, list(plan.paths))
    for ride, amount in loads:
        loading.add(ride, amount)
    return Plan(plan.paths, dict(loading.loads))


def _as_stage(instance: Instance, ride: Ride) -> Ride:
    """A journey's load as one of the stage that it covers, if there is such a stage."""
    calls = instance.trains[ride.train].calls
    ends = [call.station for at, call in enumerate(calls) if at in (ride.board, ride.alight)]
    for first in instance.demands[ride.demand].changes:
        for stage in (first + INBOUND, first + OUTBOUND):
            if [instance.demands[stage].origin, instance.demands[stage].destination] == ends:
                return ride._replace(demand=stage)
    return ride


def _read_path(instance: Instance, train: int, path: Path) -> TrainPath | None:
    problem, spec, step_s = instance.problem, instance.trains[train], instance.step_s
    route = [problem.stations[call.station].id for call in spec.calls]
    if not spec.can_run or [call.station for call in path.calls] != route:
        return None
    if any(call.arrival_s % step_s or call.departure_s % step_s for call in path.calls):
        return None
    tracks = []
    for call, timed in zip(spec.calls, path.calls, strict=True):
        listed, first = problem.stations[call.station].tracks, instance.stations[call.station].tracks.start
        suitable = call.tracks[timed.stops]
        # With no suitable track given, any will do: a clash is resolved like every other.
        named = [track for track in suitable if listed[track - first].id == timed.track]
        tracks.append(next(iter(named or suitable), NO_TRACK))
    cars = [index for index, formation in enumerate(spec.formations) if formation.id == path.formation]
    read = TrainPath(
        # The search derives the formation anew from the loads.
        formation=next(iter(cars), 0) if spec.formations else NO_FORMATION,
        arrivals=tuple(call.arrival_s // step_s for call in path.calls),
        departures=tuple(call.departure_s // step_s for call in path.calls),
        stops=tuple(call.stops for call in path.calls),
        tracks=tuple(tracks),
    )
    if not spec.chooses_lines:
        return read
    return read._replace(lines=tuple(_read_line(spec, read, *each) for each in enumerate(path.calls[1:])))


def _read_line(spec: TrainSpec, path: TrainPath, run: int, end: TimedCall) -> int:
    """With no usable section given, any that suits its times will do."""
    misfits = [
        (
            line.section != end.section,
            line.is_wrong and not (end.wrong_line and path.span_met(line, run)),
            line.is_wrong != end.wrong_line,
            not path.suits(line, run),
        )
        for line in spec.runs[run].lines
    ]
    return misfits.index(min(misfits))


def _on_open_sides(spec: TrainSpec, path: TrainPath) -> TrainPath:
    """A run that overlaps a closure of its own track is on the wrong line, whether or not it says so."""
    lines = list(path.lines)
    for run in range(len(lines)):
        for index, line in enumerate(spec.runs[run].lines):
            if line.way == path.line(spec, run).way and path.span_met(line, run):
                lines[run] = index
    return path._replace(lines=tuple(lines))


def keeps_own_rules(instance: Instance, train: int, path: TrainPath) -> bool:
    spec = instance.trains[train]
    times = list(map(path.time_of, range(2 * len(spec.calls))))
    return (
        all(
            call.may_stop if stops else call.may_pass
            for call, stops in zip(spec.calls, path.stops, strict=True)
        )
        and all(spec.window(event).holds(time) for event, time in enumerate(times))
        and all(
            gap.holds(b - a)
            for gap, (a, b) in zip(spec.gaps(path.stops, path.lines), pairwise(times), strict=True)
        )
        and all(path.suits(path.line(spec, run), run) for run in range(len(spec.runs)))
    )


class _Loading:
    """Takes loads one by one, each only if it keeps R10 to R12 beside those before it."""

    def __init__(self, instance: Instance, paths: list[TrainPath | None]) -> None:
        self._instance = instance
        self._paths = paths
        self._left = [demand.amount for demand in instance.demands]
        # By train, call and kind.
        self._aboard = Counter[tuple[int, int, int]]()
        # By train and call.
        self._loaded = Counter[tuple[int, int]]()
        self._unloaded = Counter[tuple[int, int]]()
        for train, spec in enumerate(instance.trains):
            for position, call in enumerate(spec.calls):
                if any(call.aboard) or any(call.handled):
                    self._aboard[train, position, 0], self._aboard[train, position, 1] = call.aboard
                    self._loaded[train, position], self._unloaded[train, position] = call.handled
        self.loads = Counter[Ride]()

    def add(self, ride: Ride, amount: int) -> None:
        demand, train = ride.demand, ride.train
        served = self._instance.counts_for(demand)
        account = demand if served is None else served
        amount, path = min(amount, self._left[account]), self._paths[train]
        if amount < self._instance.demands[demand].least_load or path is None or not self._serves(ride, path):
            return
        kind = self._instance.demands[demand].kind
        freight = amount if kind == FREIGHT else 0
        if self._has_room(ride, path, kind, amount) and self._has_time(ride, path, freight):
            self.loads[ride] += amount
            self._left[account] -= amount
            self._loaded[train, ride.board] += freight
            self._unloaded[train, ride.alight] += freight
            for call in range(ride.board, ride.alight):
                self._aboard[train, call, kind] += amount

    def _serves(self, ride: Ride, path: TrainPath) -> bool:
        demand, calls = ride.asks(self._instance), self._instance.trains[ride.train].calls
        return (
            0 <= ride.board < ride.alight < len(calls)
            and may_ride(demand.days, self._instance.trains[ride.train].days, ride.shift, demand.period)
            and (calls[ride.board].station, calls[ride.alight].station) == (demand.origin, demand.destination)
            and calls[ride.board].picks_up
            and calls[ride.alight].sets_down
            and path.serves(ride, demand)
        )

    def _has_room(self, ride: Ride, path: TrainPath, kind: int, amount: int) -> bool:
        spec = self._instance.trains[ride.train]
        peaks = [
            max(
                self._aboard[ride.train, call, each]
                + amount * (each == kind and ride.board <= call < ride.alight)
                for call in range(len(spec.runs))
            )
            for each in range(2)
        ]
        return any(
            all(map(int.__ge__, formation.room, peaks))
            and (
                not formation.length or formation.length <= longest_allowed(self._instance, ride.train, path)
            )
            for formation in spec.formations
        )

    def _has_time(self, ride: Ride, path: TrainPath, freight: int) -> bool:
        calls = self._instance.trains[ride.train].calls
        return all(
            self._instance.handling_steps(
                calls[call].station,
                self._loaded[ride.train, call] + loaded,
                self._unloaded[ride.train, call] + unloaded,
            )
            <= path.departures[call] - path.arrivals[call]
            for call, loaded, unloaded in ((ride.board, freight, 0), (ride.alight, 0, freight))
        )
