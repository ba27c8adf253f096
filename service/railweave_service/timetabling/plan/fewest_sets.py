"""The least that the sets can cost, from the windows of the trains that must run."""

import math
from collections import defaultdict
from itertools import accumulate

from railweave_service.domain.linked_trains import groups
from railweave_service.timetabling.instance import Instance, TrainSpec
from railweave_service.timetabling.plan.sets import LEAVES, READY, SetRules


def least_set_cost(instance: Instance) -> float:
    """Sets stay among the trains that share a type and an end, so each such group has its own bound."""
    rules = SetRules(instance)
    trains = [t for t, spec in enumerate(instance.trains) if spec.can_run and rules.price(t)]
    joined: list[tuple[object, object]] = []
    for train in trains:
        spec = instance.trains[train]
        joined += ((train, (rules.type_of(train), spec.calls[end].station)) for end in (0, -1))
        joined += ((train, route) for route in instance.routes_of(train))
        joined += [(train, spec.turns_into.train)] if spec.turns_into else []
    group_of, members = groups(joined), defaultdict(list)
    for train in trains:
        members[group_of[train][0]].append(train)
    least = _to_fill_the_period if instance.period else _at_the_peaks
    return math.fsum(min(map(rules.price, each)) * least(instance, rules, each) for each in members.values())


def _must_run(instance: Instance, train: int) -> bool:
    return instance.cancel_penalty(train) is None


def _least_wait(instance: Instance, rules: SetRules, spec: TrainSpec) -> int:
    wait, turn = rules.waits[spec.calls[-1].station], spec.turns_into
    if turn is None:
        return wait
    return turn.least_wait if _must_run(instance, turn.train) else min(wait, turn.least_wait)


def _to_fill_the_period(instance: Instance, rules: SetRules, trains: list[int]) -> int:
    busy: dict[int, list[int]] = defaultdict(list)
    for train in trains:
        if _must_run(instance, train):
            spec = instance.trains[train]
            steps = sum(run.duration.low for run in spec.runs) + _least_wait(instance, rules, spec)
            steps += sum(call.dwell.low for call in spec.calls[1:-1] if not call.may_pass)
            steps = max(steps, spec.calls[-1].arrival.low - spec.calls[0].departure.high)
            busy[instance.own_route(train)].append(steps)
    return -(-sum(map(min, busy.values())) // instance.period)


def _at_the_peaks(instance: Instance, rules: SetRules, trains: list[int]) -> int:
    """Every train arrives as early as it can, and only those that must run leave, as late as they can."""
    ends: dict[int, list[tuple[int, int]]] = defaultdict(list)
    takes_a_set = False
    for train in trains:
        spec = instance.trains[train]
        first, last = spec.calls[0], spec.calls[-1]
        ends[last.station].append((last.arrival.low + _least_wait(instance, rules, spec), READY))
        if _must_run(instance, train) and not spec.routes:
            ends[first.station].append((first.departure.high, LEAVES))
            takes_a_set = True
    lacking = (max(accumulate((takes for _, takes in sorted(each)), initial=0)) for each in ends.values())
    take_time = all(any(run.duration.low for run in instance.trains[train].runs) for train in trains)
    return max(sum(lacking), takes_a_set and take_time)
