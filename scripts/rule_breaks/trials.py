"""Runs tests on broken code. Each break gets a forked process, and only the tests that can notice it."""

import inspect
import io
import multiprocessing
import signal
import time
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from functools import partial
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any, NamedTuple

import pytest

_PYTEST_FLAGS = ["--collect-only", "-qq", "--assert=plain", "-p", "no:cacheprovider"]
_PYTEST_FLAGS += ["--disable-plugin-autoload", "-p", "pytest_timeout"]
# A broken loop may never end. This is processor time, so a busy machine does not reach it.
_PATIENCE_S = 0.5
# Code that keeps raising errors is given up after so many, or after one endless test. A broken field
# raises them in whole families of tests, which the clock may put first, so it gets more tries.
_MOST_ERRORS, _MOST_ERRORS_OF_FIELD = 10, 60
# The fault of all breaks of a part of a function. They are excused by their number.
CLAUSES = "clauses"


@dataclass
class Test:
    name: str
    run: Callable[[], object]
    # Its marks, and the names of its parameters.
    marks: frozenset[str] = frozenset()
    # With nothing broken: its processor time, the lines that it runs, and what it shows a reader.
    seconds: float = 0
    lines: set[tuple[str, int]] = field(default_factory=set)
    inputs: list[Any] = field(default_factory=list)


class Break(NamedTuple):
    reader: str
    # A function or a field, and what is wrong with it.
    subject: str
    fault: str
    make: Callable[[], object]
    concerns: Callable[[Test], bool]
    # Where a fault is one of several of its kind in the subject.
    detail: str = ""
    is_of_field: bool = False

    def __str__(self) -> str:
        return f"{self.reader}: {self.subject}, {self.fault}" + (f" ({self.detail})" if self.detail else "")


class Trial(NamedTuple):
    """A test that found a wrong answer, and else what went wrong. Neither, if all tests passed."""

    caught_by: str = ""
    error: str = ""
    seconds: float = 0

    def __str__(self) -> str:
        if self.caught_by:
            return f"caught by {self.caught_by}"
        return f"only raised an error: {self.error}" if self.error else "SURVIVED"


def collect(paths: Iterable[Path]) -> list[Test]:
    """The tests that need nothing but their parameters."""
    tests: list[Test] = []

    class Collector:
        def pytest_collection_finish(self, session: Any) -> None:
            for item in session.items:
                given = item.callspec.params if hasattr(item, "callspec") else {}
                if set(inspect.signature(item.obj).parameters) == set(given):
                    marks = frozenset(mark.name for mark in item.iter_markers()).union(given)
                    tests.append(Test(item.nodeid, partial(item.obj, **given), marks))

    with redirect_stdout(io.StringIO()) as output:
        if pytest.main([*_PYTEST_FLAGS, *map(str, paths)], plugins=[Collector()]):
            raise SystemExit(output.getvalue())
    return tests


class _EndlessError(Exception):
    pass


def _give_up(*_: object) -> None:
    raise _EndlessError


def _try(broken: Break, tests: Sequence[Test], product: Path) -> Trial:
    """An error, even an assertion of the product's own, shows nothing about the tests."""
    broken.make()
    signal.signal(signal.SIGPROF, _give_up)
    errors: list[str] = []
    most_errors = _MOST_ERRORS_OF_FIELD if broken.is_of_field else _MOST_ERRORS
    for test in filter(broken.concerns, tests):
        try:
            signal.setitimer(signal.ITIMER_PROF, _PATIENCE_S + 3 * test.seconds)
            try:
                test.run()
            finally:
                signal.setitimer(signal.ITIMER_PROF, 0)
        except (Exception, pytest.fail.Exception) as error:
            files = (Path(frame.f_code.co_filename) for frame, _ in traceback.walk_tb(error.__traceback__))
            if isinstance(error, AssertionError) and not any(file.is_relative_to(product) for file in files):
                return Trial(caught_by=test.name)
            errors.append(f"{test.name}: {error!r}")
            if isinstance(error, _EndlessError) or len(errors) == most_errors:
                break
    return Trial(error=errors[0] if errors else "")


def trials(
    breaks: Sequence[Break], tests: dict[str, list[Test]], product: Path, jobs: int
) -> Iterator[tuple[Break, Trial]]:
    """As they end. `tests` are by reader."""

    def report(broken: Break, answers: Any) -> None:
        answers.send(_try(broken, tests[broken.reader], product)._replace(seconds=time.process_time()))

    context, waiting = multiprocessing.get_context("fork"), list(reversed(breaks))
    running: dict[Any, tuple[Break, Any]] = {}
    while waiting or running:
        while waiting and len(running) < jobs:
            broken, (receiver, sender) = waiting.pop(), context.Pipe(duplex=False)
            process = context.Process(target=report, args=(broken, sender), daemon=True)
            process.start()
            sender.close()
            running[receiver] = broken, process
        for ready in wait(list(running)):
            broken, process = running.pop(ready)
            yield broken, _answer(ready)
            process.join()


def _answer(receiver: Any) -> Trial:
    with receiver:
        try:
            return Trial(*receiver.recv())
        except EOFError:
            return Trial(error="the process died")
