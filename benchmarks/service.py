"""A real service on loopback, measured from its caller's side."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from benchmarks.attempts import Attempt
from benchmarks.memory import PeakMemory
from benchmarks.problems import SCENARIOS
from railweave import Client, Problem, Result, read_problem

# Beyond its time limit, a call has this long before the benchmark gives up on it.
_PATIENCE_S = 60
# The first call may have to wait until the search is compiled.
_COMPILING_S = 600
# After a call, the service forks its next worker. That belongs to neither call.
SETTLING_S = 0.1


class Service(NamedTuple):
    client: Client
    pid: int
    address: str

    def planned(self, name: str, problem: Problem, limit_s: float) -> Result:
        """A timetable for a benchmark to work on."""
        result = self.client.solve(problem, time_limit_s=limit_s)
        if not result.HasField("timetable"):
            raise SystemExit(f"No timetable of {name} was found in {limit_s:g} s.")
        return result

    def solve(
        self, problem: Problem, limit_s: float, threads: int, seed: int, *, first_only: bool = False
    ) -> Attempt:
        attempt = Attempt()
        time.sleep(SETTLING_S)
        stream = self.client.stream(
            problem,
            time_limit_s=limit_s,
            threads=threads,
            seed=seed,
            timeout_s=limit_s + _PATIENCE_S,
        )
        with PeakMemory(self.pid) as memory:
            started = time.monotonic()
            for response in stream:
                seconds = time.monotonic() - started
                if response.HasField("solution"):
                    attempt.note(seconds, response.solution.objective, response.solution.bound)
                    if first_only:
                        stream.cancel()
                elif response.HasField("result"):
                    attempt.finish(response.result, seconds)
        attempt.memory_mib = memory.mib
        return attempt


@contextmanager
def running_service(
    log_path: Path, memory_cap_mib: int, sources: Sequence[Path] = (), max_threads: int = 0
) -> Iterator[Service]:
    """It has answered once already, and it ends with this process. Code in `sources` replaces ours."""
    flags = ["--private", "--solve-slots", "1", "--worker-memory-mib", str(memory_cap_mib)]
    flags += ["--max-threads", str(max_threads)] if max_threads else []
    command = [sys.executable, "-m", "railweave_service.server", *flags]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sources))} if sources else None
    with (
        log_path.open("ab") as log,
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log, env=environment
        ) as process,
    ):
        try:
            assert process.stdout is not None
            line = next((line for line in process.stdout if line.startswith(b"{")), None)
            if line is None:
                raise SystemExit(f"The service did not start: see {log_path}")
            address = json.loads(line)["address"]
            with Client(address) as client:
                client.solve(read_problem(SCENARIOS[0]), time_limit_s=1, timeout_s=_COMPILING_S)
                yield Service(client, process.pid, address)
        finally:
            process.kill()
