"""How long a set takes to run empty from one station to another."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

import rustworkx

from railweave_service.domain.network import Ends, Network
from railweave_service.domain.problem import NO_TYPE, Problem, Train
from railweave_service.fleet.work import Work


class EmptyRuns:
    """A set takes the quickest way that the tracks allow, without stopping unless it must reverse."""

    def __init__(self, problem: Problem, work: Work, longest_s: int) -> None:
        self._network, self._work = Network(problem), work
        self._step_s, self._longest_s = problem.time_step_s, longest_s
        self._graphs: dict[str, _Graph] = {}
        self._timetabled_s: dict[str, dict[Ends, int]] = defaultdict(dict)
        for trip in {trip.path.train: trip for trip in work.trips}.values():
            times_s, kind = (
                self._timetabled_s[trip.start.type],
                self._network.types.get(trip.start.type, NO_TYPE),
            )
            for start, end in pairwise(trip.path.calls):
                stopping_s = kind.accelerate_s * start.stops + kind.brake_s * end.stops
                ends, time_s = (
                    (start.station, end.station),
                    max(0, end.arrival_s - start.departure_s - stopping_s),
                )
                times_s[ends] = min(time_s, times_s.get(ends, time_s))

    def times_s(self, type_id: str, origin: str) -> dict[str, int]:
        """To each other station within the limit. All are positive, and whole time steps."""
        if type_id not in self._graphs:
            self._graphs[type_id] = _Graph(self._network, self._runs_s(type_id), self._work.turns_s)
        train_type, step_s = self._network.types.get(type_id, NO_TYPE), self._step_s
        stopping_s = train_type.accelerate_s + train_type.brake_s
        times_s = {
            station: -(-max(1, running_s + stopping_s) // step_s) * step_s
            for station, running_s in self._graphs[type_id].times_s(origin).items()
            if station != origin
        }
        return {station: time_s for station, time_s in times_s.items() if time_s <= self._longest_s}

    def _runs_s(self, type_id: str) -> dict[Ends, int]:
        """Where the type has no running time, its quickest train stands in, if need be the other way."""
        timetabled_s = self._timetabled_s[type_id]
        own = self._network.quickest_times(Train(id="empty", type=type_id, calls=()))
        runs_s = {(end, start): time_s for (start, end), time_s in timetabled_s.items()} | timetabled_s
        return runs_s | {ends: time.planned_s for ends, time in own.items() if ends in self._network.between}


class _Graph:
    """It has a node for each run, since a station's tracks lead only some ways, and two for each station."""

    def __init__(self, network: Network, runs_s: Mapping[Ends, int], turns_s: Mapping[str, int]) -> None:
        def leads(previous: str | None, station: str, onward: str | None) -> bool:
            tracks = network.stations[station].tracks
            return not tracks or any(track.leads(previous, onward) for track in tracks)

        graph: rustworkx.PyDiGraph[None, int] = rustworkx.PyDiGraph()
        runs = {ends: graph.add_node(None) for ends in runs_s}
        self._graph, self._origins = graph, {name: graph.add_node(None) for name in network.stations}
        goals = {name: graph.add_node(None) for name in network.stations}
        self._goals = {node: name for name, node in goals.items()}
        neighbours = defaultdict(list)
        for start, end in runs_s:
            neighbours[start].append(end)
        for (start, end), node in runs.items():
            if leads(None, start, end):
                graph.add_edge(self._origins[start], node, runs_s[start, end])
            if leads(start, end, None):
                graph.add_edge(node, goals[end], 0)
            for onward in neighbours[end]:
                if leads(start, end, onward):
                    reversing_s = turns_s[end] * (onward == start)
                    graph.add_edge(node, runs[end, onward], reversing_s + runs_s[end, onward])

    def times_s(self, origin: str) -> dict[str, int]:
        lengths = rustworkx.digraph_dijkstra_shortest_path_lengths(self._graph, self._origins[origin], float)
        return {self._goals[node]: int(time_s) for node, time_s in lengths.items() if node in self._goals}
