"""Turns a validated problem into an Instance."""

from collections.abc import Iterable, Iterator

from railweave_service.domain.problem import Closure, Problem, Station
from railweave_service.domain.timetable import Timetable
from railweave_service.timetabling.compilation.demands import compile_demands
from railweave_service.timetabling.compilation.links import Links
from railweave_service.timetabling.compilation.step_length import coarsest_step
from railweave_service.timetabling.compilation.steps import Steps
from railweave_service.timetabling.compilation.trains import TrainCompiler
from railweave_service.timetabling.instance import (
    FOREVER,
    HeadwaySpec,
    Instance,
    LineSpec,
    Span,
    StationSpec,
    merged,
)

# Links excuse two trains from each other in two repetitions at most. A headway this long always reaches
# another, so a longer one forbids no more, and would only make the search look at more repetitions.
_PERIODS_PER_HEADWAY = 4


def compile_problem(problem: Problem, initial: Timetable | None = None) -> Instance:
    """The instance of a problem, with a step that can also express the initial timetable's times."""
    return _Compiler(problem, coarsest_step(problem, initial)).instance()


class _Compiler:
    def __init__(self, problem: Problem, step_s: int) -> None:
        self.problem = problem
        self.step_s = step_s
        self.steps = Steps(step_s)
        self.station_index = {station.id: index for index, station in enumerate(problem.stations)}
        self.stations = tuple(map(self._station, problem.stations))

    def instance(self) -> Instance:
        problem, links = self.problem, Links(self.problem, self.steps)
        compiler = TrainCompiler(problem, self.steps, self.stations, links.stops)
        trains = links.joined(list(map(compiler.train, problem.trains)))
        return Instance(
            problem=problem,
            step_s=self.step_s,
            stations=self.stations,
            lines=tuple(self._lines()),
            trains=trains,
            demands=compile_demands(problem, self.steps),
            makespan_price=problem.weights.makespan,
            track_price=problem.weights.track_change,
            now=self.steps.at_least(problem.now_s),
            period=self.steps.at_least(problem.period_s),
        )

    def _headway(self, seconds: int | None) -> int:
        if period_s := self.problem.period_s:
            seconds = min(seconds or 0, _PERIODS_PER_HEADWAY * period_s)
        return self.steps.at_least(seconds)

    def _station(self, station: Station) -> StationSpec:
        rules = tuple(
            HeadwaySpec(
                r.event,
                r.leader_stops,
                r.follower_stops,
                r.leader_type,
                r.follower_type,
                self._headway(r.headway_s),
            )
            for r in station.headway_rules
        )
        return StationSpec(
            track_count=len(station.tracks),
            track_headway=self._headway(station.track_headway_s),
            headway_rules=rules,
            load_s_per_unit=station.load_s_per_unit,
            unload_s_per_unit=station.unload_s_per_unit,
            sequential_handling=station.sequential_handling,
            track_closures=tuple(self._closures(track.closures) for track in station.tracks),
        )

    def _lines(self) -> Iterator[LineSpec]:
        for section in self.problem.sections:
            ends = section.from_station, section.to_station
            for start, end in (ends, ends[::-1]):
                yield LineSpec(
                    start=self.station_index[start],
                    end=self.station_index[end],
                    departure_headway=self._headway(section.departure_headway_s),
                    arrival_headway=self._headway(section.arrival_headway_s),
                    crossing_headway=self._headway(section.crossing_headway_s)
                    if section.single_track
                    else None,
                    closures=self._closures(c for c in section.closures if c.toward in ("", end)),
                    takes_one_train=section.one_train_at_a_time,
                )

    def _closures(self, closures: Iterable[Closure]) -> tuple[Span, ...]:
        period_s, horizon = self.problem.period_s, self.problem.horizon
        spans = []
        for closure in closures:
            start_s, end_s = closure.start_s, closure.end_s
            shifts_s: Iterable[int] = (0,)
            if period_s:
                # No track is held for more than a period outside the horizon.
                first, last = horizon.start_s - period_s - end_s, horizon.end_s + period_s - start_s
                shifts_s = range(first // period_s * period_s, last + 1, period_s)
                if end_s - start_s > period_s:
                    return (Span(-1, FOREVER - 1),)
            spans += [Span((start_s + s) // self.step_s, self.steps.at_least(end_s + s)) for s in shifts_s]
        return tuple(merged(spans))
