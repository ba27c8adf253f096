"""railweave import"""

import click

from railweave_cli.command import Group
from railweave_cli.commands.import_.gtfs import gtfs
from railweave_cli.commands.import_.netzgrafik import netzgrafik


@click.group("import", cls=Group, commands=[gtfs, netzgrafik])
def import_() -> None:
    """Make a problem from a GTFS feed or a Netzgrafik."""
