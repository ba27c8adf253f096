"""Re-planning: the changes to a published timetable, and what the new one does differently."""

from railweave._display import show_in_notebooks
from railweave.replanning.differences import Differences, LoadChange, Replan, TrainChange, compare_timetables
from railweave.replanning.files import read_changes
from railweave.replanning.instructions import Instruction
from railweave.v1.replan_pb2 import (
    ChangePrices,
    Changes,
    Delay,
    DeriveReplanRequest,
    DeriveReplanResponse,
    Diversion,
    Failure,
    LinkRelease,
    LoadPin,
    RunningReport,
    SectionClosure,
    ShortTurn,
    SkippedStop,
    Slowdown,
    Termination,
    TimePin,
    TrackClosure,
    TrackPin,
)

show_in_notebooks(Replan, Differences)

__all__ = [
    "ChangePrices",
    "Changes",
    "Delay",
    "DeriveReplanRequest",
    "DeriveReplanResponse",
    "Differences",
    "Diversion",
    "Failure",
    "Instruction",
    "LinkRelease",
    "LoadChange",
    "LoadPin",
    "Replan",
    "RunningReport",
    "SectionClosure",
    "ShortTurn",
    "SkippedStop",
    "Slowdown",
    "Termination",
    "TimePin",
    "TrackClosure",
    "TrackPin",
    "TrainChange",
    "compare_timetables",
    "read_changes",
]
