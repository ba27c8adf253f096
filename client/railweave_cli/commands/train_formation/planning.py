"""railweave train-formation plan, evaluate and compare"""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import Unpack

import click
from rich.text import Text

from railweave._methods.train_formation import PlanKeywords
from railweave.errors import FileError
from railweave.train_formation import (
    EvaluateTrainFormationResponse,
    KeyFigures,
    PlanOutcome,
    Technology,
    TechnologyComparison,
    TrainFormationPlan,
    write_plan_tables,
)
from railweave.train_formation.files import load_network, load_plan
from railweave.train_formation.words import amount, technology_name
from railweave.v1.solve_pb2 import SOLVE_STATUS_INFEASIBLE
from railweave.wording import counted, number
from railweave.wording.outcomes import ending
from railweave_cli.command import Command
from railweave_cli.commands.train_formation.views import (
    OVERLOADS,
    draw_plans,
    plan_lines,
    reasons_title,
    titled_table,
    verdict,
    violation_lines,
)
from railweave_cli.delivery import Delivery, delivery_flags
from railweave_cli.failures import Exit
from railweave_cli.file_types import PLAN_TABLES
from railweave_cli.flags import (
    all_rows_flag,
    file_argument,
    gap_flag,
    network_argument,
    search_flags,
    tables_flags,
)
from railweave_cli.outputs import holds_answer, not_written, write
from railweave_cli.search import InterimSearch
from railweave_cli.session import Session, session_flags

technology_flag = click.option(
    "--technology",
    type=click.Choice(["continuous", "night-jump"]),
    help="Run trains when they are full, or all in one night. Default: the network's.",
)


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
    search = InterimSearch(session, PlanOutcome(), lambda outcome: verdict(outcome).plain)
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
        outcome, _outcome_lines(outcome, network.name, full), session.sources, save=has_plan or is_infeasible
    )
    if has_plan:
        write(tables, lambda path: write_plan_tables(outcome.plan, path))
        draw_plans(delivery.plot, network, [outcome.plan])
    else:
        not_written("There is no plan", None if is_infeasible else delivery.out, tables, delivery.plot)
    return Exit.REJECTED if is_infeasible else search.status(has_answer=has_plan)


def _outcome_lines(outcome: PlanOutcome, name: str, full: bool) -> Iterator[Text]:
    if outcome.HasField("plan"):
        yield from plan_lines(outcome.plan, name, full)
    yield from violation_lines(OVERLOADS, outcome.overloads, full)
    yield from violation_lines(reasons_title(outcome), outcome.reasons, full)
    yield Text()
    yield verdict(outcome).append(f" {ending(outcome.stop_reason, outcome.elapsed_s)}")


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


_FIGURES: dict[str, Callable[[KeyFigures], str]] = {
    "Cost of a day": lambda figures: f"{figures.cost:,.0f}",
    "Main yards": lambda figures: str(figures.main_yards),
    "Satellites": lambda figures: str(figures.satellites),
    "Trains a day": lambda figures: amount(figures.trains_per_day),
    "Train-km": lambda figures: f"{figures.train_km:,.0f}",
    "Wagons in a direct train": lambda figures: (
        amount(figures.wagons_per_direct_train) if figures.wagons_per_direct_train else ""
    ),
    "Mean transit h": lambda figures: amount(figures.mean_transit_hours),
    "Longest transit h": lambda figures: amount(figures.longest_transit_hours),
    "Delivered on day B": lambda figures: f"{figures.day_b_share:.1%}" * figures.HasField("day_b_share"),
}


@click.command(cls=Command)
@network_argument
@search_flags()
@gap_flag
@delivery_flags(TechnologyComparison, "the plans")
@all_rows_flag
@session_flags
def compare(
    network_file: str, delivery: Delivery, full: bool, session: Session, **options: Unpack[PlanKeywords]
) -> Exit:
    """Compare time-continuous trains with a night jump.

    Both are planned for the same flows, and share the time limit. Ctrl-C stops the search and keeps the best
    so far.
    """
    search = InterimSearch(session, TechnologyComparison(), _progress)
    with session:
        network, session.sources["network"] = load_network(network_file)
        client = session.client
        answer = search.run(lambda: client.compare_technologies(network, on_interim=search.hear, **options))
    outcomes = _outcomes(answer).values()
    plans = [outcome.plan for outcome in outcomes if outcome.HasField("plan")]
    is_infeasible = all(outcome.status == SOLVE_STATUS_INFEASIBLE for outcome in outcomes)
    delivery.deliver(
        answer, _comparison_lines(answer, full), session.sources, save=bool(plans) or is_infeasible
    )
    if plans:
        draw_plans(delivery.plot, network, plans)
    else:
        not_written("There is no plan", None if is_infeasible else delivery.out, delivery.plot)
    return Exit.REJECTED if is_infeasible else search.status(has_answer=bool(plans))


def _outcomes(answer: TechnologyComparison) -> dict[str, PlanOutcome]:
    return {
        technology_name(Technology.TECHNOLOGY_CONTINUOUS).capitalize(): answer.continuous,
        technology_name(Technology.TECHNOLOGY_NIGHT_JUMP).capitalize(): answer.night_jump,
    }


def _progress(answer: TechnologyComparison) -> str:
    return " ".join(
        f"{name}: {verdict(each).plain}" for name, each in _outcomes(answer).items() if each.status
    )


def _comparison_lines(answer: TechnologyComparison, full: bool) -> Iterator[Text]:
    header = ("", *(technology_name(figures.technology).capitalize() for figures in answer.figures))
    rows = [(title, *map(cell, answer.figures)) for title, cell in _FIGURES.items()]
    yield from titled_table("The same flows", header, [row for row in rows if any(row[1:])], (1, 2), True)
    for name, outcome in _outcomes(answer).items():
        yield from violation_lines(f"{name}: {reasons_title(outcome).lower()}", outcome.reasons, full)
        yield from violation_lines(f"{name}: {OVERLOADS.lower()}", outcome.overloads, full)
    yield Text()
    for name, outcome in _outcomes(answer).items():
        yield Text.assemble(f"{name}. ", verdict(outcome))
    better = (
        f"The {technology_name(answer.cheaper)} plan is the better."
        if answer.cheaper
        else "Neither is proved cheaper."
    )
    yield Text.assemble((better, "bold"), f" {ending(answer.stop_reason, answer.elapsed_s)}")
