"""A problem as sheets."""

from collections.abc import Iterator, Mapping
from typing import Any

from google.protobuf.message import Message

from railweave.errors import FileError
from railweave.formats.files import FilePath
from railweave.formats.tables import problem_layout as layout
from railweave.formats.tables.columns import Column
from railweave.formats.tables.pages import Page, page_of, write_pages, written
from railweave.formats.tables.problem_layout import OWNER, ListTable
from railweave.formats.tables.route_rows import Route, routes_of
from railweave.v1.problem_pb2 import Problem


def write_problem(problem: Problem, path: FilePath) -> None:
    """As a workbook if the name ends in .xlsx, and otherwise as a folder of CSV files."""
    write_pages(path, _pages(problem, {}, path))


def write_starter(problem: Problem, defaults: Mapping[str, str], path: FilePath) -> None:
    """As `write_problem`, with defaults as YAML gives them. A workbook opens on a sheet of help."""
    write_pages(path, _pages(problem, defaults, path), with_help=True)


def _pages(problem: Problem, defaults: Mapping[str, str], path: FilePath) -> list[Page]:
    for index, demand in enumerate(problem.demands):
        if demand.departure.HasField("preferred_s") or demand.arrival.HasField("preferred_s"):
            raise FileError(path, f"cannot hold the preferred time of demands[{index}]: a demand takes none")
    for index, station in enumerate(problem.stations):
        if any(closure.toward for track in station.tracks for closure in track.closures):
            cause = f"cannot hold the toward of a closure in stations[{index}]: a track's closure takes none"
            raise FileError(path, cause)
    cells = {column: written(column, value_of(problem, column)) for column in layout.FIELD_SETTINGS}
    by_key = {f"defaults.{key}_s": str(text) for key, text in defaults.items()}
    cells |= {column: by_key.get(column.key) for column in layout.DEFAULT_SETTINGS}
    rows = [[column.heading, cell, column.help] for column, cell in cells.items()]
    # A problem holds only the conflicts that layouts stand for.
    special = _train_rows(problem) | {layout.LAYOUTS: iter(())}
    lists = (page_of(table, special.get(table, rows_of(problem, table))) for table in layout.LISTS)
    return [Page(layout.SETTINGS, rows), *lists]


def _train_rows(problem: Problem) -> dict[ListTable, Iterator[list[Any]]]:
    """Whatever has calls has a route in its row where it can, and otherwise a row for each call."""
    own, others, of_lines = routes_of(problem)
    return {
        layout.TRAINS: _with_routes(problem, layout.TRAINS, own),
        layout.CALLS: _call_rows(problem, layout.CALLS, own),
        layout.ALTERNATIVES: _with_routes(problem, layout.ALTERNATIVES, others),
        layout.ALTERNATIVE_CALLS: _call_rows(problem, layout.ALTERNATIVE_CALLS, others),
        layout.LINES: _with_routes(problem, layout.LINES, of_lines),
        layout.LINE_CALLS: _call_rows(problem, layout.LINE_CALLS, of_lines),
    }


def _with_routes(problem: Problem, table: ListTable, routes: list[Route]) -> Iterator[list[Any]]:
    for route, row in zip(routes, rows_of(problem, table), strict=True):
        yield [route.get(column.key, cell) for column, cell in zip(table.columns, row, strict=True)]


def _call_rows(problem: Problem, table: ListTable, routes: list[Route]) -> Iterator[list[Any]]:
    assert table.owner
    for route, owners in zip(routes, _lineages(problem, table.owner), strict=True):
        for call in () if route else getattr(owners[0], table.list_name):
            yield _row(table, (call, *owners))


def rows_of(message: Message, table: ListTable) -> Iterator[list[Any]]:
    return (_row(table, lineage) for lineage in _lineages(message, table))


def _row(table: ListTable, lineage: tuple[Message, ...]) -> list[Any]:
    return [
        None if column in table.shorthand else value_of(lineage[column.key.count(OWNER)], column)
        for column in table.columns
    ]


def _lineages(message: Message, table: ListTable) -> Iterator[tuple[Message, ...]]:
    """Each item of the table, followed by its owner and that one's."""
    for owners in _lineages(message, table.owner) if table.owner else [(message,)]:
        for item in getattr(owners[0], table.list_name):
            yield item, *owners


def value_of(message: Any, column: Column) -> Any:
    """None where a blank cell gives the same."""
    outer, _, name = column.key.replace(OWNER, "").rpartition(".")
    if outer:
        if not message.HasField(outer):
            return None
        message = getattr(message, outer)
    value = getattr(message, name)
    if column.like.has_presence:
        return value if message.HasField(name) else None
    return value if value or outer or column.required else None
