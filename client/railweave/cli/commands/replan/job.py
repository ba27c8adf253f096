"""The files of one re-plan: what is read, and the problem that is derived and written."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import click
from rich.text import Text

from railweave.cli.commands.replan.changes import ChangeFlags, add_flags
from railweave.cli.connection import Connection
from railweave.cli.failures import show_warnings
from railweave.cli.outputs import check_problem_output, wrote
from railweave.cli.session import BaseSession
from railweave.cli.solving.jobs import Job
from railweave.cli.views.differences import difference_lines
from railweave.cli.views.explanation import omission_lines
from railweave.cli.views.outcome import outcome_line
from railweave.client import Client
from railweave.formats import write_problem
from railweave.formats.places import Origin
from railweave.formats.reading import load_problem, load_timetable
from railweave.replanning import Changes, compare_timetables
from railweave.replanning.differences import as_derived
from railweave.replanning.files import load_changes
from railweave.v1.solve_pb2 import Result
from railweave.v1.timetable_pb2 import Timetable

_DERIVED = "the derived problem"


@dataclass
class ReplanJob(Job):
    published: Timetable = field(default_factory=Timetable)

    def read(self) -> None:
        """Its request is derived, not read."""

    def lines(self, result: Result, *, full: bool) -> Iterator[Text]:
        if not result.HasField("timetable"):
            yield from super().lines(result, full=full)
            return
        yield from omission_lines(result, full=full)
        differences = compare_timetables(self.published, result.timetable)
        yield from difference_lines(self.request.problem, differences, full=full)
        yield outcome_line(result)


class ReplanSession(BaseSession):
    def __init__(
        self,
        connection: Connection,
        inputs: tuple[str, str, str | None],
        flags: ChangeFlags,
        out: str | None,
        out_problem: str | None,
    ) -> None:
        super().__init__(connection, inputs, None, out)
        self._files, self._flags, self._out, self._out_problem = inputs, flags, out, out_problem
        if inputs[2] is None and all(value in (None, ()) or value is False for value in flags.values()):
            raise click.UsageError("Say what has changed: give a file of changes, or flags such as --delay.")
        if out_problem is not None:
            check_problem_output(out_problem, "--out-problem", out, *inputs)

    def read(self) -> None:
        problem_file, published_file, changes_file = self._files
        self._problem, problem_origin = load_problem(problem_file)
        self._published, published_origin = load_timetable(published_file, self._problem)
        origins = {"problem": problem_origin, "timetable": published_origin}
        self._changes = Changes()
        if changes_file is not None:
            self._changes, origins["changes"] = load_changes(changes_file, self._problem)
        self.sources = {**add_flags(self._changes, self._flags), **origins}

    def derive(self, client: Client) -> Job:
        """The problem is written before the search, so that it is there whatever comes of that."""
        derived = client.derive_replan(self._problem, self._published, self._changes)
        show_warnings(derived.warnings, self.sources)
        if self._out_problem is not None:
            write_problem(derived.problem, self._out_problem)
            wrote(self._out_problem)
        name = self._out_problem or _DERIVED
        published = as_derived(self._published, derived.initial_timetable)
        job = ReplanJob(name, None, self._out, origins={"problem": Origin(name)}, published=published)
        job.request.problem.CopyFrom(derived.problem)
        job.request.initial_timetable.CopyFrom(derived.initial_timetable)
        return job
