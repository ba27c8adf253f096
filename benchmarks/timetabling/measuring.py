"""One measurement for each kind of job."""

import math
import statistics
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.attempts import Attempt
from benchmarks.baselines.exact import ExactModel
from benchmarks.baselines.process import run_baseline
from benchmarks.memory import PeakMemory
from benchmarks.problems import CASES, count_calls, instance_of
from benchmarks.service import SETTLING_S, Service
from benchmarks.timetabling.records import PRODUCT, RELEASE, SERVICES, Job
from benchmarks.timetabling.repetition import over_days, side_by_side
from benchmarks.timetabling.threads import ThreadWork
from railweave import Problem, Result, SolveStatus, Timetable, read_problem, write_json
from railweave_service.timetabling.plan import score

# A short measurement is the median of this many, unless they would take longer than this together.
_REPEATS, _REPEATING_S = 5, 3
# A whole day's case and half a day's, on the same line.
_DAY, _HALF_DAY = "express-200", "express-100"
TRAINS_IN_HALF_A_DAY = 100


@dataclass(frozen=True)
class Bench:
    service: Service
    folder: Path
    files: Mapping[str, Path]
    grace_s: float
    memory_cap_mib: int
    check_calls: int
    release: Service | None = None
    # It allows more threads than the machine has cores.
    wide: Service | None = None
    # Both services check the same timetable.
    _first_timetables: dict[str, Timetable] = field(default_factory=dict)

    def measure(self, job: Job) -> Attempt:
        """A failure is recorded, and costs the other jobs nothing."""
        parts = {
            "compare": self._compare,
            "short": self._compare,
            "overhead": self._overhead,
            "scale": self._scale,
            "check": self._check,
            "threads": self._threads,
        }
        try:
            return parts[job.part](job)
        except Exception as error:
            return Attempt(error=f"{type(error).__name__}: {error}")

    def _service_of(self, job: Job) -> Service:
        service = self.release if job.contender == RELEASE else self.service
        assert service is not None
        return service

    def _solve(self, problem: Problem, job: Job, *, first_only: bool = False) -> Attempt:
        return self._service_of(job).solve(problem, job.limit_s, job.threads, job.seed, first_only=first_only)

    def _compare(self, job: Job) -> Attempt:
        path = self.files[job.case]
        problem = read_problem(path)
        if job.contender in SERVICES:
            attempt = self._solve(problem, job)
        else:
            attempt = run_baseline(
                job.contender,
                path,
                seconds=job.limit_s,
                threads=job.threads,
                grace_s=self.grace_s,
                memory_cap_mib=self.memory_cap_mib,
            )
        mark = "-short" if job.part == "short" else ""
        self._keep(job.case, problem, f"{job.contender}{mark}-{job.seed}", attempt)
        return self.judged(problem, attempt)

    def _overhead(self, job: Job) -> Attempt:
        problem = read_problem(self.files[job.case])
        if job.contender == PRODUCT:
            return self.judged(problem, _median_of(lambda: self._call(problem, job)))
        instance = instance_of(problem)
        model = ExactModel(instance)

        def solve_alone() -> Attempt:
            started = time.monotonic()
            answer = model.solve(started + job.limit_s, job.threads)
            attempt = Attempt()
            attempt.finish(Result(status=SolveStatus.Value(answer.status)), time.monotonic() - started)
            if answer.plan:
                attempt.note(attempt.elapsed_s, score(instance, answer.plan).objective, answer.bound)
            return attempt

        return _median_of(solve_alone)

    def _call(self, problem: Problem, job: Job) -> Attempt:
        """Without the watch on memory, which would show in so short a call."""
        attempt, started = Attempt(), time.monotonic()
        result = self.service.client.solve(problem, time_limit_s=job.limit_s, threads=job.threads)
        attempt.finish(result, time.monotonic() - started)
        return attempt

    def _scale(self, job: Job) -> Attempt:
        days, half_days = divmod(int(job.case) // TRAINS_IN_HALF_A_DAY, 2)
        problem = over_days([read_problem(CASES[_DAY])] * days + [read_problem(CASES[_HALF_DAY])] * half_days)
        attempt = self._solve(problem, job, first_only=True)
        self._keep(f"scale-{job.case}", problem, f"{job.contender}-{job.seed}", attempt)
        return self.judged(problem, attempt)

    def _check(self, job: Job) -> Attempt:
        line = read_problem(CASES[job.case])
        if job.case not in self._first_timetables:
            result = self.service.solve(line, job.limit_s, job.threads, job.seed, first_only=True).result
            if result is None or not result.HasField("timetable"):
                return Attempt(error=f"no timetable to check within {job.limit_s:g} s")
            self._first_timetables[job.case] = result.timetable
        copies = math.ceil(self.check_calls / count_calls(line))
        problem, timetable = side_by_side(line, self._first_timetables[job.case], copies)
        service = self._service_of(job)

        def check() -> Attempt:
            with PeakMemory(service.pid) as memory:
                started = time.monotonic()
                verdict = service.client.check(problem, timetable)
                seconds = time.monotonic() - started
            error = verdict.violations[0].message if verdict.violations else ""
            return Attempt(elapsed_s=seconds, memory_mib=memory.mib, valid=verdict.valid, error=error)

        sizes = {"trains": len(problem.trains), "calls": count_calls(problem), "loads": len(timetable.loads)}
        return _median_of(check).model_copy(update=sizes)

    def _threads(self, job: Job) -> Attempt:
        assert self.wide is not None
        problem = read_problem(CASES[job.case.split()[0]])
        with ThreadWork(self.wide.pid) as work:
            attempt = self.wide.solve(problem, job.limit_s, job.threads, job.seed)
        counters = (attempt.result or Result()).counters
        attempt.cpu_s, attempt.threads_at_work = work.cpu_s, work.at_work
        attempt.moves, attempt.neighbourhoods = counters.moves, counters.neighbourhoods
        return self.judged(problem, attempt)

    def judged(self, problem: Problem, attempt: Attempt) -> Attempt:
        attempt.trains, attempt.calls = len(problem.trains), count_calls(problem)
        if attempt.result is not None and attempt.result.HasField("timetable"):
            verdict = self.service.client.check(problem, attempt.result)
            claimed = attempt.result.objective
            if verdict.violations:
                attempt.error = verdict.violations[0].message
            elif not math.isclose(verdict.objective, claimed):
                attempt.error = f"it costs {verdict.objective}, not {claimed}"
            attempt.valid = not attempt.error
        if attempt.valid is False:
            attempt.trace = []
        return attempt

    def _keep(self, case: str, problem: Problem, name: str, attempt: Attempt) -> None:
        """As plain JSON beside its problem, for any other judge."""
        folder = self.folder / "timetables" / case
        path = folder / f"{name}.json"
        path.unlink(missing_ok=True)
        if attempt.result is not None and attempt.result.HasField("timetable"):
            folder.mkdir(parents=True, exist_ok=True)
            write_json(problem, folder / "problem.json")
            write_json(attempt.result, path)


def _median_of(measure: Callable[[], Attempt]) -> Attempt:
    attempts: list[Attempt] = []
    while len(attempts) < _REPEATS and sum(attempt.elapsed_s for attempt in attempts) < _REPEATING_S:
        time.sleep(SETTLING_S)
        attempts.append(measure())
    seconds = statistics.median_high(attempt.elapsed_s for attempt in attempts)
    return next(attempt for attempt in attempts if attempt.elapsed_s == seconds)
