"""Markdown tables, and the marked places in a page that they go to."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

Row = Sequence[object]

_NUMBER = re.compile(r"[+-]?[0-9][0-9,.]*%?")
_WIDEST_PADDING = 40


def fill(page: Path, blocks: Mapping[str, str]) -> None:
    page.write_text(filled(page, blocks), encoding="utf-8")


def filled(page: Path, blocks: Mapping[str, str]) -> str:
    """The page's text, with each block between `<!-- NAME -->` and `<!-- /NAME -->`."""
    text = page.read_text(encoding="utf-8")
    for name, content in blocks.items():
        opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
        before, _, rest = text.partition(opening)
        _, found, after = rest.partition(closing)
        if not found:
            raise SystemExit(f"{page} has no place marked {opening} and {closing}")
        text = f"{before}{opening}\n\n{content.strip()}\n\n{closing}{after}"
    return text


def table(header: Row, rows: Iterable[Row]) -> str:
    """Padded, so that it also reads well in a terminal, with numbers to the right. Empty with no rows."""
    lines = [[str(cell).replace("|", "\\|") for cell in row] for row in (header, *rows)]
    if len(lines) == 1:
        return ""
    columns = [_padded(column) for column in zip(*lines, strict=True)]
    return "\n".join(f"| {' | '.join(line)} |" for line in zip(*columns, strict=True))


def _padded(column: Sequence[str]) -> list[str]:
    width = min(max(3, *map(len, column)), _WIDEST_PADDING)
    is_numeric = any(map(_NUMBER.fullmatch, column[1:]))
    title, *cells = (cell.rjust(width) if is_numeric else cell.ljust(width) for cell in column)
    return [title, "-" * (width - 1) + "-:"[is_numeric], *cells]
