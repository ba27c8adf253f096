"""What planning passengers and freight together gains. The example that it runs has the corridor."""

import argparse
import subprocess
import sys

from benchmarks.frame import Benchmark, Figures, Run
from benchmarks.problems import ROOT

_EXAMPLE = ROOT / "examples/joint-planning/joint_vs_sequential.py"


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--work-limit", help="of each solve; default: the example's")


def measure(run: Run) -> Figures:
    limit = ["--work-limit", run.flags.work_limit] if run.flags.work_limit else []
    command = [sys.executable, str(_EXAMPLE), "--server", run.service().address, *limit]
    return Figures({"gains": subprocess.check_output(command, encoding="utf-8")})


BENCHMARK = Benchmark(page="joint-planning.md", places=["gains"], add_flags=add_flags, measure=measure)
