"""The flags that the running-time commands share. Each one for the train is named as its field."""

import click

from railweave.running_time import RollingStock, SimulateRunRequest
from railweave_cli.values import like_field, whole

speed = like_field(SimulateRunRequest.DESCRIPTOR, "target_speed_kmh")

target_speed_flag = click.option(
    "--target-speed", "target_speed_kmh", metavar="KM/H", type=speed, help="Run no faster than this."
)
mass_model_flag = click.option(
    "--mass-model",
    type=click.Choice(["distributed", "point"], case_sensitive=False),
    default="distributed",
    help="Spread the mass along the train, or put it at the head. Default: distributed.",
)
sets_flag = click.option("--sets", metavar="N", type=whole, help="Couple this many sets.")
seats_flag = click.option("--seats", metavar="N", type=whole, help="The seats of each set.")
passengers_flag = click.option(
    "--passengers", metavar="N", type=whole, help="On each set. Default: the file's, or one for each seat."
)
freight_flag = click.option(
    "--freight",
    "freight_t",
    metavar="TONNES",
    type=like_field(RollingStock.DESCRIPTOR, "freight_t"),
    help="On each set. It replaces railtoolkit's load_limit.",
)
