"""railweave running-time train-type"""

from collections.abc import Iterator
from typing import Any

import click
from rich.text import Text

from railweave import write_problem
from railweave.formats.reading import load_problem
from railweave.running_time import DeriveTrainTypeResponse
from railweave.v1.problem_pb2 import Problem
from railweave_cli import terminal
from railweave_cli.command import Command
from railweave_cli.commands.running_time.inputs import (
    Reader,
    freight_flag,
    mass_model_flag,
    passengers_flag,
    reader_flags,
    seats_flag,
    sets_flag,
    target_speed_flag,
)
from railweave_cli.commands.running_time.merging import put_type, validate_type
from railweave_cli.delivery import show_answer
from railweave_cli.file_types import PROBLEM, Input
from railweave_cli.flags import duration_flag, file_argument, force_flag, json_flag
from railweave_cli.outputs import write
from railweave_cli.session import Session, session_flags
from railweave_cli.values import percent
from railweave_cli.views.layout import heading, remark, table

_SIMULATED = {
    "non_stop_s": "Non-stop",
    "passing_s": "Passing",
    "starting_s": "Starting",
    "stopping_s": "Stopping",
    "stop_to_stop_s": "Both",
}
_OF_THE_TRAIN = ("sets", "seats", "passengers", "freight_t")


@click.command(cls=Command)
@file_argument("TRAIN")
@file_argument("LINE")
@reader_flags
@sets_flag
@seats_flag
@passengers_flag
@freight_flag
@mass_model_flag
@target_speed_flag
@click.option("--type", "id", metavar="TYPE", help="The type's id. Default: the train's name.")
@click.option(
    "--margin", metavar="PERCENT", type=percent, help="The supplement, as a share of each time. Default: 0."
)
@click.option(
    "--max-margin", metavar="PERCENT", type=percent, help="Limit runs to the passing time plus this."
)
@duration_flag("--time-step", "Round up to multiples of this. Default: the problem's step, or 1s.")
@click.option("--one-way", is_flag=True, help="Leave out the direction from the last station to the first.")
@click.option(
    "--base",
    "base_file",
    metavar="PROBLEM",
    type=Input(replaced_by="--out"),
    help="Put the type into this problem.",
)
@click.option("--out", metavar="PROBLEM", type=PROBLEM, help="Write that problem, or one with only the type.")
@force_flag
@json_flag("the DeriveTrainTypeResponse")
@session_flags
def train_type(
    train_file: str,
    line_file: str,
    reader: Reader,
    id: str | None,
    base_file: str | None,
    out: str | None,
    as_json: bool,
    session: Session,
    **keywords: Any,
) -> None:
    """Derive a train type for a problem.

    A train of the type can keep its times wherever it stops, except at stations that LINE marks stop: never.
    A type of the same id in --base keeps its formations, and its times on other sections. The problem is
    written anew, without comments, defaults, formulas and notes; a --base that has them is kept as a backup
    if --out replaces it.
    """
    if base_file is not None and out is None:
        raise click.UsageError("--base needs --out, for the problem with the type in it.")
    changes, problem = {name: keywords.pop(name) for name in _OF_THE_TRAIN}, Problem()
    with session:
        stock, line, title = reader.read(session, train_file, line_file, changes)
        if base_file is not None:
            problem, session.sources["problem"] = load_problem(base_file)
        if keywords["time_step_s"] is None and problem.time_step_s > 0:
            keywords["time_step_s"] = problem.time_step_s
        answer = session.client.derive_train_type(
            stock, line, id=stock.name if id is None else id, **keywords
        )
        index = put_type(answer.train_type, problem)
        if base_file is not None:
            validate_type(session, problem, index)
    show_answer(answer, _lines(title, answer), session.sources, as_json=as_json)
    write(out, lambda path: write_problem(problem, path))


def _lines(title: str, response: DeriveTrainTypeResponse) -> Iterator[Text]:
    derived = response.train_type
    yield terminal.plain(f"Type {derived.id}: {title}", "bold")
    yield from table(
        (), [("Accelerate", f"{derived.accelerate_s:,} s"), ("Brake", f"{derived.brake_s:,} s")], [1]
    )
    yield from heading("Sections, in seconds")
    rows = [
        (
            running.from_station,
            running.to_station,
            f"{running.min_s:,}",
            f"{running.supplement_s:,}",
            f"{running.max_s:,}" if running.HasField("max_s") else "",
            *(f"{time_s:,.1f}" if (time_s := getattr(times, name)) else "" for name in _SIMULATED),
        )
        for running, times in zip(derived.running_times, response.sections, strict=True)
    ]
    headings = "From", "To", "Min time", "Supplement", "Max time", *_SIMULATED.values()
    yield from table(headings, rows, range(2, len(headings)))
    yield remark("The times with decimals are simulated, and have no margin.")
