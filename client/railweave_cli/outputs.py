"""Writes a command's files, and names them."""

from collections.abc import Callable

from railweave.formats.drafts import together
from railweave.formats.kinds import picture_kind
from railweave.formats.saving import write_bytes
from railweave_cli import terminal

Writer = Callable[[str], object]


def write(path: str | None, writer: Writer) -> None:
    """Does nothing if the file was not asked for."""
    write_all((path, writer))


def write_all(*outputs: tuple[str | None, Writer]) -> None:
    """Files that belong together: all that were asked for, or none."""
    asked = [(path, writer) for path, writer in outputs if path is not None]
    with together():
        for path, writer in asked:
            writer(path)
    wrote(*(path for path, _ in asked))


def write_content(path: str, content: bytes) -> None:
    write_bytes(path, content)
    wrote(path)


def draw(path: str, render: Callable[[str], bytes]) -> None:
    """`render` is given the format that the name says."""
    write_content(path, render(picture_kind(path)))


def wrote(*names: str) -> None:
    for name in names:
        terminal.note(f"Wrote {name}", "dim")


def not_written(why: str, *paths: str | None) -> None:
    for path in filter(None, paths):
        terminal.note(f"{why}, so {path} was not written.")
