"""What is wrong with a dispatching problem, and what is probably not meant."""

import unicodedata
from collections.abc import Iterator, Sequence

from railweave_service.dispatching.problem import DelayCost, Operation, Problem
from railweave_service.domain.findings import Code, Finding
from railweave_service.domain.validation.collector import Collector
from railweave_service.domain.wording import shortened

# The search numbers events in 22 bits, and each thread takes about 7 kB for each operation of one train.
MAX_OPERATIONS, MAX_OPERATIONS_OF_A_TRAIN = 2**22 - 1, 20_000
# Times are int32, and costs must be exact as doubles.
_LATEST_TIME, _HIGHEST_COST = 2**31 - 1, 2**53 - 1


def check_problem(found: Collector, problem: Problem) -> None:
    for at, train in enumerate(problem.trains):
        _check_train(found, at, train)
    for at, cost in enumerate(problem.objective):
        _check_cost(found, problem, at, cost)
    _check_magnitudes(found, problem)


def problem_warnings(problem: Problem) -> Iterator[Finding]:
    for train, operations in enumerate(problem.trains):
        for index, (earliest, latest, *_) in enumerate(operations):
            if latest is not None and latest < earliest:
                message = f"start_ub is {latest}, before the start_lb of {earliest}, so it can never start."
                field = f"{_place(train, index)}.start_ub"
                yield Finding.of(Code.UNUSABLE_OPERATION, field, latest, message)
    yield from _similar_resources(problem)
    priced = set()
    for at, cost in enumerate(problem.objective):
        if (cost.train, cost.operation) in priced:
            message = (
                "This operation has an earlier cost too. All of them count, as DISPLIB's specification says; "
                "version 0.3 of its verifier counts only the last."
            )
            yield Finding.of(Code.REPEATED_COST, f"problem.objective[{at}]", None, message)
        priced.add((cost.train, cost.operation))


def _similar_resources(problem: Problem) -> Iterator[Finding]:
    """A stray space makes two resources of one track, and so lets two trains onto it."""
    first_uses: dict[str, tuple[int, int, int]] = {}
    for train, operations in enumerate(problem.trains):
        for index, operation in enumerate(operations):
            for at, (name, _) in enumerate(operation.resources):
                first_uses.setdefault(name, (train, index, at))
    by_look: dict[str, str] = {}
    for name, (train, index, at) in first_uses.items():
        look = " ".join(unicodedata.normalize("NFKC", name).split())
        if (other := by_look.setdefault(look, name)) != name:
            message = (
                f"{shortened(name)!a} looks like {shortened(other)!a}, but is another resource, so two "
                "trains may have them at once. If they are one, spell them alike."
            )
            field = f"{_place(train, index)}.resources[{at}].resource"
            yield Finding.of(Code.SIMILAR_RESOURCES, field, name, message)


def _place(train: int, index: int) -> str:
    return f"problem.trains[{train}].operations[{index}]"


def _check_train(found: Collector, train: int, operations: Sequence[Operation]) -> None:
    if not operations:
        message = "The train has no operations. It needs one or more."
        found.error(Code.NO_OPERATIONS, f"problem.trains[{train}]", None, message)
    reached, last = {0}, len(operations) - 1
    for index, (earliest, latest, duration, resources, successors) in enumerate(operations):
        place = _place(train, index)
        if min(earliest, latest or 0, duration) < 0:
            _check_signs(found, place, start_lb=earliest, start_ub=latest or 0, min_duration=duration)
        for at, (name, release) in enumerate(resources):
            if not name:
                message = "The resource has no name. Give one."
                found.error(Code.EMPTY_ID, f"{place}.resources[{at}].resource", None, message)
            if release < 0:
                _check_signs(found, f"{place}.resources[{at}]", release_time=release)
        if index not in reached:
            message = "No earlier operation has this one as a successor. A train enters only by its first."
            found.error(Code.SECOND_ENTRY, place, None, message)
        if not successors and index < last:
            message = "The operation has no successors. A train leaves only by its last."
            found.error(Code.SECOND_EXIT, f"{place}.successors", None, message)
        for at, successor in enumerate(successors):
            if not 0 <= successor <= last:
                _unknown_operation(found, f"{place}.successors[{at}]", train, successor, last)
            elif successor <= index:
                message = f"Operation {successor} cannot follow {index}. List each before its successors."
                field = f"{place}.successors[{at}]"
                found.error(Code.BACKWARD_SUCCESSOR, field, successor, message)
        reached.update(successors)


def _check_cost(found: Collector, problem: Problem, at: int, cost: DelayCost) -> None:
    place, count = f"problem.objective[{at}]", len(problem.trains)
    _check_signs(found, place, threshold=cost.threshold, coeff=cost.coeff, increment=cost.increment)
    if not 0 <= cost.train < count:
        message = f"There is no train {cost.train}. The problem has {count:,}, numbered from 0."
        found.error(Code.UNKNOWN_TRAIN, f"{place}.train", cost.train, message)
    elif (last := len(problem.trains[cost.train]) - 1) >= 0 and not 0 <= cost.operation <= last:
        _unknown_operation(found, f"{place}.operation", cost.train, cost.operation, last)


def _unknown_operation(found: Collector, field: str, train: int, operation: int, last: int) -> None:
    message = f"Train {train} has no operation {operation}. Its operations are 0 to {last}."
    found.error(Code.UNKNOWN_OPERATION, field, operation, message)


def _check_signs(found: Collector, place: str, **numbers: int) -> None:
    for name, number in numbers.items():
        if number < 0:
            message = f"{name} is {number}. It must be 0 or more."
            found.error(Code.NEGATIVE_NUMBER, f"{place}.{name}", number, message)


def _check_magnitudes(found: Collector, problem: Problem) -> None:
    """A schedule in which nothing waits without cause ends by the time that all operations take in turn."""
    operations = [operation for train in problem.trains for operation in train]
    latest = max((each.start_lb for each in operations), default=0)
    latest += sum(each.min_duration for each in operations)
    latest += sum(max(release for _, release in each.resources) for each in operations if each.resources)
    highest = sum(cost.coeff * max(0, latest - cost.threshold) + cost.increment for cost in problem.objective)
    if latest > _LATEST_TIME:
        message = (
            f"The greatest start_lb, all durations and all release times add up to {latest:,}, and may be at "
            f"most {_LATEST_TIME:,}. Count time in seconds from the start of the day."
        )
        found.error(Code.TIME_OVERFLOW, "problem.trains", latest, message)
    elif highest > _HIGHEST_COST:
        message = f"A schedule could cost {highest:.3g}, and only {_HIGHEST_COST:.3g} is exact. Lower coeff."
        found.error(Code.OBJECTIVE_OVERFLOW, "problem.objective", highest, message)
