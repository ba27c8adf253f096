"""Lays out the lanes: one for each resource, and after those one for each set of its closures."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain

import numpy as np

from railweave_service.timetabling.instance import NO_KIND, Instance
from railweave_service.timetabling.jit.arrays import Records
from railweave_service.timetabling.search.kernel import layout
from railweave_service.timetabling.search.kernel.layout import NEVER, NONE

_UNCONCERNED = -4 * NEVER, -4 * NEVER, -4 * NEVER, False


def lane_tables(instance: Instance) -> tuple[Records, Records, Records]:
    """The lanes, their entries and their separations."""
    resources = instance.resources
    closed = [(index, each) for index, resource in enumerate(resources) for each in resource.closures]
    lanes = np.zeros(len(resources) + len(closed), layout.LANE)
    own = lanes[: len(resources)]
    own["reach"], own["period"] = [resource.reach for resource in resources], instance.period
    own["length"] = [resource.length for resource in resources]
    own["kinds"] = [len(resource.separations) for resource in resources]
    own["first_separation"] = np.cumsum(own["kinds"] ** 2) - own["kinds"] ** 2
    counts = np.array([len(resource.closures) for resource in resources], np.int64)
    own["end_closures"] = len(resources) + np.cumsum(counts)
    own["first_closures"] = own["end_closures"] - counts
    for lane, (resource, closures) in enumerate(closed, len(resources)):
        lanes[lane] = lanes[resource]
        lanes[lane]["size"] = len(closures.spans)
    # Closures are listed with their repetitions.
    lanes["period"][len(resources) :] = 0
    room = lanes["size"].copy()
    for lane, count in Counter(_possible_uses(instance)).items():
        room[lane] = count
    for station, count in Counter(call.station for train in instance.trains for call in train.calls).items():
        room[instance.stations[station].tracks] = count
    lanes["first_entry"] = np.cumsum(room) - room
    entries = np.zeros(room.sum(), layout.ENTRY)
    rows = [(start, end, NONE, NONE, kind) for _, (kind, spans) in closed for start, end in spans]
    entries[len(entries) - len(rows) :] = rows
    separations = chain.from_iterable(row for resource in resources for row in resource.separations)
    return lanes, entries, np.array([tuple(each or _UNCONCERNED) for each in separations], layout.SEPARATION)


def _possible_uses(instance: Instance) -> Iterator[int]:
    """The resource of each use that a run or an event could make."""
    for train in instance.trains:
        yield from (use.resource for run in train.runs for line in run.lines for use in line.uses)
        for call in train.calls:
            if (junction := instance.stations[call.station].junction) is not None:
                yield from (junction for kind in call.movements if kind != NO_KIND)
