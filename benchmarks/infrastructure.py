"""Plans a day on a made-up main line, and re-plans it round closures of an hour, briefly and at length."""

import argparse
import statistics
from collections.abc import Iterator
from functools import partial

from benchmarks.flags import add_count, add_seconds
from benchmarks.frame import Benchmark, Figures, Run
from benchmarks.links import attempts
from benchmarks.main_line import main_line
from benchmarks.pages import Row, table
from benchmarks.replanning import replan
from railweave import Client, Problem, Timetable
from railweave.replanning import Changes, SectionClosure, compare_timetables

_HOUR = 3600
# It is known this long before it starts.
_NOTICE_S = 600
# The section, the end toward which it is shut if not both, and the hour.
_CLOSURES = {
    "Both tracks, 8:00": ("M6", "M7", "", 8),
    "One track, 12:00": ("M7", "M8", "M8", 12),
    "The branch, 17:00": ("B1", "B2", "", 17),
}
_PLANNING = "Trains", "First timetable (s)", "Slowest (s)", "Objective", "Gap", "Widest", "Peak (MiB)"
_REPLANNING = (
    "Closure",
    "First (s)",
    "First price",
    "Final (s)",
    "Price",
    "Trains changed",
    "/ long search",
    "Worst seed",
)


def _closure_rows(
    client: Client, problem: Problem, published: Timetable, flags: argparse.Namespace
) -> Iterator[Row]:
    for name, (start, end, toward, hour) in _CLOSURES.items():
        closure = SectionClosure(from_station=start, to_station=end, toward=toward)
        closure.start_s, closure.end_s = hour * _HOUR, (hour + 1) * _HOUR
        changes = Changes(now_s=closure.start_s - _NOTICE_S, closures=[closure], allow_diversions=True)
        search = partial(replan, client, problem, published, changes, is_cold=False)
        shorts = [search(flags.replan_seconds, seed=seed) for seed in range(flags.seeds)]
        long = search(flags.long_seconds)
        if any(each.first_s is None for each in (*shorts, long)):
            raise SystemExit(f"No re-plan was found for: {name}.")
        shorts.sort(key=lambda each: each.result.objective)
        short, baseline = shorts[len(shorts) // 2], long.result.objective or 1
        changed = len(compare_timetables(published, short.result.timetable).trains)
        first = f"{short.first_s:.1f}", f"{short.first_price:,.0f}"
        final = f"{short.total_s:.1f}", f"{short.result.objective:,.0f}", changed
        yield (
            name,
            *first,
            *final,
            *(f"{each.result.objective / baseline:.3f}" for each in (short, shorts[-1])),
        )


def add_flags(parser: argparse.ArgumentParser) -> None:
    add_seconds(parser, 30, "the limit of each plan")
    add_count(parser, "--seeds", 3, "how many plans, and short re-plans")
    add_seconds(parser, 4.5, "the limit of a re-plan", "--replan-seconds")
    add_seconds(parser, 60, "the limit of its baseline", "--long-seconds")


def measure(run: Run) -> Figures:
    service, problem, flags = run.service(), main_line(), run.flags
    done = attempts(service, problem, flags.seconds, flags.seeds)
    firsts_s, gaps = [each.first_s or 0 for each in done], [each.gap or 0 for each in done]
    planning = (
        len(problem.trains),
        f"{statistics.median(firsts_s):.2f}",
        f"{max(firsts_s):.2f}",
        f"{statistics.median(each.objective or 0 for each in done):,.0f}",
        f"{statistics.median(gaps):.1%}",
        f"{max(gaps):.1%}",
        max(each.memory_mib for each in done),
    )
    assert done[0].result
    closures = list(_closure_rows(service.client, problem, done[0].result.timetable, flags))
    return Figures(
        {
            "planning": f"{table(_PLANNING, [planning])}\n\nThese are medians of {flags.seeds} seeds, with "
            f"{flags.seconds:g} s and 2 threads.",
            "closures": f"{table(_REPLANNING, closures)}\n\nEach re-plan had {flags.replan_seconds:g} s of "
            f"search, and the long one {flags.long_seconds:g} s. A row is the median of {flags.seeds} seeds.",
        }
    )


BENCHMARK = Benchmark(
    page="infrastructure.md", places=["planning", "closures"], add_flags=add_flags, measure=measure
)
