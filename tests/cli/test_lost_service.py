"""What becomes of the files when the service goes away in mid-search."""

from pathlib import Path

import pytest

from railweave import StopReason, read_problem, read_result, write_json
from railweave.capacity import SaturateResponse
from railweave.v1.replan_pb2 import DeriveReplanResponse
from tests.cli.commands import VALLEY_LINE, run
from tests.client.fake_service import crash, fake_service, result, solution, timetable

DRAINED = result(reason=StopReason.STOP_REASON_DRAINING)
DERIVED = DeriveReplanResponse(problem={"name": "derived"})


def against(scripts, *arguments):
    with fake_service(*scripts) as service:
        return run(*arguments, f"--server={service.address}")


def replan(*search):
    write_json(timetable("Up"), "published.json")
    return against(
        [[DERIVED], search], "replan", VALLEY_LINE, "published.json", "--pin-all", "--out=new.json"
    )


@pytest.mark.parametrize("ending", [crash, result(reason=StopReason.STOP_REASON_CANCELLED)])
def test_replan_without_a_result_leaves_the_earlier_one_its_problem(ending):
    earlier = {Path("new.json"): "old result", Path("new.problem.json"): "old problem"}
    for file, text in earlier.items():
        file.write_text(text)
    done = replan(ending)
    assert {file: file.read_text() for file in earlier} == earlier
    assert "Wrote" not in done.stderr


def test_replan_with_a_result_replaces_both():
    for name in "new.json", "new.problem.json":
        Path(name).write_text("old")
    assert replan(solution(7), crash).exit_code == 4
    assert (read_result("new.json").objective, read_problem("new.problem.json").name) == (7, "derived")


def test_first_replan_writes_its_problem_whatever_comes():
    assert replan(crash).exit_code == 4
    assert read_problem("new.problem.json").name == "derived"


def test_study_keeps_an_earlier_result_when_the_service_shuts_down(monkeypatch):
    monkeypatch.setattr("railweave._transport.retry.Retries.pause_after", lambda *_: None)
    Path("study.yaml").write_text("base: false\nvariations: [{name: a, set: {name: a}}]")
    Path("out").mkdir()
    Path("out/1-a.result.json").write_text("earlier")
    done = against([[DRAINED]], "study", VALLEY_LINE, "study.yaml", "--out-dir=out", "--force")
    assert done.exit_code == 4
    assert {file.name: file.read_text() for file in Path("out").iterdir()} == {"1-a.result.json": "earlier"}


def test_last_answer_of_a_drained_replica_is_written_when_the_next_crashes():
    answer = {"timetable": timetable("Up"), "stop_reason": StopReason.STOP_REASON_DRAINING}
    scripts = [SaturateResponse(result=answer)], [crash]
    done = against(scripts, "capacity", "saturate", VALLEY_LINE, "--like=Up 1", "--out=more.json")
    assert (done.exit_code, '"Up"' in Path("more.json").read_text()) == (4, True)
