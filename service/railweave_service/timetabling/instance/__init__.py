"""A problem as the solver sees it: ids are indices, defaults are filled in and times count in steps.

Lower limits are rounded up and upper limits down, so a plan that keeps these numbers keeps the rules.
"""

from railweave_service.timetabling.instance.demands import (
    FREIGHT,
    INBOUND,
    LOADING,
    NO_DEADLINES,
    OUTBOUND,
    SEATS,
    UNLOADING,
    Deadlines,
    DemandSpec,
    Stage,
)
from railweave_service.timetabling.instance.infrastructure import HeadwaySpec, LineSpec, StationSpec
from railweave_service.timetabling.instance.links import AFTER, BEFORE, NO_TURN, Mate, Tie, Turn
from railweave_service.timetabling.instance.spans import FOREVER, Span, merged
from railweave_service.timetabling.instance.trains import (
    NO_FORMATION,
    NO_TRACK,
    CallSpec,
    FormationSpec,
    RunSpec,
    TrainSpec,
)
from railweave_service.timetabling.instance.whole import Instance

__all__ = [
    "AFTER",
    "BEFORE",
    "FOREVER",
    "FREIGHT",
    "INBOUND",
    "LOADING",
    "NO_DEADLINES",
    "NO_FORMATION",
    "NO_TRACK",
    "NO_TURN",
    "OUTBOUND",
    "SEATS",
    "UNLOADING",
    "CallSpec",
    "Deadlines",
    "DemandSpec",
    "FormationSpec",
    "HeadwaySpec",
    "Instance",
    "LineSpec",
    "Mate",
    "RunSpec",
    "Span",
    "Stage",
    "StationSpec",
    "Tie",
    "TrainSpec",
    "Turn",
    "merged",
]
