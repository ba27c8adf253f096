"""The runs of free trains, as uses of resources."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from railweave_service.timetabling.instance import RunSpec, Span
from railweave_service.timetabling.model.builder import Variable
from railweave_service.timetabling.model.trains import CallVariables, TrainVariables


class RunEnd(NamedTuple):
    call: CallVariables
    time: Variable
    window: Span


class Run(NamedTuple):
    train: TrainVariables
    position: int
    spec: RunSpec
    # By START and END.
    ends: tuple[RunEnd, RunEnd]


def runs_by_resource(trains: Iterable[TrainVariables]) -> dict[int, list[Run]]:
    runs = defaultdict(list)
    for train in trains:
        for position, spec in enumerate(train.spec.runs):
            start, end = train.calls[position : position + 2]
            ends = (
                RunEnd(start, start.departure, start.spec.departure),
                RunEnd(end, end.arrival, end.spec.arrival),
            )
            runs[spec.resource].append(Run(train, position, spec, ends))
    return dict(runs)
