"""What runs when, and on which thread."""

import random
from collections.abc import Sequence
from functools import partial

from railweave_service.dispatching.incumbent import Incumbent
from railweave_service.dispatching.instance import IMPOSSIBLE, Instance
from railweave_service.dispatching.kernel.annealer import Annealer, empty_world
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.search.threads import run_side_by_side

_HOT, _COLD = 0.3, 0.02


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
    empty = empty_world(instance)

    def work(number: int) -> None:
        annealer = Annealer(instance, empty, seed * threads + number)
        if initial is not None:
            annealer.adopt(initial)
        elif not _construct(instance, annealer, random.Random(seed * threads + number), budget):
            return
        incumbent.offer(annealer.schedule())
        cooling = budget.part(budget.remaining)
        while not cooling.is_over:
            before = annealer.moves
            annealer.anneal(_HOT * (_COLD / _HOT) ** (cooling.spent / cooling.seconds), cooling)
            incumbent.moves += annealer.moves - before
            if annealer.cost < incumbent.cost:
                incumbent.offer(annealer.schedule())

    run_side_by_side([partial(work, number) for number in range(threads)], budget)


def warm_up() -> None:
    """Compiles the search, or loads it from the cache. It starts no thread, so a fork may follow."""
    instance = Instance((), (), 0)
    Annealer(instance, empty_world(instance), 0).adopt(())


def _construct(instance: Instance, annealer: Annealer, chance: random.Random, budget: Budget) -> bool:
    """First come, first inserted. A train that finds no way goes further ahead in the next try."""

    def arrival(train: int) -> int:
        return min(
            (instance.earliest[at] for at in instance.trains[train] if instance.operations[at].holds),
            default=0,
        )

    order, is_noisy = sorted(range(len(instance.trains)), key=arrival), False
    while not budget.is_over:
        if (done := annealer.construct(order, budget, is_noisy=is_noisy)) == len(order):
            return True
        order.insert(chance.randrange(done // 2 + 1), order.pop(done))
        is_noisy = True
    return False
