"""railweave fleet"""

import click

from railweave.cli.command import Command
from railweave.cli.delivery import show_answer
from railweave.cli.flags import json_flag, problem_argument, result_argument
from railweave.cli.session import Session, session_flags
from railweave.formats.reading import load_problem, load_timetable


@click.command(cls=Command)
@problem_argument
@result_argument
@json_flag("the FleetResponse")
@session_flags
def fleet(problem_file: str, result_file: str, as_json: bool, session: Session) -> None:
    """How many sets a timetable needs, and what each of them does."""
    with session:
        problem, session.sources["problem"] = load_problem(problem_file)
        timetable, session.sources["timetable"] = load_timetable(result_file, problem)
        answer = session.client.fleet(problem, timetable)
    show_answer(answer, [], session.sources, as_json=as_json)
