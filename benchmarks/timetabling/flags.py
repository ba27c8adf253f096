"""The command line, and the jobs that it asks for."""

import argparse
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import get_args

from benchmarks.flags import add_cases, add_count, add_seconds, case, count
from benchmarks.problems import CASES, ROOT, SCENARIOS, case_name
from benchmarks.release import LAST_RELEASE, commit_of
from benchmarks.timetabling.measuring import TRAINS_IN_HALF_A_DAY
from benchmarks.timetabling.records import BASELINES, CONTENDERS, PRODUCT, RELEASE, SHORT_S, Job, Part
from benchmarks.timetabling.threads import THREAD_CASES, THREAD_COUNTS, stretched

_OVERHEAD_LIMIT_S = 5
# One without demand, and one with.
_CHECK_CASES = "mixed-single-050", "express-200"


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", type=Path, default=ROOT / "build/bench", help="keeps the records; default: build/bench")
    add("--parts", nargs="+", choices=get_args(Part), default=get_args(Part))
    add("--contenders", nargs="+", choices=CONTENDERS, default=CONTENDERS)
    add("--release", default=LAST_RELEASE, metavar="REVISION", help="of git; default: %(default)s")
    add_cases(parser, list(CASES), with_south_292=True)
    add("--extra", nargs="+", type=case, default=[], help="case files to add to those")
    add_count(parser, "--seeds", 3, "how many, for Railweave and the release")
    add_seconds(parser, 30, "the limit of Railweave and the release")
    add_seconds(parser, SHORT_S, "Railweave's limit in the part short", "--short-seconds")
    add_seconds(parser, 15, "of a core for each thread in the part threads", "--thread-seconds")
    add_seconds(parser, 120, "each baseline's limit", "--baseline-seconds")
    add_seconds(parser, 10, "until an overrun is killed", "--grace-seconds")
    add_seconds(parser, 120, "the limit in scale and check", "--first-seconds")
    add_count(parser, "--memory-cap-mib", 8192, "of each contender")
    add_count(parser, "--threads", 2, "of each contender")
    add(
        "--scale-trains", nargs="+", type=_trains, default=[200, 500, 1000, 2000], help="default: %(default)s"
    )
    add_count(parser, "--check-calls", 100_000, "the size of what is checked")
    add("--resume", action="store_true", help="skip the jobs that OUT has a record of, unless they failed")


def case_files(flags: argparse.Namespace) -> dict[str, Path]:
    files: dict[str, Path] = {}
    for path in *flags.cases, *flags.extra:
        if not files.setdefault(case_name(path), path).samefile(path):
            raise SystemExit(f"Two cases have the name {case_name(path)}: rename {path}")
    return files


def jobs(flags: argparse.Namespace) -> list[Job]:
    wanted = [j for j in _all_jobs(flags) if j.part in flags.parts and j.contender in flags.contenders]
    commit = commit_of(flags.release) if any(job.contender == RELEASE for job in wanted) else ""
    return [job._replace(commit=commit) if job.contender == RELEASE else job for job in wanted]


def _all_jobs(flags: argparse.Namespace) -> Iterator[Job]:
    """Seed by seed, so that a run that is cut short has every case. The slow baselines come last."""
    threads, cases, seeds = flags.threads, list(case_files(flags)), range(flags.seeds)
    yield from _in_turns("compare", cases, seeds, flags.seconds, threads)
    for seed, name in product(seeds, cases):
        yield Job("short", name, PRODUCT, seed, flags.short_seconds, threads)
    for scenario, name in product(SCENARIOS, (PRODUCT, "cp-sat")):
        yield Job("overhead", case_name(scenario), name, 0, _OVERHEAD_LIMIT_S, threads)
    yield from _in_turns("scale", list(map(str, flags.scale_trains)), seeds, flags.first_seconds, threads)
    yield from _in_turns("check", _CHECK_CASES, range(1), flags.first_seconds, threads)
    for name, many in product(THREAD_CASES, THREAD_COUNTS):
        yield Job("threads", f"{name} on {many}", PRODUCT, 0, stretched(flags.thread_seconds, many), many)
    for name, contender in product(cases, BASELINES):
        yield Job("compare", name, contender, 0, flags.baseline_seconds, threads)


def _in_turns(part: Part, cases: Sequence[str], seeds: range, limit_s: float, threads: int) -> Iterator[Job]:
    """Back to back, and each first in turn, so that a drift in the machine's speed favours neither."""
    for seed, (position, name) in product(seeds, enumerate(cases)):
        for contender in (RELEASE, PRODUCT) if (seed + position) % 2 else (PRODUCT, RELEASE):
            yield Job(part, name, contender, seed, limit_s, threads)


def _trains(text: str) -> int:
    if count(text) % TRAINS_IN_HALF_A_DAY:
        raise argparse.ArgumentTypeError(f"{text} is not a multiple of {TRAINS_IN_HALF_A_DAY}")
    return int(text)
