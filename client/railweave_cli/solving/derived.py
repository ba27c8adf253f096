"""The solve of a problem that the command has made, and that is saved with its result."""

import re
from dataclasses import dataclass

import click

from railweave.formats import write_problem
from railweave.formats.contents import Holds, content_of
from railweave.v1.solve_pb2 import Result
from railweave_cli.answers import Companion
from railweave_cli.claims import claim
from railweave_cli.file_types import DERIVED_PROBLEM
from railweave_cli.outputs import write
from railweave_cli.solving.job import Job

_JSON_NAME = re.compile(r"(.+?)(?:\.json\.gz|\.json|\.gz)", re.IGNORECASE)

out_problem_flag = click.option(
    "--out-problem",
    metavar="PROBLEM",
    type=DERIVED_PROBLEM,
    help="Write the derived problem. Default: FILE.problem.json, for --out FILE.json.",
)


def problem_file_for(out: str | None, out_problem: str | None) -> str | None:
    if out_problem is None and (named := _JSON_NAME.fullmatch(out or "")):
        out_problem = f"{named[1]}.problem.json"
        claim(out_problem, DERIVED_PROBLEM, "--out-problem")
    return out_problem


@dataclass
class DerivedJob(Job):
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
