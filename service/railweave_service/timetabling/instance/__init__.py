"""A problem as the solver sees it: events, lags between them, choices, and uses of resources.

Ids are indices, defaults are filled in and times count in steps.
Lower limits are rounded up and upper limits down, so a plan that keeps these numbers keeps the rules.
"""

from railweave_service.timetabling.instance.days import (
    EVERY_DAY,
    WEEK,
    busiest_days,
    days_before,
    least_repeat,
    may_ride,
    meet,
)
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
from railweave_service.timetabling.instance.links import AFTER, BEFORE, NO_TURN, Mate, Tie, Turn
from railweave_service.timetabling.instance.period import (
    count_meetings,
    meetings,
    shift_from,
    shift_until,
    shifts,
)
from railweave_service.timetabling.instance.resources import (
    END,
    NO_KIND,
    NO_LAG,
    SIDES,
    START,
    TO_COME,
    Closures,
    Resource,
    Separation,
)
from railweave_service.timetabling.instance.spans import FOREVER, Span, merged
from railweave_service.timetabling.instance.stations import StationSpec
from railweave_service.timetabling.instance.trains import (
    NO_FORMATION,
    NO_TRACK,
    CallSpec,
    Durations,
    FormationSpec,
    LineSpec,
    Routes,
    RunSpec,
    RunUse,
    TrainSpec,
)
from railweave_service.timetabling.instance.whole import Instance

__all__ = [
    "AFTER",
    "BEFORE",
    "END",
    "EVERY_DAY",
    "FOREVER",
    "FREIGHT",
    "INBOUND",
    "LOADING",
    "NO_DEADLINES",
    "NO_FORMATION",
    "NO_KIND",
    "NO_LAG",
    "NO_TRACK",
    "NO_TURN",
    "OUTBOUND",
    "SEATS",
    "SIDES",
    "START",
    "TO_COME",
    "UNLOADING",
    "WEEK",
    "CallSpec",
    "Closures",
    "Deadlines",
    "DemandSpec",
    "Durations",
    "FormationSpec",
    "Instance",
    "LineSpec",
    "Mate",
    "Resource",
    "Routes",
    "RunSpec",
    "RunUse",
    "Separation",
    "Span",
    "Stage",
    "StationSpec",
    "Tie",
    "TrainSpec",
    "Turn",
    "busiest_days",
    "count_meetings",
    "days_before",
    "least_repeat",
    "may_ride",
    "meet",
    "meetings",
    "merged",
    "shift_from",
    "shift_until",
    "shifts",
]
