"""translations.txt: the source's, for the texts that the feed still has."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from railweave.formats.gtfs.written.originals import Originals
from railweave.formats.gtfs.written.references import References
from railweave.formats.gtfs.written.rows import Notes, Row, unique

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
