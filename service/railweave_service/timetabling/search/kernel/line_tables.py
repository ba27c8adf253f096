"""Lays out the lines that runs can take."""

from collections import defaultdict
from typing import Any

import numpy as np

from railweave_service.timetabling.instance import Instance, LineSpec, RunSpec
from railweave_service.timetabling.jit.arrays import Records
from railweave_service.timetabling.search.kernel.layout import LINE, NEVER, NONE, SPAN, USE

_NO_RUN = {"first_line": NONE, "end_line": NONE, "line": NONE, "run_low": (0,) * 4, "run_high": 0}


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
