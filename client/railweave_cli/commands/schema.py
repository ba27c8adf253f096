"""railweave schema"""

from importlib.resources import files

import click

from railweave_cli import terminal
from railweave_cli.command import Command


@click.command(cls=Command)
def schema() -> None:
    """Print the JSON Schema of problem files, for editors."""
    terminal.write_line((files("railweave.formats") / "problem.schema.json").read_text("utf-8").rstrip())
