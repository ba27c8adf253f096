"""railweave train-formation evaluate"""

from collections.abc import Iterator
from itertools import chain

import click
from rich.text import Text

from railweave.errors import FileError
from railweave.train_formation import EvaluateTrainFormationResponse, TrainFormationPlan, write_plan_tables
from railweave.train_formation.files import load_network, load_plan
from railweave.wording import counted, number
from railweave_cli.answers import holds_answer
from railweave_cli.command import Command
from railweave_cli.commands.train_formation.flags import (
    all_rows_flag,
    network_argument,
    tables_flags,
    technology_flag,
)
from railweave_cli.commands.train_formation.views import OVERLOADS, draw_plans, plan_lines, violation_lines
from railweave_cli.delivery import Delivery, delivery_flags
from railweave_cli.failures import Exit
from railweave_cli.file_types import PLAN_TABLES
from railweave_cli.flags import file_argument
from railweave_cli.outputs import write
from railweave_cli.session import Session, session_flags


@click.command(cls=Command)
@network_argument
@file_argument("PLAN", required=False)
@technology_flag
@tables_flags(PLAN_TABLES)
@delivery_flags(EvaluateTrainFormationResponse, "the plan")
@all_rows_flag
@session_flags
def evaluate(
    network_file: str,
    plan_file: str | None,
    technology: str | None,
    tables: str | None,
    delivery: Delivery,
    full: bool,
    session: Session,
) -> Exit:
    """Work out the plan of your own hierarchy, or check a plan.

    Without PLAN, NETWORK's hierarchy must place every station that has wagons. The exit status is 1 if a rule
    is broken.
    """
    if plan_file is not None and technology is not None:
        raise click.UsageError("A plan is checked under its own technology; leave --technology out.")
    if plan_file is not None and delivery.out is not None and holds_answer(delivery.out):
        raise FileError(delivery.out, "holds a plan, and a verdict on PLAN has none; choose another name")
    given = None
    with session:
        network, session.sources["network"] = load_network(network_file)
        if plan_file is not None:
            given, session.sources["plan"] = load_plan(plan_file)
        answer = session.client.evaluate_train_formation(network, given, technology=technology)
    judged = answer.plan if given is None else given
    shown = plan_lines(judged, network.name, full) if given is None or full else ()
    delivery.deliver(answer, chain(shown, _verdict_lines(answer, judged, full)), session.sources)
    write(tables, lambda path: write_plan_tables(judged, path))
    draw_plans(delivery.plot, network, [judged])
    return Exit.DONE if answer.valid else Exit.REJECTED


def _verdict_lines(
    answer: EvaluateTrainFormationResponse, plan: TrainFormationPlan, full: bool
) -> Iterator[Text]:
    yield from violation_lines(OVERLOADS, answer.overloads, full)
    yield from violation_lines("Broken rules", answer.violations, full)
    yield Text()
    if answer.valid:
        yield Text.assemble(("Valid", "bold green"), f": cost {number(plan.costs.total)}.")
    else:
        yield Text.assemble(("Invalid", "bold red"), f": {counted(len(answer.violations), 'violation')}.")
