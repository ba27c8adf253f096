"""A plan: a path for each train, and an amount for each ride."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from railweave_service.timetabling.instance import DemandSpec, Instance, LineSpec, Span, TrainSpec
from railweave_service.timetabling.instance.travel import Leg


class TrainPath(NamedTuple):
    formation: int
    arrivals: tuple[int, ...]
    departures: tuple[int, ...]
    stops: tuple[bool, ...]
    tracks: tuple[int, ...]
    # For each run, an index into its lines. Empty exactly if the train chooses none.
    lines: tuple[int, ...] = ()

    def line(self, spec: TrainSpec, run: int) -> LineSpec:
        return spec.runs[run].lines[self.lines[run] if self.lines else 0]

    def span_met(self, line: LineSpec, run: int) -> Span | None:
        """The first of a line's `during` that a run overlaps."""
        start, end = self.departures[run], self.arrivals[run + 1]
        return next((span for span in line.during if start < span.high and span.low < end), None)

    def suits(self, line: LineSpec, run: int) -> bool:
        """Whether a run could take a line at its times, if nothing were in its way."""
        low, high = line.durations[self.stops[run]][self.stops[run + 1]]
        is_allowed = not line.during or self.span_met(line, run) is not None
        return is_allowed and low <= self.arrivals[run + 1] - self.departures[run] <= high

    def serves(self, ride: "Ride", asked: DemandSpec) -> bool:
        """Whether it stops at both ends of a ride, within the windows that the ride `asks` for."""
        departure, arrival = self.departures[ride.board], self.arrivals[ride.alight]
        is_in_time = asked.departure.holds(departure) and asked.arrival.holds(arrival)
        return is_in_time and self.stops[ride.board] and self.stops[ride.alight]

    def at_times(self, times: Sequence[int]) -> "TrainPath":
        """With these for its events."""
        return self._replace(arrivals=tuple(times[::2]), departures=tuple(times[1::2]))

    def time_of(self, event: int) -> int:
        return (self.departures if event % 2 else self.arrivals)[event // 2]


class Ride(NamedTuple):
    """One way in which a demand can travel: on a train, between two of its calls."""

    demand: int
    train: int
    board: int
    alight: int
    # Added to the train's times, for the repetition that it rides. All repetitions carry the same.
    shift: int = 0

    @property
    def leg(self) -> Leg:
        return Leg(self.train, self.board, self.alight)

    def asks(self, instance: Instance) -> DemandSpec:
        """Its demand, in the times of the train as it is written."""
        return instance.demand_on(self.demand, self.shift)


class Journey(NamedTuple):
    """One way in which passengers can travel. Which repetitions they take follows from the trains' times."""

    demand: int
    legs: tuple[Leg, ...]

    @property
    def runs(self) -> list[tuple[int, int]]:
        """Each by its train and the call at which it starts."""
        return [(train, run) for train, board, alight in self.legs for run in range(board, alight)]


class Plan(NamedTuple):
    """Keeps every rule, except that trains that must run and units that must be carried may be missing."""

    # None: cancelled, not placed, or a route that is not taken.
    paths: tuple[TrainPath | None, ...]
    # Positive amounts, of demands and of their stages. Never changed once the plan is made.
    loads: dict[Ride, int]
    # Likewise, of the passengers who change trains. The annealing kernel knows nothing of them.
    journeys: Mapping[Journey, int] = MappingProxyType({})


def running_paths(plan: Plan) -> dict[int, TrainPath]:
    return {train: path for train, path in enumerate(plan.paths) if path}


def plan_of(instance: Instance, paths: Mapping[int, TrainPath], loads: dict[Ride, int]) -> Plan:
    return Plan(tuple(map(paths.get, range(len(instance.trains)))), loads)


def empty_plan(instance: Instance) -> Plan:
    return Plan((None,) * len(instance.trains), {})
