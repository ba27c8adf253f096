"""Breaks each rule in the model and in the checker, one clause at a time, and sees a test fail each time.

The breaks are listed in rule_breaks/. Each is made in a temporary copy of the service, and tested in a
process of its own.
"""

import argparse
import compileall
import gc
import importlib.util
import io
import multiprocessing
import os
import re
import shutil
import sys
import tempfile
import tomllib
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = ROOT / "service" / "railweave_service"
TABLES = Path(__file__).resolve().parent / "rule_breaks"
SIDES = "checker", "model"
# Loaded once and inherited, since that takes far longer than the tests. None of them imports the service.
LIBRARIES = ["numba", "ortools.math_opt.python.mathopt", "ortools.sat.python.cp_model", "psutil", "pytest"]
LIBRARIES += ["prometheus_client", "pydantic.root_model", "railweave"]
# In a whole search the kernel and the bounds can stand in for the model, so those tests are left out.
PYTEST_FLAGS = ["--tb=no", "-m", "not whole_search", "-p", "no:cacheprovider"]
PYTEST_FLAGS += ["--disable-plugin-autoload", "-p", "pytest_timeout"]


class Break(NamedTuple):
    side: str
    file: str
    tests: tuple[str, ...]
    rule: str
    fault: str
    text: str
    replacement: str

    def __str__(self) -> str:
        return f"{self.rule} in the {self.side}, {self.fault} ({self.file})"


class Trial(NamedTuple):
    """A test that found a wrong answer, and else what went wrong. Neither, if all tests passed."""

    caught_by: str = ""
    error: str = ""


def read_breaks() -> Iterator[Break]:
    for side in SIDES:
        for file, table in tomllib.loads((TABLES / f"{side}.toml").read_text(encoding="utf-8")).items():
            for row in table["breaks"]:
                yield Break(side, file, tuple(table["tests"]), *row)


def subjects() -> list[str]:
    """The rules that the manual defines, and the parts of the objective."""
    # Imported late: the processes that run the tests load this file, and must find only their own copy.
    from railweave_service.domain.timetable import ObjectiveParts

    manual = "\n".join(page.read_text(encoding="utf-8") for page in sorted(ROOT.glob("docs/*.md")))
    return [*dict.fromkeys(re.findall(r"^\| (R\d+) \|", manual, re.MULTILINE)), *ObjectiveParts._fields]


def faults_in(breaks: Sequence[Break]) -> Iterator[str]:
    """What is wrong with the tables themselves."""
    known, broken = subjects(), {(each.rule, each.side) for each in breaks}
    for side in SIDES:
        yield from (f"{rule} has no break in the {side}." for rule in known if (rule, side) not in broken)
    for each in breaks:
        file = PACKAGE / each.file
        count = file.read_text(encoding="utf-8").count(each.text) if file.is_file() else 0
        if count != 1:
            yield f"{each}: {each.text!r} is there {count} times, not once."
        if each.rule not in known:
            yield f"{each}: there is no such rule."


class Judge:
    """A pytest plugin that stops at the first wrong answer. A crash shows nothing about the tests."""

    def __init__(self, copy: Path) -> None:
        self._copy = copy
        self.trial = Trial()

    def pytest_exception_interact(
        self, node: pytest.Item | pytest.Collector, call: pytest.CallInfo[object]
    ) -> None:
        assert call.excinfo
        is_in_service = any(Path(entry.path).is_relative_to(self._copy) for entry in call.excinfo.traceback)
        if call.when == "call" and call.excinfo.errisinstance(AssertionError) and not is_in_service:
            self.trial = Trial(caught_by=node.nodeid)
            node.session.shouldstop = True
        elif not self.trial.error:
            self.trial = Trial(error=f"{node.nodeid}: {call.excinfo.exconly().splitlines()[-1]}")


def run_tests(source: Path, tests: Sequence[str], broken: Break | None = None) -> Trial:
    """Needs a process that has not yet imported the service."""
    # Pytest collects garbage several times, and need not look through the libraries.
    gc.freeze()
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(io.StringIO()):
        copy = Path(shutil.copytree(source, Path(folder, PACKAGE.name)))
        if broken:
            _make_break(copy / broken.file, broken)
        os.chdir(ROOT)
        sys.path.insert(0, folder)
        # Otherwise pytest would rewrite the same test files for every break.
        sys.dont_write_bytecode = False
        judge = Judge(copy)
        status = pytest.main([*PYTEST_FLAGS, *tests], plugins=[judge])
    if any(judge.trial):
        return judge.trial
    if status != pytest.ExitCode.OK:
        return Trial(error=f"pytest ended with {pytest.ExitCode(status).name}")
    if list(importlib.import_module(PACKAGE.name).__path__) != [str(copy)]:
        return Trial(error="the tests did not import the copy of the service")
    return Trial()


def _make_break(file: Path, broken: Break) -> None:
    text = file.read_text(encoding="utf-8")
    file.write_text(text.replace(broken.text, broken.replacement), encoding="utf-8")
    # Python would trust the old bytecode if the file had its size, and was changed in the same second.
    Path(importlib.util.cache_from_source(str(file))).unlink(missing_ok=True)


def _run_break(source: Path, broken: Break) -> Trial:
    return run_tests(source, broken.tests, broken)


def trials(breaks: Sequence[Break], jobs: int) -> Iterator[Trial]:
    """One for each break, once all their tests have passed on the unbroken source."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(LIBRARIES)
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(jobs, context, max_tasks_per_child=1) as pool,
    ):
        source = Path(shutil.copytree(PACKAGE, Path(folder, PACKAGE.name)))
        compileall.compile_dir(source, quiet=1)
        tests = sorted({test for each in breaks for test in each.tests})
        if any(unbroken := pool.submit(run_tests, source, tests).result()):
            sys.exit(f"The tests fail with nothing broken: {unbroken.caught_by or unbroken.error}")
        yield from pool.map(partial(_run_break, source), breaks)


def outcome(trial: Trial) -> str:
    if trial.caught_by:
        return f"caught by {trial.caught_by}"
    return f"NO FAIR BREAK, it only raised an error: {trial.error}" if trial.error else "SURVIVED"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="rules, sides or files, such as: R6 model")
    parser.add_argument("--jobs", type=int, default=2, help="how many breaks to try at once")
    arguments, breaks = parser.parse_args(), list(read_breaks())
    if faults := list(faults_in(breaks)):
        sys.exit("\n".join(faults))
    chosen = [each for each in breaks if {each.rule, each.side, each.file} >= set(arguments.only)]
    if not chosen:
        parser.error(f"no break is all of: {', '.join(arguments.only)}")
    missed = []
    for each, trial in zip(chosen, trials(chosen, arguments.jobs), strict=True):
        print(line := f"{each}: {outcome(trial)}", flush=True)
        if not trial.caught_by:
            missed.append(line)
    print(f"\nThe tests caught {len(chosen) - len(missed)} of {len(chosen)} breaks.", *missed, sep="\n")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
