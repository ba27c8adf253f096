"""railweave check-dispatch"""

from collections.abc import Iterator

import click
from rich.text import Text

from railweave.dispatching import CheckDispatchResponse, DispatchProblem, Schedule
from railweave.dispatching.files import load_dispatch_problem, load_schedule
from railweave.wording import number
from railweave_cli.command import Command
from railweave_cli.delivery import show_answer
from railweave_cli.dispatching.picture import Picture, picture_flags
from railweave_cli.dispatching.views import schedule_lines
from railweave_cli.failures import Exit
from railweave_cli.flags import file_argument, full_flag, json_flag, problem_argument
from railweave_cli.outputs import not_written
from railweave_cli.session import Session, session_flags
from railweave_cli.views.verdict import violation_lines


@click.command("check-dispatch", cls=Command)
@problem_argument
@file_argument("SOLUTION")
@picture_flags
@json_flag("the CheckDispatchResponse")
@full_flag("every late train and every wait")
@session_flags
def check_dispatch(
    problem_file: str, solution_file: str, picture: Picture, as_json: bool, full: bool, session: Session
) -> Exit:
    """Judge a dispatching solution, and show it.

    Both files are in DISPLIB's JSON, and may be gzipped. The exit status is 1 if a rule is broken.
    """
    with session:
        problem, session.sources["problem"] = load_dispatch_problem(problem_file)
        picture.check_trains(problem)
        schedule, session.sources["schedule"] = load_schedule(solution_file)
        verdict = session.client.check_dispatch(problem, schedule)
    show_answer(verdict, _lines(problem, schedule, verdict, full), session.sources, as_json=as_json)
    if not verdict.valid:
        not_written("The schedule is invalid", picture.plot)
        return Exit.REJECTED
    schedule.objective_value = verdict.objective
    return picture.draw(problem, schedule)


def _lines(
    problem: DispatchProblem, schedule: Schedule, verdict: CheckDispatchResponse, full: bool
) -> Iterator[Text]:
    if not verdict.valid:
        yield from violation_lines(verdict)
        return
    yield from schedule_lines(problem, schedule, full=full)
    yield Text()
    cost = number(verdict.objective)
    yield Text.assemble(("Valid", "bold green"), f": the schedule keeps all the rules, and costs {cost}.")
