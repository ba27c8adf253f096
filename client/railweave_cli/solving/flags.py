"""The flags that say what becomes of a solve's result."""

import click

from railweave_cli.file_types import DERIVED_PROBLEM
from railweave_cli.flags import force_flag, json_flag, together

result_flags = together(
    click.option(
        "--write-relaxed",
        metavar="PROBLEM",
        type=DERIVED_PROBLEM,
        help="If it is infeasible, write the problem with the changes that give it a timetable.",
    ),
    click.option(
        "--relax-infrastructure",
        is_flag=True,
        help="With --write-relaxed: change the railway, such as a loop's length, and not the trains.",
    ),
    force_flag,
    json_flag("each SolveResponse"),
)
