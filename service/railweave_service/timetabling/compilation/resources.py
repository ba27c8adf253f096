"""Turns sections, station tracks and junctions into resources, and the rules there into separations.

They state R6 to R9, R23 and R24, and where R13 holds.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from enum import IntEnum
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from railweave_service.domain.problem import Closure, Event, HeadwayRule, Movement, Problem, Section, Station
from railweave_service.timetabling.compilation.steps import Steps
from railweave_service.timetabling.instance import (
    FOREVER,
    NO_KIND,
    NO_LAG,
    TO_COME,
    Closures,
    Resource,
    Separation,
    Span,
    merged,
    shifts,
)

# The conflicts whose first and whose second movement an event matches, and whether it has happened.
_Crossing = tuple[frozenset[int], frozenset[int], bool]
# The other kinds of use of a track.
ARRIVED, TRACK_CLOSED = TO_COME + 1, TO_COME + 2
_CLEAR = Separation(clearing=0)


class JunctionCompiler:
    """A station's conflicting movements. Like `ResourceCompiler`, it numbers kinds as it is asked."""

    def __init__(self, station: Station, headway: Callable[[int | None], int]) -> None:
        self._conflicts = [conflict for conflict in station.route_conflicts if conflict.headway_s]
        self._headway = headway
        self._kinds: dict[_Crossing, int] = {}
        self.kind = cache(self._kind)

    def resource(self) -> Resource:
        return Resource(tuple(tuple(self._separation(a, b) for b in self._kinds) for a in self._kinds))

    def _kind(self, event: Event, previous: str | None, onward: str | None, has_happened: bool) -> int:
        def matches(movement: Movement) -> bool:
            is_way = movement.from_station in (None, previous) and movement.to_station in (None, onward)
            return is_way and movement.event is event

        firsts = frozenset(at for at, conflict in enumerate(self._conflicts) if matches(conflict.first))
        seconds = frozenset(at for at, conflict in enumerate(self._conflicts) if matches(conflict.second))
        if (previous if event is Event.ARRIVAL else onward) is None or not (firsts or seconds):
            return NO_KIND
        return self._kinds.setdefault((firsts, seconds, has_happened), len(self._kinds))

    def _separation(self, one: _Crossing, other: _Crossing) -> Separation | None:
        between = one[0] & other[1] | one[1] & other[0]
        if not between or (one[2] and other[2]):
            return None
        return Separation(clearing=self._headway(max(self._conflicts[at].headway_s for at in between)))


class RunPhase(IntEnum):
    TO_COME = 0
    UNDER_WAY = 1
    ENDED = 2
    # It is no run, but a closure.
    CLOSED = 3


class Side(IntEnum):
    """A run on the wrong line makes two uses."""

    OWN = 0
    # Of its own direction's track: it keeps its place among the trains that go its way.
    AWAY = 1
    # Of the other direction's track.
    VISITING = 2


class _Manner(NamedTuple):
    """What a station's headway rules can tell of a train. None: they make no difference."""

    type: str | None = None
    stops: bool | None = None


class _Passage(NamedTuple):
    """A kind of use of a section."""

    way: "Way"
    phase: RunPhase
    start: _Manner = _Manner()
    end: _Manner = _Manner()
    side: Side = Side.OWN


class Way(NamedTuple):
    """One direction of a section."""

    # The two of a section are 2n and 2n + 1.
    number: int
    resource: int
    # The section's id, where it is one of several between its stations.
    name: str


class _Rules:
    """A station's headway rules for one event."""

    def __init__(self, station: Station, event: Event) -> None:
        self._rules = [rule for rule in station.headway_rules if rule.event in (None, event)]
        self._types = {name for rule in self._rules for name in (rule.leader_type, rule.follower_type)}
        self._know_stops = any((r.leader_stops, r.follower_stops) != (None, None) for r in self._rules)
        self.matching = cache(self._matching)

    def manner(self, type_id: str, stops: bool) -> _Manner:
        return _Manner(type_id if type_id in self._types else None, stops if self._know_stops else None)

    def _matching(self, leader: _Manner, follower: _Manner) -> HeadwayRule | None:
        matches = (
            rule
            for rule in self._rules
            if rule.leader_stops in (None, leader.stops)
            and rule.follower_stops in (None, follower.stops)
            and rule.leader_type in (None, leader.type)
            and rule.follower_type in (None, follower.type)
        )
        return next(matches, None)


class ResourceCompiler:
    """Numbers the kinds of use as it is asked for them. `resources` then has the separations of those."""

    def __init__(self, problem: Problem, steps: Steps, headway: Callable[[int | None], int]) -> None:
        """`headway` turns one from seconds into steps."""
        self._problem, self._steps, self._headway = problem, steps, headway
        stations = {station.id: station for station in problem.stations}
        rules = cache(lambda station, event: _Rules(stations[station], event))
        # By the stations at its start and end, and the section's id.
        self.ways: dict[tuple[str, str, str], Way] = {}
        self._wrong_line_spans: dict[Way, tuple[Span, ...]] = {}
        parallel = Counter(frozenset((each.from_station, each.to_station)) for each in problem.sections)
        # By a way's number.
        self._about: list[tuple[Section, _Rules, _Rules]] = []
        # By resource.
        self._kinds: list[dict[_Passage, int]] = []
        self._closures: list[list[Closures]] = []
        for section in problem.sections:
            ends = section.from_station, section.to_station
            name = section.id if parallel[frozenset(ends)] > 1 else ""
            for start, end in (ends, ends[::-1]):
                if (start, end) == ends or not section.single_track:
                    self._kinds.append({})
                    self._closures.append([])
                way = self.ways[start, end, section.id] = Way(len(self._about), len(self._kinds) - 1, name)
                self._about.append((section, rules(start, Event.DEPARTURE), rules(end, Event.ARRIVAL)))
                if spans := self._spans(each for each in section.closures if each.toward in ("", end)):
                    self._closures[-1].append(Closures(self.closure_kind(way), spans))
                if section.wrong_line_s is not None:
                    self._wrong_line_spans[way] = self._spans(c for c in section.closures if c.toward == end)
        counts = [len(station.tracks) for station in problem.stations]
        firsts = accumulate(counts, initial=len(self._kinds))
        self.tracks = [range(first, first + count) for first, count in zip(firsts, counts, strict=False)]
        # By station, with the resource that each will be.
        crossed = [index for index, station in enumerate(problem.stations) if station.route_conflicts]
        self.junctions = {index: JunctionCompiler(problem.stations[index], headway) for index in crossed}
        self.junction_resources = {at: n for n, at in enumerate(crossed, len(self._kinds) + sum(counts))}

    def wrong_line_spans(self, way: Way) -> tuple[Span, ...]:
        """When its trains may use the other direction's track."""
        return self._wrong_line_spans.get(way, ())

    def resource_of(self, way: Way, side: Side) -> int:
        return way.resource + (side is Side.VISITING) * (-1 if way.number % 2 else 1)

    def run_kind(
        self, way: Way, type_id: str, from_stop: bool, to_stop: bool, phase: RunPhase, side: Side = Side.OWN
    ) -> int:
        _, departing, arriving = self._about[way.number]
        manners = departing.manner(type_id, from_stop), arriving.manner(type_id, to_stop)
        return self._kind(_Passage(way, phase, *manners, side))

    def closure_kind(self, way: Way) -> int:
        return self._kind(_Passage(way, RunPhase.CLOSED))

    def resources(self) -> tuple[Resource, ...]:
        lines = (
            Resource(tuple(tuple(self._on_section(a, b) for b in kinds) for a in kinds), tuple(closures))
            for kinds, closures in zip(self._kinds, self._closures, strict=True)
        )
        tracks = (track for station in self._problem.stations for track in self._tracks(station))
        return *lines, *tracks, *(junction.resource() for junction in self.junctions.values())

    def _kind(self, passage: _Passage) -> int:
        kinds = self._kinds[self.resource_of(passage.way, passage.side)]
        return kinds.setdefault(passage, len(kinds))

    def _on_section(self, leader: _Passage, follower: _Passage) -> Separation | None:
        section, departing, arriving = self._about[leader.way.number]
        phases, is_following = {leader.phase, follower.phase}, leader.way == follower.way
        if RunPhase.CLOSED in phases:
            side = max(leader.side, follower.side)
            is_concerned = side is Side.VISITING or (is_following and side is Side.OWN)
            # A train that is inside runs on.
            return _CLEAR if is_concerned and phases <= {RunPhase.CLOSED, RunPhase.TO_COME} else None
        have_begun, crossing = RunPhase.TO_COME not in phases, self._headway(section.crossing_headway_s)
        if not is_following:
            return None if have_begun else Separation(clearing=crossing)
        if phases == {RunPhase.ENDED}:
            return None
        rule = arriving.matching(leader.end, follower.end)
        ends = self._headway(rule.headway_s if rule else section.arrival_headway_s)
        if have_begun:
            # They keep the order in which they entered, unless one has already left.
            return Separation(NO_LAG if leader.phase is RunPhase.ENDED else 0, ends)
        rule = departing.matching(leader.start, follower.start)
        starts = self._headway(rule.headway_s if rule else section.departure_headway_s)
        clearing = crossing if section.one_train_at_a_time else NO_LAG
        return Separation(starts, ends, clearing, is_ranked=phases == {RunPhase.TO_COME})

    def _tracks(self, station: Station) -> Sequence[Resource]:
        apart = Separation(clearing=self._headway(station.track_headway_s))
        # By TO_COME, ARRIVED and TRACK_CLOSED. Trains that have arrived stand as they do.
        separations = (apart, apart, _CLEAR), (apart, None, None), (_CLEAR, None, _CLEAR)
        closed = ((self._spans(track.closures), track.length_m or FOREVER) for track in station.tracks)
        return [
            Resource(separations, (Closures(TRACK_CLOSED, spans),) * bool(spans), length)
            for spans, length in closed
        ]

    def _spans(self, closures: Iterable[Closure]) -> tuple[Span, ...]:
        period_s, horizon, steps = self._problem.period_s or 0, self._problem.horizon, self._steps
        spans = []
        for start_s, end_s in ((closure.start_s, closure.end_s) for closure in closures):
            if 0 < period_s < end_s - start_s:
                return (Span(-1, FOREVER - 1),)
            # No track is held for more than a period outside the horizon.
            first, last = horizon.start_s - 2 * period_s - end_s, horizon.end_s + period_s - start_s
            for by_s in shifts(first, last, period_s) if period_s else (0,):
                spans.append(Span((start_s + by_s) // steps.step_s, steps.at_least(end_s + by_s)))
        return tuple(merged(spans))
