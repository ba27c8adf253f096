"""The sheets of a problem's train types and trains."""

from dataclasses import replace
from functools import partial

from railweave.formats.tables.columns import Column, field_at
from railweave.formats.tables.list_tables import (
    OWNER,
    ListTable,
    column_of,
    id_column,
    owner_column,
    station_column,
    window_columns,
)
from railweave.v1 import problem_pb2 as messages

_LIMITS = ("earliest", "preferred", "latest")
_of_type = partial(column_of, messages.TrainType)
_of_running_time = partial(column_of, messages.RunningTime)
_of_formation = partial(column_of, messages.Formation)
_of_train = partial(column_of, messages.Train)
_of_call = partial(column_of, messages.Call)

TRAIN_TYPES = ListTable(
    "Train types",
    "The kinds of train, which share running times and formations.",
    (
        replace(id_column(messages.TrainType, "type", "Such as local or freight."), also=("train type",)),
        _of_type("accelerate", "accelerate_s", "Added to a run from a stop."),
        _of_type("brake", "brake_s", "Added to a run that ends in a stop."),
        _of_type("set cost", "set_cost", "Multiplies the weight of a set. Blank: 1."),
    ),
    "train_types",
)
_LONGEST_RUN = "The longest. Blank: half as long again, and at least 5 min longer."
_SUPPLEMENT = "What a plan adds to the shortest time, and a late train may make up."
RUNNING_TIMES = ListTable(
    "Running times",
    "How long each type takes over each section. A row holds both ways, unless the reverse has its own.",
    (
        owner_column(TRAIN_TYPES),
        station_column(messages.RunningTime, "from", "from_station", "Where the run starts."),
        station_column(messages.RunningTime, "to", "to_station", "Where it ends."),
        _of_running_time("min time", "min_s", "The shortest, such as 6 min.", required=True),
        _of_running_time("max time", "max_s", _LONGEST_RUN),
        _of_running_time("supplement", "supplement_s", _SUPPLEMENT),
        _of_running_time(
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
        owner_column(TRAIN_TYPES),
        id_column(messages.Formation, "formation", "Such as 4 cars."),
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
SHORTHAND = (
    ROUTE,
    *(
        replace(column, key=FIRST_CALL + column.key, help=f"From the route's first station. {column.help}")
        for column in window_columns(messages.Call, "departure", *_LIMITS)
    ),
    STOP_BETWEEN,
)
TRAINS = ListTable(
    "Trains",
    "The trains to plan. Give each a route here, or rows in Calls.",
    (
        id_column(messages.Train, "train", "Its number or name."),
        _of_train("type", "type", "As in Train types.", also=("train type",), refers_to="train_types"),
        _of_train("importance", "importance", "Multiplies its travel time and deviation. Blank: 1."),
        _of_train("cancel penalty", "cancel_penalty", "The price of leaving it out. Blank: it must run."),
        *SHORTHAND,
        _of_train("formation", "formation", "The formation that it must have. Blank: any of its type's."),
        _of_train("length (m)", "length_m", "It stops only on tracks that are as long."),
        _of_train("days", "days", "Such as Mon-Fri. Blank: every day."),
        _of_train("line", "line", "The line that it belongs to."),
    ),
    "trains",
    shorthand=SHORTHAND,
)
CALLS = ListTable(
    "Calls",
    "Each train's stations, in order. Those that it only passes may be left out.",
    (
        owner_column(TRAINS),
        station_column(messages.Call, "station", "station", "As in Stations."),
        _of_call("stop", "stop", "Required, optional or never. Blank: required."),
        *window_columns(messages.Call, "departure", *_LIMITS),
        *window_columns(messages.Call, "arrival", *_LIMITS),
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
    *SHORTHAND[1:-1],
    replace(STOP_BETWEEN, help="At the stations that are filled in. Blank: as for the train."),
)
ALTERNATIVES = ListTable(
    "Alternative routes",
    "Other routes that a train may take. Give each a route here, or rows in Alternative calls.",
    (
        owner_column(TRAINS),
        id_column(messages.Alternative, "alternative", "A name for it, such as by the coast."),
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
        replace(owner_column(TRAINS), key=f"{OWNER}{OWNER}id"),
        replace(ALTERNATIVES.columns[1], key=f"{OWNER}id", help="As in Alternative routes."),
        *CALLS.columns[1:],
    ),
    "calls",
    ALTERNATIVES,
    has_everyday_name=True,
)

TRAIN_TABLES = (TRAIN_TYPES, RUNNING_TIMES, FORMATIONS, TRAINS, CALLS, ALTERNATIVES, ALTERNATIVE_CALLS)
