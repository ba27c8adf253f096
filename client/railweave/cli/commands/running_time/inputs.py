"""What the running-time commands share: a train and a line, the flags that change them, and outputs."""

import functools
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import click

from railweave.cli import terminal
from railweave.cli.commands.running_time import flags
from railweave.cli.connection import Connection, connection_flags
from railweave.cli.failures import Sources, file_name, report
from railweave.cli.outputs import check_output
from railweave.errors import FileError, InvalidRequestError
from railweave.formats.kinds import picture_kind
from railweave.running_time import Line, RollingStock
from railweave.running_time.files import load_line, load_rolling_stock

# By the field of RollingStock that each replaces.
_CHANGES = {
    "sets": ("--sets", "N", flags.count, "Couple this many sets."),
    "seats": ("--seats", "N", flags.count, "Of each set."),
    "passengers": (
        "--passengers",
        "N",
        flags.count,
        "On each set. Default: the file's, or one for each seat.",
    ),
    "freight_t": ("--freight", "TONNES", flags.tonnes, "On each set. It replaces railtoolkit's load_limit."),
}
_CHOICES = (
    click.option(
        "--mass-model",
        type=click.Choice(["distributed", "point"], case_sensitive=False),
        default="distributed",
        help="Spread the mass along the train (the default), or put it at the head.",
    ),
    click.option("--train-id", metavar="ID", help="Which train of a railtoolkit file. Default: the first."),
    click.option("--path-id", metavar="ID", help="Which path of a railtoolkit file. Default: the first."),
)


class Case(NamedTuple):
    stock: RollingStock
    line: Line
    title: str
    sources: Sources

    @contextmanager
    def refusals(self, **flags: str) -> Iterator[None]:
        """Ends the command if the service refuses. `flags` has the flag behind each field of the request."""
        try:
            yield
        except InvalidRequestError as error:
            items = {f.field: flags[name] for f in error.findings if (name := f.field.split("[")[0]) in flags}
            sys.exit(report(error, {**items, **self.sources}))


@dataclass
class Inputs:
    mass_model: str
    train_id: str | None
    path_id: str | None
    connection: Connection
    changes: dict[str, float] = field(default_factory=dict)

    def load(self, train_file: str, line_file: str) -> Case:
        if train_file == line_file == "-":
            raise click.UsageError("Only one file can come from standard input.")
        stock, stock_origin = load_rolling_stock(train_file, self.train_id)
        line, line_origin = load_line(line_file, self.path_id)
        self._warn_of_two_loads(stock)
        for name, value in self.changes.items():
            setattr(stock, name, value)
        title = f"{stock.name or file_name(train_file)} on {line.name or file_name(line_file)}"
        changed = {f"rolling_stock.{name}": _CHANGES[name][0] for name in self.changes}
        return Case(stock, line, title, {**changed, "rolling_stock": stock_origin, "line": line_origin})

    def _warn_of_two_loads(self, stock: RollingStock) -> None:
        """A railtoolkit file's load_limit is read as freight, though in a coach it stands for passengers."""
        is_boarded = self.changes.get("passengers", self.changes.get("seats"))
        if is_boarded and stock.freight_t and not stock.seats and "freight_t" not in self.changes:
            terminal.warn(
                f"the passengers come on top of the file's load of {stock.freight_t:,.6g} t; "
                "if that load stands for them, add --freight 0"
            )


def input_flags(*changes: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Gives a command the flags for these fields, the choices and a connection, as one `inputs` argument."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def with_inputs(**arguments: Any) -> None:
            given = {name: value for name in changes if (value := arguments.pop(name)) is not None}
            chosen = {
                name: arguments.pop(name) for name in ("mass_model", "train_id", "path_id", "connection")
            }
            command(inputs=Inputs(**chosen, changes=given), **arguments)

        options = [
            click.option(flag, name, metavar=metavar, type=kind, help=meaning)
            for name, (flag, metavar, kind, meaning) in _CHANGES.items()
            if name in changes
        ]
        decorated = connection_flags(with_inputs)
        for option in reversed([*options, *_CHOICES]):
            decorated = option(decorated)
        return decorated

    return decorate


def check_outputs(plot: str | None, csv_file: str | None, *sources: str | None) -> None:
    if plot is not None:
        picture_kind(plot)
        check_output(plot, *sources)
    if csv_file is not None:
        if Path(csv_file).suffix.lower() != ".csv":
            raise FileError(csv_file, "must end in .csv")
        check_output(csv_file, *sources)
