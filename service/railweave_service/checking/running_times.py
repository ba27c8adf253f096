"""R5: running times."""

from itertools import pairwise

from railweave_service.checking.phrases import RUNS
from railweave_service.checking.report import Report
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Train
from railweave_service.domain.timetable import Path


def check_running_times(network: Network, step_s: int, train: Train, path: Path, report: Report) -> None:
    times, train_type = network.running_times(train), network.type_of(train)
    accelerate_s, brake_s = train_type.accelerate_s, train_type.brake_s
    has_begun = train.has_begun
    for (before, call), (start, end) in zip(pairwise(train.calls), pairwise(path.calls), strict=True):
        if call.actual_arrival_s is not None:
            continue
        ends = start.station, end.station
        running = call.running or times[ends]
        extra_s = start.stops * accelerate_s + end.stops * brake_s
        taken_s = end.arrival_s - start.departure_s
        supplement_s = 0 if has_begun else running.supplement_s
        if taken_s < (limit_s := running.min_s + supplement_s + extra_s):
            fault = ", in {taken} s; it needs at least {limit} s"
            fault += f", of which {supplement_s:,} s are its supplement." if supplement_s else "."
        elif taken_s > (limit_s := running.longest_s(step_s) + extra_s) and before.actual_departure_s is None:
            fault = ", in {taken} s; it may take at most {limit} s"
            fault += ", unless max_s allows more." if running.max_s is None else "."
        else:
            continue
        times_s = start.departure_s, end.arrival_s
        report.add("R5", RUNS + fault, (train.id,), ends, times_s, taken=taken_s, limit=limit_s)
