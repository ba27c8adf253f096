"""R5: running times."""

from collections.abc import Mapping
from itertools import count, pairwise

from railweave_service.checking.lines import PLAIN, Lines
from railweave_service.checking.report import RUNS, Report, on_line
from railweave_service.domain.detailed_calls import DetailedCalls
from railweave_service.domain.network import Ends, Network
from railweave_service.domain.problem import Train
from railweave_service.domain.timetable import Path


class RunningTimes:
    def __init__(self, network: Network, detailed: Mapping[str, DetailedCalls], step_s: int) -> None:
        self._network, self._step_s = network, step_s
        self._with_own_times = {
            name for name, calls in detailed.items() if any(call.running for _, call in calls)
        }
        # By type: the least and the most for a plan, before what stopping adds.
        self._limits_s: dict[str, dict[Ends, tuple[int, int]]] = {}

    def check(self, train: Train, path: Path, lines: Lines, report: Report) -> None:
        if lines or train.id in self._with_own_times or not self._keeps_planned_times(train, path):
            _check_runs(self._network, self._step_s, train, path, lines, report)

    def _keeps_planned_times(self, train: Train, path: Path) -> bool:
        """Those of its type. Most trains do, and having begun only allows more."""
        if train.type not in self._limits_s:
            times = self._network.running_times(train).items()
            self._limits_s[train.type] = {ends: (t.planned_s, t.longest_s(self._step_s)) for ends, t in times}
        limits_s, train_type = self._limits_s[train.type], self._network.type_of(train)
        accelerate_s, brake_s = train_type.accelerate_s, train_type.brake_s
        start, start_s = "", 0
        for station, arrival_s, departure_s, stops, _, _, _ in path.calls:
            if start:
                least_s, most_s = limits_s[start, station]
                if not least_s <= arrival_s - start_s - stops * brake_s <= most_s:
                    return False
            start, start_s = station, departure_s + stops * accelerate_s
        return True


def _check_runs(
    network: Network, step_s: int, train: Train, path: Path, lines: Lines, report: Report
) -> None:
    times, train_type = network.running_times(train), network.type_of(train)
    accelerate_s, brake_s = train_type.accelerate_s, train_type.brake_s
    has_begun = train.has_begun
    runs = zip(count(1), pairwise(train.calls), pairwise(path.calls))
    for index, (before, call), (start, end) in runs:
        if call.actual_arrival_s is not None:
            continue
        ends = start.station, end.station
        extra_s = start.stops * accelerate_s + end.stops * brake_s
        if (line := lines.get(index)) is None:
            running, line = call.running or times[ends], PLAIN
        elif line.section and (on_section := network.running(train, before, call, line.section)):
            running = on_section
            extra_s += line.is_wrong * (line.section.wrong_line_s or 0)
        else:
            continue
        taken_s = end.arrival_s - start.departure_s
        supplement_s = 0 if has_begun else running.supplement_s
        if taken_s < (limit_s := running.min_s + supplement_s + extra_s):
            fault = ", in {taken_s}; it needs at least {limit_s}"
            fault += ", with its supplement of {supplement_s}." if supplement_s else "."
        elif taken_s > (limit_s := running.longest_s(step_s) + extra_s) and before.actual_departure_s is None:
            fault = ", in {taken_s}; it may take at most {limit_s}"
            fault += ", unless max_s allows more." if running.max_s is None else "."
        else:
            continue
        where = (train.id,), ends, (start.departure_s, end.arrival_s)
        wording = RUNS + on_line(line.name, line.is_wrong) + fault
        report.add(
            "R5",
            wording,
            *where,
            abs(taken_s - limit_s),
            taken_s=taken_s,
            limit_s=limit_s,
            supplement_s=supplement_s,
            section=line.name,
        )
