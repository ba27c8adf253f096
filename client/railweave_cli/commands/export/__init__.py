"""railweave export"""

import click

from railweave_cli.command import Group
from railweave_cli.commands.export.gtfs import gtfs
from railweave_cli.commands.export.netzgrafik import netzgrafik
from railweave_cli.commands.export.tables import tables


@click.group(cls=Group, commands=[tables, gtfs, netzgrafik])
def export() -> None:
    """Write a timetable as tables, GTFS or a Netzgrafik."""
