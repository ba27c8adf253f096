"""What a timetable says once it is read beside its problem. It may break any rule, so nothing is trusted."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from railweave.v1.links_pb2 import Connection, Turnaround
from railweave.v1.problem_pb2 import Call, Problem, Train
from railweave.v1.timetable_pb2 import Load, Path, TimedCall, Timetable


def calls_followed(train: Train, path: Path) -> Sequence[Call]:
    """Those of the path's alternative; the train's own if it names none, or one that the train lacks."""
    if path.alternative:
        return next((each.calls for each in train.alternatives if each.id == path.alternative), train.calls)
    return train.calls


def call_followed(train: Train, path: Path, index: int) -> int | None:
    """The path's call that stands for one of the train's own: the same visit to the same station."""
    if not path.alternative:
        return index
    if not 0 <= index < len(train.calls):
        return None
    station = train.calls[index].station
    earlier = sum(call.station == station for call in train.calls[:index])
    visits = [at for at, call in enumerate(calls_followed(train, path)) if call.station == station]
    return visits[earlier] if earlier < len(visits) else None


_WEEK = 7


class Hold(NamedTuple):
    """A set on its track between two trains, in the times of the train that brought it.

    Attributes:
        start_s: When that train is done with the track.
        end_s: When the next one takes it over.
        departure_s: When the next one leaves.
    """

    to_train: str
    start_s: int
    end_s: int
    departure_s: int


def running_paths(timetable: Timetable) -> dict[str, Path]:
    """Like the service, this goes by a train's first path."""
    firsts = {path.train: path for path in reversed(timetable.paths)}
    return {train: path for train, path in reversed(firsts.items()) if path.calls and not path.cancelled}


def turnarounds_of(problem: Problem) -> Iterator[Turnaround]:
    """Where its trains have days, those say which repetition a turnaround takes."""
    days = {train.id: set(train.days) for train in problem.trains if 0 < len(set(train.days)) < _WEEK}
    for turn in problem.turnarounds:
        settled = turn
        if turn.from_train in days and not turn.HasField("periods_later"):
            later = ({(day - 1 + n) % _WEEK + 1 for day in days[turn.from_train]} for n in range(_WEEK))
            periods = next((n for n, each in enumerate(later) if each == days.get(turn.to_train)), None)
            settled = Turnaround(periods_later=periods)
            settled.MergeFrom(turn)
        yield settled


def periods_later(problem: Problem, paths: Mapping[str, Path], link: Connection | Turnaround) -> int:
    """How many periods after from_train the to_train runs that a link really uses. It may be negative.

    That is the repetition that the link names, or else the first that is late enough for it. `paths` are the
    `running_paths`. With no period, or without both trains, a link that names none gives 0.
    """
    if link.HasField("periods_later") or problem.period_s <= 0:
        return link.periods_later
    if not (calls := linked_calls(problem, paths, link)):
        return 0
    arriving, departing = calls
    early_s = arriving.arrival_s + link.min_wait_s - departing.departure_s
    if isinstance(link, Turnaround):
        early_s = max(early_s, arriving.departure_s - departing.arrival_s)
    return -(-early_s // problem.period_s)


def linked_calls(
    problem: Problem, paths: Mapping[str, Path], link: Connection | Turnaround
) -> tuple[TimedCall, TimedCall] | None:
    if link.from_train not in paths or link.to_train not in paths:
        return None
    first, second = paths[link.from_train].calls, paths[link.to_train].calls
    if isinstance(link, Turnaround):
        return first[-1], second[0]
    from_call = (
        _numbered(problem, paths[link.from_train], link.from_call) if link.HasField("from_call") else None
    )
    to_call = _numbered(problem, paths[link.to_train], link.to_call) if link.HasField("to_call") else None
    arriving = [first[at] for at in range(1, len(first)) if from_call in (None, at)]
    departing = [second[at] for at in range(len(second) - 1) if to_call in (None, at)]
    pairs = (
        (a, b) for a in arriving if a.station == link.station for b in departing if b.station == a.station
    )
    return next(pairs, None)


def _numbered(problem: Problem, path: Path, index: int) -> int | None:
    """A link numbers the train's own calls."""
    trains = (train for train in (problem.trains if path.alternative else ()) if train.id == path.train)
    return next((call_followed(train, path, index) for train in trains), index)


def holds(problem: Problem, timetable: Timetable) -> dict[str, Hold]:
    """By the train that ends, for each turnaround whose two trains run."""
    paths, found = running_paths(timetable), {}
    for turn in turnarounds_of(problem):
        if turn.from_train in paths and turn.to_train in paths:
            last, first = paths[turn.from_train].calls[-1], paths[turn.to_train].calls[0]
            later_s = periods_later(problem, paths, turn) * problem.period_s
            if last.station == first.station:
                times = last.departure_s, first.arrival_s + later_s, first.departure_s + later_s
                found[turn.from_train] = Hold(turn.to_train, *times)
    return found


def technical_stops(problem: Problem, timetable: Timetable) -> set[tuple[str, int]]:
    """Each as the train's id and the call's index."""
    paths = running_paths(timetable)
    return {
        (train.id, index)
        for train in problem.trains
        if (path := paths.get(train.id))
        for index, (call, timed) in enumerate(zip(calls_followed(train, path), path.calls, strict=False))
        if call.technical_stop and timed.stops and call.station == timed.station
    }


def journeys(loads: Iterable[Load]) -> list[list[Load]]:
    """The loads that carry the same units: one for a direct ride, and one more for each change of trains."""
    grouped: dict[tuple[str, str | int], list[Load]] = {}
    for index, load in enumerate(loads):
        grouped.setdefault((load.demand, load.journey or index), []).append(load)
    return list(grouped.values())


def carried_units(loads: Iterable[Load]) -> Counter[str]:
    """By demand. What changes trains counts once."""
    units: Counter[str] = Counter()
    for legs in journeys(loads):
        units[legs[0].demand] += min(leg.amount for leg in legs)
    return units
