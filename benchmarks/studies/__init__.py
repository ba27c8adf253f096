"""Table 3 of Ertem & Keskin Özcan (2016) beside ours, and the search over tours that they leave open."""

import argparse
import time

from benchmarks.frame import Benchmark, Figures, Run
from benchmarks.studies.tables import Tables
from railweave import Client


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--table3", action="store_true", help="only Table 3")
    parser.add_argument("--no-bound", action="store_true", help="solve every lean split, to check the bound")
    parser.add_argument("--server", metavar="HOST:PORT", help="the replicas to use; default: start a service")


def measure(run: Run) -> Figures:
    flags = run.flags
    if flags.table3 and flags.publish:
        raise SystemExit("The page needs all tables: leave out --table3 or --publish.")
    client = run.enter_context(Client(flags.server)) if flags.server else run.service().client
    started, tables = time.monotonic(), Tables(client, use_bound=not flags.no_bound)
    blocks = {"table3": tables.table3()}
    if not flags.table3:
        blocks["trade"], blocks["covers"] = tables.trade()
    blocks["effort"] = f"{tables.effort()} All took {time.monotonic() - started:.0f} s."
    return Figures(blocks)


BENCHMARK = Benchmark(
    page="studies.md", places=["table3", "trade", "covers", "effort"], add_flags=add_flags, measure=measure
)
