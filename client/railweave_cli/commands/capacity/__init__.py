"""railweave capacity"""

import click

from railweave_cli.command import CommandGroup
from railweave_cli.commands.capacity.compress import compress
from railweave_cli.commands.capacity.estimate import estimate
from railweave_cli.commands.capacity.remedies import remedies
from railweave_cli.commands.capacity.saturate import saturate


@click.group(cls=CommandGroup, commands=[estimate, compress, saturate, remedies])
def capacity() -> None:
    """Find how full a line is, and how much more fits."""
