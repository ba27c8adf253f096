"""The sheets of a problem."""

from dataclasses import replace
from functools import partial

from google.protobuf.message import Message

from railweave.formats.layouts.form import MEANINGS, Layout
from railweave.formats.shorthand import DEFAULTS
from railweave.formats.tables.columns import Column, Table, field_at
from railweave.formats.tables.line_layout import line_tables
from railweave.formats.tables.link_layout import LINKS
from railweave.formats.tables.list_tables import OWNER, ListTable, column_of
from railweave.v1 import problem_pb2 as messages

__all__ = ["OWNER", "ListTable", "column_of"]


def _id(message: type[Message], heading: str, help: str) -> Column:
    return column_of(message, heading, "id", help, also=(f"{heading} id",), required=True)


def _link(owner: ListTable, index: int = 0) -> Column:
    named = owner.columns[index]
    help = f"As in {owner.title}."
    if named.key != "id":
        return replace(named, key=OWNER + named.key, help=help, also=(named.key,))
    return replace(named, key=f"{OWNER}id", help=help, inherits=True, refers_to=owner.list_name)


def _station(message: type[Message], heading: str, key: str, help: str, *also: str) -> Column:
    return column_of(message, heading, key, help, also=also, required=True, refers_to="stations")


def _window(message: type[Message], event: str, *limits: str) -> list[Column]:
    helps = {
        "earliest": f"No {event} before this time.",
        "preferred": f"Each second between the {event} and this time counts as deviation.",
        "latest": f"No {event} after this time.",
    }
    return [column_of(message, f"{limit} {event}", f"{event}.{limit}_s", helps[limit]) for limit in limits]


_LIMITS = ("earliest", "preferred", "latest")
_setting = partial(column_of, messages.Problem)
_of_station = partial(column_of, messages.Station)
_of_rule = partial(column_of, messages.HeadwayRule)
_of_section = partial(column_of, messages.Section)
_of_formation = partial(column_of, messages.Formation)
_of_train = partial(column_of, messages.Train)
_of_call = partial(column_of, messages.Call)
_of_demand = partial(column_of, messages.Demand)

_DURATION = field_at(messages.Station.DESCRIPTOR, "min_dwell_s")
_TEXT = field_at(messages.Problem.DESCRIPTOR, "name")

FIELD_SETTINGS = (
    _setting("name", "name", "A title for people to read."),
    _setting("description", "description", "Free text."),
    _setting("time step", "time_step_s", "Every time in the timetable is a multiple of this. Blank: 1 s."),
    _setting("horizon start", "horizon.start_s", "No train starts before this time. Blank: 0:00."),
    _setting("horizon end", "horizon.end_s", "No train ends after this time. Both blank: 48:00."),
    _setting("makespan weight", "weights.makespan", "Per second of the last arrival of all. Blank: 0."),
    _setting("travel time weight", "weights.travel_time", "Per second that a train travels. Blank: 1."),
    _setting("operating cost weight", "weights.operating_cost", "Per unit of any cost. Blank: 1."),
    _setting("deviation weight", "weights.deviation", "Per second from a preferred time. Blank: 1."),
    _setting("track change weight", "weights.track_change", "Per track or section not preferred. Blank: 60."),
    _setting("passenger time weight", "weights.passenger_time", "Per second of each passenger. Blank: 0."),
    _setting("change", "weights.change_s", "What a change of train feels like, such as 5 min. Blank: 0."),
    _setting("sets weight", "weights.sets", "Per set that the timetable needs. Blank: 0."),
    _setting("buffer", "weights.buffer_s", "Wished between trains, beyond the headway. Blank: none."),
    _setting("buffer shortfall weight", "weights.buffer_shortfall", "Per second short of it. Blank: 1."),
    _setting("now", "now_s", "What lies before this time has happened. Blank: nothing has."),
    _setting("period", "period_s", "The timetable repeats after this long, such as 24 h. Blank: never."),
)
DEFAULT_SETTINGS = tuple(
    Column(f"default {key.removesuffix('_s').replace('_', ' ')}", f"defaults.{key}", _DURATION, help)
    for key, help in DEFAULTS.items()
)
# Its columns are the rows of SETTINGS.
SETTING_NAMES = Table("Settings", "", FIELD_SETTINGS + DEFAULT_SETTINGS)
SETTINGS = Table(
    "Settings",
    "The name, the period planned, the objective's weights, and defaults for headways and dwell.",
    (
        Column("setting", "setting", _TEXT, also=("key",), required=True),
        # Each row's is read as its setting says.
        Column("value", "value", _DURATION, required=True, may_be_blank=True, ignored=True),
        Column("notes", "notes", _TEXT, ignored=True),
    ),
)

STATIONS = ListTable(
    "Stations",
    "The places where trains stop or pass.",
    (
        _id(messages.Station, "station", "A short id, by which the other sheets name it."),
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
        _link(STATIONS),
        _id(messages.Track, "track", "Its number or name in the station."),
        column_of(messages.Track, "use", "use", "For trains that stop, that pass, or any. Blank: any."),
        column_of(
            messages.Track,
            "toward",
            "toward",
            "The next stations that it leads to, with commas. Blank: all.",
            also=("towards",),
            refers_to="stations",
        ),
        column_of(
            messages.Track,
            "reachable from",
            "reachable_from",
            "The previous stations that lead to it, with commas. Blank: all.",
            refers_to="stations",
        ),
        column_of(messages.Track, "length (m)", "length_m", "No longer train stops on it. Blank: no limit."),
    ),
    "tracks",
    STATIONS,
)
_SHUT = (
    column_of(messages.Closure, "start", "start_s", "The time when it shuts.", required=True),
    column_of(messages.Closure, "end", "end_s", "The time when it opens again.", required=True),
)
TRACK_CLOSURES = ListTable(
    "Track closures",
    "When a station's track is shut.",
    (
        replace(_link(STATIONS), key=f"{OWNER}{OWNER}id"),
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
        _station(messages.Section, "from", "from_station", "The station at one end."),
        _station(messages.Section, "to", "to_station", "The station at the other end."),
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
_CLOSED_SECTION = column_of(
    messages.Section,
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
        _link(SECTIONS, 0),
        _link(SECTIONS, 1),
        *_SHUT,
        column_of(
            messages.Closure,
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
        _link(STATIONS),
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
        _link(STATIONS),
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
        _link(STATIONS),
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
TRAIN_TYPES = ListTable(
    "Train types",
    "The kinds of train, which share running times and formations.",
    (
        replace(_id(messages.TrainType, "type", "Such as local or freight."), also=("train type",)),
        column_of(messages.TrainType, "accelerate", "accelerate_s", "Added to a run from a stop."),
        column_of(messages.TrainType, "brake", "brake_s", "Added to a run that ends in a stop."),
        column_of(messages.TrainType, "set cost", "set_cost", "Multiplies the weight of a set. Blank: 1."),
    ),
    "train_types",
)
_LONGEST_RUN = "The longest. Blank: half as long again, and at least 5 min longer."
_SUPPLEMENT = "What a plan adds to the shortest time, and a late train may make up."
RUNNING_TIMES = ListTable(
    "Running times",
    "How long each type takes over each section. A row holds both ways, unless the reverse has its own.",
    (
        _link(TRAIN_TYPES),
        _station(messages.RunningTime, "from", "from_station", "Where the run starts."),
        _station(messages.RunningTime, "to", "to_station", "Where it ends."),
        column_of(messages.RunningTime, "min time", "min_s", "The shortest, such as 6 min.", required=True),
        column_of(messages.RunningTime, "max time", "max_s", _LONGEST_RUN),
        column_of(messages.RunningTime, "supplement", "supplement_s", _SUPPLEMENT),
        column_of(
            messages.RunningTime,
            "section",
            "section",
            "One of parallel sections. Blank: all.",
            refers_to="sections",
        ),
    ),
    "running_times",
    TRAIN_TYPES,
)
FORMATIONS = ListTable(
    "Formations",
    "The sets of cars that a type can run with. The solver picks one for each train.",
    (
        _link(TRAIN_TYPES),
        _id(messages.Formation, "formation", "Such as 4 cars."),
        _of_formation("seats", "seats", "The most passengers on board at once."),
        _of_formation("freight units", "freight_units", "The most freight on board at once."),
        _of_formation("cost", "cost", "What it costs to run one train with it."),
        _of_formation("length (m)", "length_m", "How long a train with it is."),
    ),
    "formations",
    TRAIN_TYPES,
)

ROUTE = Column(
    "route",
    "route",
    field_at(messages.Track.DESCRIPTOR, "toward"),
    "Its stops in order, with commas: a whole train in one row. Blank: its rows in Calls.",
    refers_to="stations",
)
FIRST_CALL = "route[0]."
STOP_BETWEEN = replace(
    _of_call("stop between", "stop", "At the stations that are filled in. Blank: never."),
    key="stop_between",
)
_SHORTHAND = (
    ROUTE,
    *(
        replace(column, key=FIRST_CALL + column.key, help=f"From the route's first station. {column.help}")
        for column in _window(messages.Call, "departure", *_LIMITS)
    ),
    STOP_BETWEEN,
)
TRAINS = ListTable(
    "Trains",
    "The trains to plan. Give each a route here, or rows in Calls.",
    (
        _id(messages.Train, "train", "Its number or name."),
        _of_train("type", "type", "As in Train types.", also=("train type",), refers_to="train_types"),
        _of_train("importance", "importance", "Multiplies its travel time and deviation. Blank: 1."),
        _of_train("cancel penalty", "cancel_penalty", "The price of leaving it out. Blank: it must run."),
        *_SHORTHAND,
        _of_train("formation", "formation", "The formation that it must have. Blank: any of its type's."),
        _of_train("length (m)", "length_m", "It stops only on tracks that are as long."),
        _of_train("days", "days", "Such as Mon-Fri. Blank: every day."),
        _of_train("line", "line", "The line that it belongs to."),
    ),
    "trains",
    shorthand=_SHORTHAND,
)
CALLS = ListTable(
    "Calls",
    "Each train's stations, in order. Those that it only passes may be left out.",
    (
        _link(TRAINS),
        _station(messages.Call, "station", "station", "As in Stations."),
        _of_call("stop", "stop", "Required, optional or never. Blank: required."),
        *_window(messages.Call, "departure", *_LIMITS),
        *_window(messages.Call, "arrival", *_LIMITS),
        _of_call("min dwell", "min_dwell_s", "Blank: the station's, but none at the first and last call."),
        _of_call("max dwell", "max_dwell_s", "The longest stop. Blank: no limit."),
        _of_call("min running", "running.min_s", "From the call before. Blank: the type's running time."),
        _of_call("max running", "running.max_s", f"Only with min running. {_LONGEST_RUN}"),
        _of_call("supplement", "running.supplement_s", f"Only with min running. {_SUPPLEMENT}"),
        _of_call("track", "track", "The track that it must take, or took. Blank: any."),
        _of_call("preferred track", "preferred_track", "Any other counts as a track change."),
        _of_call("actual arrival", "actual_arrival_s", "When it did arrive, if that was before now."),
        _of_call("actual departure", "actual_departure_s", "When it did depart, if that was before now."),
        _of_call("technical stop", "technical_stop", "Yes: it stops only to cross or be overtaken."),
        _of_call("no boarding", "no_boarding", "Yes: it only sets down here."),
        _of_call("no alighting", "no_alighting", "Yes: it only picks up here."),
        _of_call(
            "sections",
            "sections",
            "Those that it may come by, with commas. Blank: any.",
            refers_to="sections",
        ),
        _of_call(
            "preferred section",
            "preferred_section",
            "Any other counts as a track change.",
            refers_to="sections",
        ),
        _of_call("actual wrong line", "actual_wrong_line", "Yes: it did leave for here on the wrong line."),
    ),
    "calls",
    TRAINS,
)
_OTHER_SHORTHAND = (
    replace(ROUTE, help="Its stops in order, with commas. Blank: its rows in Alternative calls."),
    *_SHORTHAND[1:-1],
    replace(STOP_BETWEEN, help="At the stations that are filled in. Blank: as for the train."),
)
ALTERNATIVES = ListTable(
    "Alternative routes",
    "Other routes that a train may take. Give each a route here, or rows in Alternative calls.",
    (
        _link(TRAINS),
        _id(messages.Alternative, "alternative", "A name for it, such as by the coast."),
        column_of(messages.Alternative, "cost", "cost", "What it costs to take it, besides its times."),
        *_OTHER_SHORTHAND,
    ),
    "alternatives",
    TRAINS,
    shorthand=_OTHER_SHORTHAND,
    has_everyday_name=True,
)
ALTERNATIVE_CALLS = ListTable(
    "Alternative calls",
    "Each alternative's stations, in order, as in Calls.",
    (
        replace(_link(TRAINS), key=f"{OWNER}{OWNER}id"),
        replace(ALTERNATIVES.columns[1], key=f"{OWNER}id", help="As in Alternative routes."),
        *CALLS.columns[1:],
    ),
    "calls",
    ALTERNATIVES,
    has_everyday_name=True,
)
LINE_TABLES = line_tables(_SHORTHAND, CALLS.columns[1:])
LINES, LINE_CALLS, *_, EXCEPTION_CALLS = LINE_TABLES
DEMANDS = ListTable(
    "Demands",
    "The passengers and freight to carry.",
    (
        _id(messages.Demand, "demand", "A name for it."),
        _of_demand("kind", "kind", "Passenger or freight.", required=True),
        _station(messages.Demand, "origin", "origin", "The station where it boards.", "from"),
        _station(messages.Demand, "destination", "destination", "The station where it alights.", "to"),
        _of_demand("amount", "amount", "How many passengers or freight units.", required=True),
        *_window(messages.Demand, "departure", "earliest", "latest"),
        *_window(messages.Demand, "arrival", "earliest", "latest"),
        _of_demand("unserved penalty", "unserved_penalty", "Per unit left behind. Blank: all must go."),
        _of_demand("ready", "ready_s", "Freight is not loaded before this time.", also=("ready time",)),
        _of_demand(
            "due", "due_s", "It is unloaded by this time: 30:00 for 6:00 next day.", also=("due time",)
        ),
        _of_demand("late penalty", "late_penalty", "Per unit and minute past due. Blank: never late."),
        _of_demand("indivisible", "indivisible", "Yes: all of it travels together."),
        _of_demand("days", "days", "Such as Mon-Fri. Blank: every day."),
    ),
    "demands",
)
_of_pin = partial(column_of, messages.PinnedLoad, required=True)
PINNED_LOADS = ListTable(
    "Pinned loads",
    "The parts of demands that must ride on given trains, or have boarded them.",
    (
        _link(DEMANDS),
        _of_pin("train", "train", "As in Trains.", refers_to="trains"),
        _of_pin("amount", "amount", "How many passengers or freight units."),
        _of_pin("board call", "board_call", "Counted from 0, over all the stations on the train's way."),
        _of_pin("alight call", "alight_call", "Counted likewise."),
    ),
    "pinned_loads",
    DEMANDS,
)
ORDERS = ListTable(
    "Orders",
    "Trains that must run ahead of others wherever they share a section.",
    (
        column_of(
            messages.Order, "before", "before", "The trains in front, with commas.", refers_to="trains"
        ),
        column_of(messages.Order, "after", "after", "The trains behind, with commas.", refers_to="trains"),
    ),
    "orders",
)

# Each comes after its owner.
LISTS = (
    STATIONS,
    TRACKS,
    TRACK_CLOSURES,
    SECTIONS,
    CLOSURES,
    HEADWAY_RULES,
    ROUTE_CONFLICTS,
    LAYOUTS,
    TRAIN_TYPES,
    RUNNING_TIMES,
    FORMATIONS,
    TRAINS,
    CALLS,
    ALTERNATIVES,
    ALTERNATIVE_CALLS,
    *LINE_TABLES,
    DEMANDS,
    PINNED_LOADS,
    ORDERS,
    *LINKS,
)
PROBLEM_TABLES = (SETTINGS, *LISTS)
