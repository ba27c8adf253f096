"""railweave train-formation convert"""

import click

from railweave.train_formation import read_network, write_network
from railweave_cli.command import Command
from railweave_cli.commands.train_formation.flags import network_argument
from railweave_cli.file_types import NETWORK
from railweave_cli.flags import force_flag
from railweave_cli.outputs import write


@click.command(cls=Command)
@network_argument
@click.argument("target", metavar="FILE", type=NETWORK)
@force_flag
def convert(network_file: str, target: str) -> None:
    """Write a network in another format.

    FILE ends in .json, .yaml or .xlsx, or in / for a folder of CSV files.
    """
    write(target, lambda path: write_network(read_network(network_file), path))
