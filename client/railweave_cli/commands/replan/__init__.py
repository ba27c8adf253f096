"""railweave replan"""

from typing import Unpack

import click

from railweave._methods.timetabling import REPLAN_TIME_LIMIT_S, SolveKeywords, with_replan_limit
from railweave.formats.places import Origin
from railweave.formats.reading import load_problem, load_timetable
from railweave.replanning import Changes
from railweave.replanning.differences import as_derived
from railweave.replanning.files import load_changes
from railweave.v1.problem_pb2 import Problem
from railweave.v1.solve_pb2 import Result, SolveRequest
from railweave.v1.timetable_pb2 import Timetable
from railweave_cli.command import Command
from railweave_cli.commands.replan.changes import ChangeFlags, add_flags, change_flags
from railweave_cli.commands.replan.job import ReplanJob
from railweave_cli.corridor import corridors_of
from railweave_cli.failures import Exit, show_warnings
from railweave_cli.flags import (
    file_argument,
    full_flag,
    out_flag,
    problem_argument,
    result_argument,
    solve_flags,
)
from railweave_cli.session import Session, session_flags
from railweave_cli.solving.derived import out_problem_flag, problem_file_for
from railweave_cli.solving.flags import result_flags
from railweave_cli.solving.run import Run


@click.command(cls=Command)
@problem_argument
@result_argument
@file_argument("CHANGES", required=False)
@change_flags
@solve_flags(REPLAN_TIME_LIMIT_S)
@out_flag(Result)
@out_problem_flag
@result_flags
@full_flag("every call that changed")
@session_flags
def replan(
    problem_file: str,
    result_file: str,
    changes_file: str | None,
    flags: ChangeFlags,
    out: str | None,
    out_problem: str | None,
    write_relaxed: str | None,
    relax_infrastructure: bool,
    as_json: bool,
    full: bool,
    session: Session,
    **options: Unpack[SolveKeywords],
) -> Exit:
    """Change a published timetable as little as possible.

    RESULT is the published timetable of PROBLEM. CHANGES is a JSON or YAML file of delays, closures and new
    trains; the flags add to it. The new timetable answers the derived problem: give that one to check, report
    and the next replan. Ctrl-C stops the search and keeps the best so far.
    """
    if changes_file is None and not flags.are_given:
        raise click.UsageError("Say what has changed: give a file of changes, or flags such as --delay.")
    out_problem = problem_file_for(out, out_problem)
    with session:
        problem, published, changes = _read(session, problem_file, result_file, changes_file)
        session.sources |= add_flags(changes, flags, corridors_of(problem, Timetable()))
        derived = session.client.derive_replan(problem, published, changes)
        show_warnings(derived.warnings, session.sources)
        name = out_problem or "the derived problem"
        job = ReplanJob(
            name,
            initial=None,
            out=out,
            relaxed_out=write_relaxed,
            relaxes_infrastructure=relax_infrastructure,
            request=SolveRequest(problem=derived.problem, initial_timetable=derived.initial_timetable),
            origins={"problem": Origin(name)},
            published=published,
            start=as_derived(published, derived),
            problem_out=out_problem,
        )
        status = Run(session, [job], as_json=as_json, full=full).solve(with_replan_limit(options))
        job.save_problem_alone()
        return status


def _read(
    session: Session, problem_file: str, result_file: str, changes_file: str | None
) -> tuple[Problem, Timetable, Changes]:
    problem, session.sources["problem"] = load_problem(problem_file)
    published, session.sources["timetable"] = load_timetable(result_file, problem)
    changes = Changes()
    if changes_file is not None:
        changes, session.sources["changes"] = load_changes(changes_file, problem)
    return problem, published, changes
