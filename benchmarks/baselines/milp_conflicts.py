"""The MILP's rules between trains (R6, R7, R9, R13): an order binary for each pair, and big-M rows."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations, product

from benchmarks.baselines.milp_trains import Call, Run, Train, at_least_by_stops
from benchmarks.baselines.program import Column, Program, gap, times
from railweave_service.timetabling.instance import END, START, Instance, Separation


class Conflicts:
    def __init__(self, program: Program, instance: Instance, trains: Iterable[Train]) -> None:
        self._program, self._instance = program, instance
        self._runs: dict[int, list[Run]] = defaultdict(list)
        self._calls: dict[int, list[Call]] = defaultdict(list)
        # Whether the first of two calls comes first, by their arrival columns, where a section says so.
        self._comes_first: dict[tuple[Column, Column], Column] = {}
        for train in trains:
            for run in train.runs:
                self._runs[run.use.resource].append(run)
            for call in train.calls:
                if call.tracks:
                    self._calls[call.spec.station].append(call)

    def keep_trains_apart(self) -> None:
        for runs in self._runs.values():
            for one, other in combinations(runs, 2):
                if one.start.train is not other.start.train:
                    if one.line.way == other.line.way:
                        self._follow(one, other)
                    else:
                        self._cross(one, other, self._separation(one, other, False, False).clearing)
        for station, calls in self._calls.items():
            for first, second in combinations(calls, 2):
                if first.train is not second.train:
                    self._share_tracks(first, second, self._instance.track_lag(station))

    def _follow(self, one: Run, other: Run) -> None:
        program, trains = self._program, (one.start.train, other.start.train)
        both_run = [train.is_running for train in trains]
        may_lead, may_follow = self._may_lead(one, other), self._may_lead(other, one)
        if not (may_lead or may_follow):
            program.at_most(times(1, both_run), 1)
            return
        leads = program.decide(may_lead, may_follow)
        self._keep_headways(one, other, [leads, *both_run])
        self._keep_headways(other, one, [~leads, *both_run])
        # With a zero headway, the order on the section need not be the order on a station's track.
        for side, first, second in ((START, one.start, other.start), (END, one.end, other.end)):
            if first.tracks and self._least(one, other, side) and self._least(other, one, side):
                self._comes_first[first.arrival, second.arrival] = leads

    def _may_lead(self, leader: Run, follower: Run) -> bool:
        ahead, behind = leader.start.train.spec, follower.start.train.spec
        return not behind.must_lead(ahead) and self._program.allows_gap(
            leader.start.departure, follower.start.departure, self._least(leader, follower, START)
        )

    def _separation(self, leader: Run, follower: Run, a: bool, b: bool) -> Separation:
        """If each passes, or else stops, at both its ends."""
        separations = self._instance.resources[leader.use.resource].separations
        return separations[leader.use.kinds[a][a]][follower.use.kinds[b][b]] or Separation()

    def _least(self, leader: Run, follower: Run, side: int) -> int:
        return min(
            self._separation(leader, follower, *stops)[side] for stops in product((False, True), repeat=2)
        )

    def _keep_headways(self, leader: Run, follower: Run, when: list[Column]) -> None:
        at_least_by_stops(
            self._program,
            gap(leader.start.departure, follower.start.departure),
            (leader.start.stops, follower.start.stops),
            lambda a, b: self._separation(leader, follower, a, b).starts,
            when,
        )
        at_least_by_stops(
            self._program,
            gap(leader.end.arrival, follower.end.arrival),
            (leader.end.stops, follower.end.stops),
            lambda a, b: self._separation(leader, follower, a, b).ends,
            when,
        )

    def _cross(self, one: Run, other: Run, headway: int) -> None:
        program, both_run = self._program, [one.start.train.is_running, other.start.train.is_running]
        ahead, behind = (one.end.arrival, other.start.departure), (other.end.arrival, one.start.departure)
        is_first = program.decide(program.allows_gap(*ahead, headway), program.allows_gap(*behind, headway))
        program.at_least(gap(*ahead), headway, [is_first, *both_run])
        program.at_least(gap(*behind), headway, [~is_first, *both_run])

    def _share_tracks(self, one: Call, other: Call, headway: int) -> None:
        program = self._program
        ahead, behind = (one.departure, other.arrival), (other.departure, one.arrival)
        shared = sorted(one.tracks.keys() & other.tracks.keys())
        is_always_clear = any(program.low[b] - program.high[a] >= headway for a, b in (ahead, behind))
        if is_always_clear or not shared:
            return
        is_first = self._comes_first.get((one.arrival, other.arrival))
        if is_first is None:
            is_first = program.decide(
                program.allows_gap(*ahead, headway), program.allows_gap(*behind, headway)
            )
        for track in shared:
            both_there = one.tracks[track], other.tracks[track]
            program.at_least(gap(*ahead), headway, [is_first, *both_there])
            program.at_least(gap(*behind), headway, [~is_first, *both_there])
