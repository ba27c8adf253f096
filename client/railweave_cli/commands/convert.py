"""railweave convert"""

import click

from railweave.formats import read_problem, write_problem
from railweave_cli.command import Command
from railweave_cli.file_types import PROBLEM
from railweave_cli.flags import force_flag, problem_argument
from railweave_cli.outputs import write


@click.command(cls=Command)
@problem_argument
@click.argument("target", metavar="FILE", type=PROBLEM)
@force_flag
def convert(problem_file: str, target: str) -> None:
    """Write a problem in another format.

    FILE ends in .json, .yaml or .xlsx, or in / for a folder of CSV files. Defaults and routes are written
    out in full, and comments are not carried over.
    """
    write(target, lambda path: write_problem(read_problem(problem_file), path))
