"""The links between trains that a feed can hold."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from railweave._joins import holds, running_paths
from railweave._words import DAY_S
from railweave.v1.links_pb2 import Connection, Turnaround
from railweave.v1.problem_pb2 import Problem
from railweave.v1.timetable_pb2 import TimedCall, Timetable

# Values of transfer_type.
_TIMED, _SAME_VEHICLE = 1, 5


class Transfer(NamedTuple):
    from_train: str
    arrival: TimedCall
    to_train: str
    departure: TimedCall
    kind: int


def is_overnight(problem: Problem, link: Connection | Turnaround) -> bool:
    """Whether it leads to a trip of the next service day."""
    return problem.period_s == DAY_S and link.periods_later == 1


def blocks(problem: Problem, timetable: Timetable) -> dict[str, str]:
    """For each train that shares its set with another, the set's first train."""
    same_period = {turn.from_train for turn in problem.turnarounds if not turn.periods_later}
    forms = {
        train: hold.to_train
        for train, hold in holds(problem, timetable).items()
        # A block's trips may not overlap.
        if train in same_period and hold.start_s <= hold.end_s
    }
    formed, firsts = set(forms.values()), {}
    for first in (train for train in forms if train not in formed):
        train: str | None = first
        while train is not None and train not in firsts:
            firsts[train], train = first, forms.get(train)
    return firsts


def overnight_turns(problem: Problem, timetable: Timetable, trips: Collection[str]) -> Iterator[Transfer]:
    """A block ends with its service day, so a set that runs on into the next has its two trips linked."""
    paths, held = running_paths(timetable), holds(problem, timetable)
    for turn in problem.turnarounds:
        one, other = turn.from_train, turn.to_train
        if is_overnight(problem, turn) and one in held and one in trips and other in trips:
            last, first = paths[one].calls[-1], paths[other].calls[0]
            if last.stops and first.stops:
                yield Transfer(one, last, other, first, _SAME_VEHICLE)


def transfers(
    problem: Problem, timetable: Timetable, served: Collection[tuple[str, int]]
) -> Iterator[Transfer]:
    """The connections between calls that are `served`, each given as a train and an index."""
    paths = running_paths(timetable)

    def call_of(train: str, station: str, named: int | None, *, arrives: bool) -> TimedCall | None:
        calls = paths[train].calls if train in paths else ()
        possible = range(1, len(calls)) if arrives else range(len(calls) - 1)
        found = [index for index in possible if calls[index].station == station and named in (None, index)]
        return calls[found[0]] if len(found) == 1 and (train, found[0]) in served else None

    for link in (
        link for link in problem.connections if not link.periods_later or is_overnight(problem, link)
    ):
        from_call = link.from_call if link.HasField("from_call") else None
        to_call = link.to_call if link.HasField("to_call") else None
        arrival = call_of(link.from_train, link.station, from_call, arrives=True)
        departure = call_of(link.to_train, link.station, to_call, arrives=False)
        if arrival and departure and arrival.arrival_s <= departure.departure_s + link.periods_later * DAY_S:
            yield Transfer(link.from_train, arrival, link.to_train, departure, _TIMED)
