"""The sheets of a problem's stations and sections."""

from dataclasses import replace
from functools import partial

from railweave.formats.station_layouts import MEANINGS, Layout
from railweave.formats.tables.columns import Column
from railweave.formats.tables.list_tables import (
    OWNER,
    ListTable,
    column_of,
    id_column,
    owner_column,
    station_column,
)
from railweave.v1 import problem_pb2 as messages

_of_station = partial(column_of, messages.Station)
_of_track = partial(column_of, messages.Track)
_of_section = partial(column_of, messages.Section)
_of_closure = partial(column_of, messages.Closure)
_of_rule = partial(column_of, messages.HeadwayRule)

STATIONS = ListTable(
    "Stations",
    "The places where trains stop or pass.",
    (
        id_column(messages.Station, "station", "A short id, by which the other sheets name it."),
        _of_station("name", "name", "A name for people to read.", also=("station name",)),
        _of_station("km", "km", "Its position along the line, for diagrams."),
        _of_station("min dwell", "min_dwell_s", "The shortest stop, such as 1 min."),
        _of_station("track headway", "track_headway_s", "Between two trains on one of its tracks."),
        _of_station("load (s per unit)", "load_s_per_unit", "Seconds to load one unit of freight."),
        _of_station("unload (s per unit)", "unload_s_per_unit", "Seconds to unload one unit of freight."),
        _of_station("sequential handling", "sequential_handling", "Yes: loading waits for unloading."),
        _of_station("no freight", "no_freight", "Yes: no freight is loaded or unloaded here."),
        _of_station("transfer", "transfer_s", "The time for freight to change trains. Blank: it may not."),
        _of_station(
            "passenger transfer", "passenger_transfer_s", "Their time to change. Blank: they may not."
        ),
        _of_station("min turnaround", "min_turnaround_s", "From a set's arrival to its next departure."),
    ),
    "stations",
)
TRACKS = ListTable(
    "Tracks",
    "The stations' tracks. A station with none holds any number of trains.",
    (
        owner_column(STATIONS),
        id_column(messages.Track, "track", "Its number or name in the station."),
        _of_track("use", "use", "For trains that stop, that pass, or any. Blank: any."),
        _of_track(
            "toward",
            "toward",
            "The next stations that it leads to, with commas. Blank: all.",
            also=("towards",),
            refers_to="stations",
        ),
        _of_track(
            "reachable from",
            "reachable_from",
            "The previous stations that lead to it, with commas. Blank: all.",
            refers_to="stations",
        ),
        _of_track("length (m)", "length_m", "No longer train stops on it. Blank: no limit."),
    ),
    "tracks",
    STATIONS,
)
_SHUT = (
    _of_closure("start", "start_s", "The time when it shuts.", required=True),
    _of_closure("end", "end_s", "The time when it opens again.", required=True),
)
TRACK_CLOSURES = ListTable(
    "Track closures",
    "When a station's track is shut.",
    (
        replace(owner_column(STATIONS), key=f"{OWNER}{OWNER}id"),
        replace(TRACKS.columns[1], key=f"{OWNER}id", help="As in Tracks."),
        *_SHUT,
    ),
    "closures",
    TRACKS,
    has_everyday_name=True,
)
SECTIONS = ListTable(
    "Sections",
    "The lines between neighbouring stations. Each serves both directions.",
    (
        station_column(messages.Section, "from", "from_station", "The station at one end."),
        station_column(messages.Section, "to", "to_station", "The station at the other end."),
        _of_section("single track", "single_track", "Yes: both directions share one track."),
        _of_section("departure headway", "departure_headway_s", "Between two trains that enter it."),
        _of_section("arrival headway", "arrival_headway_s", "Between two trains that leave it."),
        _of_section("crossing headway", "crossing_headway_s", "Between opposing trains on one track."),
        _of_section("length (m)", "length_m", "In metres. The times come from Running times."),
        _of_section("section", "id", "An id. Parallel sections need one.", also=("section id",)),
        _of_section("one train at a time", "one_train_at_a_time", "Yes: none follows another into it."),
        _of_section(
            "wrong line", "wrong_line_s", "Lost on the other track while one is shut. Blank: not used."
        ),
    ),
    "sections",
)
_CLOSED_SECTION = _of_section(
    "section",
    "id",
    "Which one, of parallel sections.",
    also=("section id",),
    refers_to="sections",
)
CLOSURES = ListTable(
    "Closures",
    "When a section is shut.",
    (
        owner_column(SECTIONS, 0),
        owner_column(SECTIONS, 1),
        *_SHUT,
        _of_closure(
            "toward",
            "toward",
            "One of the two stations: only trains toward it are shut out. Blank: both directions.",
            also=("towards",),
            refers_to="stations",
        ),
        replace(_CLOSED_SECTION, key=f"{OWNER}id"),
    ),
    "closures",
    SECTIONS,
)
HEADWAY_RULES = ListTable(
    "Headway rules",
    "Headways for some pairs of trains at a station. The first row that matches replaces the section's.",
    (
        owner_column(STATIONS),
        _of_rule("event", "event", "Departure or arrival. Blank: both."),
        _of_rule("leader stops", "leader_stops", "Whether the train in front stops. Blank: either."),
        _of_rule("follower stops", "follower_stops", "Whether the train behind stops. Blank: either."),
        _of_rule("leader type", "leader_type", 'Blank: any. "": no type.', refers_to="train_types"),
        _of_rule("follower type", "follower_type", 'Blank: any. "": no type.', refers_to="train_types"),
        _of_rule("headway", "headway_s", "The least time between the two, such as 3 min."),
    ),
    "headway_rules",
    STATIONS,
)


def _movement(which: str) -> list[Column]:
    of_conflict = partial(column_of, messages.RouteConflict)
    neighbours = {"from": "The station before. Blank: any.", "to": "The station after. Blank: any."}
    return [
        of_conflict(f"{which} event", f"{which}.event", "Departure or arrival.", required=True),
        *(
            of_conflict(f"{which} {end}", f"{which}.{end}_station", help, refers_to="stations")
            for end, help in neighbours.items()
        ),
    ]


ROUTE_CONFLICTS = ListTable(
    "Route conflicts",
    "Pairs of movements whose ways cross at a station. For the usual ones, see Station layouts.",
    (
        owner_column(STATIONS),
        *_movement("first"),
        *_movement("second"),
        column_of(messages.RouteConflict, "headway", "headway_s", "The least time between the two."),
    ),
    "route_conflicts",
    STATIONS,
    has_everyday_name=True,
)
LAYOUTS = ListTable(
    "Station layouts",
    "Flat junctions, flat crossings and throats. Each stands for its route conflicts.",
    (
        owner_column(STATIONS),
        *(
            Column(
                field.name.removesuffix("_s").replace("_", " "),
                field.name,
                field,
                MEANINGS[field.name],
                required=field.name in ("kind", "headway_s"),
                refers_to="stations" if field.type == field.TYPE_STRING else "",
            )
            for field in Layout.DESCRIPTOR.fields
        ),
    ),
    "layouts",
    STATIONS,
    has_everyday_name=True,
)
RAILWAY_TABLES = (
    STATIONS,
    TRACKS,
    TRACK_CLOSURES,
    SECTIONS,
    CLOSURES,
    HEADWAY_RULES,
    ROUTE_CONFLICTS,
    LAYOUTS,
)
