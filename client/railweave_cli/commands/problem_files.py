"""railweave init, convert and schema"""

import shlex
from importlib.resources import files

import click

from railweave import read_problem, write_problem
from railweave.formats.writing import write_starter
from railweave_cli import terminal
from railweave_cli.command import Command
from railweave_cli.file_types import PROBLEM
from railweave_cli.flags import force_flag, problem_argument
from railweave_cli.outputs import write


@click.command(cls=Command)
@click.argument("target", metavar="[FILE]", default="problem.yaml", type=PROBLEM)
@force_flag
def init(target: str) -> None:
    """Write a small, explained problem to start from.

    FILE is problem.yaml unless given. It may also end in .xlsx or .json, or in / for a folder of CSV files.
    """
    write_starter(target)
    terminal.note(f"Wrote {target}. Next: railweave solve {shlex.quote(target)}")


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


@click.command(cls=Command)
def schema() -> None:
    """Print the JSON Schema of problem files, for editors."""
    terminal.write_line((files("railweave.formats") / "problem.schema.json").read_text("utf-8").rstrip())
