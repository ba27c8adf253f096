"""Runs a baseline in a process of its own, which is killed if it overruns its time or its memory."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.attempts import Attempt
from benchmarks.memory import PeakMemory
from benchmarks.problems import ROOT
from railweave import read_result

_POLL_S = 0.1
_START_TIMEOUT_S = 120
_LOG_CHARACTERS = 1000


def run_baseline(
    name: str, case: Path, *, seconds: float, threads: int, grace_s: float, memory_cap_mib: int
) -> Attempt:
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w+", errors="replace") as log:
        events, result = Path(folder, "events"), Path(folder, "result.json")
        arguments = map(str, (name, case.resolve(), seconds, threads, events, result))
        command = [sys.executable, "-m", "benchmarks.baselines.child", *arguments]
        with subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=log, stderr=log) as process:
            try:
                attempt = _watch(process, events, seconds + grace_s, memory_cap_mib)
            finally:
                process.kill()
        # The last piece is empty, or a line that the kill cut off.
        for line in events.read_text().split("\n")[:-1] if events.exists() else ():
            attempt.note(*json.loads(line))
        if result.exists():
            finished = read_result(result)
            attempt.finish(finished, finished.elapsed_s)
        elif not attempt.killed:
            log.seek(0)
            attempt.error = f"exit status {process.returncode}: {log.read()[-_LOG_CHARACTERS:].strip()}"
    return attempt


def _watch(process: subprocess.Popen[bytes], events: Path, seconds: float, memory_cap_mib: int) -> Attempt:
    attempt = Attempt()
    with PeakMemory(process.pid) as memory:
        gives_up_at = time.monotonic() + _START_TIMEOUT_S
        while not events.exists() and process.poll() is None and time.monotonic() < gives_up_at:
            time.sleep(_POLL_S)
        started = time.monotonic()
        while process.poll() is None and not attempt.killed:
            attempt.elapsed_s = time.monotonic() - started
            if memory.mib > memory_cap_mib:
                attempt.killed = "memory"
            elif attempt.elapsed_s > seconds:
                attempt.killed = "time"
            else:
                time.sleep(_POLL_S)
    attempt.memory_mib = memory.mib
    return attempt
