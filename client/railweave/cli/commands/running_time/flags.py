"""The values of the running-time commands' flags. Whether they make sense, the service decides."""

import click

from railweave.cli.flags import like_field
from railweave.running_time import DeriveTrainTypeRequest, RollingStock

speed = like_field(DeriveTrainTypeRequest.DESCRIPTOR, "target_speed_kmh")
step = like_field(DeriveTrainTypeRequest.DESCRIPTOR, "time_step_s")
tonnes = like_field(RollingStock.DESCRIPTOR, "freight_t")
count = like_field(RollingStock.DESCRIPTOR, "seats")


target_speed_flag = click.option(
    "--target-speed", "target_speed_kmh", metavar="KM/H", type=speed, help="Run no faster than this."
)
