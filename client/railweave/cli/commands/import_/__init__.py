"""railweave import"""

import click

from railweave.cli.commands.import_.gtfs import import_gtfs


@click.group("import", commands=[import_gtfs])
def import_() -> None:
    """Make a problem from a GTFS feed."""
