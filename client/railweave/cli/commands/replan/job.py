"""The solve of a re-plan, which shows what has changed instead of the whole timetable."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field

import click
from rich.text import Text

from railweave.cli.outputs import wrote
from railweave.cli.solving.job import Job
from railweave.cli.views.differences import difference_lines
from railweave.cli.views.explanation import omission_lines
from railweave.cli.views.outcome import outcome_line
from railweave.formats import write_problem
from railweave.replanning import compare_timetables
from railweave.v1.solve_pb2 import Result
from railweave.v1.timetable_pb2 import Timetable


@dataclass
class ReplanJob(Job):
    published: Timetable = field(default_factory=Timetable)
    # None once the problem is written.
    problem_out: str | None = None

    def read(self) -> None:
        """Its request is derived, not read."""

    def save_problem_early(self) -> None:
        """So that it is there whatever the search gives, unless an earlier result still needs its own."""
        if self.out is None or not os.path.isfile(self.out):
            self._save_problem()

    def save(self, result: Result) -> bool:
        if is_saved := super().save(result):
            self._save_problem()
        return is_saved

    def lines(self, result: Result, *, full: bool) -> Iterator[Text]:
        if not result.HasField("timetable"):
            yield from super().lines(result, full=full)
            return
        yield from omission_lines(result, full=full)
        differences = compare_timetables(self.published, result.timetable)
        yield from difference_lines(self.request.problem, differences, full=full)
        yield outcome_line(result)

    def _save_problem(self) -> None:
        if (path := self.problem_out) is not None:
            write_problem(self.request.problem, path)
            self.problem_out = None
            # Like all files, it is named last.
            click.get_current_context().call_on_close(lambda: wrote(path))
