"""How long a simulation takes, and how much knock-on delay a retiming saves on days that it never saw."""

import argparse
import time
from statistics import median

from benchmarks.flags import SOUTH_292, add_cases, add_count, add_seconds
from benchmarks.frame import Benchmark, Figures, Run
from benchmarks.pages import table
from benchmarks.problems import case_name, count_calls
from railweave import read_problem

_CASES = "mixed-single-050", "mixed-double-150"
_SPEED = "Case", "Trains", "Calls", "Days", "Seconds"
_GAIN = (
    "Case",
    "Objective",
    "Knock-on a day (min)",
    "Retimed",
    "Knock-on",
    "All delay",
    "Within 5 min",
    "Retimed",
    "Seconds",
)
_LOSS, _THREADS, _REPEATS = 0.02, 2, 3
# The retiming learns with the seed 0.
_UNSEEN_SEED = 1


def add_flags(parser: argparse.ArgumentParser) -> None:
    add_cases(parser, _CASES, with_south_292=True)
    add_seconds(parser, 30, "the limit of each solve")
    add_count(parser, "--days", 1000, "how many days to simulate")


def measure(run: Run) -> Figures:
    client, speeds, gains, faults = run.service().client, [], [], []
    for path in run.flags.cases:
        problem, name, days = read_problem(path), case_name(path), run.flags.days
        result, seconds = client.solve(problem, time_limit_s=run.flags.seconds, threads=_THREADS), []
        if not result.HasField("timetable"):
            faults.append(f"{name} got no timetable.")
            continue
        for _ in range(_REPEATS):
            started = time.monotonic()
            before = client.simulate(problem, result, days=days, seed=_UNSEEN_SEED).figures
            seconds.append(time.monotonic() - started)
        speeds.append(
            (name, len(problem.trains), f"{count_calls(problem):,}", f"{days:,}", f"{median(seconds):.2f}")
        )
        started = time.monotonic()
        retimed = client.simulate(problem, result, days=days, improve=_LOSS).improvement.timetable
        improving_s = time.monotonic() - started
        verdict = client.check(problem, retimed)
        if not verdict.valid or verdict.objective > result.objective * (1 + _LOSS) * (1 + 1e-9):
            faults.append(f"The retimed {name} is invalid, or costs more than it may.")
            continue
        after = client.simulate(problem, retimed, days=days, seed=_UNSEEN_SEED).figures
        gains.append(
            (
                name,
                _change(verdict.objective, result.objective, 2),
                *(f"{each.knock_on_s.mean / 60:,.0f}" for each in (before, after)),
                _change(after.knock_on_s.mean, before.knock_on_s.mean),
                _change(after.arrival_delay_s.mean, before.arrival_delay_s.mean),
                *(f"{each.within_5_min.mean:.1%}" for each in (before, after)),
                f"{improving_s:.1f}",
            )
        )
    return Figures({"speed": table(_SPEED, speeds), "retiming": table(_GAIN, gains)}, faults)


def _change(after: float, before: float, digits: int = 1) -> str:
    return f"{after / before - 1:+.{digits}%}" if before else ""


BENCHMARK = Benchmark(
    page="simulation.md",
    places=["speed", "retiming"],
    add_flags=add_flags,
    measure=measure,
    outside=[SOUTH_292],
)
