"""What each method of the train formation service does."""

from functools import partial

from google.protobuf.descriptor import ServiceDescriptor

from railweave.train_formation import (
    CompareTechnologiesResponse,
    PlanOutcome,
    PlanTrainFormationResponse,
    TechnologyComparison,
)
from railweave.train_formation.v1 import train_formation_service_pb2
from railweave_service.server.calls import Behaviour
from railweave_service.server.runtime import Runtime
from railweave_service.server.solving.stream import stream_search
from railweave_service.server.solving.study import StudyState
from railweave_service.server.solving.supervisor import Jobs


def train_formation_service(runtime: Runtime) -> dict[ServiceDescriptor, dict[str, Behaviour]]:
    def searching(job: str, new_state: partial[StudyState]) -> Behaviour:
        return partial(
            stream_search, runtime, Jobs(f"yard_plans.{job}", f"yard_plans.preview_{job}"), new_state
        )

    return {
        train_formation_service_pb2.DESCRIPTOR.services_by_name["TrainFormationService"]: {
            "EstimateMainYards": runtime.unary("wagon_flows.estimation"),
            "RouteFlows": runtime.unary("wagon_flows.routing"),
            "PlanTrainFormation": searching(
                "planning", partial(StudyState, PlanTrainFormationResponse, PlanOutcome)
            ),
            "EvaluateTrainFormation": runtime.unary("yard_plans.evaluation"),
            "CompareTechnologies": searching(
                "comparison", partial(StudyState, CompareTechnologiesResponse, TechnologyComparison)
            ),
            "DeriveProblem": runtime.unary("wagon_flows.problem_making"),
        }
    }
