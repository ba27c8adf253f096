"""The kernel, the proofs and the whole search, each held to brute force."""

import os
from functools import cache

import pytest

from railweave_service.dispatching.incumbent import Incumbent
from railweave_service.dispatching.instance import IMPOSSIBLE, Delay, Hold, Instance, Operation
from railweave_service.dispatching.kernel.annealer import Annealer, empty_world
from railweave_service.dispatching.proofs.conflicts import meetings
from railweave_service.dispatching.proofs.deadline import OutOfTimeError
from railweave_service.dispatching.proofs.groups import Groups
from railweave_service.dispatching.proofs.model import GroupModel
from railweave_service.dispatching.search import search
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import FOREVER
from tests.dispatching.small_instances import cost_of, optimum, small_instance

SEEDS = range(int(os.environ.get("DISPATCH_SEEDS", "70")))


@cache
def cases():
    return [(instance, optimum(instance)) for instance in map(small_instance, SEEDS)]


class Judge(Incumbent):
    def __init__(self, instance, least, work=1):
        self.budget, self._instance, self._least = Budget(work, repeatable=True), instance, least
        super().__init__(self.budget, 0)

    def offer(self, schedule):
        assert cost_of(self._instance, schedule) == schedule.cost
        super().offer(schedule)

    def prove(self, bound):
        assert bound <= self._least
        super().prove(bound)


def constructed(instance, seed=0):
    annealer, trains = Annealer(instance, empty_world(instance), seed), range(len(instance.trains))
    is_done = annealer.construct(trains, Budget(9, repeatable=True), is_noisy=True) == len(trains)
    return annealer if is_done else None


def test_the_random_instances_have_conflicts_and_deadlocks():
    assert sum(sum(instance.floors) < least < IMPOSSIBLE for instance, least in cases()) > len(SEEDS) / 4
    assert any(sum(instance.floors) < least == IMPOSSIBLE for instance, least in cases())


def test_the_search_proves_each_optimum():
    for instance, least in cases():
        judge = Judge(instance, least)
        search(instance, judge, None, judge.budget, 1, 0)
        assert judge.cost == judge.bound == least


@pytest.mark.parametrize("has_start", [False, True])
def test_the_proofs_alone_reach_each_optimum(has_start):
    for instance, least in cases():
        judge = Judge(instance, least)
        if has_start and sum(instance.floors) < IMPOSSIBLE and (annealer := constructed(instance)):
            judge.offer(annealer.schedule())
        groups = Groups(instance, judge, 0)
        while not judge.budget.is_over:
            groups.step(judge.budget)
        assert judge.cost == judge.bound == least


def test_annealing_keeps_schedules_valid_and_mostly_reaches_the_optimum():
    reached = []
    for instance, least in cases()[:60]:
        if least < IMPOSSIBLE and (annealer := constructed(instance)):
            annealer.anneal(0.3, Budget(9, repeatable=True))
            assert cost_of(instance, annealer.schedule()) == annealer.cost >= least
            reached.append(annealer.cost == least)
    assert sum(reached) > 0.9 * len(reached) > 30


def test_a_schedule_is_adopted_as_it_is_among_many_trains():
    instances = (small_instance(seed, most_trains=9) for seed in range(40))
    started = [
        (each, one) for each in instances if sum(each.floors) < IMPOSSIBLE and (one := constructed(each))
    ]
    for instance, annealer in started:
        annealer.anneal(1.0, Budget(9, repeatable=True))
        schedule = annealer.schedule()
        annealer.adopt(schedule.operations)
        assert cost_of(instance, annealer.schedule()) == cost_of(instance, schedule) == schedule.cost
    assert len(started) > 10


def in_a_row(*trains):
    """Each train is its operations' (resource, duration), and pays 1 a second from the start."""
    operations, ranges = [], []
    for train, steps in enumerate(trains):
        first = len(operations)
        for at, (resource, duration) in enumerate(steps, first):
            operations.append(
                Operation(train, 0, FOREVER if at > first else 0, duration, (Hold(resource, 0),), (at + 1,))
            )
        operations.append(Operation(train, 0, FOREVER, 0, (), (), (Delay(0, 1, 0),)))
        ranges.append(range(first, len(operations)))
    return Instance(tuple(operations), tuple(ranges), 9)


@pytest.mark.parametrize("count", [2, 3, 4])
def test_trains_in_a_circle_cannot_all_move_in_the_same_second(count):
    instance = in_a_row(*([(at, 5), ((at + 1) % count, 5)] for at in range(count)))
    judge = Judge(instance, IMPOSSIBLE)
    search(instance, judge, None, judge.budget, 1, 0)
    assert (judge.best, judge.bound) == (None, IMPOSSIBLE)


def test_trains_in_a_queue_all_move_in_the_same_second():
    instance = in_a_row(*([(at, 5), (at + 1, 5)] for at in range(4)))
    judge = Judge(instance, 40)
    search(instance, judge, None, judge.budget, 1, 0)
    assert judge.cost == judge.bound == 40


@pytest.mark.parametrize(("trains", "steps"), [(20, 1), (2, 20)])
def test_a_stop_ends_the_building_of_a_model_and_proves_nothing(monkeypatch, trains, steps):
    instance = in_a_row(*([(train + 1, 0)] + [(0, 1)] * steps for train in range(trains)))
    judge, orders, order = Judge(instance, sum(instance.floors)), [], GroupModel._order

    def stop_at_once(*arguments):
        orders.append(order(*arguments))
        judge.budget.stop()

    monkeypatch.setattr(GroupModel, "_order", stop_at_once)
    Groups(instance, judge, 0).step(judge.budget)
    assert (len(orders), judge.best, judge.bound) == (1, None, trains * steps)


def test_a_stop_ends_the_listing_of_the_pairs_in_a_crowd():
    instance, budget = in_a_row(*[[(0, 5)]] * 60), Budget(9, repeatable=True)
    times = dict(enumerate([0, 5] * 60))
    assert list(meetings(instance, times, budget).values()) == [5] * (60 * 59 // 2)
    budget.stop()
    with pytest.raises(OutOfTimeError):
        meetings(instance, times, budget)
