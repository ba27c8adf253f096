"""Random instances of a few trains, a judge of schedules, and the optimum over every order of starts."""

import random
from functools import cache

from railweave_service.dispatching.instance import IMPOSSIBLE, DelayPrice, Instance, Operation, ResourceHold
from railweave_service.timetabling.instance import FOREVER


def small_instance(seed, most_trains=3):
    """Trains go either way along a row of places, some of which have two resources."""
    chance, operations, trains = random.Random(seed), [], []
    places = [[2 * at, 2 * at + 1][: chance.choice([1, 1, 2])] for at in range(chance.randint(2, 4))]
    releases = chance.choice([[0], [0], [0, 3], [2, 9]])
    # Three trains on four places are too many for brute force.
    for train in range(chance.randint(2, most_trains - (len(places) == 4))):
        way, first = places[:: chance.choice([1, -1])][chance.choice([0, 0, 1]) :], len(operations)
        is_inside, stays = chance.random() < 0.3, chance.random() < 0.1
        layers = [way[0][-1:] if is_inside else [None], *way[is_inside:], way[-1][:1] if stays else [None]]
        for depth, layer in enumerate(layers):
            start = len(operations) + len(layer)
            onward = list(range(start, start + len(layers[depth + 1]))) if depth + 1 < len(layers) else []
            if depth + 2 < len(layers) and chance.random() < 0.1:
                onward.append(onward[-1] + 1)
            for resource in layer:
                held = {resource, chance.choice([resource] * 5 + layers[max(0, depth - 1)])} - {None}
                earliest = chance.choice([0, 0, chance.randrange(15)])
                is_limited = is_inside if depth == 0 else chance.random() < 0.05
                is_priced = not onward or chance.random() < 0.15
                operations.append(
                    Operation(
                        train,
                        earliest,
                        earliest + 25 * bool(depth) if is_limited else FOREVER,
                        chance.choice([0, 0, 2, 5, 8]),
                        tuple(ResourceHold(each, chance.choice(releases)) for each in sorted(held)),
                        tuple(onward),
                        tuple(
                            DelayPrice(
                                chance.randrange(20), chance.choice([0, 1, 1, 3]), chance.choice([0, 0, 7])
                            )
                            for _ in range(is_priced * chance.choice([1, 1, 2]))
                        ),
                    )
                )
        trains.append(range(first, len(operations)))
    return Instance(tuple(operations), tuple(trains), 2 * len(places))


def _started(instance, state, at):
    """The first time at which the operation can start next, with the state for a start then or later."""
    now, places, freed = state
    operation = instance.operations[at]
    before, since = places[operation.train]
    own = instance.operations[before] if before is not None else None
    wanted = {hold.resource for hold in operation.holds}
    others = (instance.operations[each] for each, _ in places if each not in (None, before))
    if any(hold.resource in wanted for other in others for hold in other.holds):
        return FOREVER + 1, None
    waits = (until for resource, train, until in freed if resource in wanted and train != operation.train)

    def state_at(time):
        left = {
            (resource, operation.train, time + release) for resource, release in (own.holds if own else ())
        }
        moved = (*places[: operation.train], (at, time), *places[operation.train + 1 :])
        return time, moved, frozenset(each for each in freed | left if each[2] > time)

    return max(now, operation.earliest, since + own.duration if own else 0, *waits), state_at


def _next_operations(instance, state):
    for train, (at, _) in zip(instance.trains, state[1], strict=True):
        yield from train[:1] if at is None else instance.operations[at].successors


def _first_state(instance):
    return 0, ((None, 0),) * len(instance.trains), frozenset()


def cost_of(instance, schedule):
    """Asserts that the schedule is valid."""
    state = _first_state(instance)
    for at, time in zip(schedule.operations, schedule.times, strict=True):
        assert at in _next_operations(instance, state)
        earliest, state_at = _started(instance, state, at)
        assert earliest <= time <= instance.operations[at].latest
        state = state_at(time)
    assert not list(_next_operations(instance, state))
    return sum(instance.operations[at].cost_at(time) for at, time in zip(*schedule[:2], strict=True))


def optimum(instance):
    @cache
    def cost_from(state):
        costs = []
        for at in _next_operations(instance, state):
            time, state_at = _started(instance, state, at)
            is_possible = time <= instance.operations[at].latest
            costs.append(
                instance.operations[at].cost_at(time) + cost_from(state_at(time))
                if is_possible
                else IMPOSSIBLE
            )
        return min(costs, default=0)

    return min(cost_from(_first_state(instance)), IMPOSSIBLE)
