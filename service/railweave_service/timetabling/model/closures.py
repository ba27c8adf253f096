"""R8: no run overlaps a closure of its section. Those of tracks are part of `tracks.py`."""

from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.model.builder import Builder
from railweave_service.timetabling.model.runs import Run
from railweave_service.timetabling.model.slots import avoid


def avoid_closures(builder: Builder, instance: Instance, runs: dict[int, list[Run]]) -> None:
    for line, on_line in runs.items():
        for run in on_line:
            if not run.has_begun:
                avoid(builder, run, instance.lines[line].closures)
