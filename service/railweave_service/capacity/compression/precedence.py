"""What must follow what on a line section, and by how much, if every path keeps its shape and its place."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from enum import StrEnum
from itertools import pairwise, product
from typing import NamedTuple

from railweave_service.capacity.compression.line_sections import SectionLine, SectionPassage
from railweave_service.capacity.compression.resource_uses import Resources, TimedMovement
from railweave_service.domain.days import turnarounds_of
from railweave_service.domain.link_calls import periods_later
from railweave_service.domain.linked_trains import coupled_calls, groups
from railweave_service.domain.problem import Problem
from railweave_service.domain.timetable import Path
from railweave_service.timetabling.instance import END, START, TO_COME, Span, merged
from railweave_service.timetabling.plan.precedence import Use, successions


class Inseparables:
    """Trains that compression must not push apart: coupled ones, and those of one set."""

    def __init__(self, problem: Problem) -> None:
        self._period_s = problem.period_s or 0
        self._turns = {each.from_train: each for each in turnarounds_of(problem)}
        # For each call from which a unit runs coupled, its host's.
        self._hosts = {unit: host for calls in coupled_calls(problem) for host, unit in calls[:-1]}
        pairs = [(each.from_train, each.to_train) for each in problem.turnarounds]
        pairs += [(each.host, each.unit) for each in problem.couplings]
        self._pairs = {*pairs, *((other, one) for one, other in pairs)}

    def are_one(self, train: str, other: str) -> bool:
        return train == other or (train, other) in self._pairs

    def carrier(self, train: str, call: int) -> tuple[str, int]:
        """For the run from a call: the host's, if the train runs coupled to one, or else its own."""
        return self._hosts.get((train, call), (train, call))

    def holding_tracks(self, paths: Sequence[Path]) -> list[Path]:
        """A set that turns keeps its track until its next train takes it over."""
        starts, held = {path.train: path.calls[0] for path in paths}, []
        for path in paths:
            last = path.calls[-1]
            if (turn := self._turns.get(path.train)) and (first := starts.get(turn.to_train)):
                until_s = first.arrival_s + periods_later(turn, self._period_s, last, first) * self._period_s
                last = last._replace(departure_s=max(last.departure_s, until_s))
            held.append(path._replace(calls=(*path.calls[:-1], last)))
        return held

    def items(self, passages: Sequence[SectionPassage]) -> list[int]:
        """For each passage, the index of the first of those that move as one path with it."""
        runs = {
            (passage.train, passage.first_call + step, passage.later_s): index
            for index, passage in enumerate(passages if self._hosts else ())
            for step in range(len(passage.calls) - 1)
        }
        coupled = groups(
            (index, runs[*host, later_s])
            for (train, call, later_s), index in runs.items()
            if (host := self._hosts.get((train, call))) and (*host, later_s) in runs
        )
        return [min(coupled.get(index, [index])) for index in range(len(passages))]


class SeparationKind(StrEnum):
    DEPARTURE_HEADWAY = "SEPARATION_DEPARTURE_HEADWAY"
    ARRIVAL_HEADWAY = "SEPARATION_ARRIVAL_HEADWAY"
    CROSSING = "SEPARATION_CROSSING"
    CLOSURE = "SEPARATION_CLOSURE"
    STATION_TRACK = "SEPARATION_STATION_TRACK"
    ROUTE_CONFLICT = "SEPARATION_ROUTE_CONFLICT"


# What the answer calls a lag on a section, by the leader's side and the follower's.
_NAMES = {
    (START, START): SeparationKind.DEPARTURE_HEADWAY,
    (END, END): SeparationKind.ARRIVAL_HEADWAY,
    (END, START): SeparationKind.CROSSING,
}


class Edge(NamedTuple):
    """The follower enters at least `gap_s` after the leader; if it `wraps`, in the next repetition."""

    leader: int
    follower: int
    wraps: bool
    gap_s: int
    separation: SeparationKind
    station: str


class ClosedSection(NamedTuple):
    section: int
    span: Span
    # Empty for both directions.
    toward: str = ""
    # The section's id, if it is one of several.
    name: str = ""


class Precedence:
    """The items are the passages, then each set of closures that overlap in time, then the crossing trains.

    Attributes:
        entries_s: When each item begins in the timetable.
        passage_items: The item of each passage. Coupled trains share one.
        closure_items: The item of each closure.
        first_crossing: The first item that is a call of a train which only crosses the line section.
    """

    def __init__(
        self,
        resources: Resources,
        partners: Inseparables,
        line: SectionLine,
        passages: Sequence[SectionPassage],
        closures: Sequence[ClosedSection],
        crossings: Iterable[TimedMovement],
    ) -> None:
        self._resources, self._partners = resources, partners
        self.passage_items = self._partners.items(passages)
        self._closed_s = closed_s = [start_s for start_s, _ in merged(closure.span for closure in closures)]
        self.entries_s = [*(passage.entry_s for passage in passages), *closed_s]
        self.trains = [*(passage.train for passage in passages), *[""] * len(closed_s)]
        self.closure_items = [self._item_at(closure.span[0]) for closure in closures]
        self.first_crossing = len(self.trains)
        self._edges: dict[tuple[int, int, bool], Edge] = {}
        # By a track's resource.
        self._stations: dict[int, str] = {}
        uses = defaultdict(list)
        for resource, use in self._uses(line, passages, closures):
            uses[resource].append(use)
        own = [
            (item, m)
            for item, p in zip(self.passage_items, passages, strict=True)
            for m in resources.movements_of(p)
        ]
        crossing = list(self._crossing(crossings, {movement.junction for _, movement in own}))
        for item, (time_s, *_, (junction, kind), _, _) in (*own, *crossing):
            uses[junction].append(Use(time_s, time_s, kind, item))
        for resource in sorted(uses):
            self._keep_order(resource, uses[resource])
        self._keep_headways(crossing)

    def edges(self) -> list[Edge]:
        return list(self._edges.values())

    def _uses(
        self, line: SectionLine, passages: Sequence[SectionPassage], closures: Sequence[ClosedSection]
    ) -> Iterator[tuple[int, Use]]:
        """With their resources, and an item in place of a train."""
        # The stations at the two ends are nodes, with a capacity of their own.
        resources, inner = self._resources, set(line.stations[1:-1])
        for item, passage in zip(self.passage_items, passages, strict=True):
            for start, end in pairwise(passage.calls):
                for resource, kind in resources.of_run(passage.type, start, end):
                    yield resource, Use(start.departure_s, end.arrival_s, kind, item)
            for call in passage.calls:
                track = resources.tracks.get((call.station, call.track))
                if track is not None and call.station in inner:
                    self._stations[track] = call.station
                    yield track, Use(call.arrival_s, call.departure_s, TO_COME, item)
        spans = defaultdict(list)
        for section, span, toward, name in closures:
            forward = line.stations[section], line.stations[section + 1]
            for ends in (forward, forward[::-1])[: 1 + line.both_directions]:
                if toward in ("", ends[1]):
                    spans[resources.of_closure((*ends, name))].append(span)
        for (resource, kind), closed in spans.items():
            yield from ((resource, Use(*span, kind, self._item_at(span[0]))) for span in merged(closed))

    def _item_at(self, closed_s: int) -> int:
        return len(self.passage_items) + bisect_right(self._closed_s, closed_s) - 1

    def _crossing(
        self, movements: Iterable[TimedMovement], own: set[tuple[int, int]]
    ) -> Iterator[tuple[int, TimedMovement]]:
        """Those that conflict with one of the passages', each with a new item. One call is one item."""
        items: dict[tuple[str, int, int], int] = {}
        for movement in movements:
            if any(self._resources.conflict(movement.junction, other) for other in own):
                has_run = movement.side == END
                train, call = self._partners.carrier(movement.train, movement.call - has_run)
                item = items.setdefault((train, call + has_run, movement.later_s), len(self.trains))
                if item == len(self.trains):
                    self.trains.append(train)
                    self.entries_s.append(movement.time_s)
                yield item, movement

    def _keep_headways(self, crossing: Iterable[tuple[int, TimedMovement]]) -> None:
        """Crossing trains follow each other no closer than their own line lets them at that station."""
        uses = defaultdict(list)
        for item, movement in crossing:
            (resource, kind), time_s = movement.run, movement.time_s
            uses[resource, movement.side, self._resources.ends[movement.run]].append(
                Use(time_s, time_s, kind, item)
            )
        for (resource, side, _), following in uses.items():
            self._keep_order(resource, following, side)

    def _keep_order(self, index: int, uses: list[Use], side: int | None = None) -> None:
        """With a `side`, only the lags at that one."""
        trains = self.trains
        uses.sort(key=lambda use: (*use[:2], use.train))

        def are_one(use: Use, other: Use) -> bool:
            return self._partners.are_one(trains[use.train], trains[other.train])

        for leader, follower, _, is_one in successions(self._resources.all[index], uses, are_one):
            self._add(index, side, leader, follower, wraps=False, may_stay=is_one)
        latest, first = {use.kind: use for use in uses}, {use.kind: use for use in reversed(uses)}
        for leader, follower in product(latest.values(), reversed(first.values())):
            self._add(index, side, leader, follower, wraps=True, may_stay=False)

    def _add(
        self, index: int, side: int | None, leader: Use, follower: Use, *, wraps: bool, may_stay: bool
    ) -> None:
        """One train, one set and coupled trains may stay as close as they are."""
        if not (separation := self._resources.all[index].separations[leader.kind][follower.kind]):
            return
        lags = (
            (leader[own] + lag - follower[theirs], own, theirs)
            for own, theirs, lag in separation.lags()
            if side is None or own == theirs == side
        )
        short_s, own, theirs = max(lags, key=lambda each: each[0])
        key = leader.train, follower.train, wraps
        gap_s = self.entries_s[key[1]] - self.entries_s[key[0]] + (min(short_s, 0) if may_stay else short_s)
        if (known := self._edges.get(key)) is None or gap_s > known.gap_s:
            self._edges[key] = Edge(*key, gap_s, *self._cause(index, leader, follower, own, theirs))

    def _cause(
        self, resource: int, leader: Use, follower: Use, own: int, theirs: int
    ) -> tuple[SeparationKind, str]:
        if resource in self._stations:
            return SeparationKind.STATION_TRACK, self._stations[resource]
        if resource in self._resources.junctions:
            return SeparationKind.ROUTE_CONFLICT, self._resources.junctions[resource]
        start, end = self._resources.ends[resource, follower.kind]
        if not self.trains[follower.train]:
            return SeparationKind.CLOSURE, end
        name = _NAMES[own, theirs] if self.trains[leader.train] else SeparationKind.CLOSURE
        return name, (start, end)[theirs]
