"""The problems that one command solves, each with its files."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import click
from rich.text import Text

from railweave._relaxing import relax
from railweave.cli import terminal
from railweave.cli.failures import Exit, Sources, file_name
from railweave.cli.outputs import check_problem_output, wrote
from railweave.cli.overwriting import file_identity
from railweave.cli.views.outcome import result_lines
from railweave.errors import FileError
from railweave.formats import write_json, write_problem
from railweave.formats.files import ensure_writable
from railweave.formats.places import Origin
from railweave.formats.reading import load_problem, load_timetable
from railweave.v1.solve_pb2 import STOP_REASON_CANCELLED, STOP_REASON_DRAINING, Result, SolveRequest


@dataclass
class Job:
    path: str
    initial: str | None
    out: str | None
    request: SolveRequest = field(default_factory=SolveRequest)
    status: Exit = Exit.NO_TIMETABLE
    origins: dict[str, Origin] = field(default_factory=dict)
    relaxed_out: str | None = None

    @property
    def name(self) -> str:
        return file_name(self.path)

    @property
    def sources(self) -> Sources:
        flags = {
            f"options.{parameter.name}": parameter.opts[0]
            for parameter in click.get_current_context().command.params
        }
        return {**self.origins, **flags}

    def read(self) -> None:
        problem, self.origins["problem"] = load_problem(self.path)
        self.request.problem.CopyFrom(problem)
        if self.initial is not None:
            timetable, self.origins["initial_timetable"] = load_timetable(self.initial, problem)
            self.request.initial_timetable.CopyFrom(timetable)

    def lines(self, result: Result, *, full: bool) -> Iterator[Text]:
        return result_lines(self.request.problem, result, full=full, origin=self.origins["problem"])

    def save(self, result: Result) -> bool:
        """Tells whether it wrote the file."""
        if self.out is None:
            return False
        if not result.HasField("timetable") and self._would_lose_work(self.out, result):
            terminal.note(f"There is no timetable, so {self.out} was not written.", "dim")
            return False
        try:
            write_json(result, self.out)
        except FileError:
            _rescue(result)
            raise
        return True

    def ask_for_relaxed(self, path: str) -> None:
        """Finds what is wrong with the name before any solving."""
        check_problem_output(path, "--write-relaxed", self.out, self.path, self.initial)
        self.relaxed_out = path

    def save_relaxed(self, result: Result) -> None:
        if self.relaxed_out is None:
            return
        if result.HasField("relaxation"):
            write_problem(relax(self.request.problem, result), self.relaxed_out)
            wrote(self.relaxed_out)
        else:
            why = (
                "The problem needs no relaxing" if result.HasField("timetable") else "No relaxation was found"
            )
            terminal.note(f"{why}, so {self.relaxed_out} was not written.", "dim")

    def _would_lose_work(self, out: str, result: Result) -> bool:
        """An empty result replaces neither the starting timetable nor, if cut short, an earlier result."""
        is_start = self.initial is not None and file_identity(self.initial) == file_identity(out)
        return is_start or result.stop_reason in (STOP_REASON_CANCELLED, STOP_REASON_DRAINING)


def _rescue(result: Result) -> None:
    """A long search should not be lost because its folder went away or its disk filled up."""
    with suppress(OSError, FileError):
        path = Path(tempfile.mkdtemp(prefix="railweave-"), "result.json")
        write_json(result, path)
        terminal.note(f"The result is kept in {path}")


def plan_jobs(paths: Sequence[str], initial: str | None, out: str | None, out_dir: str | None) -> list[Job]:
    """Find everything that is wrong with the files' names before any solving."""
    if len(paths) > 1 and (out is not None or initial is not None):
        raise click.UsageError("--out and --initial take one problem. For several, use --out-dir.")
    if out is not None and out_dir is not None:
        raise click.UsageError("Give --out or --out-dir, not both.")
    if out in ("-", ""):
        raise click.UsageError("--out needs a file's name. To print the result, use --json.")
    if [*paths, initial].count("-") > 1:
        raise click.UsageError("Only one file can come from standard input.")
    jobs = [Job(path, initial, out if out_dir is None else _result_path(path, out_dir)) for path in paths]
    _check_outputs(jobs, out_dir)
    return jobs


def _result_path(path: str, folder: str) -> str:
    name = "stdin" if path == "-" else Path(Path(path).name.removesuffix(".gz")).stem
    return os.path.join(folder, f"{name}.result.json")


def _check_outputs(jobs: Sequence[Job], out_dir: str | None) -> None:
    problems = {file_identity(job.path): job for job in jobs}
    writers: dict[str, Job] = {}
    for job in jobs:
        if job.out is None:
            continue
        if (identity := file_identity(job.out)) and identity in problems:
            raise FileError(job.out, f"writing the result here would overwrite {problems[identity].name}")
        if (other := writers.setdefault(job.out, job)) is not job:
            raise FileError(job.out, f"both {other.name} and {job.name} would be written here")
    if out_dir is not None:
        try:
            os.makedirs(out_dir, exist_ok=True)
        except OSError as error:
            raise FileError(out_dir, f"cannot be used as a folder: {error.strerror}") from None
    for out in writers:
        ensure_writable(out)
