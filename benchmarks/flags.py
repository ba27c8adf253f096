"""The flags that several benchmarks have."""

import argparse
import math
from collections.abc import Sequence
from pathlib import Path

from benchmarks.frame import outside
from benchmarks.problems import CASES
from railweave import FileError, read_problem

SOUTH_292 = "beijing-shanghai/south-292.json"


def add_cases(parser: argparse.ArgumentParser, names: Sequence[str], *, with_south_292: bool = False) -> None:
    default = [CASES[name] for name in names]
    if with_south_292 and (south := outside(SOUTH_292)):
        default.append(south)
    what = f"names or files; default: {', '.join(names)}{', and south-292 if it is there' * with_south_292}"
    parser.add_argument("--cases", nargs="+", type=case, default=default, help=what)


def add_seconds(parser: argparse.ArgumentParser, default: float, of: str, flag: str = "--seconds") -> None:
    parser.add_argument(flag, type=_seconds, default=default, help=f"{of}; default: {default}")


def add_count(parser: argparse.ArgumentParser, flag: str, default: int, of: str) -> None:
    parser.add_argument(flag, type=count, default=default, help=f"{of}; default: {default}")


def case(text: str) -> Path:
    if text in CASES:
        return CASES[text]
    try:
        read_problem(text)
    except FileError as error:
        raise argparse.ArgumentTypeError(f"{error}\nThe cases with a name: {', '.join(CASES)}") from None
    return Path(text)


def count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text} is less than 1")
    return int(text)


def _seconds(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text} is not a positive number of seconds")
    return float(text)
