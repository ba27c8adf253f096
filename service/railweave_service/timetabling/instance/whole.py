"""The whole problem, and the look-ups that need more than one of its parts."""

from dataclasses import dataclass, replace
from functools import cached_property

from railweave_service.domain.problem import Problem
from railweave_service.timetabling.instance.demands import (
    LOADING,
    NO_DEADLINES,
    OUTBOUND,
    UNLOADING,
    Deadlines,
    DemandSpec,
)
from railweave_service.timetabling.instance.resources import TO_COME, Resource, StationSpec
from railweave_service.timetabling.instance.times import FOREVER, Span
from railweave_service.timetabling.instance.trains import TrainSpec
from railweave_service.timetabling.instance.travel import Travel


@dataclass(frozen=True, eq=False)
class Instance:
    """Stations, trains and demands have the indices that they have in `problem`.

    After the problem's demands come their stages, and after its trains their alternatives.
    """

    problem: Problem
    # Seconds in a step: the problem's time step or, where that loses no optimum, a multiple of it.
    step_s: int
    stations: tuple[StationSpec, ...]
    resources: tuple[Resource, ...]
    trains: tuple[TrainSpec, ...]
    demands: tuple[DemandSpec, ...]
    travel: Travel
    # Per second.
    makespan_price: float
    # Per call off its preferred track, and per run on a line that is a change.
    track_price: float
    # An event has happened exactly if it lies before this step. Its span is then its one time.
    now: int
    # 0: the timetable runs once.
    period: int
    # Between one train and the next: the scale of the search's moves and temperatures.
    typical_lag: int

    @cached_property
    def has_links(self) -> bool:
        return any(train.ties or train.needs for train in self.trains)

    @cached_property
    def has_preferred_lines(self) -> bool:
        return any(line.is_change for train in self.trains for run in train.runs for line in run.lines)

    @cached_property
    def has_changes(self) -> bool:
        return len(self.demands) > len(self.problem.demands)

    @cached_property
    def has_timed_freight(self) -> bool:
        return any(d.stage or d.has_ready_time or d.deadlines != NO_DEADLINES for d in self.demands) or any(
            call.deadlines != NO_DEADLINES for train in self.trains for call in train.calls
        )

    def routes_of(self, train: int) -> tuple[int, ...]:
        """All that stand for the same train of the problem. The first has that train's index."""
        routes = self.trains[train].routes
        return routes.trains if routes else (train,)

    def own_route(self, train: int) -> int:
        """The problem's train that a route stands for, which is also the route along its own calls."""
        return self.routes_of(train)[0]

    def cancel_penalty(self, train: int) -> float | None:
        """For running along none of its routes."""
        return (self.trains[train].routes or self.trains[train]).cancel_penalty

    def name_of(self, train: int) -> str:
        return self.problem.trains[self.own_route(train)].id

    def track_lag(self, station: int) -> int:
        """From one use of any of its tracks to the next."""
        tracks = self.stations[station].tracks
        separation = self.resources[tracks[0]].separations[TO_COME][TO_COME] if tracks else None
        return separation.clearing if separation else 0

    def demand_on(self, demand: int, shift: int) -> DemandSpec:
        """A demand that rides a repetition, in the times of the train as it is written."""
        spec = self.demands[demand]
        if not shift:
            return spec
        ready, due, prices = spec.deadlines
        deadlines = Deadlines(
            max(0, ready - shift) * spec.has_ready_time,
            due - shift if due < FOREVER else FOREVER,
            tuple((due_s - shift * self.step_s, price) for due_s, price in prices),
        )
        departure, arrival = (Span(low - shift, high - shift) for low, high in (spec.departure, spec.arrival))
        return replace(spec, departure=departure, arrival=arrival, deadlines=deadlines)

    def whole_of(self, demand: int) -> int:
        stage = self.demands[demand].stage
        return stage.whole if stage else demand

    def counts_for(self, demand: int) -> int | None:
        """The demand that a load serves. A journey counts once, by its first load."""
        stage = self.demands[demand].stage
        return None if stage and stage.side == OUTBOUND else self.whole_of(demand)

    def handling_steps(self, station: int, loaded: int, unloaded: int) -> int:
        """The shortest stop that covers this much freight."""
        return self.stations[station].handling_steps(loaded, unloaded, self.step_s)

    def job_steps(self, station: int, job: int, units: int) -> int:
        """How long LOADING or UNLOADING this much takes."""
        return self.handling_steps(station, units * (job == LOADING), units * (job == UNLOADING))
