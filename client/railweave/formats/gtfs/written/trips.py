"""A train as a trip: which of its calls are listed, and how they compare with the source's."""

import re
from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from railweave.formats.gtfs.written.matching import Visit, align, visits_of
from railweave.formats.gtfs.written.originals import OriginalTrip
from railweave.timetables.joins import calls_followed
from railweave.v1.problem_pb2 import Call, Train
from railweave.v1.timetable_pb2 import Path, TimedCall

# In a problem that 0.1.0 imported, such a station only stands for a parallel line.
_PASSING_POINT = re.compile(r".+~.+~[2-9]~*", re.DOTALL)


@dataclass
class Listed:
    """A call that the feed has.

    Attributes:
        visit: The source's rows for it.
        stops: The id of each of its rows' stops, once those are chosen.
    """

    timed: TimedCall
    boards: bool
    alights: bool
    is_approximate: bool
    visit: Visit | None
    stops: list[str] = field(default_factory=list)


@dataclass
class Trip:
    """A running train.

    Attributes:
        asked: What the problem says of each call of the path.
        calls: By their indices in the path.
        visits: The original's.
        matches: The index of a call's visit, by the call's.
    """

    train: Train
    path: Path
    asked: Sequence[Call]
    calls: dict[int, Listed]
    original: OriginalTrip | None
    visits: list[Visit]
    matches: dict[int, int]

    @property
    def first(self) -> Listed:
        return self.calls[min(self.calls)]

    @property
    def last(self) -> Listed:
        return self.calls[max(self.calls)]

    @cached_property
    def destination(self) -> Listed:
        served = (call for call in reversed(self.calls.values()) if call.boards or call.alights)
        return next(served, self.last)

    @property
    def is_diverted(self) -> bool:
        """Whether its path leaves the way of its own calls. One that only starts or ends short does not."""
        own, taken = ([call.station for call in each.calls] for each in (self.train, self.path))
        return not any(own[at : at + len(taken)] == taken for at in range(len(own)))

    @property
    def keeps_start(self) -> bool:
        return bool(self.visits) and self.first.visit is self.visits[0]

    @property
    def keeps_end(self) -> bool:
        return bool(self.visits) and self.last.visit is self.visits[-1]

    @property
    def keeps_destination(self) -> bool:
        served = [visit for visit in self.visits if visit.is_served] or self.visits
        return bool(served) and self.destination.visit is served[-1]


def trip_of(
    train: Train,
    path: Path,
    original: OriginalTrip | None,
    stations: Mapping[str, str],
    *,
    passing_times: bool,
    is_imported: bool,
) -> Trip:
    """`stations` has the station of each of the source's stops. `is_imported` is said of the problem."""
    visits = visits_of(original, stations) if original else []
    matches = align(path.calls, visits, original.shift_s) if original else {}
    # With no source at hand, the windows show which times an import had from its feed.
    by_windows = is_imported and not original and all(call.HasField("running") for call in train.calls[1:])
    calls, followed = {}, _asked(train, path)
    for at, (timed, asked) in enumerate(zip(path.calls, followed, strict=True)):
        visit = visits[matches[at]] if at in matches else None
        was_listed = not visit.is_served if visit else by_windows and _has_preferred_time(asked)
        is_station = not (is_imported and _PASSING_POINT.fullmatch(timed.station))
        if not (timed.stops or (passing_times and is_station) or was_listed):
            continue
        if original:
            # The import has estimated when a train passes a station that its trip does not list.
            is_approximate = original.keeps_only_headway or not (visit or timed.stops)
        else:
            is_approximate = by_windows and not _has_preferred_time(asked)
        serves = timed.stops and not asked.technical_stop
        boards, alights = serves and not asked.no_boarding, serves and not asked.no_alighting
        calls[at] = Listed(timed, boards, alights, is_approximate, visit)
    return Trip(train, path, followed, calls, original, visits, matches)


def _asked(train: Train, path: Path) -> Sequence[Call]:
    """The problem's call for each of the path's. A re-plan's path may take a route that the problem lacks."""
    visits: dict[str, deque[Call]] = defaultdict(deque)
    for call in calls_followed(train, path):
        visits[call.station].append(call)
    return [visits[timed.station].popleft() if visits[timed.station] else Call() for timed in path.calls]


def _has_preferred_time(call: Call) -> bool:
    return call.arrival.HasField("preferred_s") or call.departure.HasField("preferred_s")
