"""A problem that the service has made, as a message."""

from railweave.v1 import problem_pb2
from railweave_service.domain.problem import Problem
from railweave_service.server.conversion.writing import without_defaults


def problem_message(problem: Problem) -> problem_pb2.Problem:
    return problem_pb2.Problem(**without_defaults(problem))
