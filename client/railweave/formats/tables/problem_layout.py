"""The sheets of a problem's settings, demands and links, and the order of all its sheets."""

from functools import partial

from google.protobuf.message import Message

from railweave.formats.shorthand import DEFAULTS
from railweave.formats.tables.columns import Column, Table, field_at
from railweave.formats.tables.line_layout import LINE_TABLES
from railweave.formats.tables.list_tables import (
    ListTable,
    column_of,
    id_column,
    owner_column,
    station_column,
    window_columns,
)
from railweave.formats.tables.railway_layout import RAILWAY_TABLES
from railweave.formats.tables.train_layout import TRAIN_TABLES
from railweave.v1 import problem_pb2 as messages
from railweave.v1.links_pb2 import Connection, Coupling, Series, Turnaround

_setting = partial(column_of, messages.Problem)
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

DEMANDS = ListTable(
    "Demands",
    "The passengers and freight to carry.",
    (
        id_column(messages.Demand, "demand", "A name for it."),
        _of_demand("kind", "kind", "Passenger or freight.", required=True),
        station_column(messages.Demand, "origin", "origin", "The station where it boards.", "from"),
        station_column(messages.Demand, "destination", "destination", "The station where it alights.", "to"),
        _of_demand("amount", "amount", "How many passengers or freight units.", required=True),
        *window_columns(messages.Demand, "departure", "earliest", "latest"),
        *window_columns(messages.Demand, "arrival", "earliest", "latest"),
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
        owner_column(DEMANDS),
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

_table = partial(ListTable, has_everyday_name=True)
_train = partial(column_of, required=True, refers_to="trains")
_COUNTED = "Counted from 0, over all the stations on its way. Needed only if it is there twice."


def _trains(message: type[Message], first: str, second: str) -> tuple[Column, ...]:
    return (
        _train(message, "from train", "from_train", first, also=("from",)),
        _train(message, "to train", "to_train", second, also=("to",)),
    )


def _waits(message: type[Message]) -> tuple[Column, ...]:
    return (
        column_of(message, "min wait", "min_wait_s", "From the arrival to the departure, such as 5 min."),
        column_of(message, "max wait", "max_wait_s", "The longest. Blank: no limit."),
        column_of(
            message,
            "periods later",
            "periods_later",
            "Blank: whichever repetition suits. 0: the second train as written. 1: the next period's.",
        ),
    )


CONNECTIONS = _table(
    "Connections",
    "Trains that wait for each other at a station.",
    (
        *_trains(Connection, "The train that arrives.", "The train that departs."),
        station_column(Connection, "station", "station", "Where they meet."),
        *_waits(Connection),
        column_of(Connection, "from call", "from_call", f"The arriving train's call. {_COUNTED}"),
        column_of(Connection, "to call", "to_call", f"The departing train's call. {_COUNTED}"),
    ),
    "connections",
)
TURNAROUNDS = _table(
    "Turnarounds",
    "Trains whose set forms another train, and keeps its track meanwhile.",
    (*_trains(Turnaround, "The train that ends.", "The train that its set forms."), *_waits(Turnaround)),
    "turnarounds",
)
SERIES = _table(
    "Series",
    "Trains that run at a regular interval.",
    (
        _train(
            Series,
            "trains",
            "trains",
            'In order of time, with commas. "" leaves a place free.',
            may_be_blank=True,
            counts_places=True,
        ),
        column_of(Series, "interval", "interval_s", "From one to the next, such as 30 min.", required=True),
        column_of(Series, "tolerance", "tolerance_s", "How far any two may be off the interval. Blank: 0."),
    ),
    "series",
)
COUPLINGS = _table(
    "Couplings",
    "Units that run coupled to another train for part of their way.",
    (
        _train(Coupling, "host", "host", "The train that takes the unit along."),
        _train(Coupling, "unit", "unit", "The train that is taken along."),
        station_column(Coupling, "from", "from_station", "The station where they are coupled."),
        station_column(Coupling, "to", "to_station", "The station where they part."),
        column_of(Coupling, "host call", "host_call", f"The host's call where they are coupled. {_COUNTED}"),
        column_of(Coupling, "unit call", "unit_call", f"The unit's call there. {_COUNTED}"),
    ),
    "couplings",
)
LINKS = (CONNECTIONS, TURNAROUNDS, SERIES, COUPLINGS)


# Each comes after its owner.
LISTS = (*RAILWAY_TABLES, *TRAIN_TABLES, *LINE_TABLES, DEMANDS, PINNED_LOADS, ORDERS, *LINKS)
PROBLEM_TABLES = (SETTINGS, *LISTS)
