"""The search's own form of a timetable: in indices and steps, and possibly incomplete."""

from railweave_service.timetabling.plan.freight_times import FreightTimes
from railweave_service.timetabling.plan.rides import RideIndex
from railweave_service.timetabling.plan.scoring import (
    Score,
    score,
    train_cost,
    unplaced_trains,
    unserved_amounts,
)
from railweave_service.timetabling.plan.timetables import pinned_amounts, to_timetable
from railweave_service.timetabling.plan.values import (
    Journey,
    Plan,
    Ride,
    TrainPath,
    empty_plan,
    plan_of,
    running_paths,
)

__all__ = [
    "FreightTimes",
    "Journey",
    "Plan",
    "Ride",
    "RideIndex",
    "Score",
    "TrainPath",
    "empty_plan",
    "pinned_amounts",
    "plan_of",
    "running_paths",
    "score",
    "to_timetable",
    "train_cost",
    "unplaced_trains",
    "unserved_amounts",
]
