"""An outcome's explanation, into its Result."""

from railweave.v1.solve_pb2 import Result
from railweave_service.domain.outcome import Outcome
from railweave_service.server.conversion.writing import message_of

_PARTS = ("conflict", "relaxation", "infrastructure_relaxation", "omissions", "prices")


def write_explanation(outcome: Outcome, result: Result) -> None:
    result.MergeFrom(message_of(Result, **{name: getattr(outcome, name) for name in _PARTS}))
