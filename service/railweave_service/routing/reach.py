"""Where trains of one type and length can go."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import pairwise

from railweave_service.domain.network import Ends, Network
from railweave_service.domain.planning_rules import running_on_each, suits
from railweave_service.domain.problem import Call, Station, Stop, Train
from railweave_service.routing.graph import Graph

# What a call says of the run to it, as it reads for a run that it did not have.
NEW_RUN = {"running": None, "sections": (), "preferred_section": ""}


class TypeReach:
    """Its graph has a node for each direction between two stations, since tracks allow only some turns."""

    def __init__(self, network: Network, train: Train, closed: Collection[Ends]) -> None:
        self._network = network
        lengths = [formation.length_m for formation in network.type_of(train).formations]
        self._length_m = max(train.length_m, min(lengths, default=0))
        self.times_s: dict[Ends, int] = {}
        self._onward: dict[str, list[str]] = defaultdict(list)
        calls = {name: Call(station=name) for name in network.stations}
        for start, end in network.between:
            time_s = planned_s(network, train, calls[start], calls[end])
            if time_s < math.inf and (start, end) not in closed:
                self.times_s[start, end] = int(time_s)
                self._onward[start].append(end)
        turns = {
            ((previous, station), (station, onward)): self.times_s[station, onward]
            for previous, station in self.times_s
            for onward in self._onward[station]
            if onward != previous and self.leads(previous, passing_call(station), onward)
        }
        self._graph = Graph(self.times_s, turns)

    def neighbours(self, station: str) -> list[str]:
        return self._onward.get(station, [])

    def leads(self, previous: str | None, call: Call, onward: str | None) -> bool:
        """Whether a track takes the call, on its way between these neighbours."""
        station = self._network.stations[call.station]
        return not station.tracks or bool(suitable_tracks(station, previous, call, onward, self._length_m))

    def ways(self, first: Ends, goals: Collection[str], avoided: Collection[str]) -> Iterator[list[str]]:
        """From a first run, the quickest way into each goal from each of its neighbours.

        None passes a goal or an avoided station, or any station twice.
        """

        def cost(turn: tuple[Ends, Ends]) -> float:
            station, _ = onward = turn[1]
            return math.inf if station in goals or station in avoided else self.times_s[onward]

        if first[1] in goals:
            yield [*first]
        lasts = (run for run in self.times_s if run[1] in goals)
        for runs in self._graph.paths_from(first, lasts, cost).values():
            way = [first[0], *(end for _, end in runs)]
            if len(set(way)) == len(way) and all(cost(turn) < math.inf for turn in pairwise(runs)):
                yield way


def suitable_tracks(
    station: Station, previous: str | None, call: Call, onward: str | None, length_m: int
) -> list[str]:
    """The ids of those that take the call of a train so long, on its way between these neighbours."""
    choices = {Stop.REQUIRED: (True,), Stop.OPTIONAL: (False, True), Stop.NEVER: (False,)}[call.stop]
    return [
        track.id
        for track in station.tracks
        if call.track in ("", track.id)
        and any(suits(track, previous, onward, stops=stops, length_m=length_m) for stops in choices)
    ]


def planned_s(network: Network, train: Train, start: Call, end: Call) -> float:
    """On the quickest section. Infinite if it can use none."""
    times = running_on_each(network, train, start, end).values()
    return min((running.planned_s for running in times), default=math.inf)


def passing_call(station: str) -> Call:
    """A diverted train serves no station on its way, but may have to wait there."""
    return Call(station=station, stop=Stop.OPTIONAL, technical_stop=True)


def with_detour(calls: Sequence[Call], leaves: int, joins: int, via: Iterable[str]) -> list[Call]:
    """The route that goes by these stations between two of its calls."""
    rejoined = calls[joins].model_copy(update=NEW_RUN)
    return [*calls[: leaves + 1], *map(passing_call, via), rejoined, *calls[joins + 1 :]]


def stations_of(calls: Iterable[Call]) -> tuple[str, ...]:
    return tuple(call.station for call in calls)
