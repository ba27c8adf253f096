"""railweave study"""

from typing import Unpack

import click

from railweave._methods.timetabling import SolveKeywords, solve_request
from railweave.formats.json_text import dump_json
from railweave.formats.reading import load_problem
from railweave.studies import read_study
from railweave_cli import terminal
from railweave_cli.command import Command
from railweave_cli.commands.study.comparison import comparison_lines, records, records_csv
from railweave_cli.commands.study.folder import StudyFolder
from railweave_cli.commands.study.run import VariationRunner
from railweave_cli.failures import Exit
from railweave_cli.file_types import EMPTY_FOLDER
from railweave_cli.flags import csv_flag, file_argument, force_flag, json_flag, problem_argument, solve_flags
from railweave_cli.outputs import not_written, write_content
from railweave_cli.session import Session, session_flags


@click.command(cls=Command)
@problem_argument
@file_argument("STUDY")
@click.option("--dry-run", is_flag=True, help="Make and validate each variation, but solve none.")
@solve_flags()
@click.option(
    "--out-dir", metavar="FOLDER", type=EMPTY_FOLDER, help="Write each variation's problem and Result."
)
@force_flag
@csv_flag("Write a row for each variation.", "number", "name")
@json_flag("each variation's row")
@session_flags
def study(
    problem_file: str,
    study_file: str,
    dry_run: bool,
    out_dir: str | None,
    csv_file: str | None,
    as_json: bool,
    session: Session,
    **options: Unpack[SolveKeywords],
) -> Exit:
    """Compare variations of a problem.

    It shows journey times, sets, punctuality, capacity used and freight carried. The variations are spread
    over the service's replicas, each with the whole time limit. Ctrl-C stops and keeps what is done.

    STUDY is a YAML or JSON file such as this; the edits are set, add, remove, copy, scale and shift.

    \b
      variations:
        - name: Works at Brook
          add: {sections.AS-BR.closures: 7:00-7:30}
          remove: trains.Goods*
      axes:
        - {name: demand, scale: demands.*.amount, values: [100%, 150%]}
    """
    plan = read_study(study_file)
    problem, session.sources["problem"] = load_problem(problem_file)
    session.sources["measures"] = f"{study_file}: measures"
    folder = None if out_dir is None else StudyFolder(out_dir, plan, dry_run=dry_run)
    run = VariationRunner(session, solve_request(problem, None, None, **options), plan, folder)
    with session, run.saving():
        run.validate() if dry_run else run.solve()
    rows = records(run.outcomes, run.notes, run.valid)
    if as_json:
        terminal.write_line("\n".join(map(dump_json, rows)))
    else:
        terminal.show(comparison_lines(rows))
    if not run.has_begun:
        not_written("Nothing was solved", csv_file)
    elif csv_file:
        write_content(csv_file, records_csv(rows, plan.axes))
    return run.exit_status(rows)
