"""What becomes of the files when the service goes away in mid-search."""

from pathlib import Path

import pytest

from railweave import Problem, StopReason, read_problem, read_result, write_json
from railweave.capacity import SaturateResponse
from railweave.v1.replan_pb2 import DeriveReplanResponse
from tests.cli.commands import VALLEY_LINE, run
from tests.client.fake_service import crash, fake_service, result, solution, timetable

DRAINED = result(reason=StopReason.STOP_REASON_DRAINING)
DERIVED = DeriveReplanResponse(problem={"name": "derived"})


def against(scripts, *arguments):
    with fake_service(*scripts) as service:
        return run(*arguments, f"--server={service.address}")


def earlier_pair(result_name, problem_name):
    write_json(result(70).result, result_name)
    write_json(Problem(name="earlier"), problem_name)
    return Path(result_name), Path(problem_name)


def replan(*search):
    write_json(timetable("Up"), "published.json")
    return against(
        [[DERIVED], search], "replan", VALLEY_LINE, "published.json", "--pin-all", "--out=new.json"
    )


@pytest.mark.parametrize("ending", [crash, result(reason=StopReason.STOP_REASON_CANCELLED)])
def test_replan_without_a_result_leaves_the_earlier_one_its_problem(ending):
    earlier = {file: file.read_text() for file in earlier_pair("new.json", "new.problem.json")}
    done = replan(ending)
    assert {file: file.read_text() for file in earlier} == earlier
    assert "Wrote" not in done.stderr


def test_replan_with_a_result_replaces_both():
    earlier_pair("new.json", "new.problem.json")
    assert replan(solution(7), crash).exit_code == 4
    assert (read_result("new.json").objective, read_problem("new.problem.json").name) == (7, "derived")


def test_first_replan_writes_its_problem_whatever_comes():
    assert replan(crash).exit_code == 4
    assert read_problem("new.problem.json").name == "derived"


def test_study_keeps_an_earlier_result_when_the_service_shuts_down(monkeypatch):
    monkeypatch.setattr("railweave._transport.retry.Retries.pause_after", lambda *_: None)
    Path("study.yaml").write_text("base: false\nvariations: [{name: a, set: {name: a}}]")
    Path("out").mkdir()
    earlier = {file: file.read_text() for file in earlier_pair("out/1-a.result.json", "out/1-a.problem.json")}
    done = against([[DRAINED]], "study", VALLEY_LINE, "study.yaml", "--out-dir=out", "--force")
    assert done.exit_code == 4
    assert {file: file.read_text() for file in Path("out").iterdir()} == earlier


def test_last_answer_of_a_drained_replica_is_written_when_the_next_crashes():
    answer = {"timetable": timetable("Up"), "stop_reason": StopReason.STOP_REASON_DRAINING}
    scripts = [SaturateResponse(result=answer)], [crash]
    done = against(scripts, "capacity", "saturate", VALLEY_LINE, "--like=Up 1", "--out=more.json")
    assert (done.exit_code, '"Up"' in Path("more.json").read_text()) == (4, True)
