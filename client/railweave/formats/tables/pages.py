"""Sheets as they are to be written."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from railweave.formats.spelling import short_words
from railweave.formats.tables.columns import Column, Table
from railweave.formats.tables.text import list_to_cell, to_cell
from railweave.formats.times import clock_text, duration_text
from railweave.formats.weekdays import days_text, is_days


class Clock(int):
    """Seconds from the start of the day."""


Written = str | int | float | None


@dataclass
class Page:
    table: Table
    rows: list[list[Written]]

    @cached_property
    def shows_seconds(self) -> bool:
        return any(isinstance(cell, Clock) and cell % 60 for row in self.rows for cell in row)

    def shown(self, cell: Written) -> str:
        if isinstance(cell, Clock):
            return clock_text(cell) + (":00" if self.shows_seconds and not cell % 60 else "")
        return "" if cell is None else str(cell)


def page_of(table: Table, rows: Iterable[Sequence[Any]]) -> Page:
    """From the fields' values, in the order of the columns; None leaves a cell blank."""
    return Page(table, [[written(*pair) for pair in zip(table.columns, row, strict=True)] for row in rows])


def written(column: Column, value: Any) -> Written:
    if value is None:
        return None
    if column.is_text:
        return (list_to_cell(value) or None) if column.like.is_repeated else to_cell(value)
    if column.is_flag:
        return "yes" if value else "no"
    if is_days(column.like):
        return days_text(value) or None
    if column.like.enum_type:
        return short_words(column.like.enum_type).get(value, str(value))
    if column.is_clock and value >= 0:
        return Clock(value)
    if column.is_duration and value >= 0:
        return duration_text(value)
    return int(value) if abs(value) < 1e15 and value == int(value) else float(value)
