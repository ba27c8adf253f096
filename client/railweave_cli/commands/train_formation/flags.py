"""The arguments and flags that the train formation commands share."""

import click

from railweave_cli.file_types import Output
from railweave_cli.flags import Flags, file_argument, force_flag, full_flag, together

network_argument = file_argument("NETWORK")
technology_flag = click.option(
    "--technology",
    type=click.Choice(["continuous", "night-jump"]),
    help="Run trains when they are full, or all in one night. Default: the network's.",
)
all_rows_flag = full_flag("every row of every table")


def tables_flags(kind: Output) -> Flags:
    meaning = "Write tables, as NAME.xlsx, or FOLDER/ for CSV files."
    return together(click.option("--tables", metavar="FILE", type=kind, help=meaning), force_flag)
