"""Solves a corridor without and with links, changes of train and a repeating day."""

import argparse
import statistics

from benchmarks.attempts import Attempt
from benchmarks.flags import add_count, add_seconds
from benchmarks.frame import Benchmark, Figures, Run
from benchmarks.linked_corridor import linked_corridor, plain_corridor
from benchmarks.pages import table
from benchmarks.service import Service
from railweave import Problem

_HEADER = (
    "Corridor",
    "Trains",
    "Demands",
    "First timetable (s)",
    "Slowest (s)",
    "/ plain",
    "Gap",
    "Peak (MiB)",
)
_THREADS = 2


def attempts(service: Service, problem: Problem, seconds: float, seeds: int) -> list[Attempt]:
    done = []
    for seed in range(seeds):
        attempt = service.solve(problem, seconds, _THREADS, seed)
        if attempt.result is None or attempt.first_s is None:
            raise SystemExit(f"Seed {seed} found no timetable in {seconds:g} s.")
        if not service.client.check(problem, attempt.result).valid:
            raise SystemExit(f"The timetable of seed {seed} breaks a rule.")
        done.append(attempt)
    return done


def add_flags(parser: argparse.ArgumentParser) -> None:
    add_seconds(parser, 30, "the limit of each search")
    add_count(parser, "--seeds", 3, "how many searches of each corridor")


def measure(run: Run) -> Figures:
    service, seconds, seeds = run.service(), run.flags.seconds, run.flags.seeds
    plain, linked, rows = plain_corridor(), linked_corridor(), []
    baseline_s, journeys = None, 0
    for name, problem in (("plain", plain), ("linked", linked)):
        done = attempts(service, problem, seconds, seeds)
        firsts_s = [attempt.first_s or 0 for attempt in done]
        first_s = statistics.median(firsts_s)
        baseline_s = baseline_s or first_s
        times = f"{first_s:.2f}", f"{max(firsts_s):.2f}", f"{first_s / baseline_s:.1f}"
        gap = f"{statistics.median(attempt.gap or 0 for attempt in done):.1%}"
        memory = max(attempt.memory_mib for attempt in done)
        rows.append((name, len(problem.trains), len(problem.demands), *times, gap, memory))
        loads = (attempt.result.timetable.loads for attempt in done if attempt.result)
        journeys = min(len({load.journey for load in each if load.journey}) for each in loads)
    in_series = sum(bool(name) for series in linked.series for name in series.trains)
    remarks = (
        f"The linked corridor has {len(linked.turnarounds)} turnarounds, {len(linked.connections)} "
        f"connections, {len(linked.couplings)} couplings and {in_series} trains in series.\nEach of its "
        f"timetables has at least {journeys} journeys with a change of train.\nThe figures are medians of "
        f"{seeds} seeds, with {seconds:g} s and {_THREADS} threads."
    )
    return Figures({"corridor": f"{table(_HEADER, rows)}\n\n{remarks}"})


BENCHMARK = Benchmark(page="links.md", places=["corridor"], add_flags=add_flags, measure=measure)
