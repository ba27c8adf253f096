"""The source's other tables, such as fares and pathways, cut down to what the feed has."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from railweave.errors import FileError
from railweave.formats.gtfs.written.originals import STANDARD_FILES, Originals
from railweave.formats.gtfs.written.references import References
from railweave.formats.gtfs.written.rows import Notes, Row, unique, without

Tables = dict[str, list[Row]]

_CALENDARS = ("calendar.txt", "calendar_dates.txt")
# The export has these from the timetable, or treats them apart.
_APART = {*_CALENDARS, "frequencies.txt", "translations.txt"}
# Tables that others refer to, with the kind of id that each defines.
_DEFINING = {"levels.txt": "level_id", "fare_leg_rules.txt": "leg_group_id"}
_COLUMN = re.compile(r"\w+")
_ABOUT_TIMES = re.compile(r"service_id|.*(arrival|departure|start|end)_time")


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
