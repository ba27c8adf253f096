"""Lists the rules and the prices, and reads the plan that keeps them."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import FOREVER, FREIGHT, NO_TRACK, Instance, TrainSpec
from railweave_service.timetabling.model.allocation import Allocation
from railweave_service.timetabling.model.builder import Builder, Values
from railweave_service.timetabling.model.covers import cover_demands, cover_lines
from railweave_service.timetabling.model.express import ExpressRules
from railweave_service.timetabling.model.fixed_traffic import (
    avoid_closures,
    avoid_fixed_trains,
    keep_to_hours,
)
from railweave_service.timetabling.model.handling import HandlingRules
from railweave_service.timetabling.model.journeys import JourneyRules
from railweave_service.timetabling.model.link_rules import LinkRules, Turns
from railweave_service.timetabling.model.loads import LoadRules
from railweave_service.timetabling.model.narrowing import (
    near_path,
    order_twins,
    path_in_place_of,
    trim_ends,
    with_twins_ordered,
    without_idle_ends,
)
from railweave_service.timetabling.model.objective import Objective
from railweave_service.timetabling.model.optimiser import ModelResult, Optimiser, Record, make_solver
from railweave_service.timetabling.model.runs import runs_by_resource
from railweave_service.timetabling.model.scope import Scope
from railweave_service.timetabling.model.separations import Separations
from railweave_service.timetabling.model.sets_and_buffers import BufferCosts, SetCosts
from railweave_service.timetabling.model.tracks import TrackRules
from railweave_service.timetabling.model.trains import Frame, TrainVariables, take_one_route
from railweave_service.timetabling.plan import Journey, Plan, RideIndex, TrainPath, empty_plan
from railweave_service.timetabling.plan.joint_costs import has_joint_costs

# Where there is demand to allocate, the linear relaxation guides this much of a search.
_RELAXATION_S, _RELAXATION_SHARE = 2.0, 0.15


class TimetableModel:
    def __init__(
        self, instance: Instance, rides: RideIndex, scope: Scope, journeys: Sequence[Journey] = ()
    ) -> None:
        """Passengers may change trains only by these `journeys`, which need the whole as their scope."""
        self._instance = instance
        self._scope = scope = scope.with_partners(instance)
        self._upper: float | None = None
        self.builder = builder = Builder()
        self._allocation = Allocation(instance, rides, scope)
        self.trains = self._train_variables()
        self._frame = frame = Frame(builder, instance, scope, self.trains)
        self._absences = take_one_route(frame)
        self._turns = Turns(frame)
        self._tracks = TrackRules(frame, self._turns)
        self._journeys = JourneyRules(frame, journeys)
        self._loads = LoadRules(frame, self._allocation, self._journeys.loads.values())
        self.formations = self._loads.formations
        self._handling = HandlingRules(frame, self._allocation, self._loads.loads)
        self._express = ExpressRules(frame, self._allocation, self._handling)
        self.objective = Objective(frame)
        self._runs = runs_by_resource(instance, self.trains.values())
        self._add_rules()
        self._add_objective()
        may_swap = scope.fixed is None and not has_joint_costs(instance)
        self._twins = order_twins(builder, self.trains.values()) if may_swap else []

    def _add_rules(self) -> None:
        builder, instance, scope, loads = self.builder, self._instance, self._scope, self._loads
        runs = self._runs
        if scope.interactions:
            Separations(builder, instance, runs, self._turns).keep()
            avoid_fixed_trains(builder, instance, scope, runs)
            self._tracks.keep_trains_apart()
            self._tracks.fit_lengths(loads.formations)
        avoid_closures(builder, instance, runs)
        keep_to_hours(builder, runs)
        links = LinkRules(self._frame, self._turns)
        links.keep_ties()
        links.run_only_with_what_is_needed()
        links.stop_together_when_coupled()
        links.share_lines_when_coupled()
        links.keep_formations(loads.formations)
        loads.fit_formations()
        loads.carry_demand(scope.allow_missing)
        cover_demands(builder, self._allocation, loads)  # Implied
        cover_lines(builder, instance, self._allocation, loads)  # Implied
        self._handling.cover_handling()
        self._express.keep_deadlines(loads.loads)
        self._express.change_trains(loads.loads)

    def _add_objective(self) -> None:
        self.objective.price_trains(self._loads)
        self.objective.price_absences(self._absences)
        self.objective.price_tracks(self._tracks.changes())
        self.objective.price_makespan()
        self.objective.price_unserved(self._allocation, self._loads)
        self._express.price_lateness(self._loads.loads, self.objective)
        if self._instance.travel.price and self._scope.demand:
            self._journeys.price_time(self.objective, self._loads.loads)
        if self._scope.fixed is None and self._scope.interactions:
            self._price_operation()
        if self._scope.allow_missing:
            self.objective.price_missing(self._absences, self._loads)

    def _price_operation(self) -> None:
        builder, instance, weights = self.builder, self._instance, self._instance.problem.weights
        if weights.sets and len(self._scope.free) == len(instance.trains) and not self._scope.allow_missing:
            SetCosts(self._frame, self._turns).price(self.objective, self.formations)
        if weights.price_buffers:
            costs, runs = BufferCosts(builder, instance, self.objective), self._runs
            separations = Separations(builder, instance, runs, self._turns)
            for of_resource in runs.values():
                costs.price_runs(separations, of_resource)
            costs.price_tracks(self._tracks.pools, self._turns)

    def hint(self, plan: Plan) -> None:
        """Starts the search from a plan. One that lies outside the scope does no harm."""
        self.builder.hint(self.values_in(plan))

    def values_in(self, plan: Plan) -> Values:
        paths = list(plan.paths)
        for index, train in self.trains.items():
            if path := paths[index]:
                paths[index] = trim_ends(train.spec, path)
        plan = plan._replace(paths=tuple(paths))
        return self.builder.values_in(with_twins_ordered(plan, self._twins) if self._twins else plan)

    def limit_objective(self, upper: float) -> None:
        """Looks only at plans that cost at most this. If there is none, it becomes the bound."""
        self._upper = min(upper, math.inf if self._upper is None else self._upper)

    def solve(
        self,
        budget: Budget,
        *,
        workers: int,
        seed: int,
        on_plan: Callable[[Plan], None] | None = None,
        on_bound: Callable[[float], None] | None = None,
    ) -> ModelResult:
        record = Record(on_plan, on_bound)
        optimiser = Optimiser(
            self.builder.model, self.objective, self._handling, self.plan_in, record, self._upper
        )
        solver = partial(make_solver, workers=workers, seed=seed)
        with self.objective.narrowing():
            by_cores = False
            if (self._loads.loads or self._journeys.loads) and self._scope.fixed is None:
                first = budget.part(max(_RELAXATION_S, _RELAXATION_SHARE * budget.remaining))
                optimiser.search(partial(solver, by_cores=False), first)
                if record.plan and not optimiser.is_done:
                    self.hint(record.plan)
                # Cores find no plan before the best one, so they wait until there is one.
                by_cores = record.plan is not None or self._upper is not None
            optimiser.search(partial(solver, by_cores=by_cores), budget)
        return record.result()

    def plan_in(self, values: Values) -> Plan | None:
        """The plan of a solution, unless it owes its handling times to rounding."""
        if not self._handling.holds_in(values):
            return None
        paths = list((self._scope.fixed or empty_plan(self._instance)).paths)
        tracks = self._tracks.tracks_in(values)
        for index, train in self.trains.items():
            paths[index] = self._path_in(values, train, tracks) if values[train.runs] else None
        return Plan(tuple(paths), self._loads.loads_in(values), self._journeys.journeys_in(values))

    def _train_variables(self) -> dict[int, TrainVariables]:
        instance, trains = self._instance, {}
        for index in sorted(self._scope.free):
            has_other_route = any(instance.trains[t].can_run for t in instance.routes_of(index) if t != index)
            is_optional = (
                self._scope.allow_missing or has_other_route or instance.cancel_penalty(index) is not None
            )
            if instance.trains[index].can_run:
                trains[index] = TrainVariables(self.builder, index, self._narrowed(index), is_optional)
            else:
                self.builder.require(is_optional)
        return trains

    def _centre(self, train: int) -> TrainPath | None:
        specs, centre = self._instance.trains, self._scope.centre
        others = (
            path_in_place_of(specs[train], specs[route], path)
            for route in self._instance.routes_of(train)
            if (path := centre(route))
        )
        return centre(train) or next(others, None)

    def _narrowed(self, train: int) -> TrainSpec:
        instance, spec = self._instance, self._instance.trains[train]
        shift = 0 if train in self._scope.on_time else self._scope.max_shift
        if shift is not None and (centre := self._centre(train)):
            spec = near_path(spec, centre, shift)
        if _may_escape_an_order(instance, spec):
            return spec
        has_freight = any(
            instance.demands[r.demand].kind == FREIGHT for r in self._allocation.free_rides[train]
        )
        freight = max(formation.room[FREIGHT] for formation in spec.formations) if has_freight else 0
        loading = instance.handling_steps(spec.calls[0].station, freight, 0)
        unloading = instance.handling_steps(spec.calls[-1].station, 0, freight)
        return without_idle_ends(spec, min(loading, FOREVER), min(unloading, FOREVER))

    def _path_in(
        self, values: Values, train: TrainVariables, tracks: dict[tuple[int, int], int]
    ) -> TrainPath:
        stops = tuple(bool(values[call.stops]) for call in train.calls)
        return TrainPath(
            formation=self._loads.formation_in(values, train.index),
            arrivals=tuple(values[call.arrival] for call in train.calls),
            departures=tuple(values[call.departure] for call in train.calls),
            stops=stops,
            tracks=tuple(
                tracks.get((train.index, position), next(iter(call.spec.tracks[stops[position]]), NO_TRACK))
                for position, call in enumerate(train.calls)
            ),
            lines=tuple(
                [values[taken] for taken in lines].index(1)
                for lines in (train.lines if train.spec.chooses_lines else ())
            ),
        )


def _may_escape_an_order(instance: Instance, spec: TrainSpec) -> bool:
    """A longer stay on its end track can change which repetition is its set, and so who is spared."""
    others = [instance.trains[t.train] for t in (spec.turns_from, spec.turns_into) if t and t.shift is None]
    has_buffers = instance.problem.weights.price_buffers
    return any(has_buffers or spec.must_lead(other) or other.must_lead(spec) for other in others)
