"""The requests of RunningTimeService."""

from typing import TypeVar

from google.protobuf.message import Message

from railweave_service.domain.limits import DEFAULT_LIMITS
from railweave_service.running_time.models import Request
from railweave_service.running_time.validation import check_request, size_errors
from railweave_service.server.conversion.reading import RequestReader

R = TypeVar("R", bound=Request)


def read_request(request: Message, model: type[R]) -> R:
    """Its limits are its own, and no settings of the service."""
    reader = RequestReader(request, DEFAULT_LIMITS, required=(), too_large=size_errors(request))
    check_request(reader, question := reader.question(model))
    reader.refuse()
    return question
