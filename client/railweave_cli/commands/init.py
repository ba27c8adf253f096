"""railweave init"""

import shlex

import click

from railweave.formats.writing import write_starter
from railweave_cli import terminal
from railweave_cli.command import Command
from railweave_cli.file_types import PROBLEM
from railweave_cli.flags import force_flag


@click.command(cls=Command)
@click.argument("target", metavar="[FILE]", default="problem.yaml", type=PROBLEM)
@force_flag
def init(target: str) -> None:
    """Write a small, explained problem to start from.

    FILE is problem.yaml unless given. It may also end in .xlsx or .json, or in / for a folder of CSV files.
    """
    write_starter(target)
    terminal.note(f"Wrote {target}. Next: railweave solve {shlex.quote(target)}")
