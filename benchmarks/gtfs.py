"""Times the import of GTFS feeds, and solves the imported days."""

import argparse
import csv
import io
import statistics
import subprocess
import sys
import time
import zipfile
from functools import partial
from pathlib import Path

from benchmarks.flags import add_count, add_seconds
from benchmarks.frame import Benchmark, Figures, Run, outside
from benchmarks.pages import Row, table
from benchmarks.problems import ROOT, count_calls
from benchmarks.timing import median_seconds
from railweave import Problem, Timetable, read_problem, read_result
from railweave.wording import gap

_FEEDS = {
    "gtfs/caltrain.zip": "2018-01-10",
    "gtfs/romania.zip": "2026-03-11",
    "gtfs/sao-paulo.zip": "2019-05-13",
}
_IMPORTS = "Feed", "Day", "Rows", "Trains", "Calls", "Reading the rows (s)", "The command (s)", "Ratio"
_SOLVES = (
    "Feed",
    "Time limit (s)",
    "First timetable (s)",
    "The command (s)",
    "Valid",
    "Cancelled",
    "Published departures kept",
    "Gap",
)


def count_rows(feed: Path) -> int:
    with zipfile.ZipFile(feed) as archive:
        tables = [name for name in archive.namelist() if name.endswith(".txt")]
        texts = (io.TextIOWrapper(archive.open(name), "utf-8", "replace", newline="") for name in tables)
        return sum(1 for text in texts for _ in csv.reader(text))


def railweave(*arguments: object, check: bool = True) -> int:
    command = [sys.executable, "-m", "railweave_cli", *map(str, arguments)]
    return subprocess.run(command, check=check, stdout=subprocess.DEVNULL).returncode


def import_row(feed: Path, day: str, out: Path, repeats: int) -> Row:
    command = partial(railweave, "import", "gtfs", feed, "--date", day, "--out", out)
    importing_s = median_seconds(command, repeats)
    reading_s = median_seconds(partial(count_rows, feed), repeats)
    problem = read_problem(out)
    sizes = (f"{size:,}" for size in (count_rows(feed), len(problem.trains), count_calls(problem)))
    return feed.name, day, *sizes, f"{reading_s:.3f}", f"{importing_s:.2f}", f"{importing_s / reading_s:.0f}"


def solve_row(name: str, problem_file: Path, limit_s: float) -> Row:
    out = problem_file.with_suffix(".result.json")
    started = time.perf_counter()
    status = railweave("solve", problem_file, "--time-limit", limit_s, "--out", out, check=False)
    command_s = time.perf_counter() - started
    if status:
        return name, f"{limit_s:g}", f"none: exit status {status}", f"{command_s:.1f}", *[""] * 4
    is_valid = not railweave("check", problem_file, out, check=False)
    result = read_result(out)
    first_s = next(point.elapsed_s for point in result.history if point.HasField("objective"))
    cancelled = sum(path.cancelled for path in result.timetable.paths)
    return (
        name,
        f"{limit_s:g}",
        f"{first_s:.1f}",
        f"{command_s:.1f}",
        "yes" if is_valid else "NO",
        f"{cancelled:,}",
        f"{share_kept(read_problem(problem_file), result.timetable):.1%}",
        gap(result.objective, result.bound),
    )


def share_kept(problem: Problem, timetable: Timetable) -> float:
    """Of the departures that have a preferred time, those at exactly that time."""
    planned = {
        (path.train, index): call.departure_s
        for path in timetable.paths
        for index, call in enumerate(path.calls)
    }
    return statistics.fmean(
        planned.get((train.id, index)) == call.departure.preferred_s
        for train in problem.trains
        for index, call in enumerate(train.calls)
        if call.departure.HasField("preferred_s")
    )


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--feed", nargs=2, action="append", metavar=("FEED.zip", "DAY"), help="repeatable")
    add_count(parser, "--repeats", 3, "the median is reported")
    add_seconds(parser, 50, "the limit of each solve")
    parser.add_argument("--no-solve", action="store_true", help="time only the import")
    parser.add_argument("--out", type=Path, default=ROOT / "build/gtfs", help="keeps problems and results")


def measure(run: Run) -> Figures:
    flags = run.flags
    feeds = flags.feed or [(feed, day) for name, day in _FEEDS.items() if (feed := outside(name))]
    if not feeds:
        raise SystemExit("Name a feed with --feed, or set RAILWEAVE_OUTSIDE_DATA.")
    flags.out.mkdir(parents=True, exist_ok=True)
    imports, solves = [], []
    for name, day in feeds:
        feed = Path(name)
        problem_file = flags.out / f"{feed.stem}.json"
        imports.append(import_row(feed, day, problem_file, flags.repeats))
        if not flags.no_solve:
            solves.append(solve_row(feed.name, problem_file, flags.seconds))
    return Figures(
        {"imports": f"{table(_IMPORTS, imports)}\n\n{table(_SOLVES, solves)}".strip()},
        faults=[
            f"{row[0]} got no valid timetable." for row in solves if row[_SOLVES.index("Valid")] != "yes"
        ],
    )


BENCHMARK = Benchmark(
    page="gtfs.md", places=["imports"], add_flags=add_flags, measure=measure, outside=[*_FEEDS]
)
