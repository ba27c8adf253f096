"""One problem to solve, with its files and the flags that name them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import click
from rich.text import Text

from railweave import write_problem
from railweave._relaxing import relax
from railweave.formats.contents import Holds, content_of
from railweave.formats.places import Origin
from railweave.formats.reading import load_problem, load_timetable
from railweave.v1.solve_pb2 import STOP_REASON_CANCELLED, STOP_REASON_DRAINING, Result, SolveRequest
from railweave_cli.claims import claim
from railweave_cli.failures import Exit, file_name
from railweave_cli.file_types import DERIVED_PROBLEM
from railweave_cli.flags import Flags, bundled, force_flag, full_flag, json_flag, out_flag, out_problem_flag
from railweave_cli.outputs import Companion, not_written, save_answer, write
from railweave_cli.views.outcome import result_lines
from railweave_cli.views.prices import price_lines

_JSON_NAME = re.compile(r"(.+?)(?:\.json\.gz|\.json|\.gz)", re.IGNORECASE)
_CUT_SHORT = (STOP_REASON_CANCELLED, STOP_REASON_DRAINING)


@dataclass
class ResultFlags:
    """What is to become of a solve's result."""

    out: str | None
    write_relaxed: str | None
    relax_infrastructure: bool
    as_json: bool
    full: bool

    def __post_init__(self) -> None:
        if self.relax_infrastructure and self.write_relaxed is None:
            raise click.UsageError("--relax-infrastructure says what --write-relaxed writes. Give that too.")


def result_flags(other_output: Flags, in_full: str = "every call of every train, and every load") -> Flags:
    return bundled(
        "results",
        ResultFlags,
        out_flag(Result),
        other_output,
        click.option(
            "--write-relaxed",
            metavar="PROBLEM",
            type=DERIVED_PROBLEM,
            help="If it is infeasible, write the problem with the changes that give it a timetable.",
        ),
        click.option(
            "--relax-infrastructure",
            is_flag=True,
            help="With --write-relaxed: change the railway, such as a loop's length, and not the trains.",
        ),
        force_flag,
        json_flag("each SolveResponse"),
        full_flag(in_full),
    )


class Job:
    def __init__(self, path: str, flags: ResultFlags, initial: str | None = None) -> None:
        self.path, self.out, self._flags, self._initial = path, flags.out, flags, initial
        self.request = SolveRequest()
        self.status = Exit.NO_TIMETABLE
        self.origins: dict[str, Origin] = {}

    @property
    def name(self) -> str:
        return file_name(self.path)

    def read(self) -> None:
        problem, self.origins["problem"] = load_problem(self.path)
        self.request.problem.CopyFrom(problem)
        if self._initial is not None:
            timetable, self.origins["initial_timetable"] = load_timetable(self._initial, problem)
            self.request.initial_timetable.CopyFrom(timetable)

    def lines(self, result: Result, *, full: bool) -> Iterator[Text]:
        origin, offer = self.origins["problem"], self._flags.write_relaxed is None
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
        out, of_railway = self._flags.write_relaxed, self._flags.relax_infrastructure
        offer = result.infrastructure_relaxation if of_railway else result.relaxation
        if offer.changes:
            write(out, lambda path: write_problem(relax(self.request.problem, offer), path))
        elif result.HasField("timetable"):
            not_written("The problem needs no relaxing", out)
        elif of_railway:
            not_written("No change to the railway was found that would help", out)
        elif result.HasField("infrastructure_relaxation"):
            not_written("The only relaxation found needs --relax-infrastructure", out)
        else:
            not_written("No relaxation was found", out)


derived_problem_flag = out_problem_flag(
    "Write the derived problem. Default: FILE.problem.json, for --out FILE.json."
)


def problem_file_for(out: str | None, out_problem: str | None) -> str | None:
    if out_problem is None and (named := _JSON_NAME.fullmatch(out or "")):
        out_problem = f"{named[1]}.problem.json"
        claim(out_problem, DERIVED_PROBLEM, "--out-problem")
    return out_problem


class DerivedJob(Job):
    """A problem that the command has made, and that is saved with its result."""

    def __init__(self, request: SolveRequest, flags: ResultFlags, problem_out: str | None) -> None:
        super().__init__(problem_out or "the derived problem", flags)
        self.request, self.origins = request, {"problem": Origin(self.path)}
        # None once the problem has gone with a result.
        self.problem_out = problem_out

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
