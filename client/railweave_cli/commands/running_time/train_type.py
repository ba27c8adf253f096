"""railweave running-time train-type"""

from collections.abc import Iterator
from typing import Any

import click
from rich.text import Text

from railweave import write_problem
from railweave.errors import InvalidRequestError
from railweave.formats.reading import load_problem
from railweave.running_time import DeriveTrainTypeResponse
from railweave.v1.problem_pb2 import Problem, TrainType
from railweave.v1.validate_pb2 import Finding
from railweave_cli import terminal
from railweave_cli.command import Command
from railweave_cli.commands.running_time.inputs import (
    CaseReader,
    freight_flag,
    mass_model_flag,
    passengers_flag,
    reader_flags,
    seats_flag,
    sets_flag,
    target_speed_flag,
)
from railweave_cli.delivery import show_answer
from railweave_cli.failures import show_warnings
from railweave_cli.file_types import PROBLEM, Input
from railweave_cli.flags import duration_flag, file_argument, force_flag, json_flag
from railweave_cli.outputs import write
from railweave_cli.session import Session, session_flags
from railweave_cli.values import percent
from railweave_cli.views.layout import heading, remark, table


def put_type(derived: TrainType, problem: Problem) -> int:
    """Puts the type into the problem, and returns its index there."""
    types = problem.train_types
    index = next((index for index, other in enumerate(types) if other.id == derived.id), len(types))
    target = types[index] if index < len(types) else types.add()
    replaced = {(time.from_station, time.to_station) for time in derived.running_times}
    others = [t for t in target.running_times if t.section or (t.from_station, t.to_station) not in replaced]
    if kept := sorted({time.section for time in others if (time.from_station, time.to_station) in replaced}):
        terminal.note(f"In the problem, the type keeps its own times on {', '.join(kept)}.")
    # The times on other lines count on the old supplements, and larger ones are safe for both.
    sources = (derived, target) if others else (derived,)
    merged = TrainType(
        id=derived.id,
        accelerate_s=max(source.accelerate_s for source in sources),
        brake_s=max(source.brake_s for source in sources),
        running_times=[*others, *derived.running_times],
        formations=target.formations or derived.formations,
    )
    for name in ("accelerate_s", "brake_s"):
        if (kept_s := getattr(merged, name)) != getattr(derived, name):
            terminal.note(f"In the problem, {name} stays {kept_s:,}, for the type's other sections.")
    target.CopyFrom(merged)
    return index


def validate_type(session: Session, problem: Problem, index: int) -> None:
    """Ends the command if the type does not fit the problem. Other types may be still to come."""
    field = f"problem.train_types[{index}]"
    errors = session.client.validate(problem).errors
    if own := [error for error in errors if error.field.startswith(f"{field}.running_times")]:
        session.sources[field] = "the derived type"
        raise InvalidRequestError("", findings=own)
    firsts: dict[str, Finding] = {}
    for error in errors:
        firsts.setdefault(error.code, error)
    show_warnings(firsts.values(), session.sources)
    if more := len(errors) - len(firsts):
        terminal.warn(f"and {more:,} more like that; `railweave validate` lists them")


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
    reader: CaseReader,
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
