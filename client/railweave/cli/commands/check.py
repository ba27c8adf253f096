"""railweave check"""

import sys

import click

from railweave.cli import terminal
from railweave.cli.connection import Connection, connection_flags
from railweave.cli.failures import show_warnings
from railweave.cli.flags import FILE
from railweave.cli.judging import judge
from railweave.cli.views.verdict import verdict_lines
from railweave.formats import to_json


@click.command()
@click.argument("problem_file", metavar="PROBLEM", type=FILE)
@click.argument("result_file", metavar="RESULT", type=FILE)
@click.option("--json", "as_json", is_flag=True, help="Print the CheckResponse as JSON.")
@connection_flags
def check(problem_file: str, result_file: str, as_json: bool, connection: Connection) -> None:
    """Judge a timetable by the rules.

    RESULT holds a Result, a Solution, a bare Timetable or a table. Either file may be - for standard input.
    The exit status is 1 if a rule is broken.
    """
    judged = judge(problem_file, result_file, connection)
    if as_json:
        terminal.write_line(to_json(judged.verdict))
    else:
        terminal.show(verdict_lines(judged.verdict))
        show_warnings(judged.verdict.warnings, judged.sources)
    sys.exit(judged.status)
