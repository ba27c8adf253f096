"""What the client asks of the next replica, and what the caller sees of it."""

import time

import pytest

from railweave import (
    BusyError,
    Client,
    DeadlineError,
    Phase,
    ServiceError,
    SolveRequest,
    SolveResponse,
    SolveStatus,
    StopReason,
    UnavailableError,
)
from tests.client.fake_service import busy, die, fake_service, hang, progress, result, solution, timetable
from tests.client.streams import objectives, only_improves
from tests.server.calling import shuttle

DRAINED = result(80, StopReason.STOP_REASON_DRAINING)


@pytest.mark.parametrize("ending", [die, DRAINED], ids=["dies", "drains"])
def test_next_replica_goes_on_from_the_last_timetable_with_the_time_left(fake, ending):
    service, client = fake([solution(90, 20), solution(80, 30), ending], [solution(80), result(70, bound=10)])
    responses = list(client.stream(shuttle(), time_limit_s=100))
    assert objectives(responses) == [90, 80, 70]
    assert only_improves(responses).bound == 30
    assert service.requests[1].initial_timetable == timetable(80)
    assert 0 < service.requests[1].options.time_limit_s < 100


def test_next_replica_that_finds_nothing_costs_no_timetable(fake):
    _, client = fake([solution(80), die], [progress(), result(unplaced_trains=["T1"])])
    outcome = client.solve(shuttle())
    assert (outcome.status, outcome.timetable) == (SolveStatus.SOLVE_STATUS_FEASIBLE, timetable(80))
    assert not outcome.unplaced_trains


def test_failover_leaves_the_callers_request_alone(fake):
    _, client = fake([solution(80), die], [result(70)])
    request = SolveRequest(problem=shuttle(), options={"time_limit_s": 100})
    client.solve(request, seed=3)
    assert request == SolveRequest(problem=shuttle(), options={"time_limit_s": 100})


def test_repeatable_solve_starts_afresh_and_gives_the_undisturbed_result(fake):
    start = [solution(90), progress(counters={"moves": 5}), solution(80)]
    whole = [*start, solution(70), result(70, StopReason.STOP_REASON_WORK_LIMIT, counters={"moves": 9})]
    service, client = fake([*start, die], whole)
    responses = list(client.stream(shuttle(), initial_timetable=timetable("given"), work_limit=500))
    assert objectives(responses) == [90, 80, 70]
    assert service.requests[1] == service.requests[0]
    outcome = only_improves(responses)
    assert (outcome.stop_reason, outcome.counters.moves) == (StopReason.STOP_REASON_WORK_LIMIT, 9)


def test_repeatable_solve_is_not_cut_off_at_the_default_time_limit(fake):
    deadlines = []
    _, client = fake([solution(80), die], [lambda call: deadlines.append(call.time_remaining()), result(70)])
    client.solve(shuttle(), work_limit=500)
    assert deadlines[0] > 3600


def test_repeatable_solve_that_kills_every_replica_is_given_up(fake):
    service, client = fake([solution(80), die])
    with pytest.raises(UnavailableError) as caught:
        client.solve(shuttle(), work_limit=500)
    assert (len(service.requests), caught.value.best.objective) == (11, 80)


def test_queue_at_the_next_replica_does_not_outlast_the_time_limit(fake):
    _, client = fake([solution(80), die], [progress(Phase.PHASE_WAITING), hang])
    outcome = client.solve(shuttle(), time_limit_s=0.6)
    assert (outcome.stop_reason, outcome.objective) == (StopReason.STOP_REASON_TIME_LIMIT, 80)


def test_losing_the_last_replica_is_an_error_that_holds_the_best(fake):
    _, client = fake([solution(80), die], [die], retry_s=0.2)
    with pytest.raises(UnavailableError) as caught:
        client.solve(shuttle())
    assert caught.value.best.timetable == timetable(80)


def test_draining_of_the_last_replica_is_a_result(fake):
    _, client = fake([DRAINED], [die], retry_s=0.2)
    outcome = client.solve(shuttle())
    assert (outcome.stop_reason, outcome.objective) == (StopReason.STOP_REASON_DRAINING, 80)


def test_silence_past_the_timeout_is_an_error_that_holds_the_best(fake):
    _, client = fake([solution(80), hang])
    with pytest.raises(DeadlineError) as caught:
        client.solve(shuttle(), timeout_s=2)
    assert caught.value.best.objective == 80


def test_busy_service_is_asked_again(fake):
    _, client = fake([busy], [busy], [result(70)])
    assert client.solve(shuttle()).objective == 70


def test_service_that_stays_busy_gives_its_advice(fake):
    service, client = fake([busy], retry_s=0)
    with pytest.raises(BusyError) as caught:
        client.solve(shuttle())
    assert (caught.value.retry_after_s, len(service.requests)) == (0.02, 1)


def test_message_of_an_unknown_kind_is_skipped(fake):
    _, client = fake([SolveResponse(), solution(70), result(70)])
    assert [response.WhichOneof("event") for response in client.stream(shuttle())] == ["solution", "result"]


def test_stream_with_no_result_is_an_error(fake):
    _, client = fake([solution(70)])
    with pytest.raises(ServiceError, match="without a result"):
        client.solve(shuttle())


def test_a_full_replica_does_not_drive_the_call_out_of_another_ones_queue():
    queued = [progress(Phase.PHASE_WAITING), result(70)]
    with fake_service(queued) as roomy, fake_service([busy]) as full:
        with Client([roomy.address, full.address], retry_s=2) as client:
            assert client.solve(shuttle()).objective == 70
        assert len(roomy.requests) <= 3


def test_time_in_a_queue_does_not_count_against_the_retries(fake):
    waits = [progress(Phase.PHASE_WAITING), lambda _: time.sleep(0.7), progress(Phase.PHASE_WAITING), die]
    _, client = fake([busy], waits, [result(70)], retry_s=0.5)
    assert client.solve(shuttle()).objective == 70


def test_time_limit_that_ends_among_busy_replicas_gives_the_best_so_far(fake):
    _, client = fake([solution(80), die], [busy], retry_s=60)
    outcome = client.solve(shuttle(), time_limit_s=1)
    assert (outcome.objective, outcome.stop_reason) == (80, StopReason.STOP_REASON_TIME_LIMIT)
