"""The methods of RunningTimeService."""

from typing import TypeVar

from google.protobuf.message import Message

from railweave import running_time as api
from railweave_service.domain.limits import DEFAULT_LIMITS, Limits
from railweave_service.running_time.derivation import derive
from railweave_service.running_time.models import Request, RunRequest, StudyRequest, TypeRequest
from railweave_service.running_time.simulation import simulate
from railweave_service.running_time.study import study
from railweave_service.running_time.validation import check_request, size_errors
from railweave_service.server.conversion.reading import RequestReader
from railweave_service.server.conversion.writing import message_of
from railweave_service.server.jobs import harness

R = TypeVar("R", bound=Request)


def read_request(request: Message, model: type[R]) -> R:
    """Its limits are its own, and no settings of the service."""
    reader = RequestReader(request, DEFAULT_LIMITS, required=(), too_large=size_errors(model, request))
    check_request(reader, question := reader.question(model))
    reader.refuse()
    return question


@harness.query
def simulate_run(request: api.SimulateRunRequest, _: Limits) -> api.SimulateRunResponse:
    return message_of(api.SimulateRunResponse, simulate(read_request(request, RunRequest)))


@harness.query
def study_efficiency(request: api.StudyEfficiencyRequest, _: Limits) -> api.StudyEfficiencyResponse:
    return message_of(api.StudyEfficiencyResponse, study(read_request(request, StudyRequest)))


@harness.query
def derive_train_type(request: api.DeriveTrainTypeRequest, _: Limits) -> api.DeriveTrainTypeResponse:
    return message_of(api.DeriveTrainTypeResponse, derive(read_request(request, TypeRequest)))
