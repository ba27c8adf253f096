"""railweave export netzgrafik"""

import click

from railweave.formats import read_problem, read_timetable
from railweave.formats.netzgrafik import export_drawing
from railweave.wording import counted
from railweave_cli import terminal
from railweave_cli.command import Command
from railweave_cli.file_types import DRAWING, Input
from railweave_cli.flags import force_flag, problem_argument, result_argument
from railweave_cli.outputs import wrote


@click.command(cls=Command)
@problem_argument
@result_argument
@click.option(
    "--original",
    metavar="DRAWING",
    type=Input(replaced_by="--out"),
    help="The drawing that was imported. Only its times are changed.",
)
@click.option("--skip-irregular", is_flag=True, help="Leave out the trains that are in no frequency.")
@click.option("--out", metavar="FILE.json", type=DRAWING, required=True, help="Write the drawing.")
@force_flag
def netzgrafik(
    problem_file: str, result_file: str, original: str | None, skip_irregular: bool, out: str
) -> None:
    """Write a clock-face timetable for Netzgrafik-Editor.

    Trains that share their route and their minutes become a trainrun. For a problem that was imported, give
    its drawing as --original to keep its positions, labels and notes.
    """
    problem = read_problem(problem_file)
    timetable = read_timetable(result_file, problem)
    exported = export_drawing(problem, timetable, out, original=original, skip_irregular=skip_irregular)
    for warning in exported.warnings:
        terminal.warn(warning)
    wrote(f"{out}: {counted(exported.trainruns, 'trainrun')}")
