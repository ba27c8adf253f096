"""Lays an Instance out as the arrays of a World with no train placed."""

from statistics import median

import numpy as np

from railweave_service.dispatching.instance import IMPOSSIBLE, Instance
from railweave_service.dispatching.kernel import layout
from railweave_service.dispatching.kernel.layout import LAST_MOMENT, NEVER, NONE, World
from railweave_service.timetabling.instance import FOREVER
from railweave_service.timetabling.jit.arrays import Records, ranges_of

# A step in the cost counts as a rate over this long, where a train is held up beyond its slack.
_STEP_S = 60


def pack(instance: Instance, width: int) -> World:
    """`width` is the most labels that an operation may have."""
    operations, holds, trains = _operations(instance), _holds(instance), _trains(instance)
    count, state = len(operations), np.zeros(1, layout.STATE)
    durations = [each.duration for each in instance.operations if each.duration and each.holds]
    state["best_cost"], state["pace"] = IMPOSSIBLE, median(durations or [1])
    return World(
        state=state,
        operations=operations,
        holds=holds,
        delays=np.array(
            [tuple(delay) for each in instance.operations for delay in each.delays], layout.DELAY
        ),
        trains=trains,
        successors=np.array([index for each in instance.operations for index in each.successors], np.int64),
        best=np.full(count, NONE, np.int64),
        changed=np.empty(count, np.int64),
        pending=np.empty(len(trains), np.int64),
        queue=np.zeros(count + 1, layout.QUEUED),
        stale=np.empty(count, np.int64),
        loose=np.empty(count, np.int64),
        saved_operations=np.empty(count, layout.SAVED_OPERATION),
        saved_holds=np.empty(len(holds), layout.SAVED_HOLD),
        saved_trains=np.empty(len(trains), layout.SAVED_TRAIN),
        labels=np.empty(width * max(map(len, instance.trains), default=0) + 1, layout.LABEL),
    )


def _operations(instance: Instance) -> Records:
    """After them comes one that starts last of all, for the rings."""
    listed, table = instance.operations, np.zeros(len(instance.operations) + 1, layout.OPERATION)
    own = table[:-1]
    for name in ("train", "earliest", "duration"):
        own[name] = [getattr(each, name) for each in listed]
    own["latest"] = [NEVER if each.latest >= FOREVER else each.latest for each in listed]
    own["first_hold"], own["end_hold"] = ranges_of([len(each.holds) for each in listed])
    own["first_next"], own["end_next"] = ranges_of([len(each.successors) for each in listed])
    own["first_delay"], own["end_delay"] = ranges_of([len(each.delays) for each in listed])
    own["due"], own["rate"], own["floor"] = zip(*_costs_ahead(instance), strict=True) if listed else ((),) * 3
    table[-1]["moment"], table[-1]["slack_until"] = LAST_MOMENT, NEVER
    return table


def _costs_ahead(instance: Instance) -> list[tuple[int, int, int]]:
    """Of each operation's `due`, `rate` and `floor`: by the last delay that its train cannot avoid."""
    listed, answers = instance.operations, [(0, 0, 0)] * len(instance.operations)
    for train in instance.trains:
        priced = (
            (index, delay)
            for index in reversed(train)
            for delay in listed[index].delays
            if delay.rate and instance.is_unavoidable[index]
        )
        if not (found := next(priced, None)):
            continue
        goal, (threshold, rate, _) = found
        floor, dues = rate * max(0, instance.earliest[goal] - threshold), {goal: threshold}
        for index in reversed(range(train[0], goal)):
            dues[index] = max(dues[each] for each in listed[index].successors) - listed[index].duration
            answers[index] = dues[index], rate, floor
    return answers


def _holds(instance: Instance) -> Records:
    rows = [
        (index, each.train, *hold) for index, each in enumerate(instance.operations) for hold in each.holds
    ]
    table = np.zeros(len(rows) + instance.resources, layout.HOLD)
    own, rings = table[: len(rows)], table[len(rows) :]
    own["operation"], own["train"], resources, own["release"] = np.array(rows, np.int64).reshape(-1, 4).T
    own["before"], own["ring"], own["hint"] = NONE, len(rows) + resources, len(rows) + resources
    rings["operation"], rings["train"] = len(instance.operations), NONE
    rings["before"] = rings["after"] = rings["ring"] = rings["hint"] = np.arange(len(rows), len(table))
    return table


def _trains(instance: Instance) -> Records:
    table = np.zeros(len(instance.trains), layout.TRAIN)
    table["first"], table["end"] = ranges_of([len(train) for train in instance.trains])
    table["floor"] = instance.floors
    weights = [
        max(
            (
                delay.rate + delay.increment / _STEP_S
                for index in train
                for delay in instance.operations[index].delays
            ),
            default=0,
        )
        for train in instance.trains
    ]
    usual = median([weight for weight in weights if weight] or [1])
    table["weight"] = [weight or usual for weight in weights]
    return table
