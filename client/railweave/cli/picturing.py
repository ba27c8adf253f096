"""What `report` and `plot` share: their files, the choice of a corridor, and how they end."""

import sys
from dataclasses import dataclass
from typing import NoReturn

import click

from railweave._words import counted
from railweave.cli import terminal
from railweave.cli.connection import Connection, connection_flags
from railweave.cli.corridor import Route, route_flags
from railweave.cli.flags import FILE, bundled
from railweave.cli.judging import Judged, judge
from railweave.cli.outputs import check_output, wrote


@dataclass
class Picture:
    problem_file: str
    result_file: str
    out: str
    route: Route
    connection: Connection

    def judge(self) -> Judged:
        """Whatever is wrong with the flags alone is found before a service is started."""
        if self.out in ("-", ""):
            raise click.UsageError("--out needs a file's name.")
        check_output(self.out, self.problem_file, self.result_file)
        return judge(self.problem_file, self.result_file, self.connection)

    def finish(self, judged: Judged) -> NoReturn:
        if not judged.verdict.valid:
            terminal.warn(f"the timetable has {counted(judged.verdict.violation_count, 'violation')}")
        wrote(self.out)
        sys.exit(judged.status)


# Gives a command these parameters as one `picture` argument.
picture_flags = bundled(
    "picture",
    Picture,
    click.argument("problem_file", metavar="PROBLEM", type=FILE),
    click.argument("result_file", metavar="RESULT", type=FILE),
    click.option("--out", metavar="FILE", required=True, type=FILE, help="The file to write."),
    route_flags,
    connection_flags,
)
