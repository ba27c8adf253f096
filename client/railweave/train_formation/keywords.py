"""The keywords that the train formation methods take, and their requests. None leaves a field unset."""

from collections.abc import Mapping
from typing import Any, NotRequired, TypeAlias, TypedDict

from railweave.formats.spelling import known_words
from railweave.formats.tree import AnyMessage
from railweave.train_formation.v1.network_pb2 import Network, Technology
from railweave.train_formation.v1.plan_pb2 import TrainFormationPlan
from railweave.train_formation.v1.planning_pb2 import EvaluateTrainFormationResponse, PlanOutcome

# An enum's value, or its word: "continuous" or "night-jump".
TechnologyLike: TypeAlias = Technology.ValueType | str
# Whatever holds a plan can stand for it.
PlanLike = TrainFormationPlan | PlanOutcome | EvaluateTrainFormationResponse


class EstimateKeywords(TypedDict):
    area_km2: float
    wagons_per_day: float
    wagons_per_train: float
    speed_kmh: float
    shape_factor: NotRequired[float | None]
    yards: NotRequired[int | None]


class RouteKeywords(TypedDict, total=False):
    ignore_capacities: bool
    ignore_yard_capacities: bool
    return_empties: bool


class PlanKeywords(TypedDict, total=False):
    time_limit_s: float | None
    relative_gap: float | None
    threads: int | None
    seed: int | None


class ProblemKeywords(TypedDict, total=False):
    train_type: str | None
    headway_s: int | None


def filled(kind: type[AnyMessage], keywords: Mapping[str, Any]) -> AnyMessage:
    return kind(**keywords)


def plan_of(holder: PlanLike) -> TrainFormationPlan:
    if isinstance(holder, TrainFormationPlan):
        return holder
    if not holder.HasField("plan"):
        raise ValueError(f"this {type(holder).__name__} holds no plan")
    return holder.plan


def under(network: Network, technology: TechnologyLike | None) -> Network:
    """The network with another technology. The caller's stays as it is."""
    if technology is None:
        return network
    number = (
        known_words(Technology.DESCRIPTOR).get(technology.lower())
        if isinstance(technology, str)
        else technology
    )
    if number is None:
        raise ValueError(f"technology: {technology!r} is unknown; use continuous or night-jump")
    changed = Network()
    changed.CopyFrom(network)
    changed.technology = Technology.ValueType(number)
    return changed
