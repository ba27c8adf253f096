"""railweave validate"""

import click
from rich.text import Text

from railweave import to_json
from railweave.formats.reading import load_problem
from railweave.v1.problem_pb2 import Problem
from railweave.v1.validate_pb2 import ValidateResponse
from railweave.wording import counted
from railweave_cli import terminal
from railweave_cli.command import Command
from railweave_cli.failures import Exit, show_errors, show_every_warning
from railweave_cli.flags import json_flag, problem_argument
from railweave_cli.session import Session, session_flags
from railweave_cli.views.verdict import problem_size


@click.command(cls=Command)
@problem_argument
@json_flag("the ValidateResponse")
@session_flags
def validate(problem_file: str, as_json: bool, session: Session) -> Exit:
    """List a problem's errors and warnings, without solving it.

    The exit status is 2 if it has errors. A problem that has none may still be infeasible.
    """
    with session:
        problem, session.sources["problem"] = load_problem(problem_file)
        answer = session.client.validate(problem)
    if as_json:
        terminal.write_line(to_json(answer))
    else:
        show_every_warning(answer.warnings, session.sources)
        show_errors(answer.errors, session.sources)
        terminal.show([_verdict(problem, answer)])
    return Exit.BAD_INPUT if answer.errors else Exit.DONE


def _verdict(problem: Problem, answer: ValidateResponse) -> Text:
    warnings = f"; {counted(len(answer.warnings), 'warning')}" if answer.warnings else ""
    if answer.errors:
        return Text.assemble(("Invalid", "bold red"), f": {counted(len(answer.errors), 'error')}{warnings}.")
    return Text.assemble(("Valid", "bold green"), f": {problem_size(problem)}{warnings}.")
