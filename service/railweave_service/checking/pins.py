"""R15: what is pinned is kept. R14 for loads: a train has left with those that are pinned, and no others."""

from collections import Counter
from collections.abc import Iterable, Mapping

from railweave_service.checking.paths import Paths
from railweave_service.checking.phrases import ARRIVES, UNITS
from railweave_service.checking.report import Report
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
