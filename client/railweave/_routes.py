"""Which of a train's routes a path follows."""

from collections.abc import Sequence

from railweave.v1.problem_pb2 import Call, Train
from railweave.v1.timetable_pb2 import Path


def calls_followed(train: Train, path: Path) -> Sequence[Call]:
    """Those of the path's alternative; the train's own if it names none, or one that the train lacks."""
    if path.alternative:
        return next((each.calls for each in train.alternatives if each.id == path.alternative), train.calls)
    return train.calls
