"""A plan or a routing as sheets. They are for people, and are not read back."""

from collections.abc import Iterable, Mapping
from typing import Any

from google.protobuf.message import Message

from railweave.formats.files import FilePath
from railweave.formats.tables.columns import Column, Table
from railweave.formats.tables.list_tables import column_of
from railweave.formats.tables.page_writing import write_pages
from railweave.formats.tables.pages import Page, Written, page_of, written
from railweave.formats.tables.problem_writing import rows_of
from railweave.train_formation.network_layout import HIERARCHY
from railweave.train_formation.v1.network_pb2 import Flow, Network
from railweave.train_formation.v1.plan_pb2 import (
    Chain,
    DeliveryDay,
    LineUse,
    PlanCosts,
    Relation,
    Shift,
    TrainFormationPlan,
    YardUse,
)
from railweave.train_formation.v1.routing_pb2 import FlowRoute, PlaceUse, RouteFlowsResponse, Shortfall
from railweave.train_formation.words import day_and_time, day_name

_HEADINGS = {
    "from_station": "from",
    "to_station": "to",
    "capacity_wagons": "capacity",
    "filling_hours": "filling (h)",
    "transit_hours": "transit (h)",
}
_UNITS = ("km", "m", "t")
_DECIMALS = 3


def _heading(name: str) -> str:
    stem, _, ending = name.rpartition("_")
    heading = stem if ending == "s" else f"{stem} ({ending})" if ending in _UNITS else name
    return _HEADINGS.get(name, heading.replace("_", " "))


def _table(title: str, *parts: tuple[type[Message], str]) -> Table:
    """Each part is a message, and the names of the fields that it gives the row."""
    columns = (column_of(message, _heading(name), name) for message, names in parts for name in names.split())
    return Table(title, "", tuple(columns))


def _every_field(title: str, message: type[Message]) -> Table:
    return _table(title, (message, " ".join(message.DESCRIPTOR.fields_by_name)))


_FLOW = (Flow, "origin destination empty")
_TRAINS = _every_field("Trains", Relation)
_CHAINS = _every_field("Chains", Chain)
_YARDS = _table("Yard use", (YardUse, "station role wagons capacity_wagons tracks_needed sorting_tracks"))
_SHIFTS = _table("Working hours", (YardUse, "station"), (Shift, "start_s end_s"))
_LINES = _every_field("Line use", LineUse)
_COSTS = _every_field("Costs", PlanCosts)
_ROUTES = _table("Routes", _FLOW, (FlowRoute, "wagons distance_km detour_km stations"))
_SHORTFALLS = _table("Shortfalls", _FLOW, (Shortfall, "wagons message"))
_PLACES = _every_field("Place use", PlaceUse)
ANSWER_TABLES = (_TRAINS, _CHAINS, _YARDS, _SHIFTS, _LINES, _COSTS, _ROUTES, _SHORTFALLS, _PLACES)


def write_plan(plan: TrainFormationPlan, path: FilePath) -> None:
    """The hierarchy has the columns that it has in a network, so that it can be copied there."""
    pages = [
        page_of(HIERARCHY, rows_of(plan, HIERARCHY)),
        _page(_TRAINS, zip(plan.trains)),
        _page(_CHAINS, zip(plan.chains)),
        _page(_YARDS, zip(plan.yards)),
        _page(_SHIFTS, ((yard, shift) for yard in plan.yards for shift in yard.shifts)),
        _page(_LINES, zip(plan.lines)),
        _page(_COSTS, [[plan.costs]]),
    ]
    write_pages(path, pages)


def write_routing(network: Network, routing: RouteFlowsResponse, path: FilePath) -> None:
    flows = [*network.flows, *routing.empty_flows]
    pages = [
        _page(_ROUTES, ((flows[route.flow], route) for route in routing.routes)),
        _page(_SHORTFALLS, ((flows[each.flow], each) for each in routing.shortfalls)),
        _page(_PLACES, zip([*routing.lines, *routing.yards])),
    ]
    write_pages(path, pages)


def _page(table: Table, rows: Iterable[Iterable[Message]]) -> Page:
    by_kind = ({message.DESCRIPTOR: message for message in row} for row in rows)
    return Page(table, [[_cell(row, column) for column in table.columns] for row in by_kind])


def _cell(row: Mapping[Any, Message], column: Column) -> Written:
    field: Any = column.like
    message = row[field.containing_type]
    value = getattr(message, field.name)
    if (field.has_presence and not message.HasField(field.name)) or (field.enum_type and not value):
        return None
    if field.enum_type is DeliveryDay.DESCRIPTOR:
        return day_name(value)
    # A spreadsheet has no time before 0:00.
    if column.is_clock and value < 0:
        return day_and_time(value)
    return written(column, round(value, _DECIMALS) if isinstance(value, float) else value)
