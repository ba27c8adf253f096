"""From a validated problem to the instance that the search sees."""

from collections import defaultdict

from railweave_service.dispatching.instance import Delay, Hold, Instance, Operation
from railweave_service.dispatching.problem import Problem
from railweave_service.timetabling.instance import FOREVER


def compile_problem(problem: Problem) -> Instance:
    delays: dict[tuple[int, int], list[Delay]] = defaultdict(list)
    for cost in problem.objective:
        delays[cost.train, cost.operation].append(Delay(cost.threshold, cost.coeff, cost.increment))
    numbers: dict[str, int] = {}
    operations: list[Operation] = []
    trains = []
    for train, given in enumerate(problem.trains):
        first = len(operations)
        trains.append(range(first, first + len(given)))
        for index, (earliest, latest, duration, resources, successors) in enumerate(given):
            releases: dict[int, int] = {}
            for name, release in resources:
                number = numbers.setdefault(name, len(numbers))
                releases[number] = max(release, releases.get(number, 0))
            operation = Operation(
                train,
                earliest,
                FOREVER if latest is None else latest,
                duration,
                tuple(map(Hold._make, releases.items())),
                tuple(first + successor for successor in dict.fromkeys(successors)),
                tuple(delays.get((train, index), ())),
            )
            operations.append(operation)
    return Instance(tuple(operations), tuple(trains), len(numbers))
