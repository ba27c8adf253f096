"""Columns of text. Unlike rich's tables, they never cut an id short, and stay quick at 100,000 rows."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial

from rich.text import Text

from railweave.wording import clock
from railweave_cli import terminal
from railweave_cli.terminal import plain

Cell = str | Text

_INDENT = "  "
_GUTTER = "  "


def clock_for(times_s: Iterable[int]) -> Callable[[int], str]:
    """Times in one table all have seconds, or none has."""
    return partial(clock, seconds=any(time_s % 60 for time_s in times_s))


def heading(title: str) -> Iterator[Text]:
    yield Text()
    yield plain(title, "bold")


def remark(text: str) -> Text:
    return plain(_INDENT + text, "dim")


def rest(count: int, most: int | None) -> Iterator[Text]:
    """Follows a list of which at most so many were shown."""
    if most is not None and count > most:
        yield remark(f"{count - most:,} more; --full shows all.")


def table(
    header: Sequence[str], rows: Sequence[Sequence[Cell]], right: Collection[int] = ()
) -> Iterator[Text]:
    """Columns with nothing in them are left out. `right` has the indices of those that align right."""
    used = [column for column in range(len(rows[0])) if any(row[column] for row in rows)]
    titles: list[Sequence[Cell]] = [[plain(title, "dim") for title in header]] if header else []
    lines = [[_text(row[column]) for column in used] for row in (*titles, *rows)]
    widths = [max(cell.cell_len for cell in cells) for cells in zip(*lines, strict=True)]
    for cells in lines:
        line = Text(_INDENT)
        for column, cell, width in zip(used, cells, widths, strict=True):
            padding = " " * (width - cell.cell_len)
            line.append(padding if column in right else "").append(cell)
            line.append(_GUTTER if column in right else padding + _GUTTER)
        yield line


def _text(cell: Cell) -> Text:
    return plain(cell) if isinstance(cell, str) else cell


def wrapped(items: Sequence[str], *, depth: int = 1, style: str = "") -> Iterator[Text]:
    """Items with commas, broken between them to fit a terminal."""
    console = terminal.stdout()
    line = Text(_INDENT * depth)
    for index, item in enumerate(items):
        text = plain(item + ("," if index < len(items) - 1 else ""), style)
        if console.is_terminal and index and line.cell_len + text.cell_len > console.width:
            yield line
            line = Text(_INDENT * depth)
        line.append(text).append(" ")
    yield line
