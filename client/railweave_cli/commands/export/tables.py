"""railweave export tables"""

import click

from railweave.formats import read_problem, read_timetable, write_timetable
from railweave_cli.command import Command
from railweave_cli.file_types import TIMETABLE_TABLES, Input
from railweave_cli.flags import force_flag, problem_argument
from railweave_cli.outputs import wrote


@click.command(cls=Command)
@problem_argument
@click.argument("result_file", metavar="RESULT", type=Input(replaced_by="--out"))
@click.option(
    "--out",
    metavar="FILE",
    required=True,
    type=TIMETABLE_TABLES,
    help="Write them, as NAME.xlsx, NAME.csv, or FOLDER/ for CSV files.",
)
@force_flag
def tables(problem_file: str, result_file: str, out: str) -> None:
    """Write a timetable as a workbook or as CSV.

    The tables are the timetable, the loads, the track occupation and the freight manifest. Wherever a RESULT
    is read, the first two will do, with any changes that you make.
    """
    problem = read_problem(problem_file)
    timetable = read_timetable(result_file, problem)
    written = write_timetable(problem, timetable, out)
    wrote(", ".join(map(str, written)))
