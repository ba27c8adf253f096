"""Writes a command's files, and names them."""

import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from google.protobuf.message import Message

from railweave.cli import terminal
from railweave.errors import FileError
from railweave.formats import write_json
from railweave.formats.kinds import picture_kind
from railweave.formats.saving import write_bytes


def write(path: str | None, writer: Callable[[str], object]) -> None:
    """Does nothing if the file was not asked for."""
    if path is not None:
        writer(path)
        wrote(path)


def write_content(path: str, content: bytes) -> None:
    write_bytes(path, content)
    wrote(path)


def draw(path: str, render: Callable[[str], bytes]) -> None:
    """`render` is given the format that the name says."""
    write_content(path, render(picture_kind(path)))


def save_answer(path: str, answer: Message) -> None:
    """A long search should not be lost because its folder went away or its disk filled up."""
    try:
        write_json(answer, path)
    except FileError:
        with suppress(OSError, FileError):
            spare = Path(tempfile.mkdtemp(prefix="railweave-"), "answer.json")
            write_json(answer, spare)
            terminal.note(f"The answer is kept in {spare}")
        raise


def wrote(name: str) -> None:
    terminal.note(f"Wrote {name}", "dim")


def not_written(why: str, *paths: str | None) -> None:
    for path in filter(None, paths):
        terminal.note(f"{why}, so {path} was not written.")
