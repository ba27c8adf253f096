"""The kinds of file that a command reads or writes, as the types of its parameters."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import click

from railweave.errors import FileError
from railweave.formats.kinds import Kind, kind_to_write, picture_kind
from railweave.formats.saving import ensure_writable
from railweave.formats.tables import timetable_files
from railweave.train_formation.files import check_tables_name

_KNOWN_SUFFIXES = (
    ".svg",
    ".png",
    ".pdf",
    ".json",
    ".yaml",
    ".yml",
    ".xlsx",
    ".xls",
    ".ods",
    ".csv",
    ".html",
    ".zip",
)


class Input(click.Path):
    """A file or a folder to read, or - for standard input. Its reader says what is wrong with it."""

    def __init__(self, *, replaced_by: str = "") -> None:
        """`replaced_by` is the one flag whose output may take this file's place."""
        super().__init__(readable=False)
        self.replaced_by = replaced_by


class Output(click.Path):
    def __init__(self) -> None:
        super().__init__(readable=False)

    def files(self, path: str) -> Sequence[str]:
        """What would be written under this name. Raises a FileError if the name does not suit."""
        return [path]

    def needs_force(self, path: str) -> bool:
        """Whether what is there may be somebody's work."""
        return False

    def prepare(self, path: str) -> None:
        """Raises now what writing would raise later."""
        ensure_writable(path)


class _OneFormat(Output):
    """Any name will do, except one that promises another format."""

    def __init__(self, format_name: str, *suffixes: str) -> None:
        super().__init__()
        self._format_name, self._suffixes = format_name, suffixes

    def files(self, path: str) -> Sequence[str]:
        suffix = Path(path.lower().removesuffix(".gz")).suffix
        if suffix in _KNOWN_SUFFIXES and suffix not in self._suffixes:
            raise FileError(path, f"would hold {self._format_name}; end the name in {self._suffixes[0]}")
        return [path]


class _Picture(Output):
    def files(self, path: str) -> Sequence[str]:
        picture_kind(path)
        return [path]


class _Feed(Output):
    def files(self, path: str) -> Sequence[str]:
        if not path.lower().endswith(".zip"):
            raise FileError(path, "must end in .zip")
        return [path]


class _Editable(Output):
    """A problem or a network, in the format that the name says."""

    def files(self, path: str) -> Sequence[str]:
        kind_to_write(path)
        return [path]

    def needs_force(self, path: str) -> bool:
        return True

    def prepare(self, path: str) -> None:
        if os.path.isdir(path):
            ensure_writable(os.path.join(path, "new"))
        elif path.endswith(os.sep) or not Path(path).suffix:
            if os.path.exists(path.rstrip(os.sep)):
                raise FileError(path, "cannot be used as a folder: it is a file")
            ensure_writable(path.rstrip(os.sep))
        else:
            ensure_writable(path)


class _Derived(_Editable):
    """A problem that scripts make again and again as JSON, and people go on to edit in the other formats."""

    def needs_force(self, path: str) -> bool:
        return kind_to_write(path) is not Kind.JSON


class _Tables(_Editable):
    def files(self, path: str) -> Sequence[str]:
        check_tables_name(path)
        return [path]


class _TimetableTables(_Editable):
    """They may stand in one folder with their problem's, so each file counts alone."""

    def files(self, path: str) -> Sequence[str]:
        return list(map(str, timetable_files(path)))


class Folder(Output):
    """The command claims each file that it will put there."""

    def files(self, path: str) -> Sequence[str]:
        return []

    def prepare(self, path: str) -> None:
        new = [folder for folder in (Path(path), *Path(path).parents) if not os.path.lexists(folder)]
        try:
            os.makedirs(path, exist_ok=True)
        except OSError as error:
            raise FileError(path, f"cannot be used as a folder: {error.strerror}") from None
        click.get_current_context().call_on_close(lambda: _remove_if_empty(new))


class _EmptyFolder(Folder):
    """For files whose names change from run to run, so that old ones would pass for new."""

    def files(self, path: str) -> Sequence[str]:
        return [path]

    def needs_force(self, path: str) -> bool:
        return True


def _remove_if_empty(folders: Sequence[Path]) -> None:
    with suppress(OSError):
        for folder in folders:
            folder.rmdir()


INPUT = Input()
# JSON is YAML too.
JSON = _OneFormat("JSON", ".json", ".yaml", ".yml")
CSV = _OneFormat("CSV", ".csv")
HTML = _OneFormat("HTML", ".html")
PICTURE = _Picture()
FEED = _Feed()
EDITABLE = _Editable()
DERIVED_PROBLEM = _Derived()
TABLES = _Tables()
TIMETABLE_TABLES = _TimetableTables()
FOLDER = Folder()
EMPTY_FOLDER = _EmptyFolder()
