"""The cases, and their way into the service's own code."""

from pathlib import Path

from railweave import Problem, SolveRequest
from railweave_service.server.conversion.timetabling_requests import read_solve_request
from railweave_service.timetabling.compilation import compile_problem
from railweave_service.timetabling.instance import Instance

ROOT = Path(__file__).resolve().parents[1]


def case_name(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem


CASES = {case_name(path): path for path in sorted((ROOT / "benchmarks/cases").glob("*.json.gz"))}
SCENARIOS = sorted((ROOT / "examples/ertem").glob("scenario-*.json"))


def instance_of(problem: Problem) -> Instance:
    return compile_problem(read_solve_request(SolveRequest(problem=problem)).problem)


def count_calls(problem: Problem) -> int:
    return sum(len(train.calls) for train in problem.trains)
