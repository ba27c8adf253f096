"""railweave replan"""

import sys
from pathlib import Path
from typing import Unpack

import click

from railweave._methods.timetabling import REPLAN_TIME_LIMIT_S, with_replan_limit
from railweave.cli.commands.replan.changes import ChangeFlags, change_flags
from railweave.cli.commands.replan.job import ReplanSession
from railweave.cli.connection import Connection, connection_flags
from railweave.cli.flags import FILE, whole
from railweave.cli.solving.run import Run


@click.command()
@click.argument("problem_file", metavar="PROBLEM", type=FILE)
@click.argument("published_file", metavar="PUBLISHED", type=FILE)
@click.argument("changes_file", metavar="[CHANGES]", type=FILE, required=False)
@change_flags
@click.option(
    "--time-limit", "time_limit_s", metavar="SECONDS", type=float, help=f"Default: {REPLAN_TIME_LIMIT_S}."
)
@click.option("--threads", metavar="N", type=whole, help="Default: the service's own default.")
@click.option("--seed", metavar="N", type=whole, help="Seeds the search's random choices.")
@click.option("--out", metavar="RESULT.json", type=FILE, help="Write the Result to this file.")
@click.option(
    "--out-problem",
    metavar="PROBLEM",
    type=FILE,
    help="Write the derived problem to this file. Default: RESULT.problem.json, beside --out.",
)
@click.option("--json", "as_json", is_flag=True, help="Print each SolveResponse on one line as it arrives.")
@click.option("--full", is_flag=True, help="Show every call that changed.")
@connection_flags
def replan(
    problem_file: str,
    published_file: str,
    changes_file: str | None,
    time_limit_s: float | None,
    threads: int | None,
    seed: int | None,
    out: str | None,
    out_problem: str | None,
    as_json: bool,
    full: bool,
    connection: Connection,
    **flags: Unpack[ChangeFlags],
) -> None:
    """Change a published timetable as little as possible, after delays, closures or new trains.

    PUBLISHED is a result or a timetable of PROBLEM. CHANGES is a JSON or YAML file; the flags add to it, and
    may be repeated. The new timetable answers the derived problem: give that one to check, report and the
    next replan.
    """
    if out_problem is None and out and Path(out).suffix.lower() in (".json", ".gz"):
        out_problem = f"{out.removesuffix('.gz').removesuffix('.json')}.problem.json"
    session = ReplanSession(connection, (problem_file, published_file, changes_file), flags, out, out_problem)
    options = with_replan_limit({"time_limit_s": time_limit_s, "threads": threads, "seed": seed})
    with session.connected():
        job = session.derive(connection.client())
        Run([job], as_json=as_json, full=full).solve(connection, options)
    sys.exit(job.status)
