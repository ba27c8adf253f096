"""R5: running times."""

from itertools import pairwise

from railweave_service.checking.phrases import RUNS
from railweave_service.checking.report import Report
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Train
from railweave_service.domain.timetable import Path


def check_running_times(network: Network, train: Train, path: Path, report: Report) -> None:
    times, train_type = network.running_times(train), network.type_of(train)
    accelerate_s, brake_s = train_type.accelerate_s, train_type.brake_s
    for (before, call), (start, end) in zip(pairwise(train.calls), pairwise(path.calls), strict=True):
        if call.actual_arrival_s is not None:
            continue
        ends = start.station, end.station
        running = call.running or times[ends]
        extra_s = start.stops * accelerate_s + end.stops * brake_s
        taken_s = end.arrival_s - start.departure_s
        if taken_s < running.min_s + extra_s:
            fault, limit_s = ", in {taken} s; it needs at least {limit} s.", running.min_s + extra_s
        elif (
            running.max_s is not None
            and taken_s > running.max_s + extra_s
            and before.actual_departure_s is None
        ):
            fault, limit_s = ", in {taken} s; it may take at most {limit} s.", running.max_s + extra_s
        else:
            continue
        times_s = start.departure_s, end.arrival_s
        report.add("R5", RUNS + fault, (train.id,), ends, times_s, taken=taken_s, limit=limit_s)
