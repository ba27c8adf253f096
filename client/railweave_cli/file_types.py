"""The kinds of file that a command reads or writes, as the types of its parameters."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import click
from google.protobuf import json_format
from google.protobuf.message import Message

from railweave import to_json
from railweave.errors import FileError
from railweave.formats.contents import Content, Holds, content_of
from railweave.formats.files import read_text
from railweave.formats.kinds import PICTURE_SUFFIXES, FileKind, kind_to_write, suffix_among
from railweave.formats.saving import ensure_writable
from railweave.formats.tables import timetable_files
from railweave.formats.tables.timetable_layout import TIMETABLE_TABLES as _TIMETABLE_SHEETS
from railweave.train_formation.files import check_tables_name
from railweave.v1.problem_pb2 import Problem
from railweave.v1.solve_pb2 import Result
from railweave.v1.timetable_pb2 import Timetable

_KNOWN_SUFFIXES = (
    *PICTURE_SUFFIXES,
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
# Those whose tables have names in common, so that they cannot share a folder.
_CLASHING = {
    Holds.PROBLEM: (Holds.NETWORK, Holds.PLAN_TABLES),
    Holds.NETWORK: (Holds.PROBLEM, Holds.PLAN_TABLES),
    Holds.PLAN_TABLES: (Holds.PROBLEM, Holds.NETWORK),
}


class Input(click.Path):
    """A file or a folder to read, or - for standard input. Its reader says what is wrong with it."""

    def __init__(self, *, replaced_by: str = "") -> None:
        """`replaced_by` is the one flag whose output may take this file's place."""
        super().__init__(readable=False)
        self.replaced_by = replaced_by


class Output(click.Path):
    def __init__(self, holds: Holds) -> None:
        super().__init__(readable=False)
        self.holds = holds

    def files(self, path: str) -> Sequence[str]:
        """What would be written under this name. Raises a FileError if the name does not suit."""
        return [path]

    def may_replace(self, path: str, content: Content) -> bool:
        """Whether what is there is of this kind."""
        return content.holds is self.holds

    def needs_force(self, path: str) -> bool:
        """Whether what is there may be somebody's work."""
        return False

    def prepare(self, path: str) -> None:
        """Raises now what writing would raise later."""
        ensure_writable(path)


class _OneFormat(Output):
    """Any name will do, except one that promises another format."""

    def __init__(self, holds: Holds, format_name: str, *suffixes: str) -> None:
        super().__init__(holds)
        self._format_name, self._suffixes = format_name, suffixes

    def files(self, path: str) -> Sequence[str]:
        suffix = Path(path.lower().removesuffix(".gz")).suffix
        if suffix in _KNOWN_SUFFIXES and suffix not in self._suffixes:
            raise FileError(path, f"would hold {self._format_name}; end the name in {self._suffixes[0]}")
        return [path]


class JsonOutput(_OneFormat):
    """A message as JSON, which is YAML too."""

    def __init__(self, message: type[Message]) -> None:
        holds = {Problem: Holds.PROBLEM, Result: Holds.RESULT, Timetable: Holds.RESULT}.get(message)
        super().__init__(holds or Holds.OTHER_DATA, "JSON", ".json", ".yaml", ".yml")
        self._message = message

    def may_replace(self, path: str, content: Content) -> bool:
        if self.holds is not Holds.OTHER_DATA:
            return content.holds is self.holds
        # An answer is written with all its lists and numbers, even empty ones. An older one lacks a few.
        always = [field.name for field in self._message.DESCRIPTOR.fields if not field.has_presence]
        return content.fits(self._message) and 2 * len(set(always) & set(content.keys)) >= len(always)


class CsvOutput(_OneFormat):
    """A CSV file, which is known by its first headings."""

    def __init__(self, *headings: str) -> None:
        super().__init__(Holds.TABLE, "CSV", ".csv")
        self._headings = headings

    def may_replace(self, path: str, content: Content) -> bool:
        return content.holds is self.holds and content.keys[: len(self._headings)] == self._headings


class _Drawing(_OneFormat):
    def needs_force(self, path: str) -> bool:
        content = content_of(path)
        return content.holds is not self.holds or bool(content.handwork)


class _BySuffix(Output):
    def __init__(self, holds: Holds, *suffixes: str) -> None:
        super().__init__(holds)
        self._suffixes = suffixes

    def files(self, path: str) -> Sequence[str]:
        suffix_among(path, self._suffixes)
        return [path]


class _Editable(Output):
    """A problem or a network, in the format that the name says."""

    def files(self, path: str) -> Sequence[str]:
        kind_to_write(path)
        return [path]

    def may_replace(self, path: str, content: Content) -> bool:
        if os.path.isdir(path):
            return content.holds not in _CLASHING.get(self.holds, ())
        # What cannot be made out may be one of these with a slip in it.
        return content.holds in (self.holds, Holds.UNKNOWN)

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
        return kind_to_write(path) is not FileKind.JSON or not _is_as_written(path)


class _Tables(_Editable):
    def files(self, path: str) -> Sequence[str]:
        check_tables_name(path)
        return [path]


class _TimetableTables(_Editable):
    """They may stand in one folder with their problem's, so each file counts alone."""

    def files(self, path: str) -> Sequence[str]:
        return list(map(str, timetable_files(path)))

    def may_replace(self, path: str, content: Content) -> bool:
        if content.holds is not Holds.TABLE:
            return super().may_replace(path, content)
        headings = [part for key in content.keys for part in re.split(r"[;\t|]", key)]
        known = max(sum(bool(table.heading(each)) for each in headings) for table in _TIMETABLE_SHEETS)
        return 2 * known > len(headings)


class PaperFile(_BySuffix):
    """A page, a picture or tables, by the name. As CSV, a paper is known by its first headings."""

    def __init__(self, suffixes: Sequence[str], headings: tuple[str, ...]) -> None:
        super().__init__(Holds.REPORT, *suffixes)
        self._as_csv = CsvOutput(*headings)

    def may_replace(self, path: str, content: Content) -> bool:
        match suffix_among(path, self._suffixes):
            case ".csv":
                return self._as_csv.may_replace(path, content)
            case ".xlsx":
                # Once another program has saved it, it cannot be told from a workbook of the user's own.
                return content.holds is Holds.OTHER_WORKBOOK and not content.handwork
            case suffix:
                return content.holds is (Holds.REPORT if suffix == ".html" else Holds.PICTURE)

    def needs_force(self, path: str) -> bool:
        return not path.lower().endswith((".html", *PICTURE_SUFFIXES))


class Folder(Output):
    """The command claims each file that it will put there."""

    def __init__(self) -> None:
        super().__init__(Holds.NOTHING)

    def may_replace(self, path: str, content: Content) -> bool:
        return os.path.isdir(path)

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


def _is_as_written(path: str) -> bool:
    """Whether a problem is laid out to the byte as a command writes it, which nobody does by hand."""
    if content_of(path).holds is Holds.NOTHING:
        return True
    try:
        text = read_text(os.path.abspath(path))
        return text == f"{to_json(json_format.Parse(text, Problem()), indent=2)}\n"
    except (FileError, json_format.ParseError):
        return False


def _remove_if_empty(folders: Sequence[Path]) -> None:
    with suppress(OSError):
        for folder in folders:
            folder.rmdir()


INPUT = Input()
RESULT = JsonOutput(Result)
SCHEDULE = _OneFormat(Holds.SCHEDULE, "JSON", ".json")
HTML = _OneFormat(Holds.REPORT, "HTML", ".html")
PICTURE = _BySuffix(Holds.PICTURE, *PICTURE_SUFFIXES)
FEED = _BySuffix(Holds.FEED, ".zip")
DRAWING = _Drawing(Holds.DRAWING, "JSON", ".json")
PROBLEM = _Editable(Holds.PROBLEM)
NETWORK = _Editable(Holds.NETWORK)
DERIVED_PROBLEM = _Derived(Holds.PROBLEM)
PLAN_TABLES = _Tables(Holds.PLAN_TABLES)
ROUTING_TABLES = _Tables(Holds.ROUTING_TABLES)
TIMETABLE_TABLES = _TimetableTables(Holds.TIMETABLE_TABLES)
FOLDER = Folder()
EMPTY_FOLDER = _EmptyFolder()
