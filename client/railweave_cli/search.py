"""A search that sends interim answers. Ctrl-C or a lost service leaves the best so far as its answer."""

import time
from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

import click
from rich.status import Status

from railweave.errors import ServiceError
from railweave.v1.solve_pb2 import STOP_REASON_CANCELLED, StopReason
from railweave_cli import terminal
from railweave_cli.failures import Exit, without_answer
from railweave_cli.session import Session
from railweave_cli.signals import stop_on_signal


class Ended(Protocol):
    stop_reason: StopReason.ValueType
    elapsed_s: float


Answer = TypeVar("Answer", bound=Ended)


class InterimSearch(Generic[Answer]):
    def __init__(self, session: Session, nothing: Answer, describe: Callable[[Answer], str]) -> None:
        self._answer: Answer = nothing
        self._session = session
        self._describe: Callable[[Answer], str] = describe
        self._spinner: Status | None = None
        self._is_running = False
        self._failure: Exit | None = None

    def run(self, call: Callable[[], Answer]) -> Answer:
        """The call passes its interim answers to `hear`."""
        started = time.monotonic()
        try:
            self._is_running = True
            # It lasts to the command's end, so that a late Ctrl-C does not cost the files.
            click.get_current_context().with_resource(stop_on_signal(self._stop))
            with terminal.waiting("Waiting for the service") as self._spinner:
                self._answer = call()
        except KeyboardInterrupt:
            self._answer.stop_reason = STOP_REASON_CANCELLED
            self._answer.elapsed_s = time.monotonic() - started
        except ServiceError as error:
            if error.best is None:
                raise
            self._answer, self._failure = error.best, self._session.report(error)
        finally:
            self._is_running = False
        return self._answer

    def hear(self, interim: Answer) -> None:
        self._answer = interim
        if self._spinner:
            self._spinner.update(terminal.plain(self._describe(interim)))

    def status(self, *, has_answer: bool) -> Exit:
        return self._failure or (Exit.DONE if has_answer else without_answer(self._answer.stop_reason))

    def _stop(self) -> None:
        if self._is_running:
            raise KeyboardInterrupt
