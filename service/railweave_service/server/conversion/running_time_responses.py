"""The responses of RunningTimeService. The domain's values have the messages' field names."""

from typing import Any

from railweave.running_time import DeriveTrainTypeResponse, SimulateRunResponse, StudyEfficiencyResponse
from railweave.v1.problem_pb2 import TrainType
from railweave_service.running_time.derivation import Derivation
from railweave_service.running_time.simulation import Run
from railweave_service.running_time.study import Study
from railweave_service.server.conversion.fields import as_fields


def run_response(run: Run) -> SimulateRunResponse:
    lists = {name: as_fields(getattr(run, name)) for name in ("stations", "markers", "profile")}
    fields: dict[str, Any] = run._asdict() | lists
    return SimulateRunResponse(**fields)


def study_response(study: Study) -> StudyEfficiencyResponse:
    return StudyEfficiencyResponse(cases=as_fields(study.cases), claims=as_fields(study.claims))


def derivation_response(derivation: Derivation) -> DeriveTrainTypeResponse:
    train_type = TrainType(**derivation.train_type.model_dump(mode="json"))
    return DeriveTrainTypeResponse(train_type=train_type, sections=as_fields(derivation.sections))
