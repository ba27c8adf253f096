"""The kernel, the proofs and the whole search, each held to brute force."""

import os
import random
from functools import cache

import pytest

from railweave_service.dispatching import search as search_module
from railweave_service.dispatching.horizon_sweep import sweep
from railweave_service.dispatching.incumbent import Incumbent
from railweave_service.dispatching.instance import IMPOSSIBLE, DelayPrice, Instance, Operation, ResourceHold
from railweave_service.dispatching.kernel import horizons
from railweave_service.dispatching.kernel.annealer import Annealer, empty_world
from railweave_service.dispatching.proofs.conflicts import OutOfTimeError, overlaps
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
    annealer, trains = Annealer(empty_world(instance), seed), range(len(instance.trains))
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
        groups = Groups(instance, judge, 0, lambda *_: None)
        while not judge.budget.is_over:
            groups.step(judge.budget)
        assert judge.cost == judge.bound == least


def test_annealing_keeps_schedules_valid_and_mostly_reaches_the_optimum():
    reached = []
    for instance, least in cases()[:60]:
        if least < IMPOSSIBLE and (annealer := constructed(instance)):
            annealer.anneal(0.3, annealer.unit, Budget(9, repeatable=True))
            assert cost_of(instance, annealer.schedule()) == annealer.cost >= least
            reached.append(annealer.cost == least)
    assert sum(reached) > 0.9 * len(reached) > 30


def test_a_schedule_is_adopted_as_it_is_among_many_trains():
    instances = (small_instance(seed, most_trains=9) for seed in range(40))
    started = [
        (each, one) for each in instances if sum(each.floors) < IMPOSSIBLE and (one := constructed(each))
    ]
    for instance, annealer in started:
        annealer.anneal(1.0, annealer.unit, Budget(9, repeatable=True))
        schedule = annealer.schedule()
        annealer.adopt(schedule.operations, Budget(9))
        assert cost_of(instance, annealer.schedule()) == cost_of(instance, schedule) == schedule.cost
    assert len(started) > 10


@pytest.fixture
def near_horizons(monkeypatch):
    monkeypatch.setattr(horizons, "_STEP", 0.5)
    monkeypatch.setattr(horizons, "_OVERLAP", 1)


def swept(instance, start, work):
    listed, judge = horizons.Horizons(instance, empty_world(instance)), Judge(instance, 0, work)
    found = sweep(listed, start.operations(), start.unit, judge, judge.budget, random.Random(0))
    return len(listed.listed), found


def test_a_sweep_ends_in_a_valid_schedule_that_is_mostly_optimal(near_horizons):
    reached, counts = [], []
    for instance, least in cases():
        if least < IMPOSSIBLE and (annealer := constructed(instance)):
            count, operations = swept(instance, annealer, 0.02)
            counts.append(count)
            if operations is not None:
                annealer.adopt(operations, Budget(9))
                assert cost_of(instance, annealer.schedule()) == annealer.cost >= least
            reached.append(operations is not None and annealer.cost == least)
    assert sum(reached) > 0.85 * len(reached) > 30
    assert sum(count > 2 for count in counts) > 20


def test_sweeps_keep_many_trains_apart(near_horizons):
    instances = (small_instance(seed, most_trains=9) for seed in range(40))
    ended = 0
    for instance in instances:
        annealer = sum(instance.floors) < IMPOSSIBLE and constructed(instance)
        if annealer and (operations := swept(instance, annealer, 0.02)[1]) is not None:
            annealer.adopt(operations, Budget(9))
            assert cost_of(instance, annealer.schedule()) == annealer.cost
            ended += 1
    assert ended > 10


def test_a_sweep_with_no_time_gives_nothing(near_horizons):
    instance = in_a_row(*([(at + step, 5) for step in range(5)] for at in range(3)))
    assert swept(instance, constructed(instance), 0)[1] is None


def test_the_whole_search_sweeps_a_long_line_and_repeats_itself(monkeypatch):
    instance, sweeps = single_track(trains=24, loops=30), []
    monkeypatch.setattr(search_module, "sweep", lambda *given: sweeps.append(1) or sweep(*given))
    judges = [Judge(instance, IMPOSSIBLE, 1.0) for _ in range(2)]
    for judge in judges:
        search(instance, judge, None, judge.budget, 1, 0)
    assert len(sweeps) >= 2
    assert judges[0].best == judges[1].best
    assert cost_of(instance, judges[0].best) == judges[0].cost < constructed(instance).cost


def test_a_group_hands_over_its_own_best_schedule_without_the_trains_that_it_displaces():
    handed = 0
    for instance, least in cases():
        if least < IMPOSSIBLE and (start := constructed(instance)):
            judge, partials = Judge(instance, least), []
            judge.offer(start.schedule())
            groups = Groups(instance, judge, 0, lambda *given, kept=partials: kept.append(given))
            while not judge.budget.is_over:
                groups.step(judge.budget)
            for schedule, trains in partials:
                present = {instance.operations[at].train for at in schedule.operations}
                assert sorted([*present, *trains]) == list(range(len(instance.trains)))
                start.adopt(schedule.operations, Budget(9))
                if start.extend(trains, Budget(9)):
                    assert cost_of(instance, start.schedule()) == start.cost >= least
                    handed += 1
    assert handed > 10


def single_track(trains, loops):
    """Trains from both ends in turn. Loop n has the resources 3n and 3n + 1, and 3n + 2 leads to the next."""
    operations, ranges = [], []
    for train in range(trains):
        places = [each for at in range(loops) for each in ([3 * at, 3 * at + 1], [3 * at + 2])][:-1]
        layers, first = [[None], *places[:: (-1) ** train], [None]], len(operations)
        for layer, onward in zip(layers, [*layers[1:], []], strict=True):
            successors = tuple(
                range(len(operations) + len(layer), len(operations) + len(layer) + len(onward))
            )
            for resource in layer:
                holds = () if resource is None else (ResourceHold(resource, 2),)
                delays = () if onward else (DelayPrice(130 * train + 16 * loops, 1, 0),)
                duration = 7 + (resource or 0) * (train + 3) % 7
                operations.append(Operation(train, 130 * train, FOREVER, duration, holds, successors, delays))
        ranges.append(range(first, len(operations)))
    return Instance(tuple(operations), tuple(ranges), 3 * loops)


def in_a_row(*trains):
    """Each train is its operations' (resource, duration), and pays 1 a second from the start."""
    operations, ranges = [], []
    for train, steps in enumerate(trains):
        first = len(operations)
        for at, (resource, duration) in enumerate(steps, first):
            operations.append(
                Operation(
                    train, 0, FOREVER if at > first else 0, duration, (ResourceHold(resource, 0),), (at + 1,)
                )
            )
        operations.append(Operation(train, 0, FOREVER, 0, (), (), (DelayPrice(0, 1, 0),)))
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
    Groups(instance, judge, 0, lambda *_: None).step(judge.budget)
    assert (len(orders), judge.best, judge.bound) == (1, None, trains * steps)


def test_a_stop_ends_the_listing_of_the_pairs_in_a_crowd():
    instance, budget = in_a_row(*[[(0, 5)]] * 60), Budget(9, repeatable=True)
    times = dict(enumerate([0, 5] * 60))
    assert list(overlaps(instance, times, budget).values()) == [5] * (60 * 59 // 2)
    budget.stop()
    with pytest.raises(OutOfTimeError):
        overlaps(instance, times, budget)
