"""railweave train-formation problem and convert"""

from typing import Unpack

import click
from rich.text import Text

from railweave import write_problem
from railweave._methods.train_formation import ProblemKeywords
from railweave.formats.reading import load_problem
from railweave.train_formation import read_network, write_network
from railweave.train_formation.files import load_network, load_plan
from railweave.wording import counted
from railweave_cli.command import Command
from railweave_cli.delivery import show_answer
from railweave_cli.file_types import INPUT, NETWORK, PROBLEM
from railweave_cli.flags import duration_flag, file_argument, force_flag, json_flag, network_argument
from railweave_cli.outputs import write
from railweave_cli.session import Session, session_flags


@click.command(cls=Command)
@network_argument
@file_argument("PLAN")
@click.option(
    "--base",
    "base_file",
    metavar="PROBLEM",
    type=INPUT,
    help="Put the trains into this problem, which has the tracks. Default: empty double track.",
)
@click.option("--type", "train_type", metavar="TYPE", help="The added trains' type. Default: direct freight.")
@duration_flag("--headway", "Between following trains, without --base. Default: 5min.")
@click.option(
    "--out",
    metavar="PROBLEM",
    type=PROBLEM,
    help="Write the problem, as .json, .yaml, .xlsx, or FOLDER/ for CSV files.",
)
@force_flag
@json_flag("the DeriveProblemResponse")
@session_flags
def problem(
    network_file: str,
    plan_file: str,
    base_file: str | None,
    out: str | None,
    as_json: bool,
    session: Session,
    **keywords: Unpack[ProblemKeywords],
) -> None:
    """Turn a plan's direct trains into a problem to solve."""
    if out is None and not as_json:
        raise click.UsageError("Say where the problem goes: --out PROBLEM, or --json.")
    base = None
    with session:
        network, session.sources["network"] = load_network(network_file)
        plan, session.sources["plan"] = load_plan(plan_file)
        if base_file is not None:
            base, session.sources["base"] = load_problem(base_file)
        answer = session.client.derive_problem(network, plan, base, **keywords)
    added = len(answer.added_trains)
    summary = f"{counted(added, 'direct train')}, and {counted(len(answer.problem.trains) - added, 'other')}."
    show_answer(answer, [Text(summary)], session.sources, as_json=as_json)
    write(out, lambda path: write_problem(answer.problem, path))


@click.command(cls=Command)
@network_argument
@click.argument("target", metavar="FILE", type=NETWORK)
@force_flag
def convert(network_file: str, target: str) -> None:
    """Write a network in another format.

    FILE ends in .json, .yaml or .xlsx, or in / for a folder of CSV files.
    """
    write(target, lambda path: write_network(read_network(network_file), path))
