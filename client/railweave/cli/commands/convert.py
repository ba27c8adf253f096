"""railweave convert"""

import click

from railweave.cli.flags import FILE
from railweave.cli.outputs import wrote
from railweave.cli.overwriting import check_target, force_flag
from railweave.formats import read_problem, write_problem


@click.command()
@click.argument("source", type=FILE)
@click.argument("target", type=FILE)
@force_flag
def convert(source: str, target: str, force: bool) -> None:
    """Write a problem in another format.

    TARGET ends in .json, .yaml or .xlsx, or in / for a folder of CSV files. Defaults and routes are written
    out in full, and comments are not carried over.
    """
    check_target(target, force=force)
    write_problem(read_problem(source), target)
    wrote(target)
