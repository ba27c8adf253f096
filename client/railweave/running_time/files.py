"""Trains and lines from JSON or YAML, in our own form or in railtoolkit's."""

from pathlib import Path

from railweave._arguments import reader
from railweave.errors import FileError
from railweave.formats.files import FilePath
from railweave.formats.kinds import FileKind, kind_to_read
from railweave.formats.places import Locator, Origin
from railweave.formats.reading import has_key, read_tree
from railweave.formats.tree import to_message
from railweave.running_time.railtoolkit.rolling_stock import build_rolling_stock
from railweave.running_time.railtoolkit.running_path import build_line
from railweave.running_time.v1.line_pb2 import Line
from railweave.running_time.v1.rolling_stock_pb2 import RollingStock

_TRAIN, _LINE = "a train", "a line"
# The keys that give away what a file holds.
_HOLDS = {
    "a timetabling problem": ("sections", "train_types", "demands"),
    _TRAIN: ("vehicles", "traction"),
    _LINE: ("paths", "speed_limits", "speedLimits"),
}
_PAPER = Path(__file__).parent / "paper"
PAPER_FILES = tuple((_PAPER / f"{name}.yaml", _PAPER / f"{name}-line.yaml") for name in ("hsr-1", "hsr-2"))


@reader
def read_rolling_stock(path: FilePath, *, train_id: str | None = None) -> RollingStock:
    """Read a train. `train_id` chooses among those of a railtoolkit file. The path `-` is standard input.

    Raises:
        FileError: With every fault in the file's form. Whether the train makes sense, the service decides.
    """
    return load_rolling_stock(path, train_id)[0]


@reader
def read_line(path: FilePath, *, path_id: str | None = None) -> Line:
    """Read a line, as `read_rolling_stock` reads a train."""
    return load_line(path, path_id)[0]


def paper_cases() -> list[tuple[RollingStock, Line]]:
    """The trains and routes of Feng et al., with our assumptions for what they do not print."""
    return [(read_rolling_stock(train), read_line(line)) for train, line in PAPER_FILES]


def load_rolling_stock(path: FilePath, train_id: str | None = None) -> tuple[RollingStock, Origin]:
    """The train, and where its fields stand in the file."""
    tree, locator = _read(path, _TRAIN)
    if has_key(tree, "schema", "trains", "vehicles"):
        return build_rolling_stock(tree, path, locator, train_id)
    _refuse_choice(path, train_id)
    return to_message(tree, RollingStock(), path, locator), Origin(path, locator)


def load_line(path: FilePath, path_id: str | None = None) -> tuple[Line, Origin]:
    """The line, and where its fields stand in the file."""
    tree, locator = _read(path, _LINE)
    if has_key(tree, "schema", "paths"):
        return build_line(tree, path, locator, path_id)
    _refuse_choice(path, path_id)
    return to_message(tree, Line(), path, locator), Origin(path, locator)


def _read(path: FilePath, wanted: str) -> tuple[object, Locator]:
    if kind_to_read(path) is FileKind.TABLES:
        raise FileError(path, f"is a table or a folder, but {wanted} is read from a JSON or YAML file")
    tree, locator = read_tree(path)
    held = [name for name, keys in _HOLDS.items() if has_key(tree, *keys)]
    if held and wanted not in held:
        raise FileError(path, f"holds {held[0]}, where {wanted} is expected")
    return tree, locator


def _refuse_choice(path: FilePath, chosen: str | None) -> None:
    if chosen is not None:
        raise FileError(path, "is not a railtoolkit file, so it has no ids to choose from")
