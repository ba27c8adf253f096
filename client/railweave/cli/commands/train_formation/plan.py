"""railweave train-formation plan, evaluate and compare"""

import sys
from collections.abc import Callable, Iterator
from typing import Unpack

import click
from rich.text import Text

from railweave._methods.train_formation import PlanKeywords
from railweave._outcomes import ending
from railweave._words import counted, number
from railweave.cli import terminal
from railweave.cli.commands.train_formation.flags import (
    Session,
    answer_flags,
    network_argument,
    out_flag,
    write,
)
from railweave.cli.commands.train_formation.views import plan_lines, section, verdict, violation_lines
from railweave.cli.connection import Connection, connection_flags
from railweave.cli.failures import Exit, show_warnings
from railweave.cli.flags import FILE, output_flags, search_flags
from railweave.cli.session import Search
from railweave.formats import to_json
from railweave.train_formation import (
    KeyFigures,
    PlanOutcome,
    Technology,
    TechnologyComparison,
    TrainFormationPlan,
    write_plan_tables,
)
from railweave.train_formation.files import load_plan
from railweave.train_formation.words import amount, technology_name
from railweave.v1.solve_pb2 import SOLVE_STATUS_INFEASIBLE

_OVERLOADS = "Lines over their capacity"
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

_technology_flag = click.option(
    "--technology", type=click.Choice(["continuous", "night-jump"]), help="Default: the network's."
)
_gap_flag = click.option(
    "--gap", "relative_gap", metavar="FRACTION", type=float, help="Stop this close to the best: 0.01 is 1%."
)


@click.command()
@network_argument
@_technology_flag
@search_flags
@_gap_flag
@answer_flags
@connection_flags
def plan(
    network_file: str,
    technology: str | None,
    out: str | None,
    tables: str | None,
    force: bool,
    full: bool,
    plot: str | None,
    as_json: bool,
    connection: Connection,
    **options: Unpack[PlanKeywords],
) -> None:
    """Choose the main yards and satellites, and form the trains.

    What NETWORK's hierarchy fixes is kept. Ctrl-C stops the search and keeps the best so far.
    """
    session = Session(connection, network_file, plot=plot, out=out)
    session.check_tables(tables, force=force)
    search = Search(session, PlanOutcome(), lambda outcome: verdict(outcome).plain)
    with session.connected():
        client = connection.client()
        search.run(
            lambda hear: client.plan_train_formation(
                session.network, technology=technology, on_interim=hear, **options
            )
        )
    outcome = search.answer
    has_plan, is_infeasible = outcome.HasField("plan"), outcome.status == SOLVE_STATUS_INFEASIBLE
    if has_plan or is_infeasible:
        session.save(outcome)
    if as_json:
        terminal.write_line(to_json(outcome))
    else:
        terminal.show(_outcome_lines(outcome, session.network.name, full))
        show_warnings(outcome.warnings, session.sources)
    if has_plan:
        _export(session, outcome.plan, tables, plot)
    sys.exit(Exit.REJECTED if is_infeasible else search.status(has_plan))


@click.command()
@network_argument
@click.argument("plan_file", metavar="[PLAN]", type=FILE, required=False)
@_technology_flag
@answer_flags
@connection_flags
def evaluate(
    network_file: str,
    plan_file: str | None,
    technology: str | None,
    out: str | None,
    tables: str | None,
    force: bool,
    full: bool,
    plot: str | None,
    as_json: bool,
    connection: Connection,
) -> None:
    """Work out the plan of your own hierarchy, or check a plan.

    Without PLAN, NETWORK's hierarchy must place every station that has wagons.
    """
    if plan_file is not None and technology is not None:
        raise click.UsageError("A plan is checked under its own technology; leave --technology out.")
    session = Session(connection, network_file, plan_file, plot=plot, out=out)
    session.check_tables(tables, force=force)
    given = None
    with session.connected():
        if plan_file is not None:
            given, session.sources["plan"] = load_plan(plan_file)
        answer = connection.client().evaluate_train_formation(session.network, given, technology=technology)
    session.save(answer)
    judged = answer.plan if given is None else given
    if as_json:
        terminal.write_line(to_json(answer))
    else:
        valid = Text.assemble(("Valid", "bold green"), f": cost {number(judged.costs.total)}.")
        broken = Text.assemble(("Not valid", "bold red"), f": {counted(len(answer.violations), 'fault')}.")
        terminal.show(
            [
                *(plan_lines(judged, session.network.name, full) if given is None or full else ()),
                *violation_lines(_OVERLOADS, answer.overloads, full),
                *violation_lines("Broken rules", answer.violations, full),
                Text(),
                valid if answer.valid else broken,
            ]
        )
        show_warnings(answer.warnings, session.sources)
    _export(session, judged, tables, plot)
    sys.exit(Exit.DONE if answer.valid else Exit.REJECTED)


@click.command()
@network_argument
@search_flags
@_gap_flag
@out_flag
@output_flags
@connection_flags
def compare(
    network_file: str,
    out: str | None,
    plot: str | None,
    as_json: bool,
    connection: Connection,
    **options: Unpack[PlanKeywords],
) -> None:
    """Plan the same flows time-continuously and as a night jump.

    The two searches share the time limit. Ctrl-C stops them and keeps the best so far.
    """
    session = Session(connection, network_file, plot=plot, out=out)
    search = Search(session, TechnologyComparison(), _progress)
    with session.connected():
        client = connection.client()
        search.run(lambda hear: client.compare_technologies(session.network, on_interim=hear, **options))
    answer = search.answer
    outcomes = _outcomes(answer).values()
    plans = [outcome.plan for outcome in outcomes if outcome.HasField("plan")]
    is_infeasible = all(outcome.status == SOLVE_STATUS_INFEASIBLE for outcome in outcomes)
    if plans or is_infeasible:
        session.save(answer)
    if as_json:
        terminal.write_line(to_json(answer))
    else:
        terminal.show(_comparison_lines(answer))
        show_warnings(answer.warnings, session.sources)
    if plans and plot:
        _draw(session, plans)
    sys.exit(Exit.REJECTED if is_infeasible else search.status(bool(plans)))


def _export(session: Session, formed: TrainFormationPlan, tables: str | None, plot: str | None) -> None:
    write(tables, lambda path: write_plan_tables(formed, path))
    if plot:
        _draw(session, [formed])


def _draw(session: Session, plans: list[TrainFormationPlan]) -> None:
    from railweave.train_formation.plots import render_plans

    session.draw(lambda kind: render_plans(session.network, plans, kind))


def _outcome_lines(outcome: PlanOutcome, name: str, full: bool) -> Iterator[Text]:
    if outcome.HasField("plan"):
        yield from plan_lines(outcome.plan, name, full)
    yield from violation_lines(_OVERLOADS, outcome.overloads, full)
    yield from violation_lines("What stands in the way", outcome.reasons, full)
    yield Text()
    yield verdict(outcome).append(f" {ending(outcome.stop_reason, outcome.elapsed_s)}")


def _outcomes(answer: TechnologyComparison) -> dict[str, PlanOutcome]:
    return {
        technology_name(Technology.TECHNOLOGY_CONTINUOUS).capitalize(): answer.continuous,
        technology_name(Technology.TECHNOLOGY_NIGHT_JUMP).capitalize(): answer.night_jump,
    }


def _progress(answer: TechnologyComparison) -> str:
    return " ".join(
        f"{name}: {verdict(each).plain}" for name, each in _outcomes(answer).items() if each.status
    )


def _comparison_lines(answer: TechnologyComparison) -> Iterator[Text]:
    header = ("", *(technology_name(figures.technology).capitalize() for figures in answer.figures))
    rows = [(title, *map(cell, answer.figures)) for title, cell in _FIGURES.items()]
    yield from section("The same flows", header, [row for row in rows if any(row[1:])], (1, 2), True)
    for name, outcome in _outcomes(answer).items():
        yield from violation_lines(f"{name}: what stands in the way", outcome.reasons, False)
        yield from violation_lines(f"{name}: {_OVERLOADS.lower()}", outcome.overloads, False)
    yield Text()
    for name, outcome in _outcomes(answer).items():
        yield Text.assemble(f"{name}. ", verdict(outcome))
    better = (
        f"The {technology_name(answer.cheaper)} plan is the better."
        if answer.cheaper
        else "Neither is proved cheaper."
    )
    yield Text.assemble((better, "bold"), f" {ending(answer.stop_reason, answer.elapsed_s)}")
