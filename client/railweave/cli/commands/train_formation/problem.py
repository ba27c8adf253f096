"""railweave train-formation problem and convert"""

from typing import Unpack

import click

from railweave._methods.train_formation import ProblemKeywords
from railweave._words import counted
from railweave.cli import terminal
from railweave.cli.commands.train_formation.flags import Session, network_argument
from railweave.cli.connection import Connection, connection_flags
from railweave.cli.failures import show_warnings
from railweave.cli.flags import FILE, duration
from railweave.cli.outputs import wrote
from railweave.cli.overwriting import check_target, force_flag
from railweave.formats import to_json, write_problem
from railweave.formats.kinds import kind_to_write
from railweave.formats.reading import load_problem
from railweave.train_formation import read_network, write_network
from railweave.train_formation.files import load_plan


@click.command()
@network_argument
@click.argument("plan_file", metavar="PLAN", type=FILE)
@click.option(
    "--base",
    "base_file",
    metavar="PROBLEM",
    type=FILE,
    help="The tracks and the other trains. Default: double track.",
)
@click.option("--type", "train_type", metavar="TYPE", help="The added trains' type. Default: direct freight.")
@click.option("--headway", "headway_s", metavar="TIME", type=duration, help="Without --base. Default: 5min.")
@click.option("--out", metavar="PROBLEM", type=FILE, help="Write the problem, in any of its formats.")
@force_flag
@click.option("--json", "as_json", is_flag=True, help="Print the answer as JSON.")
@connection_flags
def problem(
    network_file: str,
    plan_file: str,
    base_file: str | None,
    out: str | None,
    force: bool,
    as_json: bool,
    connection: Connection,
    **keywords: Unpack[ProblemKeywords],
) -> None:
    """Turn a plan's direct trains into a problem for `railweave solve`."""
    if out is None and not as_json:
        raise click.UsageError("Say where the problem goes: --out PROBLEM, or --json.")
    session = Session(connection, network_file, plan_file, base_file)
    session.check_editable(out, force=force)
    if out is not None:
        kind_to_write(out)
    base = None
    with session.connected():
        plan, session.sources["plan"] = load_plan(plan_file)
        if base_file is not None:
            base, session.sources["base"] = load_problem(base_file)
        answer = connection.client().derive_problem(session.network, plan, base, **keywords)
    if as_json:
        terminal.write_line(to_json(answer))
    else:
        added = len(answer.added_trains)
        others = counted(len(answer.problem.trains) - added, "other")
        terminal.write_line(f"{counted(added, 'direct train')}, and {others}.")
        show_warnings(answer.warnings, session.sources)
    if out is not None:
        write_problem(answer.problem, out)
        wrote(out)


@click.command()
@click.argument("source", type=FILE)
@click.argument("target", type=FILE)
@force_flag
def convert(source: str, target: str, force: bool) -> None:
    """Write a network in another format.

    TARGET ends in .json, .yaml or .xlsx, or in / for a folder of CSV files.
    """
    check_target(target, force=force)
    write_network(read_network(source), target)
    wrote(target)
