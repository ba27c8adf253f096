"""Finds a feed's files, in an archive or a folder."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from railweave.errors import FileError
from railweave.formats.archives import open_archive
from railweave.formats.files import FilePath
from railweave.formats.gtfs.rows import RowError, Rows
from railweave.formats.kinds import table_stem

# Files are streamed, so this can be more than a problem's limit. Whole countries take a few GiB.
MAX_FEED_BYTES = 8 << 30
_FOLDER_DEPTH = 3

Opener = Callable[[], IO[bytes]]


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
    ) -> Iterator[Rows]:
        """A RowError raised meanwhile becomes a FileError with the file's name and the line."""
        if not self.has(name):
            raise self.error(f"has no {name}, which a GTFS feed needs")
        place = f"{name}, " if name else ""
        try:
            with self._files[name]() as file:
                rows = Rows(file, required, optional, aliases)
                yield rows
        except RowError as error:
            raise self.error(f"{place}line {rows.line}: {error}") from None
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
