"""A command that asks the service one question: its files, its call, and how it ends."""

import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Generic, Protocol, TypeVar

import click
from rich.status import Status

from railweave.cli import terminal
from railweave.cli.connection import Connection
from railweave.cli.failures import Exit, report
from railweave.cli.outputs import check_output, deliver
from railweave.cli.signals import terminate_as_interrupt
from railweave.errors import ServiceError
from railweave.formats.kinds import picture_kind
from railweave.formats.places import Origin
from railweave.v1.solve_pb2 import STOP_REASON_CANCELLED, STOP_REASON_DRAINING, StopReason


class Ended(Protocol):
    stop_reason: StopReason.ValueType
    elapsed_s: float


Answer = TypeVar("Answer", bound=Ended)


class BaseSession:
    """Whatever is wrong with the files' names is found before a service is started."""

    def __init__(
        self, connection: Connection, inputs: Sequence[str | None], plot: str | None, *outputs: str | None
    ) -> None:
        self.connection, self._inputs, self._plot = connection, inputs, plot
        # From the fields of a request to the flags and files that gave them.
        self.sources: dict[str, str | Origin] = {
            field: parameter.opts[0]
            for parameter in click.get_current_context().command.params
            for field in (f"{parameter.name}", f"options.{parameter.name}")
        }
        if inputs.count("-") > 1:
            raise click.UsageError("Only one file can come from standard input.")
        if plot is not None:
            picture_kind(plot)
        self.check_outputs([name for name in (plot, *outputs) if name is not None])

    def check_outputs(self, names: Sequence[str]) -> None:
        for index, name in enumerate(names):
            if name in ("-", ""):
                raise click.UsageError("Give the name of a file to write. To print the answer, use --json.")
            if os.path.realpath(name) in map(os.path.realpath, names[:index]):
                raise click.UsageError(f"{name} is named twice, and one would overwrite the other.")
            check_output(name, *self._inputs)

    @contextmanager
    def connected(self) -> Iterator[None]:
        """Reads the files while a private service comes up. Ends the command if a call fails."""
        with terminate_as_interrupt(), self.connection:
            self.read()
            try:
                yield
            except ServiceError as error:
                sys.exit(self.failed(error))

    def read(self) -> None:
        """A command that has files reads them here."""

    def failed(self, error: ServiceError) -> Exit:
        if type(error) is ServiceError:
            self.connection.show_private_log()
        return report(error, self.sources)

    def draw(self, render: Callable[[str], bytes]) -> None:
        if self._plot is not None:
            deliver(self._plot, render(picture_kind(self._plot)))


class Search(Generic[Answer]):
    """Keeps the best so far, which Ctrl-C or a lost service then leaves as the answer."""

    def __init__(self, session: BaseSession, nothing: Answer, describe: Callable[[Answer], str]) -> None:
        self.answer: Answer = nothing
        self._session = session
        self._describe: Callable[[Answer], str] = describe
        self._failure: Exit | None = None

    def run(self, call: Callable[[Callable[[Answer], None]], Answer]) -> None:
        started, has_heard = time.monotonic(), False
        spinner: Status | None = None

        def hear(interim: Answer) -> None:
            nonlocal has_heard
            self.answer, has_heard = interim, True
            if spinner:
                spinner.update(terminal.plain(self._describe(interim)))

        try:
            with terminal.waiting("Waiting for the service") as spinner:
                self.answer = call(hear)
        except KeyboardInterrupt:
            self.answer.stop_reason, self.answer.elapsed_s = STOP_REASON_CANCELLED, time.monotonic() - started
        except ServiceError as error:
            if not has_heard:
                raise
            self._failure = self._session.failed(error)

    def status(self, has_answer: bool) -> Exit:
        if self._failure or has_answer:
            return self._failure or Exit.DONE
        return Exit.SERVICE_FAILED if self.answer.stop_reason == STOP_REASON_DRAINING else Exit.NO_TIMETABLE
