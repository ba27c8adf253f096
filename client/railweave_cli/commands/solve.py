"""railweave solve"""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

import click

from railweave._methods.timetabling import SolveKeywords
from railweave.errors import FileError
from railweave_cli.claims import claim
from railweave_cli.command import Command
from railweave_cli.failures import Exit
from railweave_cli.file_types import FOLDER, INPUT, RESULT, Input
from railweave_cli.flags import solve_flags
from railweave_cli.session import Session, session_flags
from railweave_cli.solving.job import Job, ResultFlags, result_flags
from railweave_cli.solving.runner import JobRunner


@click.command(cls=Command)
@click.argument("problem_files", metavar="PROBLEM...", nargs=-1, required=True, type=INPUT)
@click.option(
    "--initial",
    metavar="RESULT",
    type=Input(replaced_by="--out"),
    help="Start from this timetable, repaired if need be.",
)
@solve_flags()
@click.option(
    "--prices",
    is_flag=True,
    default=None,
    help="Estimate what shorter headways, more tracks and more freight space would save. "
    "The search leaves it up to a third of the time limit.",
)
@result_flags(
    click.option(
        "--out-dir", metavar="FOLDER", type=FOLDER, help="Write each Result to FOLDER/NAME.result.json."
    )
)
@session_flags
def solve(
    problem_files: tuple[str, ...],
    initial: str | None,
    out_dir: str | None,
    results: ResultFlags,
    session: Session,
    **options: Unpack[SolveKeywords],
) -> Exit:
    """Plan a timetable.

    PROBLEM is a JSON or YAML file, a workbook, a folder of CSV files, or - for standard input. Several are
    spread over the service's replicas, each with the whole time limit. Ctrl-C stops the search and keeps the
    best so far.
    """
    if len(problem_files) > 1 and (results.out or results.write_relaxed or initial is not None):
        raise click.UsageError(
            "--out, --initial and --write-relaxed take one problem. For several, use --out-dir."
        )
    if results.out and out_dir:
        raise click.UsageError("Give --out or --out-dir, not both.")
    jobs = [Job(path, results, initial) for path in problem_files]
    if out_dir:
        _name_results(jobs, out_dir)
    with session:
        return JobRunner(session, jobs, results).solve(options)


def _name_results(jobs: Sequence[Job], folder: str) -> None:
    writers: dict[str, Job] = {}
    for job in jobs:
        name = "stdin" if job.path == "-" else Path(Path(job.path).name.removesuffix(".gz")).stem
        job.out = os.path.join(folder, f"{name}.result.json")
        if (other := writers.setdefault(job.out, job)) is not job:
            raise FileError(job.out, f"both {other.name} and {job.name} would be written here")
        # As with --out, it may replace --initial.
        claim(job.out, RESULT, "--out")
