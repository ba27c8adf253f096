"""Lays out the network: its lanes, the lines that runs can take, and the tracks that can be too short."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import chain
from typing import Any

import numpy as np

from railweave_service.timetabling.instance import (
    FOREVER,
    NO_KIND,
    TO_COME,
    CallSpec,
    Instance,
    LineSpec,
    RunSpec,
    TrainSpec,
)
from railweave_service.timetabling.jit.arrays import Records, ranges_of
from railweave_service.timetabling.search.kernel import layout
from railweave_service.timetabling.search.kernel.layout import LINE, NEVER, NONE, SPAN, USE

_UNCONCERNED = -4 * NEVER, -4 * NEVER, -4 * NEVER, False
_NO_RUN = {"first_line": NONE, "end_line": NONE, "line": NONE, "run_low": (0,) * 4, "run_high": 0}


def lane_tables(instance: Instance) -> tuple[Records, Records, Records]:
    """The lanes, their entries and their separations. The resources' lanes come before their closures'."""
    resources = instance.resources
    closed = [(index, each) for index, resource in enumerate(resources) for each in resource.closures]
    lanes = np.zeros(len(resources) + len(closed), layout.LANE)
    own = lanes[: len(resources)]
    own["reach"], own["period"] = [resource.reach for resource in resources], instance.period
    own["length"] = [resource.length for resource in resources]
    own["kinds"] = [len(resource.separations) for resource in resources]
    own["first_separation"] = ranges_of(own["kinds"] ** 2)[0]
    firsts, ends = ranges_of([len(resource.closures) for resource in resources])
    own["first_closures"], own["end_closures"] = len(resources) + firsts, len(resources) + ends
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
    lanes["first_entry"] = ranges_of(room)[0]
    entries = np.zeros(room.sum(), layout.ENTRY)
    rows = [(start, end, NONE, NONE, kind) for _, (kind, spans) in closed for start, end in spans]
    entries[len(entries) - len(rows) :] = rows
    separations = chain.from_iterable(row for resource in resources for row in resource.separations)
    return lanes, entries, np.array([tuple(each or _UNCONCERNED) for each in separations], layout.SEPARATION)


def _possible_uses(instance: Instance) -> Iterator[int]:
    """The resource of each use that a run or an event could make."""
    for train in instance.trains:
        yield from train.rails
        for call in train.calls:
            if (junction := instance.stations[call.station].junction) is not None:
                yield from (junction for kind in call.movements if kind != NO_KIND)


class LineTables:
    def __init__(self, instance: Instance) -> None:
        self._toll = instance.track_price
        self._lines: list[tuple[Any, ...]] = []
        self._uses: list[tuple[int, tuple[int, ...]]] = []
        self._spans: list[tuple[int, int]] = [(-NEVER, NEVER)]
        # By a run's identity: trains share most of their runs.
        self._rows: dict[int, dict[str, Any]] = {}
        parallel = defaultdict(list)
        for index, section in enumerate(instance.problem.sections):
            parallel[frozenset((section.from_station, section.to_station))].append(index)
        # By section: its place among the several that join its stations.
        self._places = {at: n for each in parallel.values() if len(each) > 1 for n, at in enumerate(each)}

    def row(self, run: RunSpec | None) -> dict[str, Any]:
        """What a call holds of the run from it."""
        if run is None:
            return _NO_RUN
        if id(run) not in self._rows:
            first = len(self._lines)
            self._lines += map(self._line, run.lines)
            # Even empty ones count, so that a stop never seems to save time.
            durations = [(*line.durations[0], *line.durations[1]) for line in run.lines]
            self._rows[id(run)] = {
                "first_line": first,
                "end_line": len(self._lines),
                "line": first,
                "run_low": [min(span.low for span in spans) for spans in zip(*durations, strict=True)],
                "run_high": max(span.high for spans in durations for span in spans),
            }
        return self._rows[id(run)]

    def tables(self) -> tuple[Records, Records, Records]:
        """The lines, their uses and their spans."""
        return np.array(self._lines, LINE), np.array(self._uses, USE), np.array(self._spans, SPAN)

    def _line(self, line: LineSpec) -> tuple[Any, ...]:
        uses = [(use.resource, (*use.kinds[0], *use.kinds[1])) for use in line.uses]
        kinds = list(zip(*(kinds for _, kinds in uses), strict=True))
        self._uses += uses
        self._spans += line.during
        spans = (len(self._spans) - len(line.during), len(self._spans)) if line.during else (0, 1)
        return (
            len(self._uses) - len(uses),
            len(self._uses),
            *spans,
            2 * line.way + line.is_wrong,
            NONE if line.is_wrong else self._places.get(line.way // 2, NONE),
            self._toll * line.is_change,
            *zip(*line.durations[0], *line.durations[1], strict=True),
            [kinds.index(each) for each in kinds],
        )


class LengthTables:
    """Finds where a train's length can matter, so that the others spend no time on it."""

    def __init__(self, instance: Instance) -> None:
        self._trains = instance.trains
        self._lengths = cache(lambda tracks: [instance.resources[at].length for at in tracks] or [FOREVER])
        has_limits = any(resource.length < FOREVER for resource in instance.resources)
        # Those for which some track may be too short.
        self.limited = {
            index for index, train in enumerate(instance.trains) if has_limits and self._is_limited(train)
        }

    def stop_limit(self, call: CallSpec) -> int:
        """The longest train that could stop there."""
        if not self.limited or call.kind != TO_COME:
            return NEVER
        mate = self._trains[call.mate.train] if call.mate else None
        taken = mate.shortest if mate and mate.cancel_penalty is None else 0
        room: int = max(self._lengths(call.tracks[1]))
        return room - taken

    def _is_limited(self, train: TrainSpec) -> bool:
        length = train.longest
        return any(
            min(self._lengths(call.tracks[1]))
            < length + (self._trains[call.mate.train].longest if call.mate else 0)
            for call in train.calls
        )
