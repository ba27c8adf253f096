"""Which trips one set runs on one service day."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

from railweave.formats.gtfs.written.originals import OriginalTrip
from railweave.formats.gtfs.written.rows import Ids, Notes
from railweave.formats.gtfs.written.trips import Trip
from railweave.timetables.joins import holds, running_paths
from railweave.v1.problem_pb2 import Problem
from railweave.v1.timetable_pb2 import Timetable


def blocks(
    problem: Problem,
    timetable: Timetable,
    trips: Mapping[str, Trip],
    originals: Mapping[str, OriginalTrip],
    notes: Notes,
) -> dict[str, str]:
    """The block_id of each train that has one. `originals` include those of the trains that do not run."""
    paths, held = running_paths(timetable), holds(problem, timetable)
    forms = {}
    for train, hold in held.items():
        if hold.departure_s != paths[hold.to_train].calls[0].departure_s:
            continue
        if hold.start_s <= hold.end_s:
            forms[train] = hold.to_train
        elif train in trips and hold.to_train in trips:
            notes.add("Turnarounds are left out, as their trips overlap", f"{train} to {hold.to_train}")
    names = {train: name for train, trip in originals.items() if (name := trip.row.get("block_id"))}
    turned, alone = {hold.to_train for hold in held.values()}, []
    days = {train.id: frozenset(train.days) for train in problem.trains}
    for block in _source_blocks(names, originals, days):
        kept = [train for train in block if train in trips]
        alone += kept[:1]
        for one, other in pairwise(kept):
            is_next = block.index(other) == block.index(one) + 1
            if (
                one not in held
                and other not in turned
                and _leads_to(trips[one], trips[other], is_next=is_next)
            ):
                forms[one] = other
            elif forms.get(one) != other:
                notes.add("Blocks of the source are split, as no set can run both", f"{one} and {other}")
    formed, ids, found = set(forms.values()), Ids(), dict[str, str]()
    for first in dict.fromkeys(train for train in (*alone, *forms) if train not in formed):
        train, name = first, ids.of(first, names.get(first, first))
        while train not in found:
            found[train], train = name, forms.get(train, train)
    return found


def _source_blocks(
    names: Mapping[str, str], originals: Mapping[str, OriginalTrip], days: Mapping[str, frozenset[int]]
) -> Iterator[list[str]]:
    """The trains of each that have the same days, in the source's order of time."""
    members = defaultdict(list)
    for train, name in names.items():
        trip = originals[train]
        members[name, days[train]].append(
            (trip.shift_s + sum(each.departure_s or 0 for each in trip.stop_times[:1]), train)
        )
    return ([train for _, train in sorted(trains)] for trains in members.values())


def _leads_to(one: Trip, other: Trip, *, is_next: bool) -> bool:
    """The source may have a set run empty between two trips, but that is known only of their own ends."""
    last, first = one.last.timed, other.first.timed
    if last.station != first.station and not (is_next and one.keeps_end and other.keeps_start):
        return False
    # A train that runs on under another trip's id may have the whole stop in both.
    is_one_stop = (last.arrival_s, last.departure_s) == (first.arrival_s, first.departure_s)
    return is_one_stop or last.departure_s <= first.arrival_s
