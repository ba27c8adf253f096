"""railweave train-formation"""

import click

from railweave.cli.commands.train_formation.estimate import estimate
from railweave.cli.commands.train_formation.plan import compare, evaluate, plan
from railweave.cli.commands.train_formation.problem import convert, problem
from railweave.cli.commands.train_formation.route import route


@click.group("train-formation", commands=[estimate, route, plan, evaluate, compare, problem, convert])
def train_formation() -> None:
    """Plan the yards and trains for single wagons."""
