"""railweave study"""

import sys
from typing import Unpack

import click

from railweave._methods.timetabling import SolveKeywords, solve_request
from railweave.cli import terminal
from railweave.cli.commands.solve import solve
from railweave.cli.commands.study.comparison import comparison_lines
from railweave.cli.commands.study.folder import Folder
from railweave.cli.commands.study.records import records, records_csv
from railweave.cli.commands.study.run import Session
from railweave.cli.connection import Connection, connection_flags
from railweave.cli.flags import FILE
from railweave.cli.outputs import check_output, deliver
from railweave.cli.overwriting import force_flag
from railweave.cli.signals import terminate_as_interrupt
from railweave.formats.json_text import dump_json
from railweave.formats.reading import load_problem
from railweave.studies import read_study


@click.command(params=[flag for flag in solve.params if flag.name in SolveKeywords.__annotations__])
@click.argument("problem_file", metavar="PROBLEM", type=FILE)
@click.argument("study_file", metavar="STUDY", type=FILE)
@click.option("--csv", "csv_file", metavar="FILE.csv", type=FILE, help="Write a row for each variation.")
@click.option("--json", "as_json", is_flag=True, help="Print each variation's row as one line of JSON.")
@click.option("--out-dir", metavar="FOLDER", type=FILE, help="Write each variation's problem and Result.")
@force_flag
@click.option("--dry-run", is_flag=True, help="Make and validate each variation, but solve none.")
@connection_flags
def study(
    problem_file: str,
    study_file: str,
    csv_file: str | None,
    as_json: bool,
    out_dir: str | None,
    force: bool,
    dry_run: bool,
    connection: Connection,
    **options: Unpack[SolveKeywords],
) -> None:
    """Compare variations of a problem.

    They are spread over the service's replicas. Ctrl-C stops and keeps what is done. STUDY is a YAML or JSON
    file such as this; the edits are set, add, remove, copy, scale and shift.

    \b
      variations:
        - name: Works at Brook
          add: {sections.AS-BR.closures: 7:00-7:30}
          remove: trains.Goods*
      axes:
        - {name: demand, scale: demands.*.amount, values: [100%, 150%]}
    """
    if problem_file == study_file == "-":
        raise click.UsageError("Only one file can come from standard input.")
    if csv_file in ("-", "") or out_dir in ("-", ""):
        raise click.UsageError("--csv and --out-dir need a name to write to. To print the rows, use --json.")
    plan = read_study(study_file)
    problem, origin = load_problem(problem_file)
    folder = None if out_dir is None else Folder(out_dir, plan, (problem_file, study_file), force=force)
    if csv_file:
        check_output(csv_file, problem_file, study_file)
    session = Session(solve_request(problem, None, None, **options), origin, plan, folder, connection)
    try:
        with terminate_as_interrupt(), connection:
            session.validate() if dry_run else session.solve()
    except KeyboardInterrupt:
        terminal.note("Interrupted.")
    rows = records(session.outcomes, session.notes, session.valid)
    try:
        if csv_file and session.has_begun:
            deliver(csv_file, records_csv(rows, plan.axes))
        elif csv_file:
            terminal.note(f"Nothing was solved, so {csv_file} was not written.", "dim")
    finally:
        if as_json:
            terminal.write_line("\n".join(map(dump_json, rows)))
        else:
            terminal.show(comparison_lines(rows))
    sys.exit(session.exit_status(rows))
