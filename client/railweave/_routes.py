"""Which of a train's routes a path follows."""

from collections.abc import Sequence

from railweave.v1.problem_pb2 import Call, Train
from railweave.v1.timetable_pb2 import Path


def calls_followed(train: Train, path: Path) -> Sequence[Call]:
    """Those of the path's alternative; the train's own if it names none, or one that the train lacks."""
    if path.alternative:
        return next((each.calls for each in train.alternatives if each.id == path.alternative), train.calls)
    return train.calls


def call_followed(train: Train, path: Path, index: int) -> int | None:
    """The path's call that stands for one of the train's own: the same visit to the same station."""
    if not path.alternative:
        return index
    if not 0 <= index < len(train.calls):
        return None
    station = train.calls[index].station
    earlier = sum(call.station == station for call in train.calls[:index])
    visits = [at for at, call in enumerate(calls_followed(train, path)) if call.station == station]
    return visits[earlier] if earlier < len(visits) else None
