"""railweave init"""

import shlex

import click

from railweave.cli import terminal
from railweave.cli.flags import FILE
from railweave.cli.overwriting import check_target, force_flag
from railweave.formats.writing import write_starter


@click.command()
@click.argument("target", metavar="[FILE]", default="problem.yaml", type=FILE)
@force_flag
def init(target: str, force: bool) -> None:
    """Write a small, explained problem to start from.

    FILE is problem.yaml unless given. It may also end in .xlsx or .json, or in / for a folder of CSV files.
    """
    check_target(target, force=force)
    write_starter(target)
    terminal.note(f"Wrote {target}. Next: railweave solve {shlex.quote(target)}")
