"""railweave import"""

import click

from railweave.cli.command import Group
from railweave.cli.commands.import_.gtfs import gtfs


@click.group("import", cls=Group, commands=[gtfs])
def import_() -> None:
    """Make a problem from a GTFS feed."""
