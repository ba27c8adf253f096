"""The network as the engine's resources, and the uses that a timetable makes of them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from railweave_service.capacity.compression.line_sections import DirectedSection, SectionLine, SectionPassage
from railweave_service.domain.network import Ends
from railweave_service.domain.planning_rules import ways_through
from railweave_service.domain.problem import Event, Problem
from railweave_service.domain.timetable import Path, TimedCall
from railweave_service.timetabling.compilation.resources import ResourceCompiler, RunPhase, Side
from railweave_service.timetabling.compilation.steps import Steps
from railweave_service.timetabling.instance import END, NO_KIND, START, Resource, Separation


class TimedMovement(NamedTuple):
    time_s: int
    train: str
    call: int
    # Of the run that it begins or ends.
    side: int
    # Each as a resource and a kind of use.
    junction: tuple[int, int]
    run: tuple[int, int]
    # How much later than written it is: whole periods of a timetable that repeats.
    later_s: int = 0

    def repeated(self, by_s: int) -> "TimedMovement":
        return self._replace(time_s=self.time_s + by_s, later_s=self.later_s + by_s)


class Resources:
    """In seconds, with a kind of use for each run and movement of these paths, and for closures."""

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
        self._ways = {(start, end, way.name): way for (start, end, _), way in compiler.ways.items()}
        # The station of each junction's resource, and the other way round.
        self.junctions = {each: problem.stations[at].id for at, each in compiler.junction_resources.items()}
        self._junction_at = {problem.stations[at].id: at for at in compiler.junctions}
        # By resource and kind.
        self.ends: dict[tuple[int, int], Ends] = {self.of_closure(leg): leg[:2] for leg in self._ways}
        self._uses = cache(self._find_uses)
        # All that some conflict names.
        self._movements_of: dict[str, list[TimedMovement]] = defaultdict(list)
        self.movements_at: dict[str, list[TimedMovement]] = defaultdict(list)
        for kind, path in paths:
            runs = [self.of_run(kind, start, end)[0] for start, end in pairwise(path.calls)]
            if self.junctions:
                self._add_movements(path, runs)
        self._compiled = compiler.resources()
        self.all = [
            _in_order(each) if at in self.junctions else each for at, each in enumerate(self._compiled)
        ]

    def of_run(self, train_type: str, start: TimedCall, end: TimedCall) -> list[tuple[int, int]]:
        """Its own direction's track comes first."""
        leg = start.station, end.station, end.section
        return self._uses(leg, train_type, start.stops, end.stops, end.wrong_line)

    def _find_uses(
        self, leg: DirectedSection, train_type: str, from_stop: bool, to_stop: bool, is_wrong: bool
    ) -> list[tuple[int, int]]:
        compiler, way = self._compiler, self._ways[leg]
        uses = [
            (
                compiler.resource_of(way, side),
                compiler.run_kind(way, train_type, from_stop, to_stop, RunPhase.TO_COME, side),
            )
            for side in ((Side.AWAY, Side.VISITING) if is_wrong else (Side.OWN,))
        ]
        self.ends |= dict.fromkeys(uses, leg[:2])
        return uses

    def of_closure(self, leg: DirectedSection) -> tuple[int, int]:
        way = self._ways[leg]
        return way.resource, self._compiler.closure_kind(way)

    def movements_of(self, passage: SectionPassage) -> Iterator[TimedMovement]:
        """Not those after a stop at the line section's end, or before one at its start."""
        last = len(passage.calls) - 1
        for movement in self._movements_of.get(passage.train, ()):
            step = movement.call - passage.first_call
            is_beyond = (step, movement.side) in ((0, END), (last, START))
            if 0 <= step <= last and not (is_beyond and passage.calls[step].stops):
                yield movement.repeated(passage.later_s)

    def crossing(self, line: SectionLine, passages: Sequence[SectionPassage]) -> list[TimedMovement]:
        """The movements at a line section's stations that are none of its passages'."""
        there = [each for station in set(line.stations) for each in self.movements_at.get(station, ())]
        own = {each[1:4] for passage in (passages if there else ()) for each in self.movements_of(passage)}
        return [each for each in there if each[1:4] not in own]

    def _add_movements(self, path: Path, runs: Sequence[tuple[int, int]]) -> None:
        ways = ways_through([call.station for call in path.calls])
        for index, (call, (station, previous, onward)) in enumerate(zip(path.calls, ways, strict=True)):
            if (at := self._junction_at.get(station)) is None:
                continue
            for event, side, time_s, run in (
                (Event.ARRIVAL, END, call.arrival_s, index - 1),
                (Event.DEPARTURE, START, call.departure_s, index),
            ):
                if (kind := self._compiler.junctions[at].kind(event, previous, onward, False)) != NO_KIND:
                    junction = self._compiler.junction_resources[at], kind
                    movement = TimedMovement(time_s, path.train, index, side, junction, runs[run])
                    self._movements_of[path.train].append(movement)
                    self.movements_at[station].append(movement)

    def conflict(self, one: tuple[int, int], other: tuple[int, int]) -> bool:
        return one[0] == other[0] and self._compiled[one[0]].separations[one[1]][other[1]] is not None


def _in_order(junction: Resource) -> Resource:
    """Movements of one kind keep their order, so the last of each kind stands for all before it."""
    rows = (
        (*row[:kind], row[kind] or Separation(clearing=0), *row[kind + 1 :])
        for kind, row in enumerate(junction.separations)
    )
    return replace(junction, separations=tuple(rows))
