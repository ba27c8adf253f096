"""Runs every rule over a timetable."""

import math
from collections.abc import Mapping

from railweave_service.checking.calls import CallRules
from railweave_service.checking.closures import Closures
from railweave_service.checking.conflicts import Conflicts
from railweave_service.checking.following import check_following
from railweave_service.checking.formations import Lengths, check_formations
from railweave_service.checking.headways import Headways
from railweave_service.checking.junctions import Junctions
from railweave_service.checking.lines import NO_LINES, LineRules
from railweave_service.checking.links import Links, check_series
from railweave_service.checking.loads import LoadRules
from railweave_service.checking.movements import Movements
from railweave_service.checking.objective import Buffers, objective_parts
from railweave_service.checking.occupation import check_single_track, check_station_tracks
from railweave_service.checking.orders import check_orders
from railweave_service.checking.partners import Partners
from railweave_service.checking.paths import Paths, match_paths
from railweave_service.checking.pins import Pins, check_past, check_routes_carry_pins
from railweave_service.checking.repetition import Week
from railweave_service.checking.report import Report
from railweave_service.checking.running_times import RunningTimes
from railweave_service.checking.sets import circulate
from railweave_service.checking.spacing import shared_places
from railweave_service.checking.verdict import Verdict
from railweave_service.domain.alternatives import as_routed
from railweave_service.domain.detailed_calls import DetailedCalls, detailed_calls
from railweave_service.domain.garbage import collector_paused
from railweave_service.domain.limits import Limits
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Formation, Problem
from railweave_service.domain.timetable import Timetable


class _Routed:
    """The rules that depend on the trains' calls, for one choice of alternatives."""

    def __init__(
        self,
        problem: Problem,
        network: Network,
        now_s: float,
        taken: Mapping[str, str],
        own_details: Mapping[str, DetailedCalls],
    ) -> None:
        self.taken, problem = taken, as_routed(problem, taken)
        trains = {train.id: train for train in problem.trains}
        self.detailed = {**own_details, **{name: detailed_calls(trains[name]) for name in taken}}
        self.running_times = RunningTimes(network, self.detailed, problem.time_step_s)
        self.links = Links(problem, trains)
        self.pins = Pins(problem, self.detailed)
        self.load_rules = LoadRules(problem, network, self.detailed, now_s)


class Checker:
    """Judges any number of timetables for one validated problem."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._network = Network(problem)
        self._trains = {train.id: train for train in problem.trains}
        self._detailed = {train.id: detailed_calls(train) for train in problem.trains}
        self._formations = {(t.id, f.id): f for t in problem.train_types for f in t.formations}
        self._call_rules = CallRules(problem, self._network)
        self._line_rules = LineRules(problem, self._network)
        self._headways = Headways(self._network)
        self._closures = Closures(self._network, problem.period_s)
        self._junctions = Junctions(self._network)
        self._lengths = Lengths(self._network)
        self._week = Week(problem.trains)
        self._buffers = Buffers(problem, self._week)
        self._now_s = -math.inf if problem.now_s is None else problem.now_s
        # Of the last timetable. The next is likely to take the same alternatives.
        self._routed: _Routed | None = None

    @collector_paused()
    def check(self, timetable: Timetable, max_violations: int = Limits.max_violations) -> Verdict:
        problem, network, report = self._problem, self._network, Report(max_violations, self._network)
        paths = match_paths(self._trains, timetable, report)  # R1
        routed = self._along(paths)
        lines = self._line_rules.check(paths, report)  # R22, R23
        for name, (train, path) in paths.running.items():
            self._call_rules.check(train, path, report)  # R2, R3, R4, and R9's choice of track
            routed.running_times.check(train, path, lines.get(name, NO_LINES), report)  # R5
        formations = check_formations(network, self._formations, paths, report)  # R10
        cargo = routed.load_rules.check(paths, formations, timetable.loads, report)  # R10 to R12, R20, R21
        if problem.now_s is not None:
            check_past(problem.now_s, paths, report)  # R14
            for name in routed.taken:
                self._call_rules.check_turning_off(self._trains[name], paths.running[name][1], report)  # R9
        routed.pins.check(paths, timetable.loads, report)  # R14, R15
        if routed.taken:
            check_routes_carry_pins(problem, self._trains, paths, report)  # R15
        routed.links.check(paths, lines, report)  # R16, R17, R19
        check_series(problem.series, paths, report)  # R18
        turns, weights, circulation = routed.links.turns(paths), problem.weights, None
        partners = Partners(turns, routed.links.couplings)
        movements = Movements(paths, lines, self._now_s, turns, problem.period_s or 0)
        other_faults = report.count
        self._check_movements(paths, movements, formations, partners, report)
        parts = objective_parts(problem, routed.detailed, paths, lines, formations, cargo)
        if weights.sets:
            circulation, cost = circulate(problem, network, paths, turns)
            parts = parts._replace(sets=weights.sets * cost)
        # Trains in conflict have no buffer to speak of, and can make too many pairs to list.
        if weights.price_buffers and report.count == other_faults:
            places = shared_places(network, self._headways, self._junctions, paths, movements)
            shortfall_s = self._buffers.shortfall_s(places, partners)
            parts = parts._replace(buffer_shortfall=weights.buffer_shortfall * shortfall_s)
        return Verdict(parts, tuple(report.violations), report.count, circulation)

    def _along(self, paths: Paths) -> _Routed:
        taken = {name: path.alternative for name, (_, path) in paths.running.items() if path.alternative}
        routed = self._routed
        if routed is None or routed.taken != taken:
            routed = self._routed = _Routed(self._problem, self._network, self._now_s, taken, self._detailed)
        return routed

    def _check_movements(
        self,
        paths: Paths,
        movements: Movements,
        formations: Mapping[str, Formation],
        partners: Partners,
        report: Report,
    ) -> None:
        problem = self._problem
        conflicts = Conflicts(partners, problem.period_s, self._week, report)
        self._closures.check(movements, report)  # R8
        check_following(self._headways, movements, conflicts)  # R6
        check_single_track(self._network, movements, conflicts)  # R7
        check_station_tracks(self._network, movements, conflicts)  # R9
        check_orders(problem.orders, self._headways, movements, partners, self._week, report)  # R13
        self._junctions.check(paths, self._now_s, conflicts)  # R24
        self._lengths.check(paths, formations, partners, report)  # R25


def check(problem: Problem, timetable: Timetable, max_violations: int = Limits.max_violations) -> Verdict:
    return Checker(problem).check(timetable, max_violations)
