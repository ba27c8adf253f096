"""What the running-time commands read: a train and a line. A flag for the train is named as its field."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import click

from railweave.running_time import Line, RollingStock, SimulateRunRequest
from railweave.running_time.files import load_line, load_rolling_stock
from railweave_cli import terminal
from railweave_cli.failures import file_name
from railweave_cli.flags import bundled
from railweave_cli.session import Session
from railweave_cli.values import like_field, whole


class Case(NamedTuple):
    stock: RollingStock
    line: Line
    title: str


@dataclass
class CaseReader:
    train_id: str | None
    path_id: str | None

    def read(
        self, session: Session, train_file: str, line_file: str, flags: Mapping[str, float | None]
    ) -> Case:
        """`flags` replace fields of the train."""
        stock, session.sources["rolling_stock"] = load_rolling_stock(train_file, self.train_id)
        line, session.sources["line"] = load_line(line_file, self.path_id)
        changes = {name: value for name, value in flags.items() if value is not None}
        _warn_of_two_loads(stock, changes)
        for name, value in changes.items():
            setattr(stock, name, value)
            session.sources[f"rolling_stock.{name}"] = session.sources[name]
        return Case(
            stock, line, f"{stock.name or file_name(train_file)} on {line.name or file_name(line_file)}"
        )


def _warn_of_two_loads(stock: RollingStock, changes: Mapping[str, float]) -> None:
    """A railtoolkit file's load_limit is read as freight, though in a coach it stands for passengers."""
    is_boarded = changes.get("passengers", changes.get("seats"))
    if is_boarded and stock.freight_t and not stock.seats and "freight_t" not in changes:
        terminal.warn(
            f"the passengers come on top of the file's load of {stock.freight_t:,.6g} t; "
            "if that load stands for them, add --freight 0"
        )


reader_flags = bundled(
    "reader",
    CaseReader,
    click.option("--train-id", metavar="ID", help="Which train of a railtoolkit file. Default: the first."),
    click.option("--path-id", metavar="ID", help="Which path of a railtoolkit file. Default: the first."),
)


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
