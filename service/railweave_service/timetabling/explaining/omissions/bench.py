"""The standing timetable in the kernel, to which one train or demand at a time is added."""

import random
from collections.abc import Sequence
from dataclasses import replace

from railweave_service.domain.linked_trains import reached
from railweave_service.domain.problem import Problem
from railweave_service.domain.timetable import Path, Timetable
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.compilation import compile_problem
from railweave_service.timetabling.explaining.omissions.standing import Standing
from railweave_service.timetabling.joint_search.guide import Guide, chains_of
from railweave_service.timetabling.joint_search.seats import fitting, seated
from railweave_service.timetabling.joint_search.starts import given_journeys
from railweave_service.timetabling.plan import Plan, to_timetable, unserved_amounts
from railweave_service.timetabling.search.context import lone_annealer
from railweave_service.timetabling.search.salvage import salvage


class Bench:
    """Its problem may be an eased one. What it returns is for the checker to judge."""

    def __init__(self, standing: Standing, problem: Problem, budget: Budget) -> None:
        self._standing, self._budget = standing, budget
        self._whole = self._instance = whole = compile_problem(problem, standing.timetable)
        plan, self._guide = salvage(whole, standing.timetable).plan, None
        if whole.travel.trips and whole.travel.transfers:
            # The kernel knows no journey of passengers, so each leg stands in as a demand of its own.
            plan = fitting(whole, plan, given_journeys(whole, standing.timetable))
            self._guide = Guide(whole, plan, chains_of(whole, plan, random.Random(0)))
            self._instance, plan = self._guide.instance, self._guide.plan
        self._annealer = lone_annealer(self._instance)
        self._annealer.adopt(plan)
        self._plan = self._annealer.snapshot().plan()
        # Most attempts change nothing, and then the next need not start afresh.
        self._is_as_it_stands = True

    def with_demand(self, demand: int) -> Timetable | None:
        if as_it_stands := self._with_passengers(demand, self._plan):
            return as_it_stands
        self._start()
        before = self._annealer.score()
        self._annealer.serve([demand], self._budget)
        if self._annealer.score() == before:
            return None
        self._is_as_it_stands = False
        return self._with_passengers(demand, self._annealer.snapshot().plan()) or self._timetable()

    def _with_passengers(self, demand: int, guided: Plan) -> Timetable | None:
        """If all that is left of it finds free seats on the trains as they are, with or without changes."""
        whole = self._whole
        if not (self._guide and demand in whole.travel.trips):
            return None
        plan = self._guide.restored(guided)
        left = unserved_amounts(whole, plan)
        # The others that are left behind must not take its seats.
        alone = (
            replace(spec, amount=spec.amount - left[index])
            if index in whole.travel.trips and index != demand
            else spec
            for index, spec in enumerate(whole.demands)
        )
        plan = seated(replace(whole, demands=tuple(alone)), plan, self._budget, hastens=False)
        is_served = not unserved_amounts(whole, plan)[demand]
        return self._standing.changed(*to_timetable(whole, plan)) if is_served else None

    def fits(self, name: str, without: Sequence[str]) -> bool:
        index = self._standing.train_index
        self._start({index[other] for other in index.keys() - without} if without else None)
        before = self._annealer.score()
        self._annealer.insert([index[name]], self._budget)
        has_changed = self._annealer.score() != before
        self._is_as_it_stands &= not has_changed
        return has_changed

    def with_train(self, name: str, ahead_of: Sequence[str] = ()) -> Timetable | None:
        """Those that it is ahead of are inserted after it, with their loads, as far as they fit."""
        if not self.fits(name, ahead_of):
            return None
        annealer, others = self._annealer, [self._standing.train_index[other] for other in ahead_of]
        annealer.insert(others, self._budget)
        rides = (ride for ride in self._plan.loads if self._instance.name_of(ride.train) in ahead_of)
        aboard = {self._instance.whole_of(ride.demand) for ride in rides}
        annealer.serve(sorted(aboard), self._budget)
        return self._timetable()

    def wished_path(self, name: str) -> Path | None:
        """Its best path among only the trains that it is linked to."""
        index = self._standing.train_index
        self._start({index[each] for each in reached([name], self._standing.links)})
        self._annealer.insert([index[name]], self._budget)
        path = to_timetable(self._instance, self._annealer.snapshot().plan()).paths[index[name]]
        return None if path.cancelled else path

    def _start(self, only: set[int] | None = None) -> None:
        plan = self._plan
        if only is not None:
            routes = {route for train in only for route in self._instance.routes_of(train)}
            paths = tuple(path if train in routes else None for train, path in enumerate(plan.paths))
            loads = {ride: units for ride, units in plan.loads.items() if ride.train in routes}
            self._annealer.adopt(Plan(paths, loads))
        elif not self._is_as_it_stands:
            self._annealer.adopt(plan)
        self._is_as_it_stands = only is None

    def _timetable(self) -> Timetable:
        """Only what differs is converted, and the rest stays exactly as it stands."""
        self._is_as_it_stands = False
        if self._guide:
            plan = self._guide.restored(self._annealer.snapshot().plan())
            return self._standing.changed(*to_timetable(self._whole, plan))
        before, after, name_of = self._plan, self._annealer.snapshot().plan(), self._instance.name_of
        changed = {ride.train for ride, _ in before.loads.items() ^ after.loads.items()}
        changed.update(train for train, path in enumerate(after.paths) if path != before.paths[train])
        names = self._standing.with_changes(map(name_of, changed))
        paths = tuple(path if name_of(train) in names else None for train, path in enumerate(after.paths))
        loads = {ride: units for ride, units in after.loads.items() if paths[ride.train]}
        part = to_timetable(self._instance, Plan(paths, loads))
        return self._standing.changed(
            (path for path in part.paths if path.train in names),
            (load for load in part.loads if load.train in names),
        )
