"""What runs when, and on which thread."""

import random
from collections.abc import Sequence
from functools import partial

from railweave_service.dispatching.incumbent import Incumbent
from railweave_service.dispatching.instance import IMPOSSIBLE, Instance
from railweave_service.dispatching.kernel.annealer import Annealer, empty_world
from railweave_service.dispatching.kernel.layout import World
from railweave_service.dispatching.proofs.groups import Groups
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.search.threads import run_side_by_side

# In the mean loss of a train that loses.
_HOT, _COLD = 0.4, 0.02
# Where each round of annealing ends, as a share of the time. Short ones settle easy problems for the proof.
_ROUNDS = 0.02, 0.08, 1.0
# In the last round: the shares of it at which a thread that is behind takes up the best schedule.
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
        empty, budget = empty_world(instance), budget.part(budget.remaining)
        workers = [_Worker(instance, empty, incumbent, budget, seed * threads + n) for n in range(threads)]
        workers[-1].prove_too(_MOST_PROVING_ALONE if threads == 1 else 1.0)
        run_side_by_side([partial(worker.work, initial) for worker in workers], budget)


def warm_up() -> None:
    """Compiles the search, or loads it from the cache. It starts no thread, so a fork may follow."""
    instance = Instance((), (), 0)
    Annealer(instance, empty_world(instance), 0).adopt(())


class _Worker:
    def __init__(
        self, instance: Instance, empty: World, incumbent: Incumbent, budget: Budget, seed: int
    ) -> None:
        self._instance, self._incumbent, self._budget, self._seed = instance, incumbent, budget, seed
        self._annealer = Annealer(instance, empty, seed)
        self._groups: Groups | None = None
        self._proving_s = self._most_proving = 0.0

    def prove_too(self, most_share: float) -> None:
        self._groups, self._most_proving = Groups(self._instance, self._incumbent, self._seed), most_share

    def work(self, initial: Sequence[int] | None) -> None:
        if initial is not None:
            self._annealer.adopt(initial)
        elif not self._start():
            return
        self._offer()
        budget, before = self._budget, IMPOSSIBLE
        for share in _ROUNDS:
            cost = self._incumbent.cost
            self._catch_up()
            self._cool(budget.part(share * budget.seconds - budget.spent), cost if cost == before else None)
            before = cost

    def _start(self) -> bool:
        """First come, first inserted. A train that finds no way goes further ahead in the next try."""
        instance, budget, chance = self._instance, self._budget, random.Random(self._seed)

        def arrival(train: int) -> int:
            holding = (at for at in instance.trains[train] if instance.operations[at].holds)
            return min((instance.earliest[at] for at in holding), default=0)

        order, is_noisy = sorted(range(len(instance.trains)), key=arrival), False
        turn_s = _CONSTRUCTION_TURN_S_PER_OPERATION * len(instance.operations)
        while not budget.is_over:
            if best := self._incumbent.best:
                self._annealer.adopt(best.operations)
                return True
            if (done := self._annealer.construct(order, budget, is_noisy=is_noisy)) == len(order):
                return True
            order.insert(chance.randrange(done // 2 + 1), order.pop(done))
            is_noisy = True
            if budget.spent > 2 * self._proving_s + min(turn_s, budget.seconds / 4):
                self._prove()
        return False

    def _cool(self, round_: Budget, stale_cost: int | None) -> None:
        """While the cost is one that a whole round has not improved, proofs come first."""
        incumbent, checkpoints = self._incumbent, list(_CATCHING_UP)
        while not round_.is_over:
            share = self._most_proving if incumbent.cost == stale_cost else _LEAST_PROVING
            if self._groups and self._proving_s <= share * self._budget.spent:
                self._prove()
                continue
            progress, moves = round_.spent / round_.seconds, self._annealer.moves
            if checkpoints and progress >= checkpoints[0]:
                del checkpoints[0]
                self._catch_up()
            self._annealer.anneal(_HOT * (_COLD / _HOT) ** progress, round_)
            incumbent.moves += self._annealer.moves - moves
            self._offer()

    def _prove(self) -> None:
        if self._groups:
            started = self._budget.spent
            self._groups.step(self._budget)
            self._proving_s += self._budget.spent - started

    def _offer(self) -> None:
        if self._annealer.cost < self._incumbent.cost:
            self._incumbent.offer(self._annealer.schedule())

    def _catch_up(self) -> None:
        if (best := self._incumbent.best) and best.cost < self._annealer.cost and not self._budget.is_over:
            self._annealer.adopt(best.operations)
