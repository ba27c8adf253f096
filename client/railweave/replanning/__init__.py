"""Re-planning: the changes to a published timetable, and what the new one does differently."""

from railweave.replanning.differences import Differences, LoadChange, TrainChange, compare_timetables
from railweave.replanning.files import read_changes
from railweave.replanning.outcome import Replan
from railweave.v1.replan_pb2 import (
    ChangePrices,
    Changes,
    Delay,
    DeriveReplanRequest,
    DeriveReplanResponse,
    LinkRelease,
    LoadPin,
    RunningReport,
    SectionClosure,
    Slowdown,
    TimePin,
    TrackPin,
)

__all__ = [
    "ChangePrices",
    "Changes",
    "Delay",
    "DeriveReplanRequest",
    "DeriveReplanResponse",
    "Differences",
    "LinkRelease",
    "LoadChange",
    "LoadPin",
    "Replan",
    "RunningReport",
    "SectionClosure",
    "Slowdown",
    "TimePin",
    "TrackPin",
    "TrainChange",
    "compare_timetables",
    "read_changes",
]
