"""Dispatch and CheckDispatch through real servers, and the refusal of bad requests."""

import asyncio
import uuid

import pytest
from google.protobuf.unknown_fields import UnknownFieldSet

from railweave import (
    Client,
    InvalidRequestError,
    Result,
    Solution,
    SolveResponse,
    SolveStatus,
    StopReason,
    aio,
)
from railweave.dispatching import (
    DispatchRequest,
    DispatchResponse,
    DispatchResult,
    DispatchSolution,
    read_dispatch_problem,
)
from railweave.dispatching.v1.dispatching_service_pb2_grpc import DispatchingServiceStub
from railweave_service.domain import findings
from railweave_service.domain.limits import Limits
from railweave_service.server.conversion.dispatching import read_dispatch_request
from tests.client.fake_service import die, fake_service
from tests.dispatching.problems import DEADLOCK, MEETING, MET, crowded, delay, problem, route, solution, step
from tests.server.calling import channel, named, next_event, result_of
from tests.servers import is_gone, running_server, wait_until


@pytest.fixture
def client(server):
    with Client(server.address) as connected:
        yield connected


def endless():
    return DispatchRequest(
        problem=read_dispatch_problem(crowded()), options={"time_limit_s": 150, "threads": 1}
    )


def refusals(tree, initial=None, **limits):
    request = DispatchRequest(problem=read_dispatch_problem(tree), initial_schedule=initial)
    with pytest.raises(findings.InvalidRequestError) as caught:
        read_dispatch_request(request, Limits(**limits))
    return {(error.code, error.field.removeprefix("problem.")) for error in caught.value.errors}


@pytest.mark.parametrize(
    ("ours", "solves"),
    [(DispatchResponse, SolveResponse), (DispatchSolution, Solution), (DispatchResult, Result)],
)
def test_the_servers_bytes_for_solve_mean_the_same_for_dispatch(ours, solves):
    for field in ours.DESCRIPTOR.fields:
        twin = solves.DESCRIPTOR.fields_by_name[field.name.replace("schedule", "timetable")]
        assert (field.number, field.type, field.has_presence) == (twin.number, twin.type, twin.has_presence)


def test_stream_ends_with_a_proved_schedule_and_is_measured(server, client):
    before = server.metric("railweave_problem_operations_sum")
    *earlier, last = client.stream_dispatch(MEETING, threads=1)
    result, best = last.result, [each.solution for each in earlier if each.HasField("solution")][-1]
    assert (result.status, result.objective, result.bound) == (SolveStatus.SOLVE_STATUS_OPTIMAL, 45, 45)
    assert (best.schedule, best.schedule.objective_value, result.history[-1].objective) == (
        result.schedule,
        45,
        45,
    )
    assert client.check_dispatch(MEETING, last).valid
    assert server.metric("railweave_problem_operations_sum") == before + 7
    assert server.metric("railweave_solutions_streamed_total", method="Dispatch") >= 1


def test_deadlock_is_a_result_in_the_async_client_too(server):
    async def ask():
        async with aio.Client(server.address) as client:
            return await client.dispatch(DEADLOCK, threads=1)

    result = asyncio.run(ask())
    assert result.status == SolveStatus.SOLVE_STATUS_INFEASIBLE
    assert not any(map(result.HasField, ("schedule", "objective", "bound")))


def test_invalid_start_is_set_aside_with_a_warning(client):
    result = client.dispatch(MEETING, initial_schedule=solution(MET[:-1]), threads=1)
    assert (result.objective, [each.code for each in result.warnings]) == (45, ["INVALID_INITIAL_SCHEDULE"])


def test_check_gives_violations_and_warnings(client):
    doubtful = MEETING | {"objective": [delay(0, 3), delay(0, 3)]}
    doubtful["trains"] = [*MEETING["trains"], route(step("", start_lb=5, start_ub=4))]
    verdict = client.check_dispatch(doubtful, solution([*MET[:3], (14, 1, 1), *MET[4:]], 7))
    first = verdict.violations[0]
    assert (verdict.valid, verdict.objective, verdict.violation_count) == (False, 40, 2)
    assert (first.rule, first.trains, first.resource, first.times, first.event) == (
        "D6",
        [1, 0],
        "line",
        [14, 15],
        3,
    )
    assert [each.code for each in verdict.warnings] == [
        "UNUSABLE_OPERATION",
        "REPEATED_COST",
        "WRONG_OBJECTIVE_VALUE",
    ]


def test_progress_has_the_objective_and_cancelling_ends_the_worker(server):
    request_id = uuid.uuid4().hex
    stream = DispatchingServiceStub(channel(server.address)).Dispatch(endless(), metadata=named(request_id))
    first, progress = next_event(stream, "solution"), next_event(stream, "progress")
    assert 0 < progress.bound < progress.objective <= first.objective
    worker = server.worker(request_id)
    stream.cancel()
    wait_until(lambda: is_gone(worker))


def test_draining_replica_returns_its_best_and_the_client_carries_that_of_a_lost_one_on(server):
    with running_server("--drain-s", 1, "--drain-notice-s", 0) as doomed:
        stream = DispatchingServiceStub(channel(doomed.address)).Dispatch(endless())
        best = next_event(stream, "solution")
        doomed.process.terminate()
        drained = result_of(stream)
    assert drained.stop_reason == StopReason.STOP_REASON_DRAINING and not len(UnknownFieldSet(drained))
    assert drained.schedule.objective_value == drained.objective <= best.objective

    def go_on(_):
        again = DispatchingServiceStub(channel(server.address)).Dispatch(service.requests[-1])
        resumed.append(next_event(again, "solution"))
        again.cancel()

    resumed, ending = [], DispatchResponse(result={"stop_reason": "STOP_REASON_TIME_LIMIT"})
    scripts = [DispatchResponse(solution=best), die], [go_on, ending]
    with fake_service(*scripts) as service, Client(service.address) as client:
        result = client.dispatch(endless().problem, time_limit_s=150, threads=1)
    assert service.requests[1].initial_schedule == best.schedule == result.schedule
    assert result.status == SolveStatus.SOLVE_STATUS_FEASIBLE and resumed[0].objective <= best.objective


@pytest.mark.parametrize("name", ["B\u00f8 \u00c5 ", "B\u00f8\u00a0\u00c5", "B\u00f8 A\u030a"])
def test_resource_that_only_looks_like_another_gets_a_warning(name):
    trains = [route({"resources": [{"resource": each}]}) for each in ("B\u00f8 \u00c5", name)]
    request = DispatchRequest(problem=read_dispatch_problem(problem(*trains)))
    (warning,) = read_dispatch_request(request, Limits()).warnings
    assert warning.code == "SIMILAR_RESOURCES"
    assert warning.field == "problem.trains[1].operations[0].resources[0].resource"


def test_all_errors_come_at_once_however_many(client):
    with pytest.raises(InvalidRequestError) as caught:
        client.dispatch(problem(*[[]] * 200, objective=[]))
    assert [each.code for each in caught.value.findings] == ["NO_OPERATIONS"] * 200


def test_each_error_has_its_place():
    operations = [
        {"start_lb": -1, "start_ub": -1, "min_duration": -1, "successors": [0, 9]},
        {"resources": [{"release_time": -1}], "successors": []},
        {"successors": []},
    ]
    objective = [delay(1, 0), delay(0, 3, threshold=-1, coeff=-1, increment=-1)]
    first, second = "trains[0].operations[0]", "trains[0].operations[1]"
    assert refusals(problem(operations, objective=objective)) == {
        *(("NEGATIVE_NUMBER", f"{first}.{name}") for name in ("start_lb", "start_ub", "min_duration")),
        ("BACKWARD_SUCCESSOR", f"{first}.successors[0]"),
        ("UNKNOWN_OPERATION", f"{first}.successors[1]"),
        ("EMPTY_ID", f"{second}.resources[0].resource"),
        ("NEGATIVE_NUMBER", f"{second}.resources[0].release_time"),
        ("SECOND_EXIT", f"{second}.successors"),
        ("SECOND_ENTRY", second),
        ("SECOND_ENTRY", "trains[0].operations[2]"),
        ("UNKNOWN_TRAIN", "objective[0].train"),
        ("UNKNOWN_OPERATION", "objective[1].operation"),
        *(("NEGATIVE_NUMBER", f"objective[1].{name}") for name in ("threshold", "coeff", "increment")),
    }


def test_sizes_times_and_costs_have_limits():
    assert (
        refusals(MEETING, max_trains=1)
        == refusals(MEETING, max_train_calls=6)
        == {("LIMIT_EXCEEDED", "trains")}
    )
    assert refusals(MEETING, max_other_entries=12) == {("LIMIT_EXCEEDED", "problem")}
    assert refusals(MEETING, solution(MET * 2), max_train_calls=7) == {
        ("LIMIT_EXCEEDED", "initial_schedule.events")
    }
    assert refusals(problem([{}] * 20_001)) == {("LIMIT_EXCEEDED", "trains[0]")}
    assert refusals(problem(route(step("a", 4, 4, start_lb=2**31 - 8)))) == {("TIME_OVERFLOW", "trains")}
    dear = problem(route(step("a", 2**30)), objective=[delay(0, 1, coeff=2**23)])
    assert refusals(dear) == {("OBJECTIVE_OVERFLOW", "objective")}
