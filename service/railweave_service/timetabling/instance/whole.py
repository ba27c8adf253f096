"""The whole problem, and the look-ups that need more than one of its parts."""

from dataclasses import dataclass, replace
from functools import cached_property

from railweave_service.domain.problem import Event, Problem
from railweave_service.timetabling.instance.demands import (
    LOADING,
    NO_DEADLINES,
    OUTBOUND,
    UNLOADING,
    Deadlines,
    DemandSpec,
)
from railweave_service.timetabling.instance.infrastructure import LineSpec, StationSpec
from railweave_service.timetabling.instance.spans import FOREVER, Span
from railweave_service.timetabling.instance.trains import TrainSpec


@dataclass(frozen=True, eq=False)
class Instance:
    """Stations, trains, demands and tracks have the indices that they have in `problem`.

    After the problem's demands come their stages.
    """

    problem: Problem
    # Seconds in a step: the problem's time step or, where that loses no optimum, a multiple of it.
    step_s: int
    stations: tuple[StationSpec, ...]
    lines: tuple[LineSpec, ...]
    trains: tuple[TrainSpec, ...]
    demands: tuple[DemandSpec, ...]
    # Per second.
    makespan_price: float
    # Per call off its preferred track.
    track_price: float
    # An event has happened exactly if it lies before this step. Its span is then its one time.
    now: int
    # 0: the timetable runs once.
    period: int

    @cached_property
    def has_links(self) -> bool:
        return any(train.ties or train.needs for train in self.trains)

    @cached_property
    def has_changes(self) -> bool:
        return len(self.demands) > len(self.problem.demands)

    @cached_property
    def has_timed_freight(self) -> bool:
        return any(d.stage or d.has_ready_time or d.deadlines != NO_DEADLINES for d in self.demands) or any(
            call.deadlines != NO_DEADLINES for train in self.trains for call in train.calls
        )

    def shifts(self, low: int, high: int) -> range:
        """By how much the timetable's repetitions are shifted, from `low` to `high`. 0 is itself."""
        period = self.period or 4 * FOREVER
        return range(-(-low // period) * period, high + 1, period)

    def is_one_set(self, train: int, other: int, shift: int) -> bool:
        """Whether the other train's repetition is this train, or is sure to turn round from it or into it."""
        spec = self.trains[train]
        turns = spec.turns_from, spec.turns_into
        return (other, shift) == (train, 0) or any(turn and turn[:2] == (other, shift) for turn in turns)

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

    def headway(
        self,
        line: int,
        event: Event,
        leader_type: str,
        leader_stops: bool,
        follower_type: str,
        follower_stops: bool,
    ) -> int:
        """The least gap between two runs on a line, at its start (a departure) or its end (an arrival)."""
        spec = self.lines[line]
        is_departure = event is Event.DEPARTURE
        for rule in self.stations[spec.start if is_departure else spec.end].headway_rules:
            if (
                rule.event in (None, event)
                and rule.leader_stops in (None, leader_stops)
                and rule.follower_stops in (None, follower_stops)
                and rule.leader_type in (None, leader_type)
                and rule.follower_type in (None, follower_type)
            ):
                return rule.headway
        return spec.departure_headway if is_departure else spec.arrival_headway

    def handling_steps(self, station: int, loaded: int, unloaded: int) -> int:
        """The shortest stop that covers this much freight."""
        return self.stations[station].handling_steps(loaded, unloaded, self.step_s)

    def job_steps(self, station: int, job: int, units: int) -> int:
        """How long LOADING or UNLOADING this much takes."""
        return self.handling_steps(station, units * (job == LOADING), units * (job == UNLOADING))
