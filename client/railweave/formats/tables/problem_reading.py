"""A problem from its sheets, by way of the tree that a YAML file would give."""

from railweave.formats.files import FilePath
from railweave.formats.places import Origin
from railweave.formats.scalars import shown
from railweave.formats.shorthand import build_problem
from railweave.formats.tables import problem_layout as layout
from railweave.formats.tables.books import Book, Tree, put, put_settings
from railweave.formats.tables.problem_layout import CALLS, FIRST_CALL, OWNER, ROUTE, ListTable
from railweave.formats.tables.records import Faults, Ids, Places, Record, resolve_ids, unknown
from railweave.formats.tables.timetable_layout import TIMETABLE_TABLES
from railweave.v1.problem_pb2 import Problem

# The items that rows may belong to, with their paths in the tree, by the ids that name them.
_Owners = dict[tuple[str, ...], list[tuple[Tree, str]]]

_BOOK = Book(
    "problem",
    layout.SETTING_NAMES,
    layout.LISTS,
    needed=(layout.STATIONS, layout.SECTIONS, layout.TRAINS),
    answers=TIMETABLE_TABLES,
)


def load_problem(path: FilePath) -> tuple[Problem, Origin]:
    """The problem in a workbook or a folder of CSV files, and the cells that its fields came from."""
    faults = Faults(path)
    settings, records = _BOOK.read(path, faults)
    builder = _Builder(records, faults)
    put_settings(settings, builder.tree, builder.places)
    for table in layout.LISTS:
        builder.add(table)
    faults.raise_findings()
    return build_problem(builder.tree, path, builder.places)


def _owner_key(table: ListTable, ids: list[str]) -> tuple[str, ...]:
    """A section's two ends may come in either order."""
    return tuple(sorted(ids) if table.owner is layout.SECTIONS else ids)


class _Builder:
    def __init__(self, records: dict[ListTable, list[Record]], faults: Faults) -> None:
        self.tree: Tree = {}
        self.places = Places()
        self._records, self._faults = records, faults
        self._ids = {
            table.list_name: Ids((row.values["id"], row.values.get("name", "")) for row in records[table])
            for table in (layout.STATIONS, layout.TRAIN_TYPES, layout.TRAINS, layout.DEMANDS)
        }
        # Each table's items, with their paths in the tree.
        self._items: dict[ListTable, list[tuple[Tree, str]]] = {}

    def add(self, table: ListTable) -> None:
        records = self._records[table]
        resolve_ids(records, table, self._ids)
        if table is layout.TRACK_CLOSURES:
            self._resolve_tracks(records)
        owners = self._owners(table)
        # As a route, calls get the stations between them filled in.
        name = ROUTE.key if table is CALLS else table.list_name
        items = self._items[table] = []
        for record in records:
            if (owner := self._owner(table, record, owners)) is None:
                continue
            siblings = owner[0].setdefault(name, [])
            path = f"{owner[1]}.{name}[{len(siblings)}]".removeprefix(".")
            item = self._item(record)
            if table is layout.TRAINS:
                self._add_route(record, item)
            elif table is CALLS:
                self._check_call(record, owner[1])
            siblings.append(item)
            items.append((item, path))
            self.places.records[path] = record

    def _resolve_tracks(self, records: list[Record]) -> None:
        """A track's id means something only in its station."""
        ids = {
            station["id"]: Ids((track["id"], "") for track in station.get("tracks", ()))
            for station, _ in self._items[layout.STATIONS]
        }
        station_key, track_key = (column.key for column in layout.TRACK_CLOSURES.links)
        for values in (record.values for record in records):
            if values[station_key] in ids:
                values[track_key] = ids[values[station_key]].meant_by(values[track_key])

    def _item(self, record: Record) -> Tree:
        item: Tree = {}
        for key, value in record.values.items():
            if not key.startswith((OWNER, FIRST_CALL)):
                put(item, key, value)
        return item

    def _owners(self, table: ListTable) -> _Owners:
        owners: _Owners = {}
        keys = [column.key.removeprefix(OWNER) for column in table.links]
        for item, path in self._items[table.owner] if table.owner else ():
            ids = [self.places.records[path].values[key] for key in keys]
            owners.setdefault(_owner_key(table, ids), []).append((item, path))
        return owners

    def _owner(self, table: ListTable, record: Record, owners: _Owners) -> tuple[Tree, str] | None:
        if table.owner is None:
            return self.tree, ""
        links = table.links
        ids = [record.values[column.key] for column in links]
        fitting = owners.get(_owner_key(table, ids), [])
        if len(fitting) == 1:
            return fitting[0]
        place, title = record.at(links[0].key), table.owner.title
        if fitting:
            rows = " and ".join(str(self.places.records[path].row) for _, path in fitting[:2])
            self._faults.report("DUPLICATE_ID", place, f"rows {rows} of {title} both fit; keep one")
        elif table is layout.TRACK_CLOSURES:
            tracks = [track for station, track in owners if station == ids[0]]
            message = f"{title} has no track {shown(ids[1])} at {shown(ids[0])}"
            listed = f"; it has {', '.join(map(shown, tracks[:10]))}" if tracks else ", nor any other"
            self._faults.report("UNKNOWN_ID", record.at(links[1].key) if tracks else place, message + listed)
        elif len(ids) > 1:
            self._faults.report(
                "UNKNOWN_ID", place, f"no row of {title} joins {' and '.join(map(shown, ids))}"
            )
        else:
            known = (identifier for key in owners for identifier in key)
            message = unknown(ids[0], links[0].heading, known, f"add it to {title}")
            self._faults.report("UNKNOWN_ID", place, message, ids[0])
        return None

    def _add_route(self, record: Record, train: Tree) -> None:
        route = train[ROUTE.key] = [{"station": station} for station in record.values.get(ROUTE.key, ())]
        for key, value in record.values.items():
            if key.startswith(FIRST_CALL) and route:
                put(route[0], key.removeprefix(FIRST_CALL), value)
            elif key.startswith(FIRST_CALL):
                message = "goes with a route in this row; for a train in Calls, give it there"
                self._faults.report("MISSING_VALUE", record.at(key), message)

    def _check_call(self, record: Record, train_path: str) -> None:
        train = self.places.records[train_path]
        if train.values.get(ROUTE.key):
            message = f"the train has a route in row {train.row} of Trains; keep that or its calls"
            self._faults.report("DUPLICATE_KEY", record.at(f"{OWNER}id"), message)
        for key, heading in (("running.max_s", "max running"), ("running.supplement_s", "supplement")):
            if key in record.values and "running.min_s" not in record.values:
                self._faults.report("MISSING_VALUE", record.at("running.min_s"), f"is needed with {heading}")
