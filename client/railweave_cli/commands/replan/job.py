"""The solve of a re-plan, which shows what has changed instead of the whole timetable."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from rich.text import Text

from railweave.replanning import Differences, compare_timetables
from railweave.replanning.differences import with_start
from railweave.v1.solve_pb2 import Result
from railweave.v1.timetable_pb2 import Timetable
from railweave_cli.answers import Companion
from railweave_cli.solving.derived import DerivedJob
from railweave_cli.views.differences import difference_lines, station_names
from railweave_cli.views.explanation import omission_lines
from railweave_cli.views.outcome import outcome_line


@dataclass
class ReplanJob(DerivedJob):
    published: Timetable = field(default_factory=Timetable)
    # The same, in the terms of the derived problem.
    start: Timetable = field(default_factory=Timetable)

    def save(self, result: Result, companion: Companion | None = None) -> list[str]:
        return super().save(with_start(result, self.published, self.start), companion)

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
        return compare_timetables(self.start, result.timetable, self.request.problem)
