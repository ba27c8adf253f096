"""A problem as sheets. A train that one row can hold keeps its route, and gets no rows of calls."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from google.protobuf.message import Message

from railweave.errors import FileError
from railweave.formats.files import FilePath
from railweave.formats.only_ways import OnlyWays, TooManyStepsError
from railweave.formats.shorthand import MAX_FILLED_CALLS
from railweave.formats.tables.columns import Column
from railweave.formats.tables.line_layout import LINE_CALLS, LINES
from railweave.formats.tables.list_tables import OWNER, ListTable
from railweave.formats.tables.page_writing import MAX_CHARACTERS, write_pages
from railweave.formats.tables.pages import Page, page_of, written
from railweave.formats.tables.problem_layout import DEFAULT_SETTINGS, FIELD_SETTINGS, LISTS, SETTINGS
from railweave.formats.tables.railway_layout import LAYOUTS
from railweave.formats.tables.text import list_to_cell
from railweave.formats.tables.train_layout import (
    ALTERNATIVE_CALLS,
    ALTERNATIVES,
    CALLS,
    FIRST_CALL,
    ROUTE,
    STOP_BETWEEN,
    TRAINS,
)
from railweave.v1.problem_pb2 import STOP_NEVER, Call, Problem

# The values of a row's shorthand columns, by their keys.
Route = dict[str, Any]


def routes_of(problem: Problem) -> list[list[Route]]:
    """For each train, each alternative and each line; empty where reading it would give other calls."""
    alternatives = [each for train in problem.trains for each in train.alternatives]
    lists = (problem.trains, alternatives, problem.lines)
    none: list[list[Route]] = [[{}] * len(listed) for listed in lists]
    if sum(len(each.calls) for listed in lists for each in listed) > MAX_FILLED_CALLS:
        return none
    ways = OnlyWays(problem.sections)
    try:
        own = [_route(train.calls, ways, STOP_NEVER) for train in problem.trains]
        others = [
            _route(each.calls, ways, route.get(STOP_BETWEEN.key) or STOP_NEVER)
            for train, route in zip(problem.trains, own, strict=True)
            for each in train.alternatives
        ]
        return [own, others, [_route(line.calls, ways, STOP_NEVER) for line in problem.lines]]
    except TooManyStepsError:
        return none


def _route(calls: Sequence[Call], ways: OnlyWays, usual_stop: Any) -> Route:
    stops = [call.station for call in calls if not call.stop]
    if len(stops) < 2 or len(list_to_cell(stops)) > MAX_CHARACTERS:
        return {}
    between = next((call.stop for call in calls if call.stop), usual_stop)
    filled = list(_filled(stops, between, ways))
    if departure := calls[0].departure.ListFields():
        filled[0].departure.CopyFrom(calls[0].departure)
    if filled != list(calls):
        return {}
    route = {ROUTE.key: stops, STOP_BETWEEN.key: None if between == usual_stop else between}
    return route | {f"{FIRST_CALL}departure.{field.name}": value for field, value in departure}


def _filled(stops: Sequence[str], between: Any, ways: OnlyWays) -> Iterator[Call]:
    yield Call(station=stops[0])
    named = frozenset(stops)
    for start, end in pairwise(stops):
        if not isinstance(way := ways.between(start, end, named), list):
            return
        yield from (Call(station=station, stop=between) for station in way)
        yield Call(station=end)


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
    cells = {column: written(column, value_of(problem, column)) for column in FIELD_SETTINGS}
    by_key = {f"defaults.{key}_s": str(text) for key, text in defaults.items()}
    cells |= {column: by_key.get(column.key) for column in DEFAULT_SETTINGS}
    rows = [[column.heading, cell, column.help] for column, cell in cells.items()]
    # A problem holds only the conflicts that layouts stand for.
    special = _train_rows(problem) | {LAYOUTS: iter(())}
    lists = (page_of(table, special.get(table, rows_of(problem, table))) for table in LISTS)
    return [Page(SETTINGS, rows), *lists]


def _train_rows(problem: Problem) -> dict[ListTable, Iterator[list[Any]]]:
    """Whatever has calls has a route in its row where it can, and otherwise a row for each call."""
    own, others, of_lines = routes_of(problem)
    return {
        TRAINS: _with_routes(problem, TRAINS, own),
        CALLS: _call_rows(problem, CALLS, own),
        ALTERNATIVES: _with_routes(problem, ALTERNATIVES, others),
        ALTERNATIVE_CALLS: _call_rows(problem, ALTERNATIVE_CALLS, others),
        LINES: _with_routes(problem, LINES, of_lines),
        LINE_CALLS: _call_rows(problem, LINE_CALLS, of_lines),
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
