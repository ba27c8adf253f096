"""railweave train-formation"""

import click

from railweave_cli.command import CommandGroup
from railweave_cli.commands.train_formation.converting import convert, problem
from railweave_cli.commands.train_formation.estimate import estimate
from railweave_cli.commands.train_formation.planning import compare, evaluate, plan
from railweave_cli.commands.train_formation.route import route


@click.group(
    "train-formation", cls=CommandGroup, commands=[estimate, route, plan, evaluate, compare, problem, convert]
)
def train_formation() -> None:
    """Plan the yards and trains for single wagons."""
