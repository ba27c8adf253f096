"""railweave export"""

import click

from railweave.cli import terminal
from railweave.cli.commands.export.gtfs import export_gtfs
from railweave.cli.flags import FILE
from railweave.cli.overwriting import check_target, file_identity, force_flag
from railweave.errors import FileError
from railweave.formats import read_problem, read_timetable, write_timetable
from railweave.formats.tables import timetable_files


@click.command("tables")
@click.argument("problem_file", metavar="PROBLEM", type=FILE)
@click.argument("result_file", metavar="RESULT", type=FILE)
@click.option("--out", required=True, type=FILE, help="NAME.xlsx, NAME.csv, or FOLDER/ for CSV files.")
@force_flag
def export_tables(problem_file: str, result_file: str, out: str, force: bool) -> None:
    """Write a timetable as a workbook or as CSV.

    The tables are the timetable, the loads, the track occupation and the freight manifest. `railweave check`
    reads the first two back, with any changes that you make.
    """
    if problem_file == result_file == "-":
        raise click.UsageError("Only one file can come from standard input.")
    if out in ("-", ""):
        raise click.UsageError("--out needs the name of a file or a folder, such as timetable.xlsx.")
    for file in map(str, timetable_files(out)):
        if (identity := file_identity(file)) and identity == file_identity(problem_file):
            raise FileError(file, "writing the timetable here would overwrite the problem")
        check_target(file, force=force)
    problem = read_problem(problem_file)
    timetable = read_timetable(result_file, problem)
    written = write_timetable(problem, timetable, out)
    terminal.note(f"Wrote {', '.join(map(str, written))}", "dim")


@click.group(commands=[export_tables, export_gtfs])
def export() -> None:
    """Write a timetable as tables or as a GTFS feed."""
