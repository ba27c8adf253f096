"""Chooses how many seconds a step has."""

import math
from collections.abc import Iterator

from railweave_service.domain.problem import DAY_S, Call, Connection, Demand, Problem, Turnaround
from railweave_service.domain.timetable import Timetable


def coarsest_step(problem: Problem, initial: Timetable | None) -> int:
    """A problem given in whole minutes is solved in minutes, whatever its time step.

    Once the discrete choices are made, only differences between times are constrained, and such a system has
    an optimum on every grid that holds all of its constants.
    """
    step = problem.time_step_s
    rates = [rate for s in problem.stations for rate in (s.load_s_per_unit, s.unload_s_per_unit)]
    if not all(float(rate).is_integer() for rate in rates):
        return step
    given = [c[1:3] for path in (initial.paths if initial else ()) for c in path.calls]
    common = math.gcd(
        DAY_S,
        *map(int, rates),
        *filter(None, _time_constants(problem)),
        *(time for times in given for time in times if time % step == 0),
    )
    return common if common % step == 0 else step


def _time_constants(problem: Problem) -> Iterator[int | None]:
    yield from (problem.horizon.start_s, problem.horizon.end_s, problem.now_s, problem.period_s)
    for station in problem.stations:
        yield from (station.min_dwell_s, station.track_headway_s, station.transfer_s)
        for closure in (closure for track in station.tracks for closure in track.closures):
            yield from (closure.start_s, closure.end_s)
        yield from (rule.headway_s for rule in station.headway_rules)
    for section in problem.sections:
        yield from (section.departure_headway_s, section.arrival_headway_s, section.crossing_headway_s)
        for closure in section.closures:
            yield from (closure.start_s, closure.end_s)
    for train_type in problem.train_types:
        yield from (train_type.accelerate_s, train_type.brake_s)
        for running in train_type.running_times:
            yield from (running.min_s, running.max_s)
    calls = [call for train in problem.trains for call in train.calls]
    for call in calls:
        yield from (call.min_dwell_s, call.max_dwell_s, call.actual_arrival_s, call.actual_departure_s)
        if call.running:
            yield from (call.running.min_s, call.running.max_s)
    waits: list[Connection | Turnaround] = [*problem.connections, *problem.turnarounds]
    for link in waits:
        yield from (link.min_wait_s, link.max_wait_s)
    for series in problem.series:
        yield from (series.interval_s, series.tolerance_s)
    for demand in problem.demands:
        yield from (demand.ready_s, demand.due_s)
    timed: list[Call | Demand] = [*calls, *problem.demands]
    for item in timed:
        for window in filter(None, (item.arrival, item.departure)):
            yield from (window.earliest_s, window.latest_s, window.preferred_s)
