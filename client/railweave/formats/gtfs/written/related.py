"""The source's other tables, such as fares, pathways and translations, cut down to what the feed has."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product

from railweave.errors import FileError
from railweave.formats.gtfs.written.originals import STANDARD_FILES, Originals
from railweave.formats.gtfs.written.rows import Notes, Row, unique, without

_ZONE_COLUMNS = ("origin_id", "destination_id", "contains_id")
Tables = dict[str, list[Row]]
_CALENDARS = ("calendar.txt", "calendar_dates.txt")
# The export has these from the timetable, or treats them apart.
_APART = {*_CALENDARS, "frequencies.txt", "translations.txt"}
# Tables that others refer to, with the kind of id that each defines.
_DEFINING = {"levels.txt": "level_id", "fare_leg_rules.txt": "leg_group_id"}
_COLUMN = re.compile(r"\w+")
_ABOUT_TIMES = re.compile(r"service_id|.*(arrival|departure|start|end)_time")
# The column that a record_id stands for.
_KEYS = {
    "agency": "agency_id",
    "attributions": "attribution_id",
    "levels": "level_id",
    "pathways": "pathway_id",
    "routes": "route_id",
    "stops": "stop_id",
    "trips": "trip_id",
}


class References:
    """For each kind of id, such as `stop_id`, what the source's ids have become. Most are one or none."""

    def __init__(self) -> None:
        self._kinds: dict[str, Mapping[str, Sequence[str]]] = {}

    def rename(self, kind: str, ids: Mapping[str, Sequence[str]]) -> None:
        self._kinds[kind] = ids

    def keep(self, kind: str, rows: Iterable[Row]) -> None:
        """Of this kind, the feed has the ids in these rows."""
        self._kinds[kind] = {row[kind]: [row[kind]] for row in rows if row.get(kind)}

    def of(self, column: str, value: str) -> Sequence[str]:
        kind = "zone_id" if column in _ZONE_COLUMNS else column.removeprefix("from_").removeprefix("to_")
        return self._kinds[kind].get(value, ()) if value and kind in self._kinds else [value]

    def follow(self, rows: Iterable[Row]) -> Iterator[Row]:
        """A row is left out if it names what the feed lacks, and repeated for each train of a trip."""
        for row in rows:
            for cells in product(*(self.of(column, value) for column, value in row.items())):
                yield dict(zip(row, cells, strict=True))


def related_tables(own: Tables, references: References, originals: Originals, notes: Notes) -> Tables:
    """All that `own` lacks, but for calendars and translations."""
    references.keep("zone_id", own["stops.txt"])
    references.keep("shape_id", own["shapes.txt"])
    references.keep("level_id", own["stops.txt"])
    references.keep("network_id", [*own["routes.txt"], *originals.rows("networks.txt")])
    tables = _fares(references, originals)
    for name in (*_DEFINING, *originals.feed.names()):
        if name not in own and name not in tables and name not in _APART:
            rows = originals.rows(name) if name in STANDARD_FILES else _extension(name, originals, notes)
            tables[name] = unique(references.follow(rows))
        if name in _DEFINING:
            references.keep(_DEFINING[name], tables[name])
    seen = set()
    for row in tables.get("attributions.txt", ()):
        # Each train of a repeated trip has a row, and an id is for one.
        if row.get("attribution_id") in seen:
            row |= without(row, "attribution_id")
        seen.add(row.get("attribution_id"))
    return tables


def _extension(name: str, originals: Originals, notes: Notes) -> list[Row]:
    """A file that GTFS does not define is kept if it is a table, and says nothing of days or times."""
    try:
        columns = originals.columns(name) if name.endswith(".txt") else []
        is_table = bool(columns) and all(map(_COLUMN.fullmatch, columns))
        if is_table and not any(map(_ABOUT_TIMES.fullmatch, columns)):
            return originals.rows(name)
    except FileError:
        is_table = False
    cause = "they speak of its days or times" if is_table else "they cannot be read as tables"
    notes.add(f"Files of the source are left out, as {cause}", name)
    return []


def _fares(references: References, originals: Originals) -> Tables:
    """A fare that lost a zone that it must pass, or all its rules, would hold for more journeys."""
    journeys = defaultdict(list)
    for row in originals.rows("fare_rules.txt"):
        journeys[*without(row, "contains_id").values(), bool(row.get("contains_id"))].append(row)
    ruled = {rows[0]["fare_id"] for rows in journeys.values()}
    followed = ((rows, list(references.follow(rows))) for rows in journeys.values())
    rules = [row for rows, kept in followed if len(kept) == len(rows) for row in kept]
    unused = ruled - {row["fare_id"] for row in rules}
    fares = [row for row in originals.by_key("fare_attributes.txt").values() if row["fare_id"] not in unused]
    fares = list(references.follow(fares))
    references.keep("fare_id", fares)
    return {"fare_attributes.txt": fares, "fare_rules.txt": list(references.follow(rules))}


def fare_calendars(tables: Tables, originals: Originals) -> Tables:
    """The source's days that fares and bookings go by. Those of its trips are not the new timetable's."""
    services = {row.get("service_id", "") for row in tables.get("timeframes.txt", ())}
    services |= {row.get("prior_notice_service_id", "") for row in tables.get("booking_rules.txt", ())}
    return {name: originals.rows(name, services) if services else [] for name in _CALENDARS}


def feed_info(rows: Iterable[Row], first_day: str, last_day: str, notes: Notes) -> Iterator[Row]:
    for row in rows:
        if version := row.get("feed_version"):
            notes.add("The feed has no feed_version, as the source's names another timetable", version)
        yield without(row, "feed_version") | {"feed_start_date": first_day, "feed_end_date": last_day}


def translations(
    tables: Mapping[str, list[Row]],
    stop_times: Iterable[tuple[Row, Row]],
    references: References,
    originals: Originals,
    notes: Notes,
) -> list[Row]:
    """`stop_times` has each new row with the source's."""
    if not (rows := originals.rows("translations.txt")):
        return []
    # By a table's name and a record's two ids in the source: what it has become, and what it was.
    records: dict[tuple[str, str, str], list[tuple[Row, Row]]] = defaultdict(list)
    for new, source in stop_times:
        records["stop_times", source.get("trip_id", ""), source.get("stop_sequence", "")].append(
            (new, source)
        )
    for table in _KEYS.keys() & {row["table_name"] for row in rows if row.get("record_id")}:
        key, name = _KEYS[table], f"{table}.txt"
        written = {row.get(key): row for row in tables.get(name, ())}
        for source in originals.rows(name):
            ids = references.of(key, source.get(key, ""))
            records[table, source.get(key, ""), ""] = [(written[i], source) for i in ids if i in written]
    kept = []
    for row in rows:
        table, record, column = row["table_name"], row.get("record_id"), row.get("field_name", "")
        if not record or table not in (*_KEYS, "stop_times"):
            kept += [row] if tables.get(f"{table}.txt") else []
            continue
        for new, source in records[table, record, row.get("record_sub_id", "")]:
            if source.get(column) != new.get(column):
                notes.add("Translations are left out, as their text has changed", f"{column} of {record}")
            elif table == "stop_times":
                kept.append(row | {"record_id": new["trip_id"], "record_sub_id": new["stop_sequence"]})
            else:
                kept.append(row | {"record_id": new[_KEYS[table]]})
    return unique(kept)
