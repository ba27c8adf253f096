"""The command line, and the jobs that it asks for."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import get_args

from benchmarks.flags import add_cases, add_count, add_seconds, case, count
from benchmarks.problems import CASES, ROOT, SCENARIOS, case_name
from benchmarks.timetabling.measuring import TRAINS_IN_HALF_A_DAY
from benchmarks.timetabling.records import CONTENDERS, PRODUCT, Job, Part

_OVERHEAD_LIMIT_S = 5
# One without demand, and one with.
_CHECK_CASES = "mixed-single-050", "express-200"


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", type=Path, default=ROOT / "build/bench", help="keeps the records; default: build/bench")
    add("--parts", nargs="+", choices=get_args(Part), default=get_args(Part))
    add("--contenders", nargs="+", choices=CONTENDERS, default=CONTENDERS)
    add_cases(parser, list(CASES), with_south_292=True)
    add("--extra", nargs="+", type=case, default=[], help="case files to add to those")
    add_count(parser, "--seeds", 3, "how many, for Railweave")
    add_seconds(parser, 30, "Railweave's limit")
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
    """The baselines come last, since they take most of the time."""
    wanted = [j for j in _all_jobs(flags) if j.part in flags.parts and j.contender in flags.contenders]
    return sorted(wanted, key=lambda job: job.part == "compare" and job.contender != PRODUCT)


def _all_jobs(flags: argparse.Namespace) -> Iterator[Job]:
    threads = flags.threads
    for name in case_files(flags):
        for contender in CONTENDERS:
            is_ours = contender == PRODUCT
            seeds, seconds = (flags.seeds, flags.seconds) if is_ours else (1, flags.baseline_seconds)
            yield from (Job("compare", name, contender, seed, seconds, threads) for seed in range(seeds))
    for scenario in SCENARIOS:
        for name in PRODUCT, "cp-sat":
            yield Job("overhead", case_name(scenario), name, 0, _OVERHEAD_LIMIT_S, threads)
    for trains in flags.scale_trains:
        yield Job("scale", str(trains), PRODUCT, 0, flags.first_seconds, threads)
    for name in _CHECK_CASES:
        yield Job("check", name, PRODUCT, 0, flags.first_seconds, threads)


def _trains(text: str) -> int:
    if count(text) % TRAINS_IN_HALF_A_DAY:
        raise argparse.ArgumentTypeError(f"{text} is not a multiple of {TRAINS_IN_HALF_A_DAY}")
    return int(text)
