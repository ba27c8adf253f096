"""The solve of a re-plan, which shows what has changed instead of the whole timetable."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from rich.text import Text

from railweave.cli.solving.job import Job
from railweave.cli.views.differences import difference_lines
from railweave.cli.views.explanation import omission_lines
from railweave.cli.views.outcome import outcome_line
from railweave.replanning import compare_timetables
from railweave.v1.solve_pb2 import Result
from railweave.v1.timetable_pb2 import Timetable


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
