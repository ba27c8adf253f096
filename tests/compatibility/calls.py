"""Calling as a program of a release does, with none of today's client, and what it may rely on."""

import grpc
import pytest
from google.protobuf import json_format, message_factory
from google.rpc.error_details_pb2 import BadRequest
from grpc_status import rpc_status

from tests.compatibility.releases import plain

# Wording, and how a search went on its way.
_UNPROMISED = {
    "message",
    "meaning",
    "evidence",
    "elapsed_s",
    "counters",
    "history",
    "unplaced_trains",
    "unplaced_demands",
}
# Of a search's result, these are compared. Other lists and objects need only be there, as another
# answer may be just as good.
_SETTLED = {"warnings", "outcomes", "continuous", "night_jump"}


def answer(channel, method, request):
    """The last response to a request in JSON's form, or the refusal."""
    asked, answered = map(message_factory.GetMessageClass, (method.input_type, method.output_type))
    path = f"/{method.containing_service.full_name}/{method.name}"
    call = channel.unary_stream(path, asked.SerializeToString, answered.FromString)
    try:
        *_, last = call(json_format.ParseDict(request, asked()), timeout=150)
    except grpc.RpcError as error:
        return {"refusal": error.code().name, "errors": _errors(error)}
    return plain(last)


def _errors(error):
    status, bad = rpc_status.from_call(error), BadRequest()
    for detail in status.details if status else ():
        detail.Unpack(bad)
    return [{"code": each.reason, "field": each.field} for each in bad.field_violations]


def promised(method, response):
    """The part of a response that must not change."""
    if method.server_streaming and "result" in response:
        response = {"result": _outline(response["result"])}
    return _mapped(response, lambda value: value)


def roughly(response):
    """The last digits of a number depend on the machine, and on a solver's tolerances."""

    def near(value):
        return pytest.approx(value, rel=1e-5, abs=1e-5) if isinstance(value, float) else value

    return _mapped(response, near)


def _outline(result):
    if isinstance(result, list):
        return [_outline(each) for each in result]
    nested = {name for name, value in result.items() if isinstance(value, dict | list)}
    return result | {name: _outline(result[name]) if name in _SETTLED else "present" for name in nested}


def _mapped(value, change):
    if isinstance(value, dict):
        return {name: _mapped(each, change) for name, each in value.items() if name not in _UNPROMISED}
    return [_mapped(each, change) for each in value] if isinstance(value, list) else change(value)
