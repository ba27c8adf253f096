"""What runs when, and on which thread."""

import random
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from railweave_service.dispatching.incumbent import Incumbent
from railweave_service.dispatching.instance import IMPOSSIBLE, Instance, Schedule
from railweave_service.dispatching.kernel.annealer import Annealer, empty_world
from railweave_service.dispatching.kernel.horizons import Horizons
from railweave_service.dispatching.kernel.layout import World
from railweave_service.dispatching.proofs.groups import Groups
from railweave_service.dispatching.sweeps import is_worthwhile, sweep
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.search.threads import run_side_by_side

# In the mean loss of a train that loses. A sweep's schedule is only warmed, so that it keeps its outline.
_HOT, _WARM, _COLD = 0.4, 0.25, 0.02
# Where rounds end, as shares of the time. Short ones settle easy problems for the proof.
_SHORT_ROUNDS, _SWEEPS = (0.02, 0.08), (0.3, 0.55, 0.85)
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
        budget, before = self._budget, IMPOSSIBLE
        for share, steps in self._rounds():
            cost, round_ = self._incumbent.cost, budget.part(share * budget.seconds - budget.spent)
            self._catch_up()
            self._take_turns(steps(round_), round_, cost if cost == before else None)
            before = cost

    def _rounds(self) -> Iterator[tuple[float, Callable[[Budget], Iterator[None]]]]:
        """Where each round ends, and its steps."""
        for share in _SHORT_ROUNDS:
            yield share, partial(self._cool, hot=_HOT)
        if self._budget.is_over:
            return
        horizons, hot = Horizons(self._instance, self._empty), _HOT
        for share in _SWEEPS:
            if is_worthwhile(horizons, max(0.0, share * self._budget.seconds - self._budget.spent)):
                hot = _WARM
                yield share, partial(self._sweep, horizons)
        yield 1.0, partial(self._cool, hot=hot)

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

    def _take_turns(self, steps: Iterator[None], round_: Budget, stale_cost: int | None) -> None:
        for _ in steps:
            while self._groups and not round_.is_over and self._is_proof_due(stale_cost):
                self._prove()

    def _is_proof_due(self, stale_cost: int | None) -> bool:
        """While a whole round has not improved the cost, proofs come first if they get anywhere."""
        is_urgent = self._incumbent.cost == stale_cost and self._incumbent.bound > 0
        return self._proving_s <= (self._most_proving if is_urgent else _LEAST_PROVING) * self._budget.spent

    def _cool(
        self, round_: Budget, hot: float, checkpoints: Sequence[float] = _CATCHING_UP
    ) -> Iterator[None]:
        annealer = self._annealer
        while not round_.is_over:
            progress, moves = round_.spent / round_.seconds, annealer.moves
            if checkpoints and progress >= checkpoints[0]:
                checkpoints = checkpoints[1:]
                self._catch_up()
            annealer.anneal(hot * (_COLD / hot) ** progress, annealer.unit, round_)
            self._incumbent.count(moves=annealer.moves - moves)
            self._offer()
            yield

    def _sweep(self, horizons: Horizons, round_: Budget) -> Iterator[None]:
        annealer, part = self._annealer, round_.part(_SWEEPING_SHARE * round_.seconds)
        found = yield from sweep(
            horizons, annealer.operations(), annealer.unit, self._incumbent, part, self._chance
        )
        if found is not None:
            annealer.adopt(found, round_)
            self._offer()
        yield from self._cool(round_.part(round_.remaining), _WARM, ())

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
