"""railweave running-time train-type"""

import sys
from collections.abc import Iterator

import click
from rich.text import Text

from railweave.cli import terminal
from railweave.cli.commands.running_time import flags
from railweave.cli.commands.running_time.inputs import Inputs, input_flags
from railweave.cli.failures import report, show_warnings
from railweave.cli.flags import FILE, share
from railweave.cli.outputs import wrote
from railweave.cli.overwriting import check_target, force_flag
from railweave.cli.views.layout import heading, remark, table
from railweave.client import Client
from railweave.errors import InvalidRequestError
from railweave.formats import to_json, write_problem
from railweave.formats.kinds import kind_to_write
from railweave.formats.places import Origin
from railweave.formats.reading import load_problem
from railweave.running_time import DeriveTrainTypeResponse
from railweave.v1.problem_pb2 import Problem, TrainType

_SIMULATED = {
    "non_stop_s": "Non-stop",
    "passing_s": "Passing",
    "starting_s": "Starting",
    "stopping_s": "Stopping",
    "stop_to_stop_s": "Both",
}
_FLAGS = {
    "id": "--type",
    "margin": "--margin",
    "max_margin": "--max-margin",
    "time_step_s": "--time-step",
    "target_speed_kmh": "--target-speed",
}


@click.command("train-type")
@click.argument("train_file", metavar="TRAIN", type=FILE)
@click.argument("line_file", metavar="LINE", type=FILE)
@click.option("--type", "type_id", metavar="TYPE", help="The type's id. Default: the train's name.")
@click.option("--margin", metavar="P%", type=share, help="Add this to every simulated time. Default: 0.")
@click.option("--max-margin", metavar="P%", type=share, help="Limit runs to the passing time plus this.")
@click.option(
    "--time-step",
    "time_step_s",
    metavar="SECONDS",
    type=flags.step,
    help="Round up to multiples of this. Default: the problem's step, or 1.",
)
@flags.target_speed_flag
@click.option("--one-way", is_flag=True, help="Leave out the direction from the last station to the first.")
@click.option("--base", "problem_file", metavar="PROBLEM", type=FILE, help="Put the type into this problem.")
@click.option("--out", metavar="FILE", type=FILE, help="Write that problem, or one with only the type.")
@force_flag
@click.option("--json", "as_json", is_flag=True, help="Print the DeriveTrainTypeResponse as JSON.")
@input_flags("sets", "seats", "passengers", "freight_t")
def train_type(
    train_file: str,
    line_file: str,
    type_id: str | None,
    margin: float | None,
    max_margin: float | None,
    time_step_s: int | None,
    target_speed_kmh: float | None,
    one_way: bool,
    problem_file: str | None,
    out: str | None,
    force: bool,
    as_json: bool,
    inputs: Inputs,
) -> None:
    """Derive a train type for railweave solve.

    A train of the type can keep its times wherever it stops, except at stations that LINE marks stop: never.
    A type in PROBLEM with the same id keeps its formations, and its times on other sections.
    """
    if problem_file is not None and out is None:
        raise click.UsageError("--base needs --out, for the problem with the type in it.")
    if problem_file == "-" and "-" in (train_file, line_file):
        raise click.UsageError("Only one file can come from standard input.")
    if out is not None:
        check_target(out, force=force)
        kind_to_write(out)
    with inputs.connection:
        case = inputs.load(train_file, line_file)
        problem, origin = (Problem(), None) if problem_file is None else load_problem(problem_file)
        if time_step_s is None and problem.time_step_s > 0:
            time_step_s = problem.time_step_s
        client = inputs.connection.client()
        with case.refusals(**_FLAGS):
            response = client.derive_train_type(
                case.stock,
                case.line,
                id=case.stock.name if type_id is None else type_id,
                mass_model=inputs.mass_model,
                target_speed_kmh=target_speed_kmh,
                margin=margin,
                max_margin=max_margin,
                time_step_s=time_step_s,
                one_way=one_way,
            )
        index = _put(response.train_type, problem)
        if origin is not None:
            _validate(client, problem, origin, index)
    if as_json:
        terminal.write_line(to_json(response))
    else:
        terminal.show(_lines(case.title, response))
    if out is not None:
        write_problem(problem, out)
        wrote(out)


def _put(derived: TrainType, problem: Problem) -> int:
    """Returns the type's index in the problem."""
    types = problem.train_types
    index = next((index for index, other in enumerate(types) if other.id == derived.id), len(types))
    target = types[index] if index < len(types) else types.add()
    replaced = {(time.from_station, time.to_station) for time in derived.running_times}
    others = [time for time in target.running_times if (time.from_station, time.to_station) not in replaced]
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


def _validate(client: Client, problem: Problem, origin: Origin, index: int) -> None:
    """Ends the command if the type does not fit the problem. Other types may be still to come."""
    field = f"problem.train_types[{index}]"
    errors = client.validate(problem).errors
    if own := [error for error in errors if error.field.startswith(f"{field}.running_times")]:
        sys.exit(report(InvalidRequestError("", findings=own), {field: "the derived type"}))
    show_warnings(errors, {"problem": origin})


def _lines(title: str, response: DeriveTrainTypeResponse) -> Iterator[Text]:
    derived = response.train_type
    yield terminal.plain(f"Type {derived.id}: {title}", "bold")
    yield from table(
        (), [("accelerate_s", f"{derived.accelerate_s:,}"), ("brake_s", f"{derived.brake_s:,}")], [1]
    )
    yield from heading("Sections, in seconds")
    rows = [
        (
            running.from_station,
            running.to_station,
            f"{running.min_s:,}",
            f"{running.max_s:,}" if running.HasField("max_s") else "",
            *(f"{time_s:,.1f}" if (time_s := getattr(times, name)) else "" for name in _SIMULATED),
        )
        for running, times in zip(derived.running_times, response.sections, strict=True)
    ]
    yield from table(("From", "To", "min_s", "max_s", *_SIMULATED.values()), rows, range(2, 9))
    yield remark("The times with decimals are simulated, and have no margin.")
