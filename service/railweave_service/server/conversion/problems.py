"""A problem that the service has made, as a message."""

from railweave.v1 import problem_pb2
from railweave_service.domain.problem import Problem


def problem_message(problem: Problem) -> problem_pb2.Problem:
    return problem_pb2.Problem(**problem.model_dump(mode="json", exclude_defaults=True))
