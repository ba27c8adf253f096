"""The requests of RunningTimeService."""

from typing import TypeVar

from google.protobuf.message import Message

from railweave_service.domain.findings import refuse
from railweave_service.running_time.models import Request
from railweave_service.running_time.validation import parse_request, size_errors
from railweave_service.server.conversion.fields import message_data, unknown_field_errors

R = TypeVar("R", bound=Request)


def read_request(request: Message, model: type[R]) -> R:
    refuse(size_errors(request))
    return parse_request(model, message_data(request), unknown_field_errors(request))
