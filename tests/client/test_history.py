"""How a search converged: from the service, across failover, and when cancelled."""

import random
from itertools import pairwise

import pytest

from railweave import Finding, HistoryPoint, Progress, StopReason, UnavailableError
from railweave.history import MOST_POINTS, History
from tests.client.fake_service import die, hang, progress, result, solution
from tests.client.streams import until_solution
from tests.server.calling import request, result_of, shuttle, stub


def steps(history):
    assert all(earlier.elapsed_s <= later.elapsed_s for earlier, later in pairwise(history))
    return [(point.objective if point.HasField("objective") else None, point.bound) for point in history]


def test_service_tells_of_the_bound_before_the_first_timetable_and_of_the_last_timetable(scripted_service):
    unplaced = result_of(stub(scripted_service).Solve(request("fail-to-place")))
    placed = result_of(stub(scripted_service).Solve(request("find find-unannounced")))
    assert steps(unplaced.history) == [(None, 7), (None, 10)]
    assert steps(placed.history) == [(100, 10), (50, 10)]
    assert 0 < placed.history[0].elapsed_s <= placed.history[-1].elapsed_s <= placed.elapsed_s


def test_history_runs_from_the_first_replica_to_the_last(fake):
    unsent = [{"elapsed_s": 1, "objective": 80}, {"elapsed_s": 2, "objective": 75, "bound": 40}]
    _, client = fake(
        [progress(bound=5), solution(90, 20), progress(bound=20, elapsed_s=7), solution(80, 30), die],
        [solution(70, 40), result(70, bound=50, elapsed_s=3, history=unsent)],
    )
    history = client.solve(shuttle(), time_limit_s=100).history
    assert steps(history) == [(None, 5), (90, 20), (80, 30), (75, 40), (70, 50)]
    assert history[3].elapsed_s >= 7 + 2


def test_a_warning_from_the_first_replica_is_kept_once(fake):
    first, second, last = solution(90, 20), solution(70, 40), result(70)
    start, other = (Finding(code=code) for code in ("INVALID_INITIAL_TIMETABLE", "ZERO_HEADWAY"))
    first.solution.warnings.extend([other, start])
    second.solution.warnings.append(other)
    last.result.warnings.append(other)
    _, client = fake([first, solution(80, 30), die], [second, last])
    assert list(client.solve(shuttle(), time_limit_s=100).warnings) == [other, start]


def test_service_that_keeps_no_history_still_gives_one(fake):
    _, client = fake([solution(90, 20), result(80, bound=30)])
    assert steps(client.solve(shuttle()).history) == [(90, 20), (80, 30)]


def test_cancelled_solve_keeps_its_history(fake):
    _, client = fake([progress(bound=5), solution(90, 20), hang])
    stream = client.stream(shuttle())
    responses = iter(stream)
    until_solution(responses)
    stream.cancel()
    outcome = list(responses)[-1].result
    assert outcome.stop_reason == StopReason.STOP_REASON_CANCELLED
    assert steps(outcome.history) == [(None, 5), (90, 20)]


def test_losing_the_last_replica_keeps_the_history(fake):
    _, client = fake([solution(90), solution(80, 30), die], retry_s=0)
    with pytest.raises(UnavailableError) as caught:
        client.solve(shuttle())
    assert steps(caught.value.history) == [(90, 0), (80, 30)]


def test_long_search_keeps_its_first_timetable_its_great_step_and_its_end():
    chance, history, objective = random.Random(1), History(), 1e6
    for tick in range(1, 1500):
        objective -= 1e5 if tick == 900 else chance.random()
        news = HistoryPoint(objective=objective, bound=tick) if tick >= 300 else Progress(bound=tick)
        history.note(news, tick / 10)
    points = history.points()
    assert len(points) == MOST_POINTS
    assert next(point.elapsed_s for point in points if point.HasField("objective")) == 30
    assert next(point.elapsed_s for point in points if 0 < point.objective < 9e5) == 90
    assert steps(points)[-1] == (objective, 1499)
