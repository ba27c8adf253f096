"""Reads any request into domain values, and refuses it with all of its errors."""

from collections.abc import Container, Iterable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

from railweave.v1 import problem_pb2, timetable_pb2
from railweave_service.domain.findings import Code, Finding, InvalidRequestError, refuse
from railweave_service.domain.limits import Limits
from railweave_service.domain.problem import Problem, Value
from railweave_service.domain.timetable import Timetable
from railweave_service.domain.validation import read_options
from railweave_service.domain.validation.collector import Collector
from railweave_service.domain.validation.sizes import (
    list_size_errors,
    problem_size_errors,
    timetable_size_errors,
)
from railweave_service.server.conversion.fields import message_data, unknown_field_errors
from railweave_service.server.conversion.lines import Expanded
from railweave_service.server.conversion.timetables import read_timetable

V = TypeVar("V", bound=Value)


class RequestReader(Collector):
    """What is too large is refused at once, unread. Other errors are collected until `refuse`.

    Until then, what is read may hold stand-ins. A problem and a timetable are counted here, and a question's
    lists by their AtMost. `too_large` has the errors of any other counts.
    """

    def __init__(
        self,
        request: Any,
        limits: Limits,
        *,
        required: Iterable[str] = ("problem",),
        too_large: Iterable[Finding] = (),
    ) -> None:
        super().__init__()
        self._request, self._limits = request, limits
        options = message_data(request.options) if hasattr(request, "options") else {}
        self.options = read_options(self, options, limits)
        if sizes := [*too_large, *self._size_errors()]:
            raise InvalidRequestError([*sizes, *self.errors()])
        self.reject(
            Code.MISSING_FIELD.at(name, f"The request has no {name}. Give one.")
            for name in required
            if not request.HasField(name)
        )

    def question(self, model: type[V]) -> V:
        """From those of the request's own fields that the model has."""
        refuse(list_size_errors(model, self._request, self._limits))
        return self.read(model, message_data(self._request, only=model.model_fields))

    def part(self, model: type[V], name: str) -> V:
        return self.read(model, message_data(getattr(self._request, name)), name)

    def timetable(self) -> Timetable:
        return read_timetable(self._request.timetable)

    def expanded(self, name: str = "problem") -> Expanded:
        """A fault in the lines leaves no problem to judge, so it refuses the request."""
        try:
            return Expanded(getattr(self._request, name), self._limits)
        except InvalidRequestError as refusal:
            raise InvalidRequestError([*self.all_errors(), *_under(name, refusal.errors)]) from None

    def problem(self, expanded: Expanded, loaded: Container[str] = (), name: str = "problem") -> Problem:
        """No train is sought for the `loaded` demands."""
        problem, errors, warnings = expanded.examine(loaded)
        self.add(_under(name, errors), _under(name, warnings))
        return problem

    def problem_and_timetable(self) -> tuple[Problem, Timetable]:
        timetable = self.timetable()
        return self.problem(self.expanded(), {load.demand for load in timetable.loads}), timetable

    def all_errors(self) -> list[Finding]:
        """Unknown fields are sought last, when every list is known to be short enough to walk."""
        return [*unknown_field_errors(self._request), *self.errors()]

    def refuse(self) -> None:
        refuse(self.all_errors())

    def _size_errors(self) -> Iterator[Finding]:
        for field, value in self._request.ListFields():
            if field.message_type is problem_pb2.Problem.DESCRIPTOR:
                yield from _under(field.name, problem_size_errors(value, self._limits))
            elif field.message_type is timetable_pb2.Timetable.DESCRIPTOR:
                yield from timetable_size_errors(field.name, value, self._limits)


def _under(name: str, findings: Iterable[Finding]) -> Iterable[Finding]:
    """Findings about a problem, under the name that the request has for it."""
    if name == "problem":
        return findings
    return (replace(each, field=name + each.field.removeprefix("problem")) for each in findings)
