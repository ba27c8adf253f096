"""Plans for passengers' time: TimPassLib's instances against its records, and made-up networks of lines."""

import argparse
import statistics

import railweave
from benchmarks.flags import add_count, add_seconds
from benchmarks.frame import Benchmark, Figures, Run, outside
from benchmarks.links import attempts
from benchmarks.pages import table
from benchmarks.passenger_networks import city, region
from railweave import Problem
from railweave.lines import expand

_HEADER = (
    "Case",
    "Trains",
    "Demands",
    "First (s)",
    "Minutes",
    "Worst seed",
    "Best known",
    "÷ best known",
    "Gap",
    "MiB",
)
# In passenger minutes, from TimPassLib (Schiewe, Goerigk and Lindner). That of toy_2 is optimal.
_BEST_KNOWN = {"toy_2": 19_114, "grid": 48_827}
_FILES = {name: f"timpasslib/{name}.json" for name in _BEST_KNOWN}


def made_up() -> dict[str, Problem]:
    return {"city": city(), "region, hourly": region(), "region, a day": region(is_whole_day=True)}


def add_flags(parser: argparse.ArgumentParser) -> None:
    add_seconds(
        parser, 60, "the limit of each search on TimPassLib; a made-up network gets half, and one seed"
    )
    add_count(parser, "--seeds", 3, "how many searches of each of TimPassLib's instances")


def measure(run: Run) -> Figures:
    seconds, seeds, rows = run.flags.seconds, run.flags.seeds, []
    public = {name: railweave.read_problem(file) for name, path in _FILES.items() if (file := outside(path))}
    for name, problem in (public | made_up()).items():
        known = _BEST_KNOWN.get(name)
        done = attempts(run.service(), problem, *((seconds, seeds) if known else (seconds / 2, 1)))
        minutes = [(attempt.objective or 0) / 60 for attempt in done]
        median = statistics.median(minutes)
        rows.append(
            (
                name,
                len(expand(problem).trains),
                f"{len(problem.demands):,}",
                f"{statistics.median(attempt.first_s or 0 for attempt in done):.2f}",
                f"{median:,.0f}",
                *((f"{max(minutes):,.0f}", f"{known:,}", f"{median / known:.4f}") if known else ("", "", "")),
                f"{statistics.median(attempt.gap or 0 for attempt in done):.1%}",
                max(attempt.memory_mib for attempt in done),
            )
        )
    remark = (
        f"On 2 threads. TimPassLib's instances have {seconds:g} s, and their figures are medians of "
        f"{seeds} seeds.\nThe made-up networks have {seconds / 2:g} s and one seed."
    )
    return Figures({"passengers": f"{table(_HEADER, rows)}\n\n{remark}"})


BENCHMARK = Benchmark(
    page="passengers.md",
    places=["passengers"],
    add_flags=add_flags,
    measure=measure,
    outside=list(_FILES.values()),
)
