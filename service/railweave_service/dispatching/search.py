"""What runs when, and on which thread."""

import math
import random
from collections.abc import Sequence
from functools import cached_property, partial

from railweave_service.dispatching.horizon_sweep import is_worthwhile, sweep
from railweave_service.dispatching.incumbent import Incumbent
from railweave_service.dispatching.instance import IMPOSSIBLE, Instance, Schedule
from railweave_service.dispatching.kernel.annealer import Annealer, empty_world
from railweave_service.dispatching.kernel.horizons import Horizons
from railweave_service.dispatching.kernel.layout import World
from railweave_service.dispatching.proofs.groups import Groups
from railweave_service.timetabling.budget import Budget, run_side_by_side

# In the mean loss of a train that loses. A sweep's schedule is only warmed, so that it keeps its outline.
_HOT, _WARM, _COLD = 0.4, 0.25, 0.02
# Where rounds end, as shares of the time. Short ones settle easy problems for the proof.
_SHORT_ROUNDS, _SWEEPS = (0.02, 0.08), (0.3, 0.55, 0.85)
# The short ones take their shares of no more than this, so that a long limit does not put off a proof.
_SHORT_MOST_S = 60.0
# Of a sweep's round. The rest anneals its schedule as a whole.
_SWEEPING_SHARE = 0.85
# The shares of a round of annealing at which a thread that is behind takes up the best schedule.
_CATCHING_UP = 0.6, 0.75, 0.9
# Of one thread's time: what proofs always get, and what they get at most where there is no other thread.
_LEAST_PROVING, _MOST_PROVING_ALONE = 0.08, 0.6
# Insertion has this long before CP-SAT is asked too, and CP-SAT as long again.
_CONSTRUCTION_TURN_S_PER_OPERATION = 2e-4


def search(
    instance: Instance,
    incumbent: Incumbent,
    initial: Sequence[int] | None,
    budget: Budget,
    threads: int,
    seed: int,
) -> None:
    """`initial` has the operations of a valid schedule, in their order."""
    incumbent.prove(min(sum(instance.floors), IMPOSSIBLE))
    if incumbent.bound < IMPOSSIBLE:
        # With no train, the kernel has no move to make.
        threads = threads if instance.trains else 1
        empty, budget = empty_world(instance), budget.part(budget.remaining)
        workers = [_Worker(instance, empty, incumbent, budget, seed * threads + n) for n in range(threads)]
        workers[-1].prove_too(_MOST_PROVING_ALONE if threads == 1 else 1.0)
        run_side_by_side([partial(worker.work, initial) for worker in workers], budget)


def warm_up() -> None:
    """Compiles the search, or loads it from the cache. It starts no thread, so a fork may follow."""
    Annealer(empty_world(Instance((), (), 0)), 0).adopt((), Budget(0))


class _Worker:
    def __init__(
        self, instance: Instance, empty: World, incumbent: Incumbent, budget: Budget, seed: int
    ) -> None:
        self._instance, self._incumbent, self._budget, self._seed = instance, incumbent, budget, seed
        self._empty, self._annealer, self._chance = empty, Annealer(empty, seed), random.Random(seed)
        self._groups: Groups | None = None
        self._proving_s = self._most_proving = 0.0

    def prove_too(self, most_share: float) -> None:
        self._groups = Groups(self._instance, self._incumbent, self._seed, self._complete)
        self._most_proving = most_share

    def work(self, initial: Sequence[int] | None) -> None:
        if initial is not None:
            self._annealer.adopt(initial, self._budget)
        elif not self._start():
            return
        self._offer()
        budget, costs, hot = self._budget, list[int](), _HOT
        for share in (*_SHORT_ROUNDS, *_SWEEPS, 1.0):
            end = share * min(budget.seconds, _SHORT_MOST_S if share in _SHORT_ROUNDS else math.inf)
            if share in _SWEEPS and not self._has_time_to_sweep(end - budget.spent):
                continue
            costs.append(self._incumbent.cost)
            while not budget.is_over and budget.spent < end and self._is_proof_due(costs, end):
                self._prove()
            if budget.is_over:
                return
            round_ = budget.part(max(0.0, end - budget.spent))
            self._catch_up()
            if share not in _SWEEPS:
                self._cool(round_, hot)
            elif self._has_time_to_sweep(round_.seconds):
                self._sweep(round_)
                hot = _WARM

    def _has_time_to_sweep(self, seconds: float) -> bool:
        return seconds > 0 and not self._budget.is_over and is_worthwhile(self._horizons, seconds)

    @cached_property
    def _horizons(self) -> Horizons:
        return Horizons(self._instance, self._empty)

    def _start(self) -> bool:
        """First come, first inserted. A train that finds no way goes further ahead in the next try."""
        instance, budget, chance = self._instance, self._budget, self._chance

        def arrival(train: int) -> int:
            holding = (at for at in instance.trains[train] if instance.operations[at].holds)
            return min((instance.earliest[at] for at in holding), default=0)

        order, is_noisy = sorted(range(len(instance.trains)), key=arrival), False
        turn_s = _CONSTRUCTION_TURN_S_PER_OPERATION * len(instance.operations)
        while not budget.is_over:
            if best := self._incumbent.best:
                self._annealer.adopt(best.operations, budget)
                return True
            if (done := self._annealer.construct(order, budget, is_noisy=is_noisy)) == len(order):
                return True
            order.insert(chance.randrange(done // 2 + 1), order.pop(done))
            is_noisy = True
            if budget.spent > 2 * self._proving_s + min(turn_s, budget.seconds / 4):
                self._prove()
        return False

    def _is_proof_due(self, costs: Sequence[int], end: float) -> bool:
        """`costs` are those at the start of each round, and `end` is when the last of these ends.

        While a whole round has not improved the cost, proofs come first if they get anywhere, or if no
        round but the first has improved it.
        """
        cost = self._incumbent.cost
        is_urgent = cost in costs[1:-1] and (self._incumbent.bound > 0 or cost == costs[1])
        share = self._most_proving if is_urgent else min(self._most_proving, _LEAST_PROVING)
        return len(costs) > 1 and self._proving_s < share * end

    def _cool(self, round_: Budget, hot: float, checkpoints: Sequence[float] = _CATCHING_UP) -> None:
        annealer = self._annealer
        while not round_.is_over:
            progress, moves = round_.spent / round_.seconds, annealer.moves
            if checkpoints and progress >= checkpoints[0]:
                checkpoints = checkpoints[1:]
                self._catch_up()
            annealer.anneal(hot * (_COLD / hot) ** progress, annealer.unit, round_)
            self._incumbent.count(moves=annealer.moves - moves)
            self._offer()

    def _sweep(self, round_: Budget) -> None:
        annealer, part = self._annealer, round_.part(_SWEEPING_SHARE * round_.seconds)
        start = annealer.operations()
        found = sweep(self._horizons, start, annealer.unit, self._incumbent, part, self._chance)
        if found is not None:
            annealer.adopt(found, round_)
            self._offer()
        self._cool(round_.part(round_.remaining), _WARM, ())

    def _prove(self) -> None:
        if self._groups:
            started = self._budget.spent
            self._groups.step(self._budget)
            self._proving_s += self._budget.spent - started

    def _complete(self, schedule: Schedule, trains: list[int]) -> None:
        """Inserts the trains that a group's own best schedule displaces. Annealing may not get there."""
        annealer, budget = Annealer(self._empty, self._chance.getrandbits(31)), self._budget
        annealer.adopt(schedule.operations, budget)
        if annealer.extend(trains, budget):
            annealer.anneal(_COLD, annealer.unit, budget)
            if annealer.cost < self._incumbent.cost:
                self._incumbent.offer(annealer.schedule())

    def _offer(self) -> None:
        if self._annealer.cost < self._incumbent.cost:
            self._incumbent.offer(self._annealer.schedule())

    def _catch_up(self) -> None:
        if (best := self._incumbent.best) and best.cost < self._annealer.cost and not self._budget.is_over:
            self._annealer.adopt(best.operations, self._budget)
