"""Plans that a re-plan's search can start from: some trains wait their turn, and the others find gaps."""

import random
from collections import defaultdict
from collections.abc import Collection

from railweave_service.domain.linked_trains import reached
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.plan import Plan, plan_of, running_paths
from railweave_service.timetabling.search.construction import train_order
from railweave_service.timetabling.search.kernel.annealer import Annealer
from railweave_service.timetabling.search.recovery.published import Published
from railweave_service.timetabling.search.recovery.waiting import waiting_in_turn
from railweave_service.timetabling.search.salvage import with_loads

_JITTER_S = 3600
_PLACING_S, _PLACING_SHARE = 0.25, 0.25


class Starts:
    def __init__(self, instance: Instance, published: Published) -> None:
        self._instance, self._published = instance, published
        # By route: its demands and amounts, so that a late train is given time for them.
        self._loads: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for ride, amount in published.loads:
            is_direct = not instance.demands[ride.demand].stage
            if amount > 0 and ride.train in published.salvage.given and is_direct:
                self._loads[ride.train].append((ride.demand, amount))
        # By a train of the problem: those that may have to wait for it.
        self._waiting_for = {
            train: [
                instance.own_route(tie.other)
                for tie in instance.trains[train].ties
                if not tie.is_series and self._start(tie.other) >= self._start(train)
            ]
            for train in range(len(instance.problem.trains))
        }

    def lay(self, annealer: Annealer, until: int, chance: random.Random | None, budget: Budget) -> None:
        """The trains that were to start before a step wait their turn. Of the others, those that fit stay.

        The rest are inserted first come, first served or, with `chance`, in some other order.
        """
        instance, published = self._instance, self._published
        given = published.salvage.given
        # A train under way cannot start later to find a gap, and would lose its loads in the repair.
        stuck = (route for route in self._loads if not published.standing.paths[route])
        if any(instance.trains[route].calls[0].has_left for route in stuck):
            until = max(until, instance.now)
        early = {train: path for train, path in given.items() if self._start(train) < until}
        waited = waiting_in_turn(instance, early, published.loads) if early else None
        first = running_paths(waited) if waited else {}
        later = {
            train: path for train, path in running_paths(published.salvage.plan).items() if train not in first
        }
        annealer.adopt(plan_of(instance, first | later, {}), last=list(later))
        fitting = running_paths(annealer.snapshot().plan())
        missing = [instance.own_route(train) for train in given if train not in fitting]
        out = reached(missing, self._waiting_for)
        kept = {t: path for t, path in fitting.items() if t in first or instance.own_route(t) not in out}
        annealer.adopt(with_loads(instance, plan_of(instance, kept, {}), published.loads))
        self.insert(annealer, out, chance, budget)
        annealer.insert(train_order(instance), budget)
        if annealer.score().unplaced_trains:
            annealer.place_trains(budget.part(min(_PLACING_S, _PLACING_SHARE * budget.remaining)))
            for route, loads in self._loads.items():
                annealer.load(route, loads, budget)

    def without(self, trains: Collection[int]) -> tuple[Plan, list[int]]:
        """The published paths that stand, less these trains and those that wait for them.

        With them come all the trains that lack a path, in the order in which they start.
        """
        instance, standing = self._instance, running_paths(self._published.standing)
        out = reached(trains, self._waiting_for)
        kept = {route: path for route, path in standing.items() if instance.own_route(route) not in out}
        return plan_of(instance, kept, {}), self._in_order(out, None)

    def all_but(self, trains: Collection[int]) -> list[int]:
        return sorted(self._waiting_for.keys() - trains)

    def insert(
        self, annealer: Annealer, trains: set[int], chance: random.Random | None, budget: Budget
    ) -> None:
        """Each near its published start, and with its published loads."""
        given = self._published.salvage.given
        annealer.wish(self._published.salvage.starts)
        for train in self._in_order(trains, chance):
            route = next((route for route in self._instance.routes_of(train) if route in given), train)
            annealer.load(route, self._loads.get(route, ()), budget)
            annealer.insert([route], budget)

    def _in_order(self, trains: set[int], chance: random.Random | None) -> list[int]:
        instance, jitter = self._instance, _JITTER_S / self._instance.step_s
        turns: dict[int, float] = {}
        for train in sorted(trains, key=lambda train: (self._start(train), train)):
            spec, turn = instance.trains[train], float(self._start(train))
            if chance and not spec.calls[0].has_left:
                importance = max(instance.problem.trains[train].importance, 0.1)
                turn = max(turn, instance.now) + jitter * chance.random() / importance
            turns[train] = max(turn, turns.get(spec.turns_from.train, turn)) if spec.turns_from else turn
        return sorted(turns, key=turns.__getitem__)

    def _start(self, train: int) -> int:
        """As published, if it is."""
        given, calls = self._published.salvage.given, self._instance.trains[train].calls
        starts = (given[route].departures[0] for route in self._instance.routes_of(train) if route in given)
        return next(starts, calls[0].departure.low)
