"""The requests of DispatchingService. Operations are many, so pydantic does not read them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from railweave import dispatching as api
from railweave_service.dispatching import validation
from railweave_service.dispatching.checker import Checker
from railweave_service.dispatching.problem import DelayCost, Event, Operation, Problem
from railweave_service.domain.findings import Code, Finding
from railweave_service.domain.garbage import collector_paused
from railweave_service.domain.limits import Limits
from railweave_service.domain.options import SolveOptions
from railweave_service.domain.validation.sizes import over_limit
from railweave_service.server.conversion.reading import RequestReader


class DispatchInput(NamedTuple):
    problem: Problem
    options: SolveOptions
    # Only if it is valid.
    initial: Sequence[Event] | None
    warnings: Sequence[Finding]


@collector_paused()
def read_dispatch_request(request: api.DispatchRequest, limits: Limits) -> DispatchInput:
    problem, options = _read(request, "initial_schedule", limits)
    warnings, initial = list(validation.problem_warnings(problem)), None
    if request.HasField("initial_schedule"):
        initial = read_events(request.initial_schedule)
        if broken := Checker(problem).check(initial).violations:
            message = f"It breaks {broken[0].rule}, so the search starts without it. {broken[0].message}"
            warnings.append(Finding.of(Code.INVALID_INITIAL_SCHEDULE, "initial_schedule", None, message))
            initial = None
    return DispatchInput(problem, options, initial, warnings)


def read_check_request(request: api.CheckDispatchRequest, limits: Limits) -> tuple[Problem, list[Event]]:
    problem, _ = _read(request, "schedule", limits, "schedule")
    return problem, read_events(request.schedule)


def read_problem(message: api.DispatchProblem) -> Problem:
    return Problem(
        [list(map(_operation, train.operations)) for train in message.trains],
        [DelayCost(*(getattr(cost, name) for name in DelayCost._fields)) for cost in message.objective],
    )


def read_events(schedule: api.Schedule) -> list[Event]:
    return [Event(event.time, event.train, event.operation) for event in schedule.events]


def _read(
    request: api.DispatchRequest | api.CheckDispatchRequest, name: str, limits: Limits, *required: str
) -> tuple[Problem, SolveOptions]:
    """`name` is that of the request's schedule."""
    schedule: api.Schedule = getattr(request, name)
    too_large = _size_errors(request.problem, limits)
    too_large += over_limit(f"{name}.events", len(schedule.events), limits.max_train_calls, "events")
    reader = RequestReader(request, limits, required=["problem", *required], too_large=too_large)
    if not math.isfinite(stated := schedule.objective_value):
        message = f"objective_value is {stated}. It must be a finite number."
        reader.error(Code.NOT_FINITE, f"{name}.objective_value", stated, message)
    validation.check_problem(reader, problem := read_problem(request.problem))
    reader.refuse()
    return problem, reader.options


def _size_errors(problem: api.DispatchProblem, limits: Limits) -> list[Finding]:
    """Each count is taken only once those before it have shown that it is quick."""
    if errors := over_limit("problem.trains", len(problem.trains), limits.max_trains, "trains"):
        return errors
    sizes = [len(train.operations) for train in problem.trains]
    most = min(limits.max_train_calls, validation.MAX_OPERATIONS)
    errors = over_limit("problem.trains", sum(sizes), most, "operations")
    for at, size in enumerate(sizes):
        errors += over_limit(
            f"problem.trains[{at}]", size, validation.MAX_OPERATIONS_OF_A_TRAIN, "operations"
        )
    if errors:
        return errors
    operations = (operation for train in problem.trains for operation in train.operations)
    entries = len(problem.objective) + sum(len(each.resources) + len(each.successors) for each in operations)
    return over_limit("problem", entries, limits.max_other_entries, "resources, successors and costs")


def _operation(message: api.Operation) -> Operation:
    return Operation(
        message.start_lb,
        message.start_ub if message.HasField("start_ub") else None,
        message.min_duration,
        [(use.resource, use.release_time) for use in message.resources[:]],
        message.successors[:],
    )
