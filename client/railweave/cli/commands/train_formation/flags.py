"""The files and flags that the train formation commands share."""

import os
from collections.abc import Callable

import click
from google.protobuf.message import Message

from railweave.cli.connection import Connection
from railweave.cli.flags import FILE, output_flags, together
from railweave.cli.outputs import wrote
from railweave.cli.overwriting import check_target, file_identity, force_flag
from railweave.cli.session import BaseSession
from railweave.errors import FileError
from railweave.formats import write_json
from railweave.formats.kinds import Kind, kind_to_read
from railweave.train_formation import Network
from railweave.train_formation.files import check_tables_name, load_network

network_argument = click.argument("network_file", metavar="NETWORK", type=FILE)
out_flag = click.option("--out", metavar="FILE.json", type=FILE, help="Write the whole answer.")
answer_flags = together(
    out_flag,
    click.option("--tables", metavar="FILE", type=FILE, help="Write tables: NAME.xlsx, or FOLDER/ for CSV."),
    force_flag,
    click.option("--full", is_flag=True, help="Show every row of every table."),
    output_flags,
)


class Session(BaseSession):
    def __init__(
        self,
        connection: Connection,
        network_file: str,
        *other_inputs: str | None,
        plot: str | None = None,
        out: str | None = None,
    ) -> None:
        if out and kind_to_read(out) is Kind.TABLES:
            raise FileError(out, "--out writes JSON, and this is the name of a table or a folder")
        super().__init__(connection, (network_file, *other_inputs), plot, out)
        self.network = Network()
        self._network_file, self._out = network_file, out
        self._outputs = [name for name in (plot, out) if name is not None]

    def read(self) -> None:
        self.network, self.sources["network"] = load_network(self._network_file)

    def check_editable(self, path: str | None, *, force: bool) -> None:
        """For what people go on to edit, which may be a folder."""
        if path is None:
            return
        if (identity := file_identity(path)) and identity in map(file_identity, filter(None, self._inputs)):
            raise FileError(path, "writing here would overwrite what the command reads")
        check_target(path, force=force)
        if os.path.realpath(path) in map(os.path.realpath, self._outputs):
            raise click.UsageError(f"{path} is named twice, and one would overwrite the other.")
        self._outputs.append(path)
        if not os.path.isdir(path):
            self.check_outputs([path.rstrip(os.sep)])

    def check_tables(self, path: str | None, *, force: bool) -> None:
        self.check_editable(path, force=force)
        if path is not None:
            check_tables_name(path)

    def save(self, answer: Message) -> None:
        write(self._out, lambda path: write_json(answer, path))


def write(path: str | None, writer: Callable[[str], object]) -> None:
    if path is not None:
        writer(path)
        wrote(path)
