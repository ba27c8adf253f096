"""A problem from its sheets, by way of the tree that a YAML file would give."""

from railweave.field_paths import path_of
from railweave.formats.files import FilePath
from railweave.formats.places import Origin
from railweave.formats.scalars import shown
from railweave.formats.shorthand import build_problem
from railweave.formats.spelling import short_key
from railweave.formats.tables.books import Book, Tree, put, put_settings
from railweave.formats.tables.columns import Column
from railweave.formats.tables.line_layout import EXCEPTION_CALLS, LINES
from railweave.formats.tables.list_tables import OWNER, ListTable
from railweave.formats.tables.problem_layout import DEMANDS, LISTS, SETTING_NAMES
from railweave.formats.tables.railway_layout import CLOSURES, SECTIONS, STATIONS, TRACK_CLOSURES
from railweave.formats.tables.records import Faults, Ids, Places, Record, resolve_ids, unknown
from railweave.formats.tables.timetable_layout import TIMETABLE_TABLES
from railweave.formats.tables.train_layout import FIRST_CALL, ROUTE, TRAIN_TYPES, TRAINS
from railweave.v1.problem_pb2 import Problem

# The items that rows may belong to, with their paths in the tree, by the ids that name them.
_Owners = dict[tuple[str, ...], list[tuple[Tree, str]]]

_BOOK = Book(
    "problem",
    SETTING_NAMES,
    LISTS,
    needed=(STATIONS, SECTIONS, TRAINS),
    answers=TIMETABLE_TABLES,
    stand_ins={TRAINS: LINES},
)


def load_problem(path: FilePath) -> tuple[Problem, Origin]:
    """The problem in a workbook or a folder of CSV files, and the cells that its fields came from."""
    faults = Faults(path)
    settings, records = _BOOK.read(path, faults)
    builder = _Builder(records, faults)
    put_settings(settings, builder.tree, builder.places)
    for table in LISTS:
        builder.add(table)
    faults.raise_findings()
    return build_problem(builder.tree, path, builder.places)


def _owner_key(table: ListTable, ids: list[str]) -> tuple[str, ...]:
    """A section's two ends may come in either order."""
    return tuple(sorted(ids) if table.owner is SECTIONS else ids)


def _needed_links(table: ListTable) -> list[Column]:
    return [column for column in table.links if column.required]


def _is_nested(table: ListTable) -> bool:
    return bool(table.owner and table.owner.owner)


class _Builder:
    def __init__(self, records: dict[ListTable, list[Record]], faults: Faults) -> None:
        self.tree: Tree = {}
        self.places = Places()
        self._records, self._faults = records, faults
        self._ids = {
            table.list_name: Ids((row.values["id"], row.values.get("name", "")) for row in records[table])
            for table in (STATIONS, TRAIN_TYPES, TRAINS, LINES, DEMANDS)
        }
        self._ids["sections"] = Ids((row.values.get("id", ""), "") for row in records[SECTIONS])
        # Each table's items, with their paths in the tree.
        self._items: dict[ListTable, list[tuple[Tree, str]]] = {}

    def add(self, table: ListTable) -> None:
        records = self._records[table]
        resolve_ids(records, table, self._ids)
        if _is_nested(table) and table is not EXCEPTION_CALLS:
            self._resolve_inner_ids(table, records)
        owners = self._owners(table)
        # As a route, calls get the stations between them filled in.
        name = short_key(table.list_name)
        items = self._items[table] = []
        for record in records:
            if (owner := self._owner(table, record, owners)) is None:
                continue
            siblings = owner[0].setdefault(name, [])
            path = path_of(owner[1], name, len(siblings))
            item = self._item(record)
            if table.shorthand:
                self._add_route(table, record, item)
            elif name != table.list_name:
                self._check_call(table, record, owner[1])
            siblings.append(item)
            items.append((item, path))
            self.places.records[path] = record

    def _resolve_inner_ids(self, table: ListTable, records: list[Record]) -> None:
        """A track's id means something only in its station, and an alternative's in its train."""
        assert table.owner and table.owner.owner
        ids = {
            outer["id"]: Ids((inner["id"], "") for inner in outer.get(table.owner.list_name, ()))
            for outer, _ in self._items[table.owner.owner]
        }
        outer_key, inner_key = (column.key for column in table.links)
        for values in (record.values for record in records):
            if values[outer_key] in ids:
                values[inner_key] = ids[values[outer_key]].meant_by(values[inner_key])

    def _item(self, record: Record) -> Tree:
        item: Tree = {}
        for key, value in record.values.items():
            if not key.startswith((OWNER, FIRST_CALL)):
                put(item, key, value)
        return item

    def _owners(self, table: ListTable) -> _Owners:
        owners: _Owners = {}
        keys = [column.key.removeprefix(OWNER) for column in _needed_links(table)]
        for item, path in self._items[table.owner] if table.owner else ():
            ids = [self.places.records[path].values[key] for key in keys]
            owners.setdefault(_owner_key(table, ids), []).append((item, path))
        return owners

    def _owner(self, table: ListTable, record: Record, owners: _Owners) -> tuple[Tree, str] | None:
        if table.owner is None:
            return self.tree, ""
        links = _needed_links(table)
        ids = [record.values[column.key] for column in links]
        fitting = owners.get(_owner_key(table, ids), [])
        if table is CLOSURES and fitting:
            return self._closed_section(record, fitting)
        if table is EXCEPTION_CALLS and (direction := record.values.get(f"{OWNER}direction")):
            fitting = [each for each in fitting if each[0].get("direction") == direction]
        elif table is EXCEPTION_CALLS:
            fitting = [each for each in fitting if not each[0].get("direction")] or fitting
        if len(fitting) == 1:
            return fitting[0]
        place, title = record.at(links[0].key), table.owner.title
        if fitting:
            rows = " and ".join(str(self.places.records[path].row) for _, path in fitting[:2])
            self._faults.report("DUPLICATE_ID", place, f"rows {rows} of {title} both fit; keep one")
        elif table is EXCEPTION_CALLS:
            self._faults.report("UNKNOWN_ID", place, f"no row of {title} has this line, slot and direction")
        elif _is_nested(table):
            others = [inner for outer, inner in owners if outer == ids[0]]
            within = "at" if table is TRACK_CLOSURES else "of"
            message = f"{title} has no {links[1].heading} {shown(ids[1])} {within} {shown(ids[0])}"
            listed = f"; it has {', '.join(map(shown, others[:10]))}" if others else ", nor any other"
            self._faults.report("UNKNOWN_ID", record.at(links[1].key) if others else place, message + listed)
        elif len(ids) > 1:
            self._faults.report(
                "UNKNOWN_ID", place, f"no row of {title} joins {' and '.join(map(shown, ids))}"
            )
        else:
            known = (identifier for key in owners for identifier in key)
            message = unknown(ids[0], links[0].heading, known, f"add it to {title}")
            self._faults.report("UNKNOWN_ID", place, message, ids[0])
        return None

    def _closed_section(self, record: Record, between: list[tuple[Tree, str]]) -> tuple[Tree, str] | None:
        name, place = record.values.get(f"{OWNER}id"), record.at(f"{OWNER}id")
        fitting = [each for each in between if not name or each[0].get("id") == name]
        if len(fitting) == 1:
            return fitting[0]
        ids = " or ".join(dict.fromkeys(shown(each["id"]) for each, _ in between[:10] if each.get("id")))
        if not fitting:
            message = f"no section {shown(name)} joins these stations; write {ids or 'nothing'} here"
            self._faults.report("UNKNOWN_ID", place, message, name)
        elif ids and not name:
            message = (
                f"parallel sections join these stations; write {ids} here, with a row for each that is shut"
            )
            self._faults.report("AMBIGUOUS_VALUE", place, message)
        else:
            rows = " and ".join(str(self.places.records[path].row) for _, path in fitting[:2])
            message = f"rows {rows} of Sections both fit; keep one, or give each its own id"
            self._faults.report("DUPLICATE_ID", record.at(CLOSURES.links[0].key), message)
        return None

    def _add_route(self, table: ListTable, record: Record, train: Tree) -> None:
        route = train[ROUTE.key] = [{"station": station} for station in record.values.get(ROUTE.key, ())]
        for key, value in record.values.items():
            if key.startswith(FIRST_CALL) and route:
                put(route[0], key.removeprefix(FIRST_CALL), value)
            elif key.startswith(FIRST_CALL):
                others = {TRAINS: "a train in Calls", LINES: "a line in Line calls"}
                other = others.get(table, "one in Alternative calls")
                message = f"goes with a route in this row; for {other}, give it there"
                self._faults.report("MISSING_VALUE", record.at(key), message)

    def _check_call(self, table: ListTable, record: Record, train_path: str) -> None:
        train = self.places.records[train_path]
        if table.owner and table.list_name == "calls" and train.values.get(ROUTE.key):
            owner, row = table.links[-1].heading, f"row {train.row} of {table.owner.title}"
            message = f"the {owner} has a route in {row}; keep that or its calls"
            self._faults.report("DUPLICATE_KEY", record.at(f"{OWNER}id"), message)
        for key, heading in (("running.max_s", "max running"), ("running.supplement_s", "supplement")):
            if key in record.values and "running.min_s" not in record.values:
                self._faults.report("MISSING_VALUE", record.at("running.min_s"), f"is needed with {heading}")
