"""railweave train-formation compare"""

from collections.abc import Callable, Iterator
from typing import Unpack

import click
from rich.text import Text

from railweave._methods.train_formation import PlanKeywords
from railweave.train_formation import KeyFigures, PlanOutcome, Technology, TechnologyComparison
from railweave.train_formation.files import load_network
from railweave.train_formation.words import amount, technology_name
from railweave.v1.solve_pb2 import SOLVE_STATUS_INFEASIBLE
from railweave.wording.outcomes import ending
from railweave_cli.command import Command
from railweave_cli.commands.train_formation.flags import all_rows_flag, network_argument
from railweave_cli.commands.train_formation.views import (
    OVERLOADS,
    draw_plans,
    reasons_title,
    titled_table,
    verdict,
    violation_lines,
)
from railweave_cli.delivery import Delivery, delivery_flags
from railweave_cli.failures import Exit
from railweave_cli.flags import gap_flag, search_flags
from railweave_cli.outputs import not_written
from railweave_cli.search import Search
from railweave_cli.session import Session, session_flags

_FIGURES: dict[str, Callable[[KeyFigures], str]] = {
    "Cost of a day": lambda figures: f"{figures.cost:,.0f}",
    "Main yards": lambda figures: str(figures.main_yards),
    "Satellites": lambda figures: str(figures.satellites),
    "Trains a day": lambda figures: amount(figures.trains_per_day),
    "Train-km": lambda figures: f"{figures.train_km:,.0f}",
    "Wagons in a direct train": lambda figures: amount(figures.wagons_per_direct_train),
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
    search = Search(session, TechnologyComparison(), _progress)
    with session:
        network, session.sources["network"] = load_network(network_file)
        client = session.client
        answer = search.run(lambda: client.compare_technologies(network, on_interim=search.hear, **options))
    outcomes = _outcomes(answer).values()
    plans = [outcome.plan for outcome in outcomes if outcome.HasField("plan")]
    is_infeasible = all(outcome.status == SOLVE_STATUS_INFEASIBLE for outcome in outcomes)
    delivery.deliver(answer, _lines(answer, full), session.sources, save=bool(plans) or is_infeasible)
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


def _lines(answer: TechnologyComparison, full: bool) -> Iterator[Text]:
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
