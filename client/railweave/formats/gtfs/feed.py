"""Finds a feed's files, in an archive or a folder, and streams their rows, which may be millions."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from operator import itemgetter
from pathlib import Path, PurePosixPath
from typing import IO

from railweave.errors import FileError
from railweave.formats.csv_text import CsvReader, RowError
from railweave.formats.files import FilePath, as_text, open_archive
from railweave.formats.kinds import table_stem

# Files are streamed, so this can be more than a problem's limit. Whole countries take a few GiB.
MAX_FEED_BYTES = 8 << 30
MAX_LINE_CHARACTERS = 100_000
_FOLDER_DEPTH = 3

Opener = Callable[[], IO[bytes]]


class FeedRows:
    """Gives the cells of the required columns, then those of the optional ones, without stray spaces.

    Attributes:
        columns: All that the header names.
    """

    def __init__(
        self, text: IO[str], required: Sequence[str], optional: Sequence[str], aliases: Mapping[str, str]
    ) -> None:
        self._required, self._wanted, self._aliases = required, [*required, *optional], aliases
        self._reader = CsvReader(text, self._count_headings, longest_line=MAX_LINE_CHARACTERS)
        header = self._reader.header
        self.is_blank = header is None
        self._names = self._names_in(header.cells) if header else []
        self.columns = list(filter(None, self._names))
        if header and self._count_headings(header.cells) < max(len(required), 1):
            missing = [name for name in required if name not in self._names]
            raise RowError(f"the header has no column {', '.join(missing)}", header.line)

    @property
    def line(self) -> int:
        return self._reader.line

    def __iter__(self) -> Iterator[list[str]]:
        if (header := self._reader.header) is None:
            return
        names, separator, width = self._names, header.separator, len(header.cells)
        if repeated := [name for name in self._wanted if names.count(name) > 1]:
            raise RowError(f"the header has two columns {repeated[0]}", header.line)
        # A column that is absent reads the blank that is added to each row.
        pick = itemgetter(*(names.index(name) if name in names else -1 for name in self._wanted))
        blanks, before = [""] * width, header.line
        for row in self._reader:
            if (line := self._reader.line) <= header.line:
                continue
            # Published feeds are lax about quotes, so only one that swallows a whole row is a fault.
            if line > before + 1 and any("\n" in c and c.count(separator) >= width - 1 for c in row):
                raise RowError("a quote is left open", before + 1)
            before = line
            if len(row) != width:
                if "".join(row[width:]).strip():
                    raise RowError(f"{len(row)} values for {width} columns; quote those with a {separator!r}")
                row += blanks
            row.append("")
            cells = list(map(str.strip, pick(row)))
            if any(cells):
                yield cells

    def _names_in(self, cells: list[str]) -> list[str]:
        words = ("_".join(cell.lower().lstrip("\ufeff").split()) for cell in cells)
        return [self._aliases.get(word, word) for word in words]

    def _count_headings(self, cells: list[str]) -> int:
        """In a file that GTFS does not define, any row of several cells will do."""
        return len({*self._required} & {*self._names_in(cells)}) if self._required else len(cells) > 1


class Feed:
    """Its files by name. `warnings` gathers what was wrong in them and could be read past."""

    def __init__(self, path: FilePath, files: Mapping[str, Opener]) -> None:
        self.path = path
        self.warnings: list[str] = []
        self._files = files

    def has(self, name: str) -> bool:
        """A table under another ending is refused: leaving it out would change the trains."""
        if name in self._files:
            return True
        stem = name.removesuffix(".txt")
        if other := next((each for each in self._files if table_stem(each) == stem), None):
            raise self.error(
                f"has {other}, but GTFS reads only {name}; save it as CSV in UTF-8, under that name"
            )
        return False

    def names(self) -> list[str]:
        """Without folders and hidden files."""
        return sorted(name for name in self._files if PurePosixPath(name).suffix and name[0] != ".")

    def error(self, cause: str) -> FileError:
        return FileError(self.path, cause)

    @contextmanager
    def rows(
        self,
        name: str,
        required: Sequence[str],
        optional: Sequence[str] = (),
        aliases: Mapping[str, str] | None = None,
    ) -> Iterator[FeedRows]:
        """A RowError raised meanwhile becomes a FileError with the file's name and the line."""
        if not self.has(name):
            raise self.error(f"has no {name}, which a GTFS feed needs")
        place = f"{name}, " if name else ""
        try:
            with self._files[name]() as file, as_text(file) as text:
                rows = FeedRows(text, required, optional, aliases or {})
                yield rows
        except RowError as error:
            raise self.error(f"{place}line {error.line or rows.line}: {error}") from None
        except OSError as error:
            raise self.error(f"{name} cannot be read: {error.strerror or error}".lstrip()) from None
        if rows.is_blank and not name:
            raise self.error("is empty")
        # Published feeds have such files where they mean no rows, but so does an export that failed.
        if rows.is_blank and (warning := f"{name} is empty, without even a header.") not in self.warnings:
            self.warnings.append(warning)


@contextmanager
def open_feed(path: FilePath) -> Iterator[Feed]:
    if os.path.isdir(path):
        found = (file for depth in range(_FOLDER_DEPTH) for file in Path(path).glob("*/" * depth + "*"))
        yield _feed(path, {file.relative_to(path).as_posix(): _opener(file) for file in found})
        return
    with open_archive(path, max_bytes=MAX_FEED_BYTES) as archive:
        members = archive.infolist()
        yield _feed(path, {m.filename.replace("\\", "/"): partial(archive.open, m) for m in members})


def lone_file(path: FilePath) -> Feed:
    """A table outside any feed. Its name there is empty."""
    return Feed(path, {"": _opener(Path(path))})


def _opener(path: Path) -> Opener:
    return lambda: path.open("rb")


def _feed(path: FilePath, members: Mapping[str, Opener]) -> Feed:
    """The feed is in the outermost folder that has a stops.txt."""
    files = {PurePosixPath(name): opener for name, opener in members.items()}
    folders = {file.parent for file in files if file.name.lower() == "stops.txt"}
    if not folders:
        inner = ", ".join(sorted(str(file) for file in files if file.suffix.lower() == ".zip")[:5])
        advice = f"; unpack it and name one of {inner}" if inner else ""
        raise FileError(path, f"is not a GTFS feed: it has no stops.txt{advice}")
    depth = min(len(folder.parts) for folder in folders)
    folder, *others = sorted(folder for folder in folders if len(folder.parts) == depth)
    if others:
        raise FileError(path, f"holds several feeds, such as {folder} and {others[0]}; unpack and name one")
    return Feed(path, {file.name.lower(): opener for file, opener in files.items() if file.parent == folder})
