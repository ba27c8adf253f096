"""Every method of every service, with a small valid request."""

from google.protobuf.message_factory import GetMessageClass

from railweave.capacity.v1 import capacity_service_pb2
from railweave.dispatching.v1 import dispatching_service_pb2
from railweave.running_time.v1 import running_time_service_pb2
from railweave.train_formation.v1 import train_formation_service_pb2
from railweave.v1 import timetable_service_pb2
from tests.builders import at, line, tracks, train, train_type
from tests.running_time import cases
from tests.train_formation.hierarchies import papers_frame

_FILES = (
    timetable_service_pb2,
    running_time_service_pb2,
    capacity_service_pb2,
    train_formation_service_pb2,
    dispatching_service_pb2,
)
METHODS = {
    method.name: method
    for file in _FILES
    for service in file.DESCRIPTOR.services_by_name.values()
    for method in service.methods
}
SOLVES = [name for name, method in METHODS.items() if method.server_streaming]
QUERIES = [name for name in METHODS if name not in SOLVES]

_SLOW = train_type("slow", running_times=[{"from_station": "A", "to_station": "B", "min_s": 600}])
_PROBLEM = line("AB", train("T", "AB", departs=at(0)), train_types=[_SLOW], B=tracks("1"), weights={})
_CALLS = [
    {"station": "A", "stops": True},
    {"station": "B", "stops": True, "arrival_s": 600, "departure_s": 600, "track": "1"},
]
_PLANNED = {"problem": _PROBLEM, "timetable": {"paths": [{"train": "T", "calls": _CALLS}]}}
_PERIODS = {"periods": [{"end_s": 240}]}
_RUN = {"rolling_stock": cases.train(seats=100, max_speed_kmh=72), "line": cases.line()}
_NETWORK = {"network": papers_frame(direct_trains={}, wagon_sizes={})}
_DIRECT = {"id": "D", "kind": "TRAIN_KIND_DIRECT", "route": ["West", "East"], "trains_per_day": 1}
_OPERATIONS = [{"min_duration": 5, "resources": [{"resource": "A"}], "successors": [1]}, {}]
_BLOCKS = {"problem": {"trains": [{"operations": _OPERATIONS}], "objective": [{"operation": 1, "coeff": 1}]}}
_SCHEDULE = {"events": [{}, {"time": 9, "operation": 1}]}
_OPTIONS = {"options": {"time_limit_s": 120}}

FIELDS = {
    "Solve": {"problem": _PROBLEM, **_OPTIONS},
    "Check": _PLANNED,
    "Fleet": {**_PLANNED, "station_turnarounds": [{"station": "B", "min_turnaround_s": 60}]},
    "Simulate": _PLANNED,
    "Validate": {"problem": _PROBLEM},
    "FindRoutes": {"problem": _PROBLEM},
    "DeriveReplan": {**_PLANNED, "changes": {"now_s": 0}},
    "Dispatch": {**_BLOCKS, **_OPTIONS, "initial_schedule": _SCHEDULE},
    "CheckDispatch": {**_BLOCKS, "schedule": _SCHEDULE},
    "SimulateRun": _RUN,
    "StudyEfficiency": {**_RUN, "target_speeds_kmh": [72], "utilisations": [1]},
    "DeriveTrainType": {**_RUN, "id": "slow"},
    "EstimateCapacity": {"problem": _PROBLEM, "stations": ["A", "B"], "slow_type": "slow"},
    "Compress": {**_PLANNED, **_PERIODS, "line_sections": [{"stations": ["A", "B"]}]},
    "Saturate": {**_PLANNED, **_PERIODS, **_OPTIONS, "kind": {"like_train": "T"}},
    "CompareRemedies": {
        **_PLANNED,
        **_PERIODS,
        **_OPTIONS,
        "liners": ["T"],
        "remedies": ["REMEDY_LATER_START"],
    },
    "EstimateMainYards": {"area_km2": 5e4, "wagons_per_day": 5000, "wagons_per_train": 30, "speed_kmh": 50},
    "RouteFlows": _NETWORK,
    "PlanTrainFormation": {**_NETWORK, **_OPTIONS},
    "EvaluateTrainFormation": _NETWORK,
    "CompareTechnologies": {**_NETWORK, **_OPTIONS},
    "DeriveProblem": {**_NETWORK, "plan": {"trains": [_DIRECT | {"running_time_s": 25_200}]}},
}


def valid_request(name):
    return GetMessageClass(METHODS[name].input_type)(**FIELDS[name])


def messages_in(message, place=""):
    """The message and all that it holds, each with its path. Of a list, only the first."""
    yield place, message
    for field, value in message.ListFields():
        if field.message_type:
            inner = f"{place}.{field.name}".lstrip(".")
            yield from messages_in(*((value[0], f"{inner}[0]") if field.is_repeated else (value, inner)))
