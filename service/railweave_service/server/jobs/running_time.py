"""The methods of RunningTimeService."""

from railweave import running_time as api
from railweave_service.domain.limits import Limits
from railweave_service.running_time.derivation import derive
from railweave_service.running_time.models import RunRequest, StudyRequest, TypeRequest
from railweave_service.running_time.simulation import simulate
from railweave_service.running_time.study import study
from railweave_service.server.conversion.running_time_requests import read_request
from railweave_service.server.conversion.writing import message_of
from railweave_service.server.jobs import harness


@harness.query
def simulate_run(request: api.SimulateRunRequest, _: Limits) -> api.SimulateRunResponse:
    return message_of(api.SimulateRunResponse, simulate(read_request(request, RunRequest)))


@harness.query
def study_efficiency(request: api.StudyEfficiencyRequest, _: Limits) -> api.StudyEfficiencyResponse:
    return message_of(api.StudyEfficiencyResponse, study(read_request(request, StudyRequest)))


@harness.query
def derive_train_type(request: api.DeriveTrainTypeRequest, _: Limits) -> api.DeriveTrainTypeResponse:
    return message_of(api.DeriveTrainTypeResponse, derive(read_request(request, TypeRequest)))
