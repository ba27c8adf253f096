"""The sheets of a network."""

from functools import partial

from railweave.formats.tables.columns import Column, Table
from railweave.formats.tables.list_tables import ListTable, column_of, station_column
from railweave.train_formation.v1.network_pb2 import Flow, Line, Network, Placement, Station, Yard

_setting = partial(column_of, Network)
_of_station = partial(column_of, Station)
_of_yard = partial(column_of, Yard)
_of_line = partial(column_of, Line)
_of_flow = partial(column_of, Flow)


def _train_terms(kind: str, speed_kmh: int) -> list[Column]:
    terms = (
        ("speed (km/h)", "speed_kmh", f"The mean speed of {kind} trains. Blank: {speed_kmh}."),
        ("max wagons", "max_wagons", "The most wagons in one. Blank: no limit."),
        ("max length (m)", "max_length_m", "The greatest length of its wagons. Blank: 600."),
        ("max weight (t)", "max_weight_t", "The greatest weight of its wagons. Blank: 1600."),
        ("run cost", "run_cost", "What one run costs, whatever its distance."),
        ("km cost", "km_cost", "What one kilometre of a run costs."),
    )
    return [_setting(f"{kind} {heading}", f"{kind}_trains.{key}", help) for heading, key, help in terms]


SETTING_NAMES = Table(
    "Settings",
    "",
    (
        _setting("name", "name", "A title for people to read."),
        _setting("technology", "technology", "Continuous or night jump. Blank: continuous."),
        _setting("wagon hour cost", "wagon_hour_cost", "What an hour of one wagon costs. Blank: 1."),
        _setting("wagon length (m)", "wagon_sizes.length_m", "Unless its flow says. Blank: 15."),
        _setting("loaded weight (t)", "wagon_sizes.loaded_weight_t", "Of a loaded wagon. Blank: 60."),
        _setting("empty weight (t)", "wagon_sizes.empty_weight_t", "Of an empty wagon. Blank: 22."),
        *_train_terms("pickup", 30),
        *_train_terms("feeder", 60),
        *_train_terms("direct", 60),
        _setting("evening cut-off", "night_jump.evening_cutoff_s", "At the first main yard. Blank: 18:00."),
        _setting("morning cut-off", "night_jump.morning_cutoff_s", "At the second main yard. Blank: 4:00."),
        _setting("reach", "night_jump.reach_s", "The longest run to a main yard. Blank: 3 h."),
    ),
)
STATIONS = ListTable(
    "Stations",
    "The places where wagons start or end, or where lines meet.",
    (
        _of_station(
            "station", "id", "A short id, for the other sheets.", also=("station id",), required=True
        ),
        _of_station("name", "name", "A name for people to read.", also=("station name",)),
        _of_station("x (km)", "x_km", "How far east it lies, for pictures.", also=("x",)),
        _of_station("y (km)", "y_km", "How far north it lies.", also=("y",)),
    ),
    "stations",
)
YARDS = ListTable(
    "Yards",
    "The stations that could sort wagons.",
    (
        station_column(Yard, "station", "station", "As in Stations.", "yard"),
        _of_yard("sorting tracks", "sorting_tracks", "Blank: enough.", also=("tracks",)),
        _of_yard("capacity", "capacity_wagons", "The most wagons a day. Blank: no limit."),
        _of_yard("main cost", "main_cost", "What a day costs as a main yard."),
        _of_yard("satellite cost", "satellite_cost", "What a day costs as a satellite."),
        _of_yard("wagon cost", "wagon_cost", "What it costs to sort one wagon."),
        _of_yard("main sorting", "main_sorting_s", "How long it sorts as a main yard. Blank: 3 h."),
        _of_yard("satellite sorting", "satellite_sorting_s", "How long as a satellite. Blank: 90 min."),
        _of_yard("accumulation (h)", "accumulation_hours", "How slowly its trains fill. Blank: 12."),
        _of_yard("satellite only", "satellite_only", "Yes: it cannot be a main yard."),
    ),
    "yards",
)
LINES = ListTable(
    "Lines",
    "The lines between stations.",
    (
        station_column(Line, "from", "from_station", "The station at one end."),
        station_column(Line, "to", "to_station", "The station at the other end."),
        _of_line("length (km)", "length_km", "In kilometres.", also=("km", "distance (km)"), required=True),
        _of_line("capacity", "capacity_wagons", "The most wagons a day each way. Blank: no limit."),
        _of_line("one way", "one_way", "Yes: it has no way back."),
    ),
    "lines",
)
FLOWS = ListTable(
    "Flows",
    "The wagons to carry every day.",
    (
        station_column(Flow, "origin", "origin", "The station where they start.", "from"),
        station_column(Flow, "destination", "destination", "The station where they end.", "to"),
        _of_flow("wagons", "wagons", "How many a day.", also=("wagons per day",), required=True),
        _of_flow("empty", "empty", "Yes: they carry no load."),
        _of_flow("wagon length (m)", "wagon_length_m", "Of each. Blank: as in Settings."),
        _of_flow("wagon weight (t)", "wagon_weight_t", "Of each, with its load. Blank: as in Settings."),
        _of_flow("name", "name", "A name for people to read."),
    ),
    "flows",
)
HIERARCHY = ListTable(
    "Hierarchy",
    "The stations' roles, and the yards that they belong to.",
    (
        station_column(Placement, "station", "station", "As in Stations."),
        column_of(Placement, "role", "role", "Main yard, satellite or base station. Blank: the best."),
        column_of(Placement, "parent", "parent", "Its yard. Blank: the best.", refers_to="stations"),
    ),
    "hierarchy",
)
LISTS = (STATIONS, YARDS, LINES, FLOWS, HIERARCHY)
