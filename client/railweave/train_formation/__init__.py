"""The messages of TrainFormationService, and their files. The calls are methods of `railweave.Client`."""

from typing import TYPE_CHECKING

from railweave._lazy import lazy_names
from railweave.train_formation.v1.estimate_pb2 import (
    EstimateMainYardsRequest,
    EstimateMainYardsResponse,
    LossPoint,
)
from railweave.train_formation.v1.network_pb2 import (
    Flow,
    Line,
    Network,
    NightJump,
    Placement,
    Role,
    Station,
    Technology,
    TrainTerms,
    WagonSizes,
    Yard,
)
from railweave.train_formation.v1.plan_pb2 import (
    Chain,
    DeliveryDay,
    LineUse,
    PlanCosts,
    Relation,
    Shift,
    TrainFormationPlan,
    TrainKind,
    YardUse,
)
from railweave.train_formation.v1.planning_pb2 import (
    CompareTechnologiesRequest,
    CompareTechnologiesResponse,
    EvaluateTrainFormationRequest,
    EvaluateTrainFormationResponse,
    KeyFigures,
    PlanOptions,
    PlanOutcome,
    PlanTrainFormationRequest,
    PlanTrainFormationResponse,
    TechnologyComparison,
    Violation,
)
from railweave.train_formation.v1.routing_pb2 import (
    Bottleneck,
    FlowRoute,
    PlaceUse,
    RouteFlowsRequest,
    RouteFlowsResponse,
    Shortfall,
)
from railweave.train_formation.v1.timetabling_pb2 import DeriveProblemRequest, DeriveProblemResponse

if TYPE_CHECKING:
    from railweave.train_formation.files import read_network, read_plan, write_network, write_plan_tables
else:
    __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "railweave.train_formation.files": [
                "read_network",
                "read_plan",
                "write_network",
                "write_plan_tables",
            ]
        },
    )

__all__ = [
    "Bottleneck",
    "Chain",
    "CompareTechnologiesRequest",
    "CompareTechnologiesResponse",
    "DeliveryDay",
    "DeriveProblemRequest",
    "DeriveProblemResponse",
    "EstimateMainYardsRequest",
    "EstimateMainYardsResponse",
    "EvaluateTrainFormationRequest",
    "EvaluateTrainFormationResponse",
    "Flow",
    "FlowRoute",
    "KeyFigures",
    "Line",
    "LineUse",
    "LossPoint",
    "Network",
    "NightJump",
    "PlaceUse",
    "Placement",
    "PlanCosts",
    "PlanOptions",
    "PlanOutcome",
    "PlanTrainFormationRequest",
    "PlanTrainFormationResponse",
    "Relation",
    "Role",
    "RouteFlowsRequest",
    "RouteFlowsResponse",
    "Shift",
    "Shortfall",
    "Station",
    "Technology",
    "TechnologyComparison",
    "TrainFormationPlan",
    "TrainKind",
    "TrainTerms",
    "Violation",
    "WagonSizes",
    "Yard",
    "YardUse",
    "read_network",
    "read_plan",
    "write_network",
    "write_plan_tables",
]
