"""How long a set takes to run empty from one station to another."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

from railweave_service.domain.network import Ends, Network
from railweave_service.domain.problem import NO_TYPE, Problem, Train
from railweave_service.fleet.trips import Workload
from railweave_service.routing.graph import Graph

# In place of a station: a set starts with a run from here, and ends with one to here.
_STANDING = ""


class EmptyRuns:
    """A set takes the quickest way that the tracks allow, without stopping unless it must reverse."""

    def __init__(self, problem: Problem, work: Workload, longest_s: int) -> None:
        self._network, self._work = Network(problem), work
        self._step_s, self._longest_s = problem.time_step_s, longest_s
        self._graphs: dict[str, Graph[Ends]] = {}
        self._timetabled_s: dict[str, dict[Ends, int]] = defaultdict(dict)
        for trip in {trip.path.train: trip for trip in work.trips}.values():
            kind = self._network.types.get(trip.start.type, NO_TYPE)
            times_s = self._timetabled_s[trip.start.type]
            for start, end in pairwise(trip.path.calls):
                stopping_s = kind.accelerate_s * start.stops + kind.brake_s * end.stops
                ends = start.station, end.station
                time_s = max(0, end.arrival_s - start.departure_s - stopping_s)
                times_s[ends] = min(time_s, times_s.get(ends, time_s))

    def times_s(self, type_id: str, origin: str) -> dict[str, int]:
        """To each other station within the limit. All are positive, and whole time steps."""
        if type_id not in self._graphs:
            self._graphs[type_id] = self._graph(self._runs_s(type_id))
        train_type, step_s = self._network.types.get(type_id, NO_TYPE), self._step_s
        stopping_s = train_type.accelerate_s + train_type.brake_s
        times_s = {
            station: -(-max(1, running_s + stopping_s) // step_s) * step_s
            for (station, onward), running_s in self._graphs[type_id]
            .distances_from((_STANDING, origin))
            .items()
            if onward == _STANDING and station != origin
        }
        return {station: time_s for station, time_s in times_s.items() if time_s <= self._longest_s}

    def _runs_s(self, type_id: str) -> dict[Ends, int]:
        """Where the type has no running time, its quickest train stands in, if need be the other way."""
        timetabled_s = self._timetabled_s[type_id]
        own = self._network.quickest_times(Train(id="empty", type=type_id, calls=()))
        runs_s = {(end, start): time_s for (start, end), time_s in timetabled_s.items()} | timetabled_s
        return runs_s | {ends: time.planned_s for ends, time in own.items() if ends in self._network.between}

    def _graph(self, runs_s: Mapping[Ends, int]) -> Graph[Ends]:
        """It has a node for each run, since a station's tracks lead only some ways."""
        stations, turns_s, neighbours = self._network.stations, self._work.turns_s, defaultdict(list)
        runs_s = {
            **runs_s,
            **{ends: 0 for name in stations for ends in ((_STANDING, name), (name, _STANDING))},
        }
        for start, end in runs_s:
            neighbours[start].append(end)

        def leads(previous: str, station: str, onward: str) -> bool:
            tracks = stations[station].tracks
            return not tracks or any(track.leads(previous or None, onward or None) for track in tracks)

        turns = {
            ((start, end), (end, onward)): turns_s[end] * (onward == start) + runs_s[end, onward]
            for start, end in runs_s
            if end != _STANDING
            for onward in neighbours[end]
            if leads(start, end, onward)
        }
        return Graph(runs_s, turns)
