"""railweave import netzgrafik"""

from typing import Any

import click

from railweave.formats import write_json, write_problem
from railweave.formats.netzgrafik import Options, import_drawing
from railweave.wording import counted
from railweave_cli import terminal
from railweave_cli.command import Command
from railweave_cli.file_types import DERIVED_PROBLEM, RESULT
from railweave_cli.flags import duration_flag, file_argument, force_flag, repeated_flag
from railweave_cli.outputs import write_all


@click.command(cls=Command)
@file_argument("DRAWING")
@duration_flag("--leeway", "How far each time that is not locked may move, either way. Default: 0.")
@repeated_flag(
    "--time-category", "time_categories", metavar="NAME", help="Only these trainruns, such as 7/24."
)
@duration_flag("--headway", "Between following trains. Default: that of the leader's category.")
@click.option("--double-track", is_flag=True, help="Add no parallel lines where trains are drawn too close.")
@repeated_flag(
    "--single-track-between",
    "single_track",
    metavar="NODE NODE",
    nargs=2,
    help="Two neighbours' short names.",
)
@duration_flag(
    "--crossing-headway",
    f"Between opposing trains on single track. Default: {Options().crossing_headway_s}s.",
)
@click.option(
    "--out", metavar="PROBLEM", type=DERIVED_PROBLEM, required=True, help="Write the problem, in any format."
)
@click.option("--out-timetable", metavar="FILE.json", type=RESULT, help="Write the drawn timetable.")
@force_flag
def netzgrafik(drawing_file: str, out: str, out_timetable: str | None, **flags: Any) -> None:
    """Make a repeating problem of a Netzgrafik.

    DRAWING is the JSON that Netzgrafik-Editor exports. Each trainrun becomes a line, with its times as they
    are drawn. A drawing has no tracks, so the flags stand in for them, and every assumption is listed.
    """
    given = {name: value for name, value in flags.items() if value is not None}
    if "crossing_headway_s" in given and not given["single_track"]:
        raise click.UsageError("--crossing-headway needs --single-track-between.")
    imported = import_drawing(drawing_file, Options(**given))
    problem = imported.problem
    size = ", ".join(
        counted(len(getattr(problem, f"{noun}s")), noun) for noun in ("line", "station", "section")
    )
    assumed = [terminal.plain(f"  - {assumption}") for assumption in imported.assumptions]
    terminal.show([terminal.plain(f"Imported {size}.", "bold"), terminal.plain("Assumptions:"), *assumed])
    for warning in imported.warnings:
        terminal.warn(warning)
    write_all(
        (out, lambda path: write_problem(problem, path)),
        (out_timetable, lambda path: write_json(imported.timetable(), path)),
    )
