"""A baseline is only fair if it solves the same problem."""

import gzip
import json
import math
import time
from pathlib import Path

import pytest

from benchmarks.baselines.child import SOLVERS
from benchmarks.baselines.process import run_baseline
from benchmarks.problems import CASES, SCENARIOS
from railweave_service.checking import check
from railweave_service.domain.outcome import Status
from railweave_service.timetabling.compilation import compile_problem
from railweave_service.timetabling.plan import to_timetable
from tests.builders import parse_problem

with gzip.open(Path(__file__).parents[1] / "cases/small.jsonl.gz") as lines:
    SMALL = list(map(json.loads, lines))
# Both MILP solvers get the same model, so a sample will do for the second.
RUNS = [
    *(("highs", n) for n in range(60)),
    *((name, n) for name in ("scip", "cp-sat") for n in range(1, 60, 6)),
]


@pytest.mark.parametrize(("name", "number"), RUNS)
def test_baseline_proves_the_known_optimum(name, number):
    problem, optimum = parse_problem(SMALL[number]["problem"]), SMALL[number]["optimum"]
    instance, heard = compile_problem(problem), []

    answer = SOLVERS[name](instance, time.monotonic() + 120, 1, lambda *news: heard.append(news))

    if optimum is None:
        assert answer.status is Status.INFEASIBLE
        return
    verdict = check(problem, to_timetable(instance, answer.plan))
    assert (answer.status, verdict.violations) == (Status.OPTIMAL, ())
    assert (verdict.parts.total, answer.bound) == pytest.approx((optimum, optimum))
    # What the benchmark's figures over time are made of.
    assert min(objective for objective, _ in heard if objective is not None) == pytest.approx(optimum)
    assert all(bound <= optimum * (1 + 1e-6) for _, bound in heard if bound is not None)


def run(case, **limits):
    generous = {"seconds": 100, "grace_s": 10, "memory_cap_mib": math.inf}
    return run_baseline("highs", case, threads=1, **generous | limits)


def test_baseline_that_is_still_building_its_model_is_killed():
    attempt = run(CASES["express-200"], seconds=0.1, grace_s=0.1)
    assert (attempt.killed, attempt.error, attempt.objective) == ("time", "", None)


def test_baseline_over_the_memory_cap_is_killed():
    attempt = run(CASES["express-200"], memory_cap_mib=1)
    assert (attempt.killed, attempt.error) == ("memory", "")
    assert attempt.memory_mib > 1


def test_baseline_that_crashes_is_a_failure_and_not_a_defeat(tmp_path):
    case = tmp_path / "broken.json"
    case.write_text(json.dumps(json.loads(SCENARIOS[0].read_text()) | {"sections": []}))
    attempt = run(case)
    assert attempt.error.startswith("exit status 1")
    assert not attempt.killed
