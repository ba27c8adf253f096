"""Ids, names and lists of ids in cells.

Reading tidies a cell: it drops the spaces around it, for one. The rare text that this would change, or that a
workbook cannot hold, is written as a JSON string, with its quotes.
"""

import json
import re
import unicodedata
from collections.abc import Iterable

TOTALS = re.compile(r"(grand |sub)?totals?:?|sum:?", re.IGNORECASE)

# Control characters but for tab and line feed, what XML forbids, and what looks like a workbook's escapes.
_UNFIT = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})|(?<=x005F)_")
_INVISIBLE = "\x00\u200b\ufeff"
_STRING = r'"(?:[^"\\]|\\.)*"'
_ITEM = re.compile(rf"\s*({_STRING})\s*(?=[,;\n]|$)|([^,;\n]+)")


def tidy(text: str) -> str:
    text = text.strip().strip(_INVISIBLE).strip()
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text if text.isascii() else unicodedata.normalize("NFC", text).replace("\u00a0", " ")


def text_width(text: str) -> int:
    """In Latin letters, of its start. A Chinese character is as wide as two."""
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text[:70])


def to_cell(text: str) -> str:
    return _quoted(text) if _needs_quotes(text) else text


def from_cell(cell: str) -> str:
    """Quotes that were not needed belong to the text, as in a train named "Flying Scotsman"."""
    text = _unquoted(cell)
    return text if text is not None and _needs_quotes(text) and _quoted(text) == cell else cell


def list_to_cell(items: Iterable[str]) -> str:
    return ", ".join(
        _quoted(item) if _needs_quotes(item) or re.search('[,;\n"]', item) else item for item in items
    )


def list_from_cell(cell: str) -> list[str]:
    items = (quoted or plain.strip() for quoted, plain in _ITEM.findall(cell))
    return [item if (text := _unquoted(item)) is None else text for item in items if item]


def has_gap(cell: str) -> bool:
    """Whether a list has two separators with nothing between them, which `list_from_cell` passes over."""
    return bool(re.search(r"[,;]\s*[,;]", _ITEM.sub(lambda item: item[0].strip() and "x", cell).strip(",;")))


def _needs_quotes(text: str) -> bool:
    if not text or tidy(text) != text or _UNFIT.search(text) or TOTALS.fullmatch(text):
        return True
    return from_cell(text) != text


def _quoted(text: str) -> str:
    readable, plain = (
        _UNFIT.sub(lambda match: f"\\u{ord(match[0]):04x}", json.dumps(text, ensure_ascii=in_ascii))
        for in_ascii in (False, True)
    )
    return readable if tidy(readable) == readable else plain


def _unquoted(cell: str) -> str | None:
    if not (cell.startswith('"') and cell.endswith('"')):
        return None
    try:
        text: str = json.loads(cell)
        text.encode()
    except ValueError:
        return None
    return text
