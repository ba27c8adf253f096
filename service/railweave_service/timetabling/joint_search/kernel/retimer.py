"""A plan in the kernel whose times and tracks may change, with its passengers' journeys."""

import math
from collections.abc import Callable

import numpy as np

from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.jit.chance import first_state
from railweave_service.timetabling.joint_search.kernel import commands
from railweave_service.timetabling.joint_search.kernel.layout import PART, WHOLE
from railweave_service.timetabling.joint_search.kernel.router import SLICE_WORK, Router
from railweave_service.timetabling.joint_search.kernel.rule_tables import RuleTables
from railweave_service.timetabling.plan import Plan, Score, score

# Moves take so many times the work of finding the passengers' journeys anew, and no less than the second.
_MOVING_FACTOR, _LEAST_WORK = 5, 100_000
# Temperatures, in what a move of a whole line typically loses, and one of a part.
_HOT, _COLD = 0.2, 0.005


class Retimer(Router):
    def __init__(self, instance: Instance, plan: Plan, seed: int) -> None:
        """The plan must be complete and have a train that runs, and the problem no past."""
        super().__init__(instance, plan)
        tables = RuleTables(instance, plan, self._world)
        self._use(tables.world)
        self._visits, self._rest = tables.visits, 0.0
        self._world.state["random"] = first_state(seed)

    @property
    def moves(self) -> int:
        return int(self._world.state["moves"][0])

    def anneal(self, heat: float, budget: Budget, offer: Callable[[Score, Callable[[], Plan]], None]) -> None:
        """`heat` is from 0, which only descends, to 1, which forgets the plan. Better plans are offered."""
        world, best = self._world, math.inf
        start = score(self._instance, self._plan).objective
        self._rest = start - self._cost(budget, as_given=True)
        undo = self._saved()
        while not budget.is_over:
            spent = budget.spent
            self.seat(budget)
            cost = self._cost(budget)
            if world.state["missing"][0]:
                undo()
            else:
                undo = self._saved() if self.is_crowded or not world.demands["is_loose"].all() else undo
                if cost < best:
                    best = cost
                    offer(Score(0, 0, max(0.0, cost)), self._snapshot())
            self._run(commands.GATHER, budget)
            self._move(heat, _MOVING_FACTOR * (budget.spent - spent), budget)

    def _move(self, heat: float, seconds: float, budget: Budget) -> None:
        """Leaves time to seat the passengers once more."""
        part = budget.part(min(seconds, budget.remaining - 2 * seconds / _MOVING_FACTOR))
        while True:
            work = max(_LEAST_WORK, min(SLICE_WORK, int(part.remaining * SLICE_WORK / 0.02)))
            self._run(commands.ANNEAL, part, work, self._temperature(heat, budget.spent / budget.seconds))
            if part.is_over:
                return

    def _temperature(self, heat: float, progress: float) -> float:
        counts, sums = self._world.losses["count"], self._world.losses["sum"]
        if not (heat and counts.any()):
            return 0.0
        typical = np.exp(np.where(counts, sums / np.maximum(1, counts), sums.sum() / counts.sum()))
        cold, hot = _COLD * min(typical[PART], typical[WHOLE]), _HOT * typical[WHOLE]
        return float(cold * (hot / cold) ** (heat * (1 - min(1.0, progress))))

    def _cost(self, budget: Budget, *, as_given: bool = False) -> float:
        if as_given:
            # Whoever would rather stay behind still counts as the plan has them.
            worth = self._world.demands["worth"].copy()
            self._world.demands["worth"] = math.inf
            self._run(commands.RELEASE, budget)
            self._world.demands["worth"] = worth
        self._run(commands.SCORE, budget)
        return self._rest + float(self._world.state["objective"][0])

    def _saved(self) -> Callable[[], None]:
        """A way back, which keeps only the knowledge of who was stranded."""
        world, end = self._world, int(self._world.state["first_pooled"][0])
        size = 2 * int(world.state["stride"][0])
        live = [world.events["time"], world.uses["option"], world.uses["track"], world.links["shift"]]
        live += world.calls["free"], world.ways[:end], world.legs[: end * size]
        live += world.demands["left"], world.demands["first_party"]
        live += world.state["spare_party"], world.state["makespan"]
        copies = [array.copy() for array in live]

        def undo() -> None:
            world.demands["was_stranded"] |= world.demands["is_required"] & (world.demands["left"] > 0)
            for array, copy in zip(live, copies, strict=True):
                array[:] = copy

        return undo

    def _snapshot(self) -> Callable[[], Plan]:
        world = self._world
        times, tracks = world.events["time"].copy(), world.uses["track"].copy()
        ways, legs = self._parties()
        return lambda: self._plan_with(self._timed(times.tolist(), tracks.tolist()), ways, legs)

    def _timed(self, times: list[int], tracks: list[int]) -> Plan:
        paths = list(self._plan.paths)
        taken = {visit: tracks[use] for use, visits in self._visits for visit in visits}
        for train, (first, end) in zip(
            self._trains, self._world.trains[["first_event", "end_event"]].tolist(), strict=True
        ):
            path = paths[train]
            assert path
            paths[train] = path.at_times(times[first:end])._replace(
                tracks=tuple(taken.get((train, at), track) for at, track in enumerate(path.tracks)),
            )
        return self._plan._replace(paths=tuple(paths))
