"""railweave export"""

import click

from railweave.cli.command import Group
from railweave.cli.commands.export.gtfs import gtfs
from railweave.cli.commands.export.netzgrafik import netzgrafik
from railweave.cli.commands.export.tables import tables


@click.group(cls=Group, commands=[tables, gtfs, netzgrafik])
def export() -> None:
    """Write a timetable as tables, GTFS or a Netzgrafik."""
