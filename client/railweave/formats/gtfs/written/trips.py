"""A train as a trip: which of its calls are listed, and how they compare with the source's."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from railweave.formats.gtfs.parallel import is_passing_point
from railweave.formats.gtfs.written.matching import Visit, align, visits_of
from railweave.formats.gtfs.written.originals import OriginalTrip
from railweave.v1.problem_pb2 import Call, Train
from railweave.v1.timetable_pb2 import Path, TimedCall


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
        calls: By their indices in the path.
        visits: The original's.
        matches: The index of a call's visit, by the call's.
    """

    train: Train
    path: Path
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
    calls = {}
    for at, timed in enumerate(path.calls):
        asked = (
            train.calls[at] if at < len(train.calls) and train.calls[at].station == timed.station else Call()
        )
        visit = visits[matches[at]] if at in matches else None
        was_listed = not visit.is_served if visit else by_windows and _has_preferred_time(asked)
        is_station = not (is_imported and is_passing_point(timed.station))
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
    return Trip(train, path, calls, original, visits, matches)


def _has_preferred_time(call: Call) -> bool:
    return call.arrival.HasField("preferred_s") or call.departure.HasField("preferred_s")
