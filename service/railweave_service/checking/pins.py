"""What is fixed: R14 the past is as it happened and all else is still to come, and R15 pins are kept."""

from collections import Counter
from collections.abc import Iterable, Mapping

from railweave_service.checking.paths import Paths
from railweave_service.checking.report import ARRIVES, DEPARTS, UNITS, Report
from railweave_service.domain.alternatives import same_load
from railweave_service.domain.detailed_calls import DetailedCalls
from railweave_service.domain.problem import Problem, Train
from railweave_service.domain.timetable import Load, Path


class Pins:
    def __init__(self, problem: Problem, detailed: Mapping[str, DetailedCalls]) -> None:
        self._now_s = problem.now_s
        self._trains = [
            train
            for train in problem.trains
            if train.formation or any(call.track for _, call in detailed[train.id])
        ]
        self._units = {demand.id: UNITS[demand.kind] for demand in problem.demands}
        self._loads = Counter[tuple[str, str, int, int]]()
        for demand in problem.demands:
            for load in demand.pinned_loads:
                self._loads[demand.id, load.train, load.board_call, load.alight_call] += load.amount

    def check(self, paths: Paths, loads: Iterable[Load], report: Report) -> None:
        for train in self._trains:
            if running := paths.running.get(train.id):
                _check_pins(*running, report)
        if self._loads or self._now_s is not None:
            self._check_loads(paths, loads, report)

    def _check_loads(self, paths: Paths, loads: Iterable[Load], report: Report) -> None:
        carried = Counter[tuple[str, str, int, int]]()
        # A pin means the train as it is written.
        for load in (load for load in loads if not load.periods_later):
            carried[load.demand, load.train, load.board_call, load.alight_call] += load.amount
        for ride in self._loads | carried:
            demand, train, board, _ = ride
            calls = paths.running[train][0].calls if train in paths.running else ()
            if carried[ride] == self._loads[ride] or train in paths.unreadable:
                continue
            if 0 <= board < len(calls) and calls[board].actual_departure_s is not None:
                rule, fault = "R14", ", but it has left with {pinned}."
            elif carried[ride] < self._loads[ride]:
                rule, fault = "R15", ", but {pinned} are pinned to it."
            else:
                continue
            wording = "{train[0]} takes {carried} of {demand} from call {call}" + fault
            amounts = {"carried": carried[ride], "pinned": self._loads[ride]}
            missing = abs(carried[ride] - self._loads[ride]), self._units.get(demand, "unit")
            report.add(rule, wording, (train,), (), (), 0, missing, demand=demand, call=board, **amounts)


def check_routes_carry_pins(
    problem: Problem, trains: Mapping[str, Train], paths: Paths, report: Report
) -> None:
    """The problem and its trains are as they are written, along their own calls."""
    for demand in problem.demands:
        for load in demand.pinned_loads:
            if load.train not in paths.running:
                continue
            own, (train, path) = trains[load.train].calls, paths.running[load.train]
            if same_load(own, load, train.calls) is None:
                wording = (
                    "{train[0]} takes alternative {route}, which cannot carry the {pinned} of {demand} "
                    "that are pinned to it from {station[0]} to {station[1]}."
                )
                where = (train.id,), (own[load.board_call].station, own[load.alight_call].station), ()
                report.add(
                    "R15", wording, *where, route=path.alternative, pinned=load.amount, demand=demand.id
                )


def _check_pins(train: Train, path: Path, report: Report) -> None:
    if train.formation and path.formation != train.formation:
        wording = "{train[0]} has formation {found}; it is pinned to {pinned}."
        report.add("R15", wording, (train.id,), found=path.formation, pinned=train.formation)
    for call, timed in zip(train.calls, path.calls, strict=True):
        if call.track and timed.track != call.track:
            wording = ARRIVES + " on track {track}; it is pinned to {pinned}."
            where = (train.id,), (call.station,), (timed.arrival_s,)
            report.add("R15", wording, *where, track=timed.track, pinned=call.track)


def check_past(now_s: int, paths: Paths, report: Report) -> None:
    for train in paths.cancelled.values():
        if train.calls[0].actual_arrival_s is not None:
            report.add("R14", "{train[0]} is cancelled, but it has begun its journey.", (train.id,))
    for train, path in paths.running.values():
        for call, timed in zip(train.calls, path.calls, strict=True):
            where = (train.id,), (call.station,)
            for event, time_s, actual_s in (
                (ARRIVES, timed.arrival_s, call.actual_arrival_s),
                (DEPARTS, timed.departure_s, call.actual_departure_s),
            ):
                if actual_s is None and time_s < now_s:
                    report.add(
                        "R14",
                        event + ", but by {time[1]} it had not.",
                        *where,
                        (time_s, now_s),
                        now_s - time_s,
                    )
                elif actual_s is not None and time_s != actual_s:
                    report.add(
                        "R14",
                        event + ", but it did so at {time[1]}.",
                        *where,
                        (time_s, actual_s),
                        abs(time_s - actual_s),
                    )
            if call.actual_arrival_s is not None and timed.stops != call.has_stopped:
                fault = " and stops, but it passed." if timed.stops else " and passes, but it stopped."
                report.add("R14", ARRIVES + fault, *where, (timed.arrival_s,))
