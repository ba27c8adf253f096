"""One baseline on one case: `python -m benchmarks.baselines.child NAME CASE SECONDS THREADS EVENTS RESULT`.

It writes what it finds to EVENTS as it goes, a JSON line each, so that nothing is lost if it is killed.
"""

import json
import os
import sys
import threading
import time

from benchmarks.baselines.answer import Answer
from benchmarks.baselines.exact import solve_with_cp_sat
from benchmarks.baselines.mip_solvers import solve_with_highs, solve_with_scip
from benchmarks.problems import instance_of
from railweave import Result, SolveStatus, read_problem, write_json
from railweave_service.server.conversion.timetables import write_timetable
from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.plan import score, to_timetable

SOLVERS = {"cp-sat": solve_with_cp_sat, "highs": solve_with_highs, "scip": solve_with_scip}


def main(name: str, case: str, seconds: str, threads: str, events_path: str, result_path: str) -> None:
    problem = read_problem(case)
    with open(events_path, "w", buffering=1) as events:
        # The clock starts where a running service's does: with the code loaded and the problem in hand.
        started = time.monotonic()

        def report(objective: float | None, bound: float | None) -> None:
            events.write(json.dumps([time.monotonic() - started, objective, bound]) + "\n")

        report(None, None)
        instance = instance_of(problem)
        answer = SOLVERS[name](instance, started + float(seconds), int(threads), report)
        write_json(_result(instance, answer, time.monotonic() - started), result_path)


def _result(instance: Instance, answer: Answer, elapsed_s: float) -> Result:
    result = Result(status=SolveStatus.Value(answer.status), bound=answer.bound, elapsed_s=elapsed_s)
    if answer.plan:
        result.objective = score(instance, answer.plan).objective
        write_timetable(to_timetable(instance, answer.plan), result.timetable)
    return result


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    main(*sys.argv[1:])
    # Freeing a large model takes seconds.
    os._exit(0)
