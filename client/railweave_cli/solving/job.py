"""One problem to solve, with its files."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import click
from rich.text import Text

from railweave._relaxing import relax
from railweave.formats import write_problem
from railweave.formats.places import Origin
from railweave.formats.reading import load_problem, load_timetable
from railweave.v1.solve_pb2 import STOP_REASON_CANCELLED, STOP_REASON_DRAINING, Result, SolveRequest
from railweave_cli.answers import Companion, save_answer
from railweave_cli.failures import Exit, file_name
from railweave_cli.outputs import not_written, write
from railweave_cli.views.outcome import result_lines
from railweave_cli.views.prices import price_lines

_CUT_SHORT = (STOP_REASON_CANCELLED, STOP_REASON_DRAINING)


@dataclass
class Job:
    path: str
    initial: str | None
    out: str | None
    relaxed_out: str | None = None
    request: SolveRequest = field(default_factory=SolveRequest)
    status: Exit = Exit.NO_TIMETABLE
    origins: dict[str, Origin] = field(default_factory=dict)
    relaxes_infrastructure: bool = False

    def __post_init__(self) -> None:
        if self.relaxes_infrastructure and self.relaxed_out is None:
            raise click.UsageError("--relax-infrastructure says what --write-relaxed writes. Give that too.")

    @property
    def name(self) -> str:
        return file_name(self.path)

    def read(self) -> None:
        problem, self.origins["problem"] = load_problem(self.path)
        self.request.problem.CopyFrom(problem)
        if self.initial is not None:
            timetable, self.origins["initial_timetable"] = load_timetable(self.initial, problem)
            self.request.initial_timetable.CopyFrom(timetable)

    def lines(self, result: Result, *, full: bool) -> Iterator[Text]:
        origin, offer = self.origins["problem"], self.relaxed_out is None
        yield from result_lines(self.request.problem, result, full=full, origin=origin, offer_relaxed=offer)
        if result.HasField("prices"):
            yield from price_lines(result.prices, full=full)

    def json_beside(self, result: Result) -> dict[str, object]:
        """More keys for the line of JSON that has the result."""
        return {}

    def save(self, result: Result, companion: Companion | None = None) -> list[str]:
        """Returns the files that it wrote."""
        if self.out is None:
            return []
        # One that was cut short has nothing to say either.
        if not result.HasField("timetable") and result.stop_reason in _CUT_SHORT:
            not_written("There is no timetable", self.out)
            return []
        return save_answer(self.out, result, companion)

    def save_relaxed(self, result: Result) -> None:
        offer = result.infrastructure_relaxation if self.relaxes_infrastructure else result.relaxation
        if offer.changes:
            write(self.relaxed_out, lambda path: write_problem(relax(self.request.problem, offer), path))
        elif result.HasField("timetable"):
            not_written("The problem needs no relaxing", self.relaxed_out)
        elif self.relaxes_infrastructure:
            not_written("No change to the railway was found that would help", self.relaxed_out)
        elif result.HasField("infrastructure_relaxation"):
            not_written("The only relaxation found needs --relax-infrastructure", self.relaxed_out)
        else:
            not_written("No relaxation was found", self.relaxed_out)
