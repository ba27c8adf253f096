"""A request's lines become trains, and what is found about those trains is said of the lines."""

import re
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property

from railweave.field_paths import PROBLEM_PATH
from railweave.lines import LineError, LineTrain, Size, trace
from railweave.v1 import problem_pb2
from railweave_service.domain.findings import Code, Finding, InvalidRequestError, refuse
from railweave_service.domain.limits import Limits
from railweave_service.domain.validation import Examined, examine_problem
from railweave_service.domain.validation.sizes import problem_size_errors
from railweave_service.domain.wording import quoted
from railweave_service.server.conversion.fields import message_data

_QUOTED = re.compile(r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")""")
_OTHER_PLACES = re.compile(r" The same holds in [0-9,]+ more places?\.$")


class Expanded:
    """Of a problem whose own size is within limits. Raises InvalidRequestError for faults in its lines."""

    def __init__(self, written: problem_pb2.Problem, limits: Limits) -> None:
        self.written, self.limits = written, limits
        calls = sum(len(train.calls) for train in written.trains) if written.lines else 0
        room = Size(
            limits.max_trains - len(written.trains), limits.max_train_calls - calls, limits.max_other_entries
        )
        try:
            self.sources = trace(written, room)
        except LineError as error:
            found = (Finding(each.code, each.field, each.value, each.message) for each in error.findings)
            raise InvalidRequestError(found) from None
        self.message = self.sources.problem
        if written.lines:
            refuse(problem_size_errors(self.message, limits))

    def examine(self, loaded: Container[str] = ()) -> Examined:
        problem, errors, warnings = examine_problem(message_data(self.message), self.limits, loaded)
        return Examined(
            problem,
            (*self._days_apart(), *self._exception_errors(), *self.as_written(errors)),
            self.as_written(warnings),
        )

    def as_written(self, findings: Iterable[Finding]) -> tuple[Finding, ...]:
        """What is wrong with all the trains of a line is one mistake."""
        if not self.written.lines:
            return tuple(findings)
        alike: dict[object, list[Finding]] = defaultdict(list)
        for finding in findings:
            field = self.sources.as_written(finding.field)
            is_repeated = field != finding.field or self._is_link(field)
            alike[(finding.code, field) if is_repeated else len(alike)].append(replace(finding, field=field))
        return tuple(self._reworded(*group) for group in alike.values())

    @contextmanager
    def refusing_as_written(self) -> Iterator[None]:
        try:
            yield
        except InvalidRequestError as error:
            raise InvalidRequestError(self.as_written(error.errors)) from None

    def with_lines_named(self, text: str) -> str:
        """Adds its line to the first mention of a train whose id does not tell."""
        mentioned = set()

        def named(match: re.Match[str]) -> str:
            source = self._by_quoted_id.get(match[0])
            if not source or source.id.startswith(source.direction) or match[0] in mentioned:
                return match[0]
            mentioned.add(match[0])
            return f"{match[0]} of line {quoted(source.line)}"

        return _QUOTED.sub(named, text)

    def with_lines_for_trains(self, text: str) -> str:
        """For what holds of all the trains in one direction of a line."""

        def named(match: re.Match[str]) -> str:
            source = self._by_quoted_id.get(match[0])
            return f"{'line' if match.start() else 'Line'} {quoted(source.direction)}" if source else match[0]

        return _QUOTED.sub(named, text)

    def _exception_errors(self) -> Iterator[Finding]:
        """A pattern's exceptions make no train before it is rolled out, which is too late to hear of them."""
        if day := self.sources.trial_day:
            with suppress(InvalidRequestError):
                errors = Expanded(day, self.limits).examine().errors
                yield from (error for error in errors if ".exceptions[" in error.field)

    def _days_apart(self) -> Iterator[Finding]:
        """A pattern has no days, so it would keep trains apart that never meet."""
        by_days: dict[frozenset[int], str] = {}
        for index, line in enumerate(self.written.lines if self.sources.is_pattern else ()):
            days = frozenset(line.days or problem_pb2.Weekday.values()[1:])
            if other := next((name for own, name in by_days.items() if own.isdisjoint(days)), None):
                message = (
                    f"Lines {quoted(other)} and {quoted(line.id)} share no day, but in a pattern all lines "
                    "run together, so they would be in each other's way. Solve the pattern with one "
                    "of them, and add the other to the rolled-out problem."
                )
                yield Finding.of(Code.MISMATCHED_DAYS, f"problem.lines[{index}].days", None, message)
                return
            by_days.setdefault(days, line.id)

    def _is_link(self, field: str) -> bool:
        return field.startswith(("problem.connections[", "problem.turnarounds[", "problem.couplings["))

    def _reworded(self, first: Finding, *others: Finding) -> Finding:
        message = PROBLEM_PATH.sub(lambda match: self.sources.as_written(match[0]), first.message)
        if first.field.startswith("problem.lines"):
            message = _OTHER_PLACES.sub("", message)
        if others:
            message = self.with_lines_for_trains(message)
        return replace(first, message=message)

    @cached_property
    def _by_quoted_id(self) -> dict[str, LineTrain]:
        """Without the ids that a message could mean something else by."""
        lists = (self.written.stations, self.written.sections, self.written.train_types, self.written.demands)
        others = {each.id for entries in lists for each in entries}
        others.update(station.name for station in self.written.stations)
        others.update(track.id for station in self.written.stations for track in station.tracks)
        return {quoted(s.id): s for s in self.sources.trains.values() if s.id not in others}
