"""The sheets of a timetable."""

from dataclasses import replace
from functools import partial

from railweave.formats.tables.columns import Column, Table
from railweave.formats.tables.list_tables import column_of
from railweave.v1.problem_pb2 import Demand, HeadwayRule
from railweave.v1.timetable_pb2 import Load, Path, TimedCall

# In place of one of a call's two times.
PASSES = "pass"

_of_call = partial(column_of, TimedCall)
_TRAIN = column_of(Path, "train", "train", also=("train id", "train no", "train number"), required=True)
_FORMATION = column_of(Path, "formation", "formation")
_STATION = _of_call("station", "station", also=("station id",), refers_to="stations")
_ARRIVAL = _of_call("arrival", "arrival_s", "At the first call, when it takes the track.")
_DEPARTURE = _of_call("departure", "departure_s", "At the last call, when it frees the track.")
_STOPS = _of_call("stops", "stops", "No: it passes.", also=("stop",), words={"stop": True, PASSES: False})
_TRACK = _of_call("track", "track", also=("platform",))
_DEMAND = column_of(Load, "demand", "demand", also=("demand id",), required=True, refers_to="demands")
_AMOUNT = column_of(Load, "amount", "amount", required=True)


def _another(column: Column, heading: str, help: str = "", *, ignored: bool = True) -> Column:
    return Column(heading, heading, column.like, help, refers_to=column.refers_to, ignored=ignored)


def _time(column: Column, verb: str) -> Column:
    also = (column.heading[:3], f"{column.heading} time", verb, f"{verb}s")
    return replace(column, also=also, required=True, may_be_blank=True, words={PASSES: PASSES})


def _call_number(end: str) -> Column:
    help = f"Which of the train's calls '{end}' is, counted from 0. Needed if it calls there twice."
    return _another(_AMOUNT, f"{end} call", help, ignored=False)


_STATION_NAME = _another(_STATION, "station name")

TIMETABLE = Table(
    "Timetable",
    "A row for each call of each train.",
    (
        replace(_TRAIN, inherits=True, refers_to="trains"),
        replace(_STATION, required=True, may_be_blank=True),
        _STATION_NAME,
        _time(_ARRIVAL, "arrive"),
        _time(_DEPARTURE, "depart"),
        _STOPS,
        _TRACK,
        _FORMATION,
        column_of(Path, "cancelled", "cancelled", "Yes: it does not run.", also=("canceled",)),
        _of_call("section", "section", "Which of parallel sections it comes by.", refers_to="sections"),
        _of_call("wrong line", "wrong_line", "Yes: it comes on the other direction's track."),
        column_of(Path, "alternative", "alternative", "The route that it takes. Blank: its own."),
    ),
)
LOADS = Table(
    "Loads",
    "Which passengers and freight ride on which train.",
    (
        _DEMAND,
        _another(column_of(Demand, "kind", "kind"), "kind"),
        _AMOUNT,
        replace(_TRAIN, refers_to="trains"),
        _another(_STATION, "from", "Blank: the demand's origin.", ignored=False),
        _another(_DEPARTURE, "departure"),
        _another(_STATION, "to", "Blank: the demand's destination.", ignored=False),
        _another(_ARRIVAL, "arrival"),
        column_of(Load, "journey", "journey", "Shared by the loads of those who change trains."),
        _call_number("from"),
        _call_number("to"),
        column_of(
            Load,
            "periods later",
            "periods_later",
            "1: it rides the next period's train. Blank: the first that it can take.",
        ),
    ),
)

_NOT_READ = "This sheet is not read back: make changes in Timetable and Loads."
TRACK_OCCUPATION = Table(
    "Track occupation",
    "Each track's trains, in order of time.",
    (
        replace(_STATION, help=_NOT_READ),
        _STATION_NAME,
        _TRACK,
        _TRAIN,
        _ARRIVAL,
        _DEPARTURE,
        _STOPS,
        _another(column_of(HeadwayRule, "headway", "headway_s"), "free before", "Since the last train left."),
    ),
)
FREIGHT_MANIFEST = Table(
    "Freight manifest",
    "What each train loads and unloads, station by station.",
    (
        replace(_TRAIN, help=_NOT_READ),
        _FORMATION,
        _STATION,
        _STATION_NAME,
        _ARRIVAL,
        _DEPARTURE,
        _DEMAND,
        _another(_AMOUNT, "unload"),
        _another(_AMOUNT, "load"),
        _another(_AMOUNT, "on board", "Freight units, after this row."),
        _another(_AMOUNT, "capacity", "The formation's freight units."),
    ),
)
TIMETABLE_TABLES = (TIMETABLE, LOADS, TRACK_OCCUPATION, FREIGHT_MANIFEST)
