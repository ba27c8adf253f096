"""Health, reflection, metrics and logs."""

import json
import logging
import re
import subprocess
import sys

import pytest
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from railweave_service.server import logs
from railweave_service.server.flags import flag_name
from railweave_service.server.settings import Settings
from tests.server.calling import HERE, SERVICE, channel, health, named, refusal, request, stub
from tests.servers import wait_until

MANUAL = (HERE.parents[1] / "docs/service.md").read_text()


@pytest.mark.parametrize("service", ["", SERVICE, "liveness"])
def test_ready_server_is_healthy(small, service):
    assert health(small.address, service) == "SERVING"


def test_health_of_an_unknown_service_is_not_found(small):
    assert refusal(lambda: health(small.address, "railweave.v1.Catering")).code().name == "NOT_FOUND"


def test_reflection_describes_the_api(small):
    database = ProtoReflectionDescriptorDatabase(channel(small.address))
    assert SERVICE in database.get_services()
    (service,) = database.FindFileContainingSymbol(SERVICE).service
    assert {method.name for method in service.method} >= {"Solve", "Check", "Validate"}


def test_one_solve_shows_in_the_metrics(small):
    def readings():
        return [
            small.metric("railweave_calls_total", method="Solve", code="OK"),
            small.metric("railweave_solves_total", status="FEASIBLE", stop_reason="TIME_LIMIT"),
            small.metric("railweave_solutions_streamed_total"),
            small.metric("railweave_first_solution_seconds_count"),
            small.metric("railweave_solve_duration_seconds_count"),
            small.metric("railweave_final_gap_ratio_sum"),
            small.metric("railweave_problem_trains_sum"),
            small.metric("railweave_problem_train_calls_sum"),
        ]

    before = readings()
    list(stub(small).Solve(request("find my-own-words"), metadata=named("my-own-words")))
    assert [now - then for now, then in zip(readings(), before, strict=True)] == pytest.approx(
        [1, 1, 1, 1, 1, 0.9, 2, 4]
    )
    assert "my-own-words" not in small.metrics_text()


def test_series_that_alerts_watch_exist_before_their_first_event(small):
    series = 'railweave_solves_total{method="Solve",status="UNKNOWN",stop_reason="DRAINING"}'
    assert f"{series} 0.0" in small.metrics_text()


def test_manual_has_every_metric_and_setting(small):
    metrics = set(re.findall(r"# TYPE (railweave_\w+)", small.metrics_text()))
    assert metrics == set(re.findall(r"^\| `(railweave_\w+)`", MANUAL, re.MULTILINE))
    assert set(map(flag_name, Settings.model_fields)) == set(
        re.findall(r"^\| `(--[\w-]+)`", MANUAL, re.MULTILINE)
    )


def test_request_id_is_cleaned_returned_and_logged(small):
    stream = stub(small).Solve(request("find"), metadata=named('plan "7" ' + "x" * 500))
    list(stream)
    cleaned = ("plan__7__" + "x" * 500)[:128]
    assert dict(stream.initial_metadata())["x-request-id"] == cleaned
    messages = [record["message"] for record in small.logs(request_id=cleaned)]
    assert messages == ["solve started", "solve finished", "call finished"]


def test_refused_call_is_given_an_id_that_leads_to_its_log_line(small):
    error = refusal(lambda: list(stub(small).Solve(request("find", time_limit_s=-1))))
    request_id = dict(error.trailing_metadata())["x-request-id"]
    assert wait_until(lambda: small.logs(request_id=request_id, code="INVALID_ARGUMENT"))


def test_log_is_json_and_leaves_out_the_problem(small):
    before = small.log_path.stat().st_size
    list(stub(small).Solve(request("find confidential")))
    log = small.log_path.read_bytes()[before:].decode()
    assert {json.loads(line)["level"] for line in log.splitlines()} == {"info"}
    assert "confidential" not in log


@pytest.mark.parametrize("style", ["json", "text"])
def test_users_text_cannot_forge_a_log_line(style):
    record = logging.makeLogRecord({"msg": "a\nb\x1b[2J", "levelname": "INFO", "train": "c\nd\x9b"})
    assert logs.LineFormatter(style, "id").format(record).isprintable()


def test_caller_who_leaves_as_the_status_is_sent_is_no_error():
    script = f"""
import logging
from {logs.__name__} import configure
configure("info", "json")
for kind in ("ExecuteBatchError raised in core", "Unexpected [KeyError] raised"):
    logging.getLogger("grpc._cython.cygrpc").error("%s by servicer method [Solve]", kind)
"""
    (line,) = subprocess.run([sys.executable, "-c", script], capture_output=True).stderr.splitlines()
    assert "KeyError" in json.loads(line)["message"]
