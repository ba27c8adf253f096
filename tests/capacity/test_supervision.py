"""The search follows the script in the problem's name. Everything around it is real."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from railweave import Client, InvalidRequestError, ServiceError, StopReason
from tests.capacity.lines import one_train
from tests.server.calling import scripted_server
from tests.servers import is_gone, wait_until


@pytest.fixture(scope="module")
def small():
    flags = (
        "--solve-slots",
        1,
        "--threads-per-solve",
        2,
        "--worker-memory-mib",
        500,
        "--kill-grace-s",
        0.2,
    )
    with (
        scripted_server(*flags, "--drain-s", 0, "--drain-notice-s", 0) as server,
        Client(server.address, retry_s=0) as client,
    ):
        yield server, client


@pytest.mark.parametrize(
    ("script", "keywords", "reason"),
    [
        ("search", {"time_limit_s": 0.3}, "TIME_LIMIT"),
        ("search", {"timeout_s": 2}, "DEADLINE"),
        ("hang", {"time_limit_s": 0.3}, "KILLED"),
        ("hoard hoard hang", {}, "MEMORY_LIMIT"),
    ],
)
def test_best_so_far_is_returned(small, script, keywords, reason):
    server, client = small
    problem, timetable = one_train(script)
    found = client.saturate(problem, timetable, kind="T", periods=[(0, 600)], **keywords)
    assert (StopReason.Name(found.stop_reason), found.timetable) == (f"STOP_REASON_{reason}", timetable)
    assert server.metric("railweave_solves_total", stop_reason=reason) == 1


def test_broken_rule_is_an_error(small):
    with pytest.raises(ServiceError, match="breaks a rule"):
        small[1].compare_remedies(*one_train("break-a-rule"), liners=["T"])


def test_search_holds_the_slot_until_it_is_cancelled(small):
    server, client = small

    def look(_):
        assert server.metric("railweave_solves_running") == 1
        assert server.logs(message="solve started")[-1]["threads"] == 2
        with pytest.raises(InvalidRequestError):
            client.compare_remedies(*one_train(), liners=["U"])
        queued = client.saturate(*one_train(), kind="T", timeout_s=1)
        assert (queued.stop_reason, queued.HasField("timetable")) == (
            StopReason.STOP_REASON_DEADLINE,
            False,
        )
        raise KeyboardInterrupt(server.worker())

    with pytest.raises(KeyboardInterrupt) as caught:
        client.saturate(*one_train("hang"), kind="T", threads=99, on_interim=look)
    wait_until(lambda: is_gone(caught.value.args[0]) and not server.metric("railweave_solves_running"))


def test_drain_ends_the_search_with_what_is_done(small, tmp_path):
    server, client = small
    (problem, timetable), sign = one_train("begin search"), tmp_path / "begun"
    problem.description = str(sign)
    with ThreadPoolExecutor(1) as pool:
        call = pool.submit(client.compare_remedies, problem, timetable, liners=["T"], time_limit_s=600)
        wait_until(sign.exists)
        server.process.terminate()
        answer = call.result()
    assert answer.stop_reason == StopReason.STOP_REASON_DRAINING
    assert [outcome.freight_paths for outcome in answer.outcomes] == [1]
