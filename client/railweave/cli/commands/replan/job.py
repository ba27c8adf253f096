"""The solve of a re-plan, which shows what has changed instead of the whole timetable."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from rich.text import Text

from railweave.cli.answers import Companion
from railweave.cli.outputs import write
from railweave.cli.solving.job import Job
from railweave.cli.views.differences import difference_lines, station_names
from railweave.cli.views.explanation import omission_lines
from railweave.cli.views.outcome import outcome_line
from railweave.formats import write_problem
from railweave.formats.contents import Holds, content_of
from railweave.replanning import Differences, compare_timetables
from railweave.v1.solve_pb2 import Result
from railweave.v1.timetable_pb2 import Timetable


@dataclass
class ReplanJob(Job):
    published: Timetable = field(default_factory=Timetable)
    # None once the problem has gone with a result.
    problem_out: str | None = None

    def read(self) -> None:
        """Its request is derived, not read."""

    def save(self, result: Result, companion: Companion | None = None) -> list[str]:
        path, self.problem_out = self.problem_out, None
        if not (written := super().save(result, (self.request.problem, path) if path else None)):
            self.problem_out = path
        return written

    def save_problem_alone(self) -> None:
        """So that it is there whatever the search gave, unless an earlier result still needs its own."""
        if self.out is None or content_of(self.out).holds is Holds.NOTHING:
            write(self.problem_out, lambda path: write_problem(self.request.problem, path))

    def lines(self, result: Result, *, full: bool) -> Iterator[Text]:
        if not result.HasField("timetable"):
            yield from super().lines(result, full=full)
            return
        yield from omission_lines(result, full=full)
        yield from difference_lines(self.request.problem, self._differences(result), full=full)
        yield outcome_line(result)

    def json_beside(self, result: Result) -> dict[str, object]:
        if not result.HasField("timetable"):
            return {}
        return {"differences": self._differences(result).as_dict(station_names(self.request.problem))}

    def _differences(self, result: Result) -> Differences:
        return compare_timetables(self.published, result.timetable, self.request.problem)
