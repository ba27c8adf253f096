"""railweave check"""

import click

from railweave_cli.command import Command
from railweave_cli.delivery import show_answer
from railweave_cli.failures import Exit
from railweave_cli.flags import json_flag, problem_argument, result_argument
from railweave_cli.judging import judge
from railweave_cli.session import Session, session_flags
from railweave_cli.views.verdict import verdict_lines


@click.command(cls=Command)
@problem_argument
@result_argument
@json_flag("the CheckResponse")
@session_flags
def check(problem_file: str, result_file: str, as_json: bool, session: Session) -> Exit:
    """Judge a timetable by the rules.

    RESULT holds a Result, a Solution, a bare Timetable or a table. The exit status is 1 if a rule is broken.
    To examine a problem alone, use validate.
    """
    judged = judge(session, problem_file, result_file, explain=True)
    lines = verdict_lines(judged.problem, judged.timetable, judged.verdict, judged.result)
    show_answer(judged.verdict, lines, session.sources, as_json=as_json)
    return judged.status
