"""What a re-plan starts from, and the putting back of whatever need not have left it."""

import math
import threading
from collections import defaultdict
from collections.abc import Collection, Mapping

from railweave_service.domain.linked_trains import reached
from railweave_service.domain.timetable import Timetable
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import NO_TRACK, Instance, TrainSpec
from railweave_service.timetabling.plan import (
    Plan,
    TrainPath,
    plan_of,
    running_paths,
    score,
    train_cost,
    unserved_amounts,
)
from railweave_service.timetabling.plan.occupancy import NO_TRAIN, Occupancy
from railweave_service.timetabling.plan.scoring import exceeds, is_dearer
from railweave_service.timetabling.search.kernel.annealer import Annealer
from railweave_service.timetabling.search.salvage import free_loads, salvage, with_loads

_SERVING_S = 0.3
# Sums of the same costs in another order differ by less than this share.
_ROUNDING = 1e-9

# A route and its path. A train that does not run has its own route and None.
Choice = tuple[int, TrainPath | None]


class Published:
    """A train here is one of the problem's, whichever route it takes.

    Attributes:
        salvage: What can be read of the timetable.
        loads: Its loads, whether or not they still fit.
        standing: Its paths and loads that are sound, and in the way of none before them.
    """

    def __init__(self, instance: Instance, timetable: Timetable, annealer: Annealer) -> None:
        """The annealer becomes its own."""
        self._instance, self._annealer, self._lock = instance, annealer, threading.Lock()
        self._own = list(map(instance.own_route, range(len(instance.trains))))
        self.salvage, self.loads = salvage(instance, timetable), list(free_loads(instance, timetable))
        self._choices = self._choices_in(self.salvage.plan)
        self._occupancy = Occupancy(instance, running_paths(self.salvage.plan))
        annealer.adopt(self.salvage.plan)
        self.standing = annealer.snapshot().plan()
        self._short = [d for d, left in enumerate(unserved_amounts(instance, self.standing)) if left]
        dropped, cancelled = self.changed(self.standing), {p.train for p in timetable.paths if p.cancelled}
        # They have no published path to go back to. One that nothing is in the way of fails its own freight.
        self._lost = {
            train
            for train, (route, path) in enumerate(self._choices)
            if (train in dropped and not self._occupancy.obstacles(route))
            or not (
                path or (instance.name_of(train) in cancelled and instance.cancel_penalty(train) is not None)
            )
        }
        # A timetable that nothing disturbs may be an earlier answer to this problem, to go on from.
        is_valid = not (dropped or self._lost) and annealer.score().is_complete
        self._unsettled = {
            train
            for train, (route, path) in enumerate(self._choices if is_valid else ())
            if not (path and _is_as_wished(instance.trains[route], path, instance.step_s))
        }

    def changed(self, plan: Plan) -> dict[int, Choice]:
        """The trains that run differently, other than by a formation that follows from their loads."""
        return {
            train: (route, path)
            for train, ((route, path), own) in enumerate(
                zip(self._choices_in(plan), self._choices, strict=True)
            )
            if route != own[0] or (path and path[1:]) != (own[1] and own[1][1:])
        }

    def troubled(self, plan: Plan) -> set[int]:
        """The trains that the search may better in this plan."""
        return {*self.changed(plan), *self._lost, *self._unsettled}

    def is_all_well(self, plan: Plan) -> bool:
        """Whether it leaves the search nothing that it may change."""
        return not (self._short or self.troubled(plan))

    def restored(self, plan: Plan) -> Plan:
        """The plan, which must be complete, with each train and load as published that nothing keeps from it.

        That costs more where a train out of the disturbance's reach had bettered the published timetable.
        """
        with self._lock:
            changed = self.changed(plan)
            for choice in changed.values():
                self._occupancy.put(*choice)
            try:
                return self._restored(plan, dict(changed))
            finally:
                for train in changed:
                    self._occupancy.put(*self._choices[train])

    def _restored(self, plan: Plan, changed: dict[int, Choice]) -> Plan:
        held = set(self._lost)
        for train in sorted(changed, key=lambda train: self._start(changed[train])):
            if group := self._put_back(train, changed, held):
                self._put(group, changed)
            else:
                held.add(train)
        involved, _ = self._sharing_loads(plan, held | self._unsettled)
        doubtful, count = [], len(changed)
        for train in list(changed):
            if train in changed and (group := self._put_back(train, changed, held)):
                if involved.isdisjoint(group):
                    changed = {each: changed[each] for each in changed if each not in group}
                else:
                    self._put(group, changed)
                    doubtful.append(train)
        best = self._loaded(plan, changed) if plan.loads or self.loads or len(changed) < count else plan
        for train in doubtful if best else ():
            if train in changed and (group := self._put_back(train, changed, held)):
                rest = {each: changed[each] for each in changed if each not in group}
                costs_more = exceeds(self._cost(group, self._choices), self._cost(group, changed), _ROUNDING)
                tried = self._loaded(best, rest) if best and not costs_more else None
                if best and tried and not is_dearer(self._instance, tried, best, _ROUNDING):
                    best, changed = tried, rest
                else:
                    self._put(group, changed)
        return best or plan

    def _put_back(self, train: int, changed: Mapping[int, Choice], held: Collection[int]) -> set[int]:
        """With the trains that are then in its way, and so on. Returns them all, or none if one cannot go."""
        group, coming = set[int](), {train}
        while coming and all(each in changed and each not in held for each in coming):
            group |= coming
            self._put(coming, self._choices)
            in_way = {other for each in group for other in self._obstacles(each)}
            if not in_way:
                return group
            coming = (in_way & changed.keys()) - group
            if not coming:
                # Half of a set's stay on a track may still be at its new time.
                specs = (self._instance.trains[self._choices[each][0]] for each in group)
                coming = ({other for spec in specs for other in spec.partners} & changed.keys()) - group
        self._put(group, changed)
        return set()

    def _obstacles(self, train: int) -> set[int]:
        route, path = self._choices[train]
        if path:
            found = self._occupancy.obstacles(route)
        else:
            found = {other for other in self._occupancy.paths if train in self._instance.trains[other].needs}
        return {other if other == NO_TRAIN else self._own[other] for other in found}

    def _put(self, trains: Collection[int], choices: Mapping[int, Choice] | list[Choice]) -> None:
        for train in trains:
            self._occupancy.put(*choices[train])

    def _cost(self, trains: Collection[int], choices: Mapping[int, Choice] | list[Choice]) -> float:
        instance = self._instance
        return math.fsum(
            train_cost(instance, route, path) if path else instance.cancel_penalty(route) or 0.0
            for route, path in (choices[train] for train in trains)
        )

    def _sharing_loads(self, plan: Plan, trains: Collection[int]) -> tuple[set[int], set[int]]:
        """With these, the trains that take over their loads or what was short, and so on; and the demands."""
        instance, before, onward = self._instance, self.standing.loads, defaultdict(list)
        # Demand n is the node ~n.
        for ride in before:
            onward[self._own[ride.train]].append(~instance.whole_of(ride.demand))
        for ride, amount in plan.loads.items():
            if amount > before.get(ride, 0):
                onward[~instance.whole_of(ride.demand)].append(self._own[ride.train])
        found = reached([*trains, *(~demand for demand in self._short)], onward)
        return {node for node in found if node >= 0}, {~node for node in found if node < 0}

    def _loaded(self, plan: Plan, changed: Mapping[int, Choice]) -> Plan | None:
        """The paths as they now lie. Loads ride as published if nothing moved them, or at no more cost."""
        instance, before = self._instance, dict(self.loads)
        paths = plan_of(instance, self._occupancy.paths, {})
        _, moved = self._sharing_loads(plan, {*changed, *self._lost, *self._unsettled})
        kept = [each for each in plan.loads.items() if instance.whole_of(each[0].demand) in moved]
        others = [each for each in before.items() if instance.whole_of(each[0].demand) not in moved]
        best = self._served(with_loads(instance, paths, [*kept, *others]))
        if best and any(amount > before.get(ride, 0) for ride, amount in best.loads.items()):
            loads = best.loads
            settled = [(ride, min(amount, before[ride])) for ride, amount in loads.items() if ride in before]
            returning = [(ride, amount - min(amount, loads.get(ride, 0))) for ride, amount in before.items()]
            rest = [(ride, amount - min(amount, before.get(ride, 0))) for ride, amount in loads.items()]
            tried = self._served(with_loads(instance, paths, [*settled, *returning, *rest]))
            return tried if tried and not is_dearer(instance, tried, best, _ROUNDING) else best
        return best

    def _served(self, plan: Plan) -> Plan | None:
        """With more demand wherever these paths have room for it. None unless that is complete."""
        annealer, paths = self._annealer, [path and path[1:] for path in plan.paths]
        annealer.adopt(plan)
        before = annealer.score()
        found = [annealer.snapshot().plan()] if before.is_complete else []
        annealer.serve(range(len(self._instance.problem.demands)), Budget(_SERVING_S, repeatable=True))
        if (after := annealer.score()) < before and after.is_complete:
            found.insert(0, annealer.snapshot().plan())
        instance = self._instance
        # The kernel cannot hold every plan whole. Only formations and timed freight need it.
        is_plain = not instance.has_timed_freight and all(
            len(train.formations) < 2 for train in instance.trains
        )
        found += [plan] if is_plain and score(instance, plan).is_complete else []
        return next((each for each in found if [path and path[1:] for path in each.paths] == paths), None)

    def _choices_in(self, plan: Plan) -> list[Choice]:
        choices: list[Choice] = [(train, None) for train in range(len(self._instance.problem.trains))]
        for route, path in running_paths(plan).items():
            choices[self._own[route]] = route, path
        return choices

    @staticmethod
    def _start(choice: Choice) -> int:
        return choice[1].departures[0] if choice[1] else 0


def _is_as_wished(spec: TrainSpec, path: TrainPath, step_s: int) -> bool:
    """Whether it has preferred times, and keeps those and its preferred tracks and sections."""
    wishes_s = enumerate(spec.preferred_s)
    is_on_time = {path.time_of(at) * step_s == wish_s for at, wish_s in wishes_s if wish_s is not None}
    return (
        is_on_time == {True}
        and all(
            call.preferred_track in (NO_TRACK, track)
            for call, track in zip(spec.calls, path.tracks, strict=True)
        )
        and not any(path.line(spec, run).is_change for run in range(len(spec.runs)))
    )
