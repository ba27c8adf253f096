"""Which format a file's name calls for, and the loading of the libraries that it needs."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from enum import Enum, auto
from pathlib import Path

from railweave.errors import FileError
from railweave.formats.files import FilePath


class FileKind(Enum):
    JSON = auto()
    YAML = auto()
    TABLES = auto()
    UNKNOWN = auto()


PICTURE_SUFFIXES = ".svg", ".png", ".pdf"
_BY_SUFFIX = {
    ".json": FileKind.JSON,
    **dict.fromkeys((".yaml", ".yml"), FileKind.YAML),
    **dict.fromkeys((".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".tsv"), FileKind.TABLES),
}

# Notepad adds .txt to a name, and Windows hides the ending that a name already has.
_TABLE_ENDINGS = re.compile(r"(\.(csv|tsv|tab|txt|xls[xmb]?|f?ods|numbers|gz))+$", re.IGNORECASE)


def table_stem(name: str) -> str:
    """A file's name without the endings that tables are saved under: demands for demands.csv.txt."""
    return _TABLE_ENDINGS.sub("", name)


def kind_to_read(path: FilePath) -> FileKind:
    if path != "-" and os.path.isdir(path):
        return FileKind.TABLES
    kind = _BY_SUFFIX.get(_suffix(path), FileKind.UNKNOWN)
    # `write_json` writes JSON under any name.
    return FileKind.JSON if kind is FileKind.TABLES and _starts_as_json(path) else kind


def kind_to_write(path: FilePath) -> FileKind:
    """A name with no suffix is that of a folder of tables."""
    if os.path.isdir(path) or os.fspath(path).endswith(("/", os.sep)) or not Path(path).suffix:
        return FileKind.TABLES
    if (suffix := _suffix(path)) not in (".json", ".yaml", ".yml") and Path(path).suffix.lower() != ".xlsx":
        raise FileError(path, "must end in .json, .yaml or .xlsx, or in / for a folder of CSV files")
    return _BY_SUFFIX[suffix]


def picture_kind(path: FilePath) -> str:
    return suffix_among(path, PICTURE_SUFFIXES).removeprefix(".")


def suffix_among(path: FilePath, suffixes: Sequence[str]) -> str:
    if (suffix := Path(path).suffix.lower()) not in suffixes:
        raise FileError(path, f"must end in {either(suffixes)}")
    return suffix


def either(suffixes: Sequence[str]) -> str:
    return " or ".join(filter(None, (", ".join(suffixes[:-1]), suffixes[-1])))


@contextmanager
def needing_extra(path: FilePath) -> Iterator[None]:
    """The library alone reads and writes only JSON."""
    try:
        yield
    except ModuleNotFoundError as error:
        cause = f"this format needs the module {error.name}: pip install 'railweave[cli]'"
        raise FileError(path, cause) from None


def _suffix(path: FilePath) -> str:
    return Path(os.fspath(path).lower().removesuffix(".gz")).suffix


def _starts_as_json(path: FilePath) -> bool:
    if os.path.isfile(path):
        with suppress(OSError), open(path, "rb") as file:
            return file.read(1) == b"{"
    return False
