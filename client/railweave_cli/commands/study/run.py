"""Solves the variations, and saves or reports each as it ends."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

import click

from railweave._transport.batch import Event
from railweave._transport.runtimes import finish
from railweave.errors import FileError, InvalidRequestError, RailweaveError
from railweave.studies import Outcome, Study
from railweave.studies.running import Measurer, StudyRun
from railweave.studies.variations import recipe_of
from railweave.v1.solve_pb2 import STOP_REASON_CANCELLED, STOP_REASON_DRAINING, SolveRequest, SolveResponse
from railweave.v1.validate_pb2 import Finding
from railweave_cli import terminal
from railweave_cli.commands.study.comparison import Record
from railweave_cli.commands.study.folder import StudyFolder
from railweave_cli.failures import Exit, locate, report
from railweave_cli.session import Session
from railweave_cli.signals import stop_on_signal
from railweave_cli.solving.live import LiveProgress

_EXITS = {
    "infeasible": Exit.REJECTED,
    "invalid": Exit.BAD_INPUT,
    "unknown": Exit.NO_TIMETABLE,
    "skipped": Exit.NO_TIMETABLE,
    "failed": Exit.SERVICE_FAILED,
}


class VariationRunner:
    """
    Attributes:
        notes: By a variation's number, its first error.
        valid: The numbers of those that a dry run found no fault in.
    """

    def __init__(
        self, session: Session, base: SolveRequest, study: Study, folder: StudyFolder | None
    ) -> None:
        self._session, self._base, self._folder = session, base, folder
        self._run = StudyRun(base, study, self._finish)
        self.outcomes = self._run.outcomes
        self.notes: dict[int, str] = {}
        self.valid: set[int] = set()
        self._said: set[str] = set()
        self._worst = Exit.DONE
        labels = [terminal.plain(f"{outcome.name}  ") for outcome in self.outcomes]
        self._live = LiveProgress(labels, base.options.time_limit_s, hidden=False)
        # A slip is told at once, not after an hour of solving the variations before it.
        for outcome in self.outcomes:
            if faults := recipe_of(outcome.variation).faults:
                self._complain(outcome, recipe_of(outcome.variation).error(faults))

    @property
    def has_begun(self) -> bool:
        """Until then, an earlier comparison is worth more than this one."""
        return bool(self.valid) or any(outcome.result is not None for outcome in self.outcomes)

    @contextmanager
    def saving(self) -> Iterator[None]:
        """A folder that cannot be written does not cost the comparison."""
        with ExitStack() as stack:
            if self._folder is not None:
                stack.enter_context(self._folder.filling())
            yield
            try:
                stack.close()
            except FileError as error:
                self._worst = max(self._worst, report(error))

    def solve(self) -> None:
        batch = self._session.client.stream_many(self._run.requests())

        def stop() -> None:
            self._run.stop()
            batch.cancel()

        # It lasts to the command's end, so that a late Ctrl-C does not cost the comparison.
        click.get_current_context().with_resource(stop_on_signal(stop))
        with self._live:
            for index, event in batch:
                if isinstance(event, SolveResponse) and not event.HasField("result"):
                    self._live.update(self._run.outcome_at(index).number - 1, event)
                self._note(index, event)

    def validate(self) -> None:
        client = self._session.client
        with self._live:
            for index, request in enumerate(self._run.requests()):
                outcome, answer = self._run.outcome_at(index), client.validate(request.problem)
                if answer.errors:
                    self._note(index, InvalidRequestError("invalid", findings=answer.errors))
                else:
                    self.valid.add(outcome.number)
                    self._finish(outcome, answer.warnings)

    def exit_status(self, rows: Sequence[Record]) -> Exit:
        return max(self._worst, *(_EXITS.get(row["status"], Exit.DONE) for row in rows))

    def _note(self, index: int, event: Event) -> None:
        finish(self._run.note(index, event, Measurer(self._session.client)))

    def _finish(self, outcome: Outcome, warnings: Sequence[Finding] = ()) -> None:
        result = outcome.result
        empty_because = result.stop_reason if result is not None and outcome.figures is None else None
        if empty_because == STOP_REASON_CANCELLED:
            outcome.result = None
            return
        with self._live.finishing(outcome.number - 1):
            if empty_because == STOP_REASON_DRAINING:
                self._worst = Exit.SERVICE_FAILED
            else:
                self._save(outcome)
            if outcome.error is not None:
                self._complain(outcome, outcome.error)
            for line in self._located(outcome, warnings if result is None else result.warnings):
                if self._is_news(line):
                    terminal.warn(line)
        if result is not None:
            # The comparison needs only the figures, and thousands of timetables would fill the memory.
            # A message keeps the memory of a cleared field, so the rest moves to a new one.
            outcome.result = type(result)()
            result.ClearField("timetable")
            outcome.result.CopyFrom(result)

    def _save(self, outcome: Outcome) -> None:
        """What a bad flag or a lost service ended must not replace an earlier result."""
        findings = outcome.error.findings if isinstance(outcome.error, InvalidRequestError) else []
        is_refused = any(finding.field.startswith("problem") for finding in findings)
        if self._folder is not None and (outcome.error is None or outcome.result is not None or is_refused):
            try:
                self._folder.save(outcome.number, outcome.variation.apply(self._base.problem), outcome.result)
            except FileError as error:
                self._worst = max(self._worst, report(error))

    def _complain(self, outcome: Outcome, error: RailweaveError) -> None:
        if isinstance(error, FileError):
            lines = [locate(finding, {"": recipe_of(outcome.variation).origin}) for finding in error.findings]
        else:
            lines = self._located(outcome, error.findings)
        self.notes[outcome.number] = lines[0] if lines else error.message
        for line in filter(self._is_news, lines):
            terminal.complain(line)
        if not lines and self._is_news(error.message):
            self._session.report(error, prefix=f"{outcome.name}: ")

    def _located(self, outcome: Outcome, findings: Sequence[Finding]) -> list[str]:
        places = recipe_of(outcome.variation).places(self._base, findings) if findings else {}
        return [
            f"{places[each.field]}: {each.message}"
            if each.field in places
            else locate(each, self._session.sources)
            for each in findings
        ]

    def _is_news(self, line: str) -> bool:
        """One fault on an axis is in every variation that takes it, and is told once."""
        is_new = line not in self._said
        self._said.add(line)
        return is_new
