"""Cases whose answers are known, through the real service.

RAILWEAVE_REFEREE may name an independent judge, run as `python REFEREE PROBLEM RESULT`.
RAILWEAVE_OUTSIDE_DATA may name a folder with real line plans that the project does not ship.
"""

import csv
import gzip
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from google.protobuf.json_format import ParseDict

from railweave import Client, Problem, SolveStatus, StopReason, read_problem, write_json

ROOT = Path(__file__).parents[1]
ERTEM = list(csv.DictReader((ROOT / "examples/ertem/expected.csv").read_text().splitlines()))
SMALL = list(
    map(json.loads, gzip.decompress((ROOT / "tests/cases/small.jsonl.gz").read_bytes()).splitlines())
)
OUTSIDE_DATA = os.environ.get("RAILWEAVE_OUTSIDE_DATA")
REFEREE = os.environ.get("RAILWEAVE_REFEREE")


@pytest.fixture(scope="module")
def client(server):
    with Client(server.address) as connected:
        yield connected


def assert_refereed(problem, result, folder):
    if REFEREE:
        files = folder / "problem.json", folder / "result.json"
        write_json(problem, files[0])
        write_json(result, files[1])
        verdict = subprocess.run([sys.executable, REFEREE, *files], capture_output=True, text=True)
        assert verdict.returncode == 0, verdict.stdout + verdict.stderr


def assert_proved(client, problem, optimum, folder, **options):
    """An optimum of None means infeasible."""
    result = client.solve(problem, time_limit_s=120, **options)
    assert result.stop_reason == StopReason.STOP_REASON_PROVED
    if optimum is None:
        assert result.status == SolveStatus.SOLVE_STATUS_INFEASIBLE
        assert not result.HasField("timetable")
        return
    assert result.status == SolveStatus.SOLVE_STATUS_OPTIMAL
    assert (result.objective, result.bound) == pytest.approx((optimum, optimum))
    assert_refereed(problem, result, folder)


def test_no_case_is_missing():
    assert (len(ERTEM), len(SMALL)) == (21, 60)


@pytest.mark.parametrize("row", ERTEM, ids=lambda row: row["scenario"])
def test_ertem_scenario_gives_the_papers_answer(client, row, tmp_path):
    problem = read_problem(ROOT / f"examples/ertem/scenario-{int(row['scenario']):02}.json")
    assert_proved(client, problem, float(row["objective_s"]) if row["objective_s"] else None, tmp_path)


@pytest.mark.parametrize("case", SMALL, ids=lambda case: case["problem"]["name"])
def test_small_case_gives_its_optimum(client, case, tmp_path):
    assert_proved(client, ParseDict(case["problem"], Problem()), case["optimum"], tmp_path, work_limit=10)


def running_trains(timetable):
    return sum(not path.cancelled for path in timetable.paths)


@pytest.fixture(scope="module")
def beijing_to_shanghai(client):
    if not OUTSIDE_DATA:
        pytest.skip("RAILWEAVE_OUTSIDE_DATA is not set")
    problem = read_problem(Path(OUTSIDE_DATA, "beijing-shanghai/south-292.json"))
    stream = client.stream(problem, time_limit_s=120, threads=2)
    for response in stream:
        if running_trains(response.solution.timetable) == 292:
            stream.cancel()
    return problem, response.result


def test_all_292_trains_run_from_beijing_to_shanghai(client, beijing_to_shanghai, tmp_path):
    problem, result = beijing_to_shanghai
    assert running_trains(result.timetable) == 292
    assert client.check(problem, result).valid
    assert_refereed(problem, result, tmp_path)


def test_real_line_plan_compresses(client, beijing_to_shanghai):
    problem, result = beijing_to_shanghai
    answer = client.compress(problem, result, periods=["6:00-24:00"])
    runs = sum(path.last_call - path.first_call for each in answer.occupancies for path in each.paths)
    assert runs == sum(len(path.calls) - 1 for path in result.timetable.paths if not path.cancelled)
    assert all(0 < each.ratio <= 1 for each in answer.occupancies)
