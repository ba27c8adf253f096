"""railweave solve"""

import math
import sys
from typing import Unpack

import click

from railweave._methods.timetabling import SolveKeywords
from railweave._requests import enum_words
from railweave.cli import terminal
from railweave.cli.connection import Connection, connection_flags
from railweave.cli.flags import FILE
from railweave.cli.signals import terminate_as_interrupt
from railweave.cli.solving.jobs import plan_jobs
from railweave.cli.solving.run import Run
from railweave.v1.solve_pb2 import Planning, Strategy

_INT32_MAX = 2**31 - 1


def _finite(context: click.Context, parameter: click.Parameter, value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise click.BadParameter(f"{value} is not a finite number.")
    return value


def _int32(context: click.Context, parameter: click.Parameter, value: int | None) -> int | None:
    if value is not None and abs(value) > _INT32_MAX:
        raise click.BadParameter(f"{value} is too large; the limit is {_INT32_MAX}.")
    return value


@click.command()
@click.argument("problem_files", metavar="PROBLEM...", nargs=-1, required=True, type=FILE)
@click.option(
    "--time-limit",
    "time_limit_s",
    metavar="SECONDS",
    type=float,
    callback=_finite,
    help="How long to search for each problem. Default: 30; with --work-limit, the service's limit.",
)
@click.option(
    "--gap",
    "relative_gap",
    metavar="FRACTION",
    type=float,
    callback=_finite,
    help="Stop once proved this close to the best, such as 0.01 for 1%. Default: 0.",
)
@click.option("--threads", metavar="N", type=int, callback=_int32, help="Default: the service's own default.")
@click.option("--seed", metavar="N", type=int, callback=_int32, help="Seeds the search's random choices.")
@click.option(
    "--work-limit",
    metavar="UNITS",
    type=float,
    callback=_finite,
    help="Search repeatably, on one thread, for this much work. A unit takes roughly a second.",
)
@click.option(
    "--strategy",
    type=click.Choice(enum_words(Strategy.DESCRIPTOR)),
    help="How to search. Default: automatic. The others are for small problems.",
)
@click.option(
    "--planning",
    type=click.Choice(enum_words(Planning.DESCRIPTOR)),
    help="Plan passengers and freight together (the default), or fit freight in afterwards.",
)
@click.option(
    "--initial", metavar="RESULT", type=FILE, help="Start from this timetable, repaired if need be."
)
@click.option("--out", metavar="RESULT.json", type=FILE, help="Write the Result to this file.")
@click.option("--out-dir", metavar="FOLDER", type=FILE, help="Write each Result to FOLDER/NAME.result.json.")
@click.option(
    "--write-relaxed",
    metavar="PROBLEM",
    type=FILE,
    help="If it is infeasible, write the problem with the changes that give it a timetable.",
)
@click.option("--json", "as_json", is_flag=True, help="Print each SolveResponse on one line as it arrives.")
@click.option("--full", is_flag=True, help="Show every call of every train, and every load.")
@connection_flags
def solve(
    problem_files: tuple[str, ...],
    initial: str | None,
    out: str | None,
    out_dir: str | None,
    write_relaxed: str | None,
    as_json: bool,
    full: bool,
    connection: Connection,
    **options: Unpack[SolveKeywords],
) -> None:
    """Plan a timetable.

    PROBLEM is a JSON or YAML file, a workbook, a folder of CSV files, or - for standard input. Several are
    spread over the service's replicas. Ctrl-C stops the search and keeps the best timetable so far.
    """
    jobs = plan_jobs(problem_files, initial, out, out_dir)
    if write_relaxed is not None:
        if len(jobs) > 1:
            raise click.UsageError("--write-relaxed takes one problem.")
        jobs[0].ask_for_relaxed(write_relaxed)
    try:
        with terminate_as_interrupt(), connection:
            Run(jobs, as_json=as_json, full=full).solve(connection, options)
    except KeyboardInterrupt:
        terminal.note("Interrupted.")
    sys.exit(max(job.status for job in jobs))
