"""How long a piece of the search may go on, and the ways to run solvers and threads inside that."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

from ortools.linear_solver import pywraplp
from ortools.sat.python import cp_model

_STOP_POLL_S = 0.02
# What a unit of its deterministic time takes on these models.
_SECONDS_PER_CP_SAT_UNIT = 3


def round_lengths(seconds: float, count: int, longest_first_s: float, growth: int) -> list[float]:
    """Equal rounds, the first of them divided into ever shorter ones so that a good plan comes early."""
    lengths = [seconds / count] * count
    while lengths[0] > longest_first_s:
        lengths[:1] = lengths[0] / growth, lengths[0] * (1 - 1 / growth)
    return lengths


class Budget:
    """A number of seconds, which ends early if it or the budget that it is a part of is stopped.

    A repeatable budget counts work in place of wall-clock time, in units of roughly a second, so that the
    same search always ends at the same point. It must be used from one thread.
    """

    def __init__(self, seconds: float, *, repeatable: bool = False, parent: "Budget | None" = None) -> None:
        self.seconds = seconds
        self.repeatable = repeatable
        self._parent = parent
        self._started = time.monotonic()
        self._work = 0.0
        self._stopped = False

    def part(self, seconds: float) -> "Budget":
        """A budget that starts now and takes at most `seconds` of this one."""
        return Budget(min(seconds, self.remaining), repeatable=self.repeatable, parent=self)

    @property
    def spent(self) -> float:
        return self._work if self.repeatable else time.monotonic() - self._started

    @property
    def remaining(self) -> float:
        return 0.0 if self._is_interrupted() else max(0.0, self.seconds - self.spent)

    @property
    def is_over(self) -> bool:
        return self.remaining <= 0

    def charge(self, work: float) -> None:
        self._work += work
        if self._parent and self._parent.repeatable:
            self._parent.charge(work)

    def stop(self) -> None:
        self._stopped = True

    def solve(
        self,
        solver: cp_model.CpSolver,
        model: cp_model.CpModel,
        callback: cp_model.CpSolverSolutionCallback | None = None,
    ) -> cp_model.CpSolverStatus:
        """Runs CP-SAT for what remains of this budget. The caller sets `num_workers`."""
        # Otherwise a SIGINT off the main thread aborts the process.
        solver.parameters.catch_sigint_signal = False
        if self.repeatable:
            solver.parameters.max_deterministic_time = self.remaining / _SECONDS_PER_CP_SAT_UNIT
            solver.parameters.interleave_search = solver.parameters.num_workers > 1
        else:
            solver.parameters.max_time_in_seconds = self.remaining
        with self.interrupting(solver.stop_search):
            status = solver.solve(model, callback)
        # Deterministic time leaves out building and loading the model, which dominate small solves.
        loading = 0.002 + 2e-5 * len(model.proto.constraints)
        self.charge(_SECONDS_PER_CP_SAT_UNIT * solver.deterministic_time + loading)
        if status == cp_model.MODEL_INVALID and solver.parameters.cp_model_presolve and not model.validate():
            # Presolve puts times in place of durations, and very large prices on those can overflow.
            solver.parameters.cp_model_presolve = False
            return self.solve(solver, model, callback)
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT refused the model: {model.validate() or solver.solution_info()}")
        return status

    def solve_linear(self, solver: pywraplp.Solver) -> bool:
        """Whether it has found the optimum in what remains. The caller charges the work."""
        if not self.repeatable:
            solver.SetTimeLimit(1 + int(1000 * self.remaining))
        return bool(solver.Solve() == solver.OPTIMAL)

    def _is_interrupted(self) -> bool:
        return self._stopped or (self._parent is not None and self._parent.is_over)

    @contextmanager
    def interrupting(self, interrupt: Callable[[], None]) -> Iterator[None]:
        """Calls `interrupt` if the budget is stopped during the block."""
        done = threading.Event()

        def watch() -> None:
            # Repeated, since CP-SAT forgets a request to stop that comes before it has started.
            while not done.wait(_STOP_POLL_S):
                if self._is_interrupted():
                    interrupt()

        watcher = threading.Thread(target=watch, name="interrupter", daemon=True)
        watcher.start()
        try:
            yield
        finally:
            done.set()
            watcher.join()


Result = TypeVar("Result")


def run_side_by_side(tasks: Sequence[Callable[[], Result]], budget: Budget) -> list[Result]:
    """Runs each task on a thread. If one fails, the budget is stopped, and the failure is raised at once."""
    if len(tasks) == 1:
        return [tasks[0]()]
    with ThreadPoolExecutor(len(tasks), "search") as pool:
        futures = [pool.submit(task) for task in tasks]
        if wait(futures, return_when=FIRST_EXCEPTION).not_done:
            budget.stop()
    return [future.result() for future in futures]
