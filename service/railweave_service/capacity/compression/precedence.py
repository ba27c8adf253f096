"""What must follow what on a line section, and by how much, if every path keeps its shape and its place."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import StrEnum
from itertools import pairwise, product
from typing import NamedTuple

from railweave_service.capacity.compression.lines import Line, Passage
from railweave_service.capacity.compression.partners import Partners
from railweave_service.capacity.spans import Span, merged
from railweave_service.domain.network import Ends
from railweave_service.domain.problem import Problem
from railweave_service.domain.timetable import Path, TimedCall
from railweave_service.timetabling.compilation.resources import Phase, ResourceCompiler
from railweave_service.timetabling.compilation.steps import Steps
from railweave_service.timetabling.instance import END, START, TO_COME, Resource
from railweave_service.timetabling.plan.precedence import Use, successions


class Separation(StrEnum):
    DEPARTURE_HEADWAY = "SEPARATION_DEPARTURE_HEADWAY"
    ARRIVAL_HEADWAY = "SEPARATION_ARRIVAL_HEADWAY"
    CROSSING = "SEPARATION_CROSSING"
    CLOSURE = "SEPARATION_CLOSURE"
    STATION_TRACK = "SEPARATION_STATION_TRACK"


# What the answer calls a lag on a section, by the leader's side and the follower's.
_NAMES = {
    (START, START): Separation.DEPARTURE_HEADWAY,
    (END, END): Separation.ARRIVAL_HEADWAY,
    (END, START): Separation.CROSSING,
}


class Edge(NamedTuple):
    """The follower enters at least `gap_s` after the leader; if it `wraps`, in the next repetition."""

    leader: int
    follower: int
    wraps: bool
    gap_s: int
    separation: Separation
    station: str


class Closed(NamedTuple):
    section: int
    span: Span
    # Empty for both directions.
    toward: str = ""


class Resources:
    """The network's, in seconds, with a kind of use for each run of these paths and for closures."""

    def __init__(self, problem: Problem, paths: Sequence[tuple[str, Path]]) -> None:
        seconds = Steps(1)
        # Compression moves the closures, so it needs none of their repetitions.
        once = problem.model_copy(update={"period_s": None})
        self._compiler = compiler = ResourceCompiler(once, seconds, seconds.at_least)
        self.tracks = {
            (station.id, track.id): resource
            for station, resources in zip(problem.stations, compiler.tracks, strict=True)
            for track, resource in zip(station.tracks, resources, strict=True)
        }
        self._ways = {key[:2]: way for key, way in compiler.ways.items()}  # INTERIM
        # By resource and kind.
        self.ends = {self.of_closure(ends): ends for ends in self._ways}
        self.ends |= {
            self.of_run(kind, a, b): (a.station, b.station) for kind, p in paths for a, b in pairwise(p.calls)
        }
        self.all = compiler.resources()

    def of_run(self, train_type: str, start: TimedCall, end: TimedCall) -> tuple[int, int]:
        way = self._ways[start.station, end.station]
        return way.resource, self._compiler.run_kind(way, train_type, start.stops, end.stops, Phase.TO_COME)

    def of_closure(self, ends: Ends) -> tuple[int, int]:
        way = self._ways[ends]
        return way.resource, self._compiler.closure_kind(way)


class Precedence:
    """The items are the passages, and after them each set of closures that overlap in time.

    Attributes:
        entries_s: When each item begins in the timetable.
        passage_items: The item of each passage. Coupled trains share one.
        closure_items: The item of each closure.
    """

    def __init__(
        self,
        resources: Resources,
        partners: Partners,
        line: Line,
        passages: Sequence[Passage],
        closures: Sequence[Closed],
    ) -> None:
        self._resources, self._partners, self.passage_items = resources, partners, partners.items(passages)
        self._closed_s = closed_s = [start_s for start_s, _ in merged(closure.span for closure in closures)]
        self.entries_s = [*(passage.entry_s for passage in passages), *closed_s]
        self.trains = [*(passage.train for passage in passages), *[""] * len(closed_s)]
        self.closure_items = [self._item_at(closure.span[0]) for closure in closures]
        self._edges: dict[tuple[int, int, bool], Edge] = {}
        # By a track's resource.
        self._stations: dict[int, str] = {}
        uses = defaultdict(list)
        for resource, use in self._uses(line, passages, closures):
            uses[resource].append(use)
        for resource in sorted(uses):
            self._keep_order(resource, sorted(uses[resource], key=lambda use: (*use[:2], use.train)))

    def edges(self) -> list[Edge]:
        return list(self._edges.values())

    def _uses(
        self, line: Line, passages: Sequence[Passage], closures: Sequence[Closed]
    ) -> Iterator[tuple[int, Use]]:
        """With their resources, and an item in place of a train."""
        # The stations at the two ends are nodes, with a capacity of their own.
        resources, inner = self._resources, set(line.stations[1:-1])
        for item, passage in zip(self.passage_items, passages, strict=True):
            for start, end in pairwise(passage.calls):
                resource, kind = resources.of_run(passage.type, start, end)
                yield resource, Use(start.departure_s, end.arrival_s, kind, item)
            for call in passage.calls:
                track = resources.tracks.get((call.station, call.track))
                if track is not None and call.station in inner:
                    self._stations[track] = call.station
                    yield track, Use(call.arrival_s, call.departure_s, TO_COME, item)
        spans = defaultdict(list)
        for section, span, toward in closures:
            forward = line.stations[section], line.stations[section + 1]
            for ends in (forward, forward[::-1])[: 1 + line.both_directions]:
                if toward in ("", ends[1]):
                    spans[resources.of_closure(ends)].append(span)
        for (resource, kind), closed in spans.items():
            yield from ((resource, Use(*span, kind, self._item_at(span[0]))) for span in merged(closed))

    def _item_at(self, closed_s: int) -> int:
        return len(self.passage_items) + bisect_right(self._closed_s, closed_s) - 1

    def _keep_order(self, index: int, uses: Sequence[Use]) -> None:
        resource, trains = self._resources.all[index], self.trains

        def are_one(use: Use, other: Use) -> bool:
            return self._partners.are_one(trains[use.train], trains[other.train])

        for leader, follower, _, is_one in successions(resource, uses, are_one):
            self._add(index, resource, leader, follower, wraps=False, may_stay=is_one)
        latest, first = {use.kind: use for use in uses}, {use.kind: use for use in reversed(uses)}
        for leader, follower in product(latest.values(), reversed(first.values())):
            self._add(index, resource, leader, follower, wraps=True, may_stay=False)

    def _add(
        self, index: int, resource: Resource, leader: Use, follower: Use, *, wraps: bool, may_stay: bool
    ) -> None:
        """One train, one set and coupled trains may stay as close as they are."""
        if not (separation := resource.separations[leader.kind][follower.kind]):
            return
        lags = ((leader[own] + lag - follower[theirs], own, theirs) for own, theirs, lag in separation.lags())
        short_s, own, theirs = max(lags, key=lambda each: each[0])
        key = leader.train, follower.train, wraps
        gap_s = self.entries_s[key[1]] - self.entries_s[key[0]] + (min(short_s, 0) if may_stay else short_s)
        if (known := self._edges.get(key)) is None or gap_s > known.gap_s:
            self._edges[key] = Edge(*key, gap_s, *self._cause(index, leader, follower, own, theirs))

    def _cause(
        self, resource: int, leader: Use, follower: Use, own: int, theirs: int
    ) -> tuple[Separation, str]:
        if resource in self._stations:
            return Separation.STATION_TRACK, self._stations[resource]
        start, end = self._resources.ends[resource, follower.kind]
        if not self.trains[follower.train]:
            return Separation.CLOSURE, end
        name = _NAMES[own, theirs] if self.trains[leader.train] else Separation.CLOSURE
        return name, (start, end)[theirs]
