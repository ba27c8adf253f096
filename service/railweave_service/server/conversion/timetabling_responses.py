"""The responses of Check and Solve."""

import hashlib
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

from google.protobuf.message import Message

from railweave.v1 import check_pb2, solve_pb2
from railweave.v1 import passengers_pb2 as api
from railweave.v1.problem_pb2 import Problem
from railweave_service.checking import Verdict
from railweave_service.domain.days import WEEKDAYS
from railweave_service.domain.findings import Finding
from railweave_service.domain.outcome import Outcome, Progress, Solution, Unplaced
from railweave_service.passenger_service import PassengerService
from railweave_service.server.conversion.writing import message_of
from railweave_service.waiting import Waiting

# For each kind of list. Only ids of hundreds of letters reach it, but those are repeated in every entry.
_ROOM_BYTES = 2**20
_LETTERS_IN_WAITS = 2**24

Entry = TypeVar("Entry", bound=Message)


class _Room:
    def __init__(self) -> None:
        self._left = _ROOM_BYTES

    def taken(self, messages: Iterable[Entry]) -> list[Entry]:
        """As many as still fit."""
        fitting = []
        for message in messages:
            self._left -= message.ByteSize()
            if self._left < 0:
                break
            fitting.append(message)
        return fitting


def passengers_message(service: PassengerService | None) -> api.PassengerService | None:
    if service is None:
        return None
    message = api.PassengerService(
        travel=api.Travel(**_fields(service.travel)),
        relations=_Room().taken(api.Relation(**_fields(each)) for each in service.relations),
        relation_count=service.relation_count,
        missed_incomplete=service.missed_incomplete,
    )
    for_made, for_missed = _Room(), _Room()
    for station in service.interchanges:
        added = message.interchanges.add(**_fields(station._replace(made=(), missed=())))
        added.made.extend(for_made.taken(api.MadeConnection(**_fields(each)) for each in station.made))
        added.missed.extend(
            for_missed.taken(api.MissedConnection(**_fields(each)) for each in station.missed)
        )
    for load in service.loads:
        message.loads.add(**_fields(load))
    return message


def _fields(value: NamedTuple) -> dict[str, Any]:
    fields = value._asdict()
    for name, inner in fields.items():
        if name == "days":
            fields[name] = [WEEKDAYS[day].value for day in sorted(inner)]
        elif hasattr(inner, "_asdict"):
            fields[name] = inner._asdict()
    return fields


def problem_digest(problem: Problem) -> str:
    """Tells whether what a search proved is about the problem that is being checked."""
    rules = Problem()
    rules.CopyFrom(problem)
    rules.name = rules.description = ""
    return hashlib.sha256(rules.SerializeToString(deterministic=True)).hexdigest()[:16]


def check_response(verdict: Verdict, warnings: Sequence[Finding]) -> check_pb2.CheckResponse:
    return message_of(
        check_pb2.CheckResponse,
        valid=verdict.is_valid,
        objective=verdict.parts.total,
        objective_parts=verdict.parts,
        violations=[check_pb2.Violation(**vars(each), meaning=each.meaning) for each in verdict.violations],
        violation_count=verdict.violation_count,
        warnings=warnings,
    )


def add_passengers(response: check_pb2.CheckResponse, passengers: PassengerService | None) -> None:
    response.MergeFrom(check_pb2.CheckResponse(passengers=passengers_message(passengers)))


def add_explanation(response: check_pb2.CheckResponse, waiting: Waiting, sets: int | None) -> None:
    if sets is not None:
        response.sets = sets
    response.waits_incomplete = waiting.waits_incomplete
    add_wait, add_times = response.waits.add, response.load_times.add
    letters = 0
    for train, call, start_s, end_s, (cause, stations, other_train, demand) in waiting.waits:
        if (letters := letters + len(train) + len(other_train) + len(demand)) > _LETTERS_IN_WAITS:
            response.waits_incomplete = True
            break
        wait = add_wait(train=train, call=call, start_s=start_s, end_s=end_s, cause=cause, stations=stations)
        if other_train or demand:
            wait.other_train, wait.demand = other_train, demand
    for periods, start_s, end_s in waiting.load_times:
        add_times(periods_later=periods, loading_start_s=start_s, unloading_end_s=end_s)


def solution_message(solution: Solution, elapsed_s: float) -> solve_pb2.Solution:
    return message_of(solve_pb2.Solution, solution, objective_parts=solution.parts, elapsed_s=elapsed_s)


def progress_message(progress: Progress, elapsed_s: float) -> solve_pb2.Progress:
    return message_of(solve_pb2.Progress, progress, elapsed_s=elapsed_s)


def result_message(
    outcome: Outcome,
    elapsed_s: float,
    warnings: Sequence[Finding],
    passengers: PassengerService | None = None,
) -> solve_pb2.Result:
    message = message_of(
        solve_pb2.Result,
        outcome,
        elapsed_s=elapsed_s,
        warnings=warnings,
        passengers=passengers_message(passengers),
    )
    if best := outcome.best:
        message.MergeFrom(message_of(solve_pb2.Result, best, objective_parts=best.parts, bound=None))
    else:
        message.MergeFrom(unplaced_message(outcome.unplaced))
    return message


def unplaced_message(unplaced: Unplaced) -> solve_pb2.Result:
    demands = [solve_pb2.UnplacedDemand(demand=demand, amount=amount) for demand, amount in unplaced.demands]
    return solve_pb2.Result(unplaced_trains=unplaced.trains, unplaced_demands=demands)
