"""railweave train-formation plan"""

from collections.abc import Iterator
from typing import Unpack

import click
from rich.text import Text

from railweave._methods.train_formation import PlanKeywords
from railweave.train_formation import PlanOutcome, write_plan_tables
from railweave.train_formation.files import load_network
from railweave.v1.solve_pb2 import SOLVE_STATUS_INFEASIBLE
from railweave.wording.outcomes import ending
from railweave_cli.command import Command
from railweave_cli.commands.train_formation.flags import (
    all_rows_flag,
    network_argument,
    tables_flags,
    technology_flag,
)
from railweave_cli.commands.train_formation.views import (
    OVERLOADS,
    draw_plans,
    plan_lines,
    reasons_title,
    verdict,
    violation_lines,
)
from railweave_cli.delivery import Delivery, delivery_flags
from railweave_cli.failures import Exit
from railweave_cli.file_types import PLAN_TABLES
from railweave_cli.flags import gap_flag, search_flags
from railweave_cli.outputs import not_written, write
from railweave_cli.search import Search
from railweave_cli.session import Session, session_flags


@click.command(cls=Command)
@network_argument
@technology_flag
@search_flags()
@gap_flag
@tables_flags(PLAN_TABLES)
@delivery_flags(PlanOutcome, "the plan")
@all_rows_flag
@session_flags
def plan(
    network_file: str,
    technology: str | None,
    tables: str | None,
    delivery: Delivery,
    full: bool,
    session: Session,
    **options: Unpack[PlanKeywords],
) -> Exit:
    """Choose the yards' roles, and form the trains.

    What NETWORK's hierarchy fixes is kept. Ctrl-C stops the search and keeps the best so far.
    """
    search = Search(session, PlanOutcome(), lambda outcome: verdict(outcome).plain)
    with session:
        network, session.sources["network"] = load_network(network_file)
        client = session.client
        outcome = search.run(
            lambda: client.plan_train_formation(
                network, technology=technology, on_interim=search.hear, **options
            )
        )
    has_plan, is_infeasible = outcome.HasField("plan"), outcome.status == SOLVE_STATUS_INFEASIBLE
    delivery.deliver(
        outcome, _lines(outcome, network.name, full), session.sources, save=has_plan or is_infeasible
    )
    if has_plan:
        write(tables, lambda path: write_plan_tables(outcome.plan, path))
        draw_plans(delivery.plot, network, [outcome.plan])
    else:
        not_written("There is no plan", None if is_infeasible else delivery.out, tables, delivery.plot)
    return Exit.REJECTED if is_infeasible else search.status(has_answer=has_plan)


def _lines(outcome: PlanOutcome, name: str, full: bool) -> Iterator[Text]:
    if outcome.HasField("plan"):
        yield from plan_lines(outcome.plan, name, full)
    yield from violation_lines(OVERLOADS, outcome.overloads, full)
    yield from violation_lines(reasons_title(outcome), outcome.reasons, full)
    yield Text()
    yield verdict(outcome).append(f" {ending(outcome.stop_reason, outcome.elapsed_s)}")
