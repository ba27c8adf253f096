"""Reads a problem and a timetable, and has the service judge them."""

from typing import NamedTuple

from railweave.formats.reading import load_answer, load_problem
from railweave.v1.check_pb2 import CheckResponse
from railweave.v1.problem_pb2 import Problem
from railweave.v1.simulate_pb2 import SimulateResponse
from railweave.v1.solve_pb2 import Result
from railweave.v1.timetable_pb2 import Timetable
from railweave.wording import counted
from railweave_cli import terminal
from railweave_cli.failures import Exit
from railweave_cli.outputs import wrote
from railweave_cli.session import Session


class Judged(NamedTuple):
    problem: Problem
    timetable: Timetable
    result: Result | None
    verdict: CheckResponse
    simulation: SimulateResponse | None = None

    @property
    def status(self) -> Exit:
        return Exit.DONE if self.verdict.valid else Exit.REJECTED

    def shown_in(self, path: str) -> Exit:
        """Ends a command that has written a picture of it."""
        if not self.verdict.valid:
            terminal.warn(f"the timetable has {counted(self.verdict.violation_count, 'violation')}")
        wrote(path)
        return self.status


def judge(
    session: Session,
    problem_file: str,
    result_file: str,
    *,
    explain: bool = False,
    simulate: bool = False,
) -> Judged:
    with session:
        problem, session.sources["problem"] = load_problem(problem_file)
        timetable, session.sources["timetable"], result = load_answer(result_file, problem)
        verdict = session.client.check(problem, timetable, explain=explain)
        if simulate and not verdict.valid:
            terminal.warn("only a valid timetable can be simulated")
        simulation = session.client.simulate(problem, timetable) if simulate and verdict.valid else None
        return Judged(problem, timetable, result, verdict, simulation)
