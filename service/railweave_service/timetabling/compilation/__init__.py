"""Turns a validated problem into an Instance."""

from statistics import median_low

from railweave_service.domain.days import has_days
from railweave_service.domain.garbage import collector_paused
from railweave_service.domain.problem import Problem
from railweave_service.domain.timetable import Timetable
from railweave_service.timetabling.compilation.all_routes import AllRoutes
from railweave_service.timetabling.compilation.demands import compile_demands, compile_travel
from railweave_service.timetabling.compilation.resources import ResourceCompiler
from railweave_service.timetabling.compilation.steps import Steps, coarsest_step
from railweave_service.timetabling.compilation.ties import TieCompiler
from railweave_service.timetabling.compilation.trains import TrainCompiler
from railweave_service.timetabling.instance import WEEK, Instance, StationSpec

# Links excuse two trains from each other in two repetitions at most. A headway this long always reaches
# another, so a longer one forbids no more, and would only make the search look at more repetitions.
_PERIODS_PER_HEADWAY = 4


@collector_paused()
def compile_problem(problem: Problem, initial: Timetable | None = None) -> Instance:
    """The instance of a problem, with a step that can also express the initial timetable's times."""
    steps = Steps(coarsest_step(problem, initial))
    period = steps.at_least(problem.period_s)
    # With days, a train may meet another only once a week.
    longest = _PERIODS_PER_HEADWAY * period * (WEEK if has_days(problem) else 1)

    def headway(seconds: int | None) -> int:
        return min(steps.at_least(seconds), longest or steps.at_least(seconds))

    routes = AllRoutes(problem)
    resources, links = ResourceCompiler(problem, steps, headway), TieCompiler(problem, steps, routes)
    stations = tuple(
        StationSpec(
            tracks,
            each.load_s_per_unit,
            each.unload_s_per_unit,
            each.sequential_handling,
            resources.junction_resources.get(index),
        )
        for index, (each, tracks) in enumerate(zip(problem.stations, resources.tracks, strict=True))
    )
    compiler = TrainCompiler(problem, steps, stations, resources, routes, links.stops)
    trains = links.joined(list(map(compiler.train, range(len(routes.routes)))))
    headways_s = [max(each.departure_headway_s, each.arrival_headway_s) for each in problem.sections]
    return Instance(
        problem=problem,
        step_s=steps.step_s,
        stations=stations,
        resources=resources.resources(),
        trains=trains,
        demands=compile_demands(problem, steps),
        travel=compile_travel(problem, steps, routes),
        makespan_price=problem.weights.makespan,
        track_price=problem.weights.track_change,
        now=steps.at_least(problem.now_s),
        period=period,
        typical_lag=headway(median_low(headways_s or [0])),
    )
