"""The network as the engine's resources, and the uses that a timetable makes of them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise

from railweave_service.capacity.compression.lines import Leg
from railweave_service.domain.network import Ends
from railweave_service.domain.problem import Event, Problem
from railweave_service.domain.timetable import Path, TimedCall
from railweave_service.timetabling.compilation.resources import Phase, ResourceCompiler, Side
from railweave_service.timetabling.compilation.steps import Steps
from railweave_service.timetabling.instance import END, NO_KIND, START, Resource, Separation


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
        for kind, path in paths:
            for start, end in pairwise(path.calls):
                self.of_run(kind, start, end)
            for index in range(len(path.calls)) if self.junctions else ():
                self.of_movement(path.calls, index, END)
                self.of_movement(path.calls, index, START)
        self._compiled = compiler.resources()
        self.all = [
            _in_order(each) if at in self.junctions else each for at, each in enumerate(self._compiled)
        ]

    def of_run(self, train_type: str, start: TimedCall, end: TimedCall) -> list[tuple[int, int]]:
        """Its own direction's track comes first."""
        leg = start.station, end.station, end.section
        return self._uses(leg, train_type, start.stops, end.stops, end.wrong_line)

    def _find_uses(
        self, leg: Leg, train_type: str, from_stop: bool, to_stop: bool, is_wrong: bool
    ) -> list[tuple[int, int]]:
        compiler, way = self._compiler, self._ways[leg]
        uses = [
            (
                compiler.resource_of(way, side),
                compiler.run_kind(way, train_type, from_stop, to_stop, Phase.TO_COME, side),
            )
            for side in ((Side.AWAY, Side.VISITING) if is_wrong else (Side.OWN,))
        ]
        self.ends |= dict.fromkeys(uses, leg[:2])
        return uses

    def of_closure(self, leg: Leg) -> tuple[int, int]:
        way = self._ways[leg]
        return way.resource, self._compiler.closure_kind(way)

    def of_movement(self, calls: Sequence[TimedCall], index: int, side: int) -> tuple[int, int] | None:
        """Of the arrival at a call, which is the END of a run, or of the departure."""
        if (at := self._junction_at.get(calls[index].station)) is None:
            return None
        previous, onward = (calls[i].station if 0 <= i < len(calls) else None for i in (index - 1, index + 1))
        event = Event.ARRIVAL if side == END else Event.DEPARTURE
        kind = self._compiler.junctions[at].kind(event, previous, onward, False)
        return None if kind == NO_KIND else (self._compiler.junction_resources[at], kind)

    def conflict(self, one: tuple[int, int], other: tuple[int, int]) -> bool:
        return one[0] == other[0] and self._compiled[one[0]].separations[one[1]][other[1]] is not None


def _in_order(junction: Resource) -> Resource:
    """Movements of one kind keep their order, so the last of each kind stands for all before it."""
    rows = (
        (*row[:kind], row[kind] or Separation(clearing=0), *row[kind + 1 :])
        for kind, row in enumerate(junction.separations)
    )
    return replace(junction, separations=tuple(rows))
