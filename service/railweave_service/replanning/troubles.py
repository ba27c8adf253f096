"""Where closures and failed trains are in a train's way."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from railweave_service.domain.network import Ends
from railweave_service.domain.problem import Closure, Section, Station
from railweave_service.replanning.situation import Situation
from railweave_service.replanning.trips import Trip

# A train that is due this long before a closure may yet be late enough to meet it.
_MARGIN_S = 1800


class Trouble(NamedTuple):
    # The call at which the run starts.
    call: int
    ends: Ends
    end_s: int


class Troubles:
    """The sections and stations have all their closures. Make it before a failed train's route is cut."""

    def __init__(
        self, situation: Situation, sections: Sequence[Section], stations: Sequence[Station]
    ) -> None:
        self._situation = situation
        self._on_line: dict[Ends, list[Closure]] = defaultdict(list)
        self._on_track: dict[tuple[str, str], list[Closure]] = defaultdict(list)
        for section in sections:
            ends = section.from_station, section.to_station
            for way in (ends, ends[::-1]) if section.closures else ():
                self._on_line[way] += (each for each in section.closures if each.toward in ("", way[1]))
        for station in stations:
            for track in station.tracks:
                if track.closures:
                    self._on_track[station.id, track.id] += track.closures
        for train, (event, end_s) in situation.failed.items():
            self._block(situation.trips[train], event, Closure(start_s=situation.now_s, end_s=end_s))
        self._stations = {station for station, _ in self._on_track}

    def _block(self, trip: Trip, event: int, closure: Closure) -> None:
        call, timed = event // 2, trip.path.calls[event // 2]
        if event % 2:
            self._on_track[timed.station, trip.track_at(call)].append(closure)
            return
        ends = trip.path.calls[call - 1].station, timed.station
        self._on_line[ends].append(closure)
        if timed.wrong_line or any(each.single_track for each in self._situation.network.between[ends]):
            self._on_line[ends[::-1]].append(closure)

    def ahead_of(self, trip: Trip) -> Iterator[Trouble]:
        """The runs to come that meet a closure, or lead to a station with no open track for it."""
        calls = trip.train.calls
        for index, (start, end) in enumerate(pairwise(calls) if self._on_line or self._on_track else ()):
            if trip.has_left(index):
                continue
            ends, times_s = (start.station, end.station), trip.expected_s[2 * index + 1 : 2 * index + 3]
            end_s = _reopening_s(self._on_line.get(ends, ()), *times_s)
            if end.station in self._stations:
                tracks = self._situation.tracks_for(trip, calls, index + 1)
                closures = (self._on_track.get((end.station, track), ()) for track in tracks)
                end_s = max(end_s, min((_reopening_s(each, *times_s) for each in closures), default=0))
            if end_s:
                yield Trouble(index, ends, end_s)

    def delay_s(self, trip: Trip, call: int) -> int:
        """How much later than expected it leaves a call, if it waits for all that is in its way."""
        waits_s = (
            each.end_s - trip.expected_s[2 * each.call + 1]
            for each in self.ahead_of(trip)
            if each.call <= call
        )
        return max(waits_s, default=0)


def _reopening_s(closures: Sequence[Closure], start_s: int, end_s: int) -> int:
    """0 if none is in the way."""
    return max((c.end_s for c in closures if c.start_s < end_s + _MARGIN_S and c.end_s > start_s), default=0)
