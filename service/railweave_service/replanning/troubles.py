"""Where closures and failed trains are in a train's way."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from railweave_service.domain.network import Ends, Network
from railweave_service.domain.problem import Closure, Section, Station
from railweave_service.replanning.live_trains import LiveTrain
from railweave_service.replanning.situation import Situation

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
        self._failures: dict[Ends, list[Closure]] = defaultdict(list)
        self._sections = Network(situation.problem.model_copy(update={"sections": sections})).between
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

    def _block(self, trip: LiveTrain, event: int, closure: Closure) -> None:
        call, timed = event // 2, trip.path.calls[event // 2]
        if event % 2:
            self._on_track[timed.station, trip.track_at(call)].append(closure)
            return
        ends = trip.path.calls[call - 1].station, timed.station
        is_shared = timed.wrong_line or any(each.single_track for each in self._sections[ends])
        for way in (ends, ends[::-1]) if is_shared else (ends,):
            self._on_line[way].append(closure)
            self._failures[way].append(closure)

    def ahead_of(self, trip: LiveTrain) -> Iterator[Trouble]:
        """The runs to come that meet a closure, or lead to a station with no open track for it."""
        calls = trip.train.calls
        for index, (start, end) in enumerate(pairwise(calls) if self._on_line or self._on_track else ()):
            if trip.has_left(index):
                continue
            ends, times_s = (start.station, end.station), trip.expected_s[2 * index + 1 : 2 * index + 3]
            times_s[1] += _MARGIN_S
            end_s = _reopening_s(self._on_line.get(ends, ()), *times_s)
            if end_s := max(end_s, self._first_track_s(trip, index + 1, *times_s)):
                yield Trouble(index, ends, end_s)

    def _first_track_s(self, trip: LiveTrain, call: int, start_s: int, end_s: int) -> int:
        """When the station has an open track for it. 0 if it has one all along."""
        station = trip.train.calls[call].station
        tracks = self._situation.tracks_for(trip, trip.train.calls, call) if station in self._stations else ()
        return min(
            (_reopening_s(self._on_track.get((station, each), ()), start_s, end_s) for each in tracks),
            default=0,
        )

    def likely_s(self, trip: LiveTrain) -> list[int]:
        """By event: when it is expected, if it waits where it has no other line, and makes up no time."""
        times_s = list(trip.expected_s)
        for index, (start, end) in enumerate(
            pairwise(trip.train.calls) if self._on_line or self._on_track else ()
        ):
            ends, run_s = (start.station, end.station), times_s[2 * index + 1 : 2 * index + 3]
            if not trip.has_left(index):
                lines = [_shut(each, end.station) for each in self._sections[ends]]
                failed = self._failures.get(ends, [])
                open_s = min(_reopening_s(each + failed * (len(lines) == 1), *run_s) for each in lines)
                put_off(times_s, 2 * index + 1, open_s)
                arrival_s = times_s[2 * index + 2]
                put_off(times_s, 2 * index + 2, self._first_track_s(trip, index + 1, arrival_s, arrival_s))
        return times_s

    def delay_s(self, trip: LiveTrain, call: int) -> int:
        """How much later than expected it leaves a call, if it waits for all that is in its way."""
        waits_s = (
            each.end_s - trip.expected_s[2 * each.call + 1]
            for each in self.ahead_of(trip)
            if each.call <= call
        )
        return max(waits_s, default=0)


def put_off(times_s: list[int], event: int, until_s: int) -> None:
    """The later events move as far."""
    if (late_s := until_s - times_s[event]) > 0:
        times_s[event:] = [time_s + late_s for time_s in times_s[event:]]


def _shut(section: Section, toward: str) -> list[Closure]:
    """The closures that no wrong line leads past."""
    sides = ("", toward) if section.wrong_line_s is None else ("",)
    return [each for each in section.closures if each.toward in sides]


def _reopening_s(closures: Sequence[Closure], start_s: int, end_s: int) -> int:
    """0 if none is in the way."""
    return max((c.end_s for c in closures if c.start_s < end_s and c.end_s > start_s), default=0)
