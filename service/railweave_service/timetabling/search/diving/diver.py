"""The steps of a dive after its outlines: times for the trains, then their loads. And when dives suit."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from ortools.linear_solver import pywraplp

from railweave_service.timetabling.bounds.allocation import count_rides
from railweave_service.timetabling.bounds.patterns.bound import Patterns
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import FOREVER, FREIGHT, CallSpec, Instance, TrainSpec
from railweave_service.timetabling.plan import Plan, Ride, RideIndex, TrainPath
from railweave_service.timetabling.search.context import Context
from railweave_service.timetabling.search.diving.outlines import Outline, find_outlines
from railweave_service.timetabling.search.incumbent import Incumbent
from railweave_service.timetabling.search.salvage import with_loads

_SECONDS_PER_RIDE, _SECONDS_PER_VARIABLE = 5e-6, 1e-4
_TOLERANCE = 1e-6


def stowed(instance: Instance, rides: RideIndex, plan: Plan, budget: Budget) -> Plan:
    """Puts as much demand as fits on trains whose paths and formations are given.

    Annealing is poor at this where trains are nearly full. A linear program is exact, but for its rounding.
    """
    program = _Program(instance)
    for train, path in enumerate(plan.paths):
        if path and not budget.is_over:
            offered = rides.on_train(train)
            budget.charge(_SECONDS_PER_RIDE * len(offered))
            program.add_train([ride for ride in offered if path.serves(ride, ride.asks(instance))], path)
    return with_loads(instance, plan, program.solve(budget))


class _Program:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._solver = instance, pywraplp.Solver.CreateSolver("GLOP")
        self._solver.Objective().SetMaximization()
        self._amounts: dict[Ride, pywraplp.Variable] = {}
        self._demands = [self._solver.Constraint(0, demand.amount) for demand in instance.demands]
        self._most_penalty = max(demand.unserved_penalty or 0 for demand in instance.demands) or 1

    def add_train(self, rides: list[Ride], path: TrainPath) -> None:
        rows: dict[tuple[str, int, int], pywraplp.Constraint] = {}
        for ride in rides:
            demand = self._instance.demands[ride.demand]
            self._amounts[ride] = amount = self._solver.NumVar(0, demand.amount, "")
            self._demands[ride.demand].SetCoefficient(amount, 1)
            # A small demand is the likelier to have no other train.
            penalty = demand.unserved_penalty
            worth = 1 + 1 / demand.amount if penalty is None else penalty / self._most_penalty / 2
            self._solver.Objective().SetCoefficient(amount, worth)
            for key, size, limit in self._needs(ride, path):
                if key not in rows:
                    rows[key] = self._solver.Constraint(0, max(0, limit))
                rows[key].SetCoefficient(amount, size)

    def _needs(self, ride: Ride, path: TrainPath) -> Iterator[tuple[tuple[str, int, int], float, float]]:
        """What a unit takes of each thing that is limited, and the limit."""
        instance, spec = self._instance, self._instance.trains[ride.train]
        kind = instance.demands[ride.demand].kind
        room = spec.formations[path.formation].room[kind]
        for at in range(ride.board, ride.alight):
            if path.stops[at]:
                yield ("room", at, kind), 1, room - spec.calls[at].aboard[kind]
        for job, at in enumerate((ride.board, ride.alight) if kind == FREIGHT else ()):
            station, handled = instance.stations[spec.calls[at].station], spec.calls[at].handled
            rates = station.load_s_per_unit, station.unload_s_per_unit
            seconds = (path.departures[at] - path.arrivals[at]) * instance.step_s
            if station.sequential_handling:
                yield ("time", at, 0), rates[job], seconds - handled[0] * rates[0] - handled[1] * rates[1]
            elif rates[job]:
                yield ("time", at, job), 1, math.floor(seconds / rates[job] + _TOLERANCE) - handled[job]

    def solve(self, budget: Budget) -> list[tuple[Ride, int]]:
        """Rounded down. None at all if the time runs out."""
        budget.charge(_SECONDS_PER_VARIABLE * len(self._amounts))
        if not budget.solve_linear(self._solver):
            return []
        return [(ride, int(amount.solution_value() + _TOLERANCE)) for ride, amount in self._amounts.items()]


_LEAST_LOAD = 0.5


def narrowed(instance: Instance, rides: RideIndex, outlines: Sequence[Outline]) -> Instance:
    """An instance with no demand, whose trains must stop where and when their loads ask.

    There must be no links: an outline knows nothing of them.
    """
    trains = list(instance.trains)
    for outline in outlines:
        spec = instance.trains[outline.route]
        routes = spec.routes and spec.routes._replace(cancel_penalty=None)
        for route in instance.routes_of(outline.route):
            trains[route] = replace(trains[route], routes=routes, can_run=False)
        trains[outline.route] = replace(
            spec,
            calls=_calls(instance, outline, _loads(instance, rides, outline)),
            formations=(spec.formations[outline.formation],),
            routes=routes,
            cancel_penalty=spec.cancel_penalty if routes else None,
        )
    demands = tuple(replace(demand, amount=0) for demand in instance.demands)
    return replace(instance, trains=tuple(trains), demands=demands)


def widened(plan: Plan, outlines: Sequence[Outline]) -> Plan:
    """A plan of the narrowed instance, as one of the whole."""
    paths = list(plan.paths)
    for outline in outlines:
        if path := paths[outline.route]:
            paths[outline.route] = path._replace(formation=outline.formation)
    return Plan(tuple(paths), {})


def _loads(instance: Instance, rides: RideIndex, outline: Outline) -> dict[Ride, float]:
    found: dict[int, Ride] = {}
    for ride in rides.on_train(outline.route):
        is_wanted = outline.loads.get(ride.demand, 0) >= _LEAST_LOAD
        if not (is_wanted and ride.board in outline.stops and ride.alight in outline.stops):
            continue
        if not ride.asks(instance).departure.clip(*outline.stops[ride.board]).is_empty:
            found.setdefault(ride.demand, ride)
    return {ride: outline.loads[demand] for demand, ride in found.items()}


def _calls(instance: Instance, outline: Outline, loads: dict[Ride, float]) -> tuple[CallSpec, ...]:
    spec, loaded, unloaded = instance.trains[outline.route], Counter[int](), Counter[int]()
    calls, asks = list(spec.calls), {ride: ride.asks(instance) for ride in loads}
    for ride, demand in asks.items():
        _hold(calls, ride, (demand.departure.low, FOREVER), (demand.arrival.low, FOREVER))
        if demand.kind == FREIGHT:
            loaded[ride.board] += round(loads[ride])
            unloaded[ride.alight] += round(loads[ride])
    for at in outline.stops:
        call = calls[at]
        handling = instance.handling_steps(
            call.station, call.handled[0] + loaded[at], call.handled[1] + unloaded[at]
        )
        calls[at] = replace(
            call, may_pass=False, dwell=call.dwell.clip(min(handling, call.dwell.high), FOREVER)
        )
    soonest = list(_soonest_times(replace(spec, calls=tuple(calls))))
    for ride, demand in asks.items():
        # A load for which the train is too late anyway must find another.
        if (
            soonest[2 * ride.board + 1] <= demand.departure.high
            and soonest[2 * ride.alight] <= demand.arrival.high
        ):
            _hold(calls, ride, (0, demand.departure.high), (0, demand.arrival.high))
    return tuple(calls)


def _hold(calls: list[CallSpec], ride: Ride, departure: tuple[int, int], arrival: tuple[int, int]) -> None:
    board, alight = calls[ride.board], calls[ride.alight]
    calls[ride.board] = replace(board, departure=board.departure.clip(*departure))
    calls[ride.alight] = replace(alight, arrival=alight.arrival.clip(*arrival))


def _soonest_times(train: TrainSpec) -> Iterator[int]:
    """Of each event."""
    yield (time := train.window(0).low)
    for event, gap in enumerate(train.gaps([not call.may_pass for call in train.calls]), 1):
        yield (time := max(time + gap.low, train.window(event).low))


# With less time, its prices are too rough to beat annealing.
_RIDES_PER_SECOND, _MOST_RIDES = 12_000, 400_000
# Of a dive's time, at most. The rest is for its times and loads.
_OUTLINING_SHARE = 0.85
_TIMING_S_PER_TRAIN = 0.008
# Of what a dive's plan costs above the solo bound: how much the market must have foreseen.
_FORESEEN = 0.5


class Diver:
    """All threads share one."""

    def __init__(self, context: Context, patterns: Patterns, solo_bound: float) -> None:
        self._context, self.patterns, self.solo_bound = context, patterns, solo_bound
        # Whether the best plan has come from a dive, whose stops hot annealing would lose.
        self.leads = False

    @cached_property
    def least_s(self) -> float:
        """What a dive needs. Outlines know nothing of links or changes of train, and would undo a re-plan."""
        instance = self._context.instance
        if instance.has_links or instance.has_changes or instance.problem.now_s is not None:
            return math.inf
        rides = count_rides(instance, self._context.rides)
        return rides / _RIDES_PER_SECOND if 0 < rides <= _MOST_RIDES else math.inf

    def can_dive(self, seconds: float) -> bool:
        return self._context.incumbent.is_complete and self.least_s <= seconds

    def dive(
        self, seed: int, find_paths: Callable[[Context, Budget], None], diving: Budget, budget: Budget
    ) -> tuple[Plan, float] | None:
        """A plan, which may lack a few trains and loads, and what the market expects it to cost.

        `find_paths` searches a problem that has no demand. The last steps may run on after `diving`, within
        `budget`, since the dive would be worth nothing without them.
        """
        context, outlining = self._context, diving.part(_OUTLINING_SHARE * diving.remaining)
        if not (program := self.patterns.program(outlining)):
            return None
        outlines, cost = find_outlines(context.instance, program, seed, outlining.part(outlining.remaining))
        if budget.is_over or not outlines:
            return None
        instance = narrowed(context.instance, context.rides, outlines)
        timing = budget.part(min(_TIMING_S_PER_TRAIN * len(instance.trains), budget.remaining / 2))
        best = Incumbent(timing, relative_gap=0)
        find_paths(
            replace(
                context, instance=instance, rides=RideIndex(instance), incumbent=best, seed=seed, initial=None
            ),
            timing,
        )
        return stowed(context.instance, context.rides, widened(best.plan(), outlines), budget), cost

    def judge(self, expected: float, objective: float) -> None:
        """Where trains lose more to each other than the demand costs, heat does more good than harm."""
        is_foreseen = expected - self.solo_bound >= _FORESEEN * (objective - self.solo_bound)
        if is_foreseen and objective <= self._context.incumbent.objective * (1 + 1e-9):
            self.leads = True
