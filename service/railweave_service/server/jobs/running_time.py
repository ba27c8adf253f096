"""The methods of RunningTimeService."""

from railweave import running_time as api
from railweave_service.domain.garbage import collector_paused
from railweave_service.running_time.derivation import derive
from railweave_service.running_time.models import RunRequest, StudyRequest, TypeRequest
from railweave_service.running_time.simulation import simulate
from railweave_service.running_time.study import study
from railweave_service.server.conversion import running_time_requests as requests
from railweave_service.server.conversion import running_time_responses as responses
from railweave_service.server.workers.child import Assignment


@collector_paused()
def simulate_run(assignment: Assignment) -> api.SimulateRunResponse:
    request = requests.read_request(assignment.request(api.SimulateRunRequest), RunRequest)
    return responses.run_response(simulate(request))


@collector_paused()
def study_efficiency(assignment: Assignment) -> api.StudyEfficiencyResponse:
    request = requests.read_request(assignment.request(api.StudyEfficiencyRequest), StudyRequest)
    return responses.study_response(study(request))


@collector_paused()
def derive_train_type(assignment: Assignment) -> api.DeriveTrainTypeResponse:
    request = requests.read_request(assignment.request(api.DeriveTrainTypeRequest), TypeRequest)
    return responses.derivation_response(derive(request))
