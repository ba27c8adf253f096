"""The sheets of the links between a problem's trains."""

from functools import partial

from google.protobuf.message import Message

from railweave.formats.tables.columns import Column
from railweave.formats.tables.list_tables import ListTable, column_of
from railweave.v1.links_pb2 import Connection, Coupling, Series, Turnaround

_table = partial(ListTable, has_everyday_name=True)
_train = partial(column_of, required=True, refers_to="trains")
_station = partial(column_of, required=True, refers_to="stations")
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
        _station(Connection, "station", "station", "Where they meet."),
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
        _station(Coupling, "from", "from_station", "The station where they are coupled."),
        _station(Coupling, "to", "to_station", "The station where they part."),
        column_of(Coupling, "host call", "host_call", f"The host's call where they are coupled. {_COUNTED}"),
        column_of(Coupling, "unit call", "unit_call", f"The unit's call there. {_COUNTED}"),
    ),
    "couplings",
)
LINKS = (CONNECTIONS, TURNAROUNDS, SERIES, COUPLINGS)
