"""How soon a clash of two trains is proved and explained."""

import argparse
import copy
import itertools
import random
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.flags import add_cases, add_count, add_seconds
from benchmarks.frame import Benchmark, Figures, Run
from benchmarks.pages import Row, table
from benchmarks.problems import case_name
from railweave import Client, Phase, Problem, SolveStatus, read_problem, relax

_HEADER = (
    "Case",
    "Without the clash (s)",
    "Proved by (s)",
    "Explained (s)",
    "Slowest (s)",
    "Explained / without",
    "Requirements",
    "Minimal, and names the two",
    "Relaxed by times alone",
)
_THREADS = 2


class Measured(NamedTuple):
    proved_s: float
    explained_s: float
    requirements: int
    is_minimal: bool
    is_named: bool
    is_relaxed: bool


def planted(problem: Problem, seed: int) -> tuple[Problem, set[str]]:
    """A random train and the next to leave the same way must both leave at the first one's last moment."""
    problem, rng = copy.deepcopy(problem), random.Random(seed)
    trains = sorted(
        problem.trains,
        key=lambda t: (t.calls[0].station, t.calls[1].station, t.calls[0].departure.earliest_s),
    )
    pairs = [
        (one, other)
        for one, other in itertools.pairwise(trains)
        if all(one.calls[call].station == other.calls[call].station for call in (0, 1))
    ]
    pair = rng.choice(pairs)
    time_s = pair[0].calls[0].departure.latest_s
    for train in pair:
        train.calls[0].departure.earliest_s = train.calls[0].departure.latest_s = time_s
    return problem, {train.id for train in pair}


def explain(client: Client, problem: Problem, trains: set[str], seconds: float) -> Measured:
    started, proved_s = time.monotonic(), None
    for response in client.stream(problem, time_limit_s=seconds, threads=_THREADS):
        if proved_s is None and response.progress.phase == Phase.PHASE_EXPLAINING:
            proved_s = time.monotonic() - started
    result, explained_s = response.result, time.monotonic() - started
    if result.status != SolveStatus.SOLVE_STATUS_INFEASIBLE:
        raise SystemExit(f"The clash of {sorted(trains)} was not proved in {seconds:g} s.")
    conflict, offer = result.conflict, result.relaxation
    is_relaxed = (
        result.HasField("relaxation")
        and all(change.field.endswith("_s") for change in offer.changes)
        and client.check(relax(problem, offer), offer.timetable).valid
    )
    facts = len(conflict.requirements), conflict.minimal, set(conflict.trains) == trains, is_relaxed
    return Measured(proved_s or explained_s, explained_s, *facts)


def first_timetable_s(client: Client, problem: Problem, seed: int, seconds: float) -> float:
    started = time.monotonic()
    if not client.solve(problem, time_limit_s=seconds, threads=_THREADS, seed=seed, relative_gap=1).objective:
        raise SystemExit(f"No timetable of {problem.name} was found in {seconds:g} s.")
    return time.monotonic() - started


def row(client: Client, path: Path, seeds: int, seconds: float) -> Row:
    problem = read_problem(path)
    baseline_s = median(first_timetable_s(client, problem, seed, seconds) for seed in range(seeds))
    runs = [explain(client, *planted(problem, seed), seconds) for seed in range(seeds)]
    explained_s = [run.explained_s for run in runs]
    return (
        case_name(path),
        f"{baseline_s:.1f}",
        f"{median(run.proved_s for run in runs):.1f}",
        f"{median(explained_s):.1f}",
        f"{max(explained_s):.1f}",
        f"{median(explained_s) / baseline_s:.1f}",
        f"{median(run.requirements for run in runs):g}",
        f"{sum(run.is_named and run.is_minimal for run in runs)} of {seeds}",
        f"{sum(run.is_relaxed for run in runs)} of {seeds}",
    )


def add_flags(parser: argparse.ArgumentParser) -> None:
    add_cases(parser, ["express-200", "mixed-double-150", "mixed-single-050"])
    add_seconds(parser, 30, "the limit of each solve")
    add_count(parser, "--seeds", 5, "how many clashes for each case")


def measure(run: Run) -> Figures:
    flags = run.flags
    rows = [row(run.service().client, path, flags.seeds, flags.seconds) for path in flags.cases]
    return Figures({"clashes": f"{table(_HEADER, rows)}\n\nEach solve had {flags.seconds:g} s."})


BENCHMARK = Benchmark(page="explanations.md", places=["clashes"], add_flags=add_flags, measure=measure)
