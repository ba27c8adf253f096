"""railweave capacity estimate"""

from collections.abc import Iterator
from typing import Unpack

import click
from rich.text import Text

from railweave._methods.capacity import EstimateKeywords
from railweave.capacity import EstimateCapacityResponse, Overtaking
from railweave.capacity.words import liner_wait_s, minutes, sections_text
from railweave.v1.solve_pb2 import SOLVE_STATUS_OPTIMAL, Result
from railweave_cli.command import Command
from railweave_cli.commands.capacity.inputs import read_inputs, sections_flag
from railweave_cli.corridor import CorridorFlags, corridors_of, route_flags
from railweave_cli.delivery import Delivery, delivery_flags
from railweave_cli.flags import duration_flag, file_argument
from railweave_cli.outputs import draw, not_written
from railweave_cli.session import Session, session_flags
from railweave_cli.values import duration, several
from railweave_cli.views.layout import heading, remark, table

_TRIAL_S = 10


@click.command(cls=Command)
@file_argument("PROBLEM", required=False)
@route_flags
@sections_flag("With a problem: a parallel section to count.")
@click.option("--slow-type", metavar="TYPE", help="With a problem: the slow trains' type.")
@click.option("--fast-type", metavar="TYPE", help="With a problem: the fast train's type.")
@duration_flag("--headway", "Between following trains, such as 6min: the paper's H.")
@duration_flag("--maintenance", "How long the line is shut in a day, such as 4h.")
@duration_flag("--arrival-safety", "From the slow train's arrival until the fast one passes: t_sa.")
@duration_flag("--departure-safety", "From then until the slow train departs: t_sd.")
@click.option(
    "--differences",
    "differences_s",
    metavar="DURATION,...",
    type=several(duration),
    help="Without a problem: how much longer the slow train takes on each section.",
)
@delivery_flags(EstimateCapacityResponse, "the solved timetable")
@session_flags
def estimate(
    problem_file: str | None,
    route: CorridorFlags,
    delivery: Delivery,
    session: Session,
    **numbers: Unpack[EstimateKeywords],
) -> None:
    """Estimate paths a day, and what a fast train costs.

    The formulas are those of Popa et al. Give a PROBLEM, a corridor and its train types; or numbers alone. A
    number replaces the problem's. The paper's figures are shown beside those of a solved timetable.
    """
    if (problem_file is None) != (route.first is None):
        raise click.UsageError("A problem needs --from and --to, and those need a problem.")
    solved = Result()
    with session:
        problem, timetable = read_inputs(session, problem_file, None)
        numbers["stations"] = route.corridor(corridors_of(problem, timetable))
        answer = session.client.estimate_capacity(None if problem_file is None else problem, **numbers)
        if answer.overtaking.HasField("trial") and (delivery.plot or not delivery.as_json):
            solved = session.client.solve(answer.overtaking.trial, time_limit_s=_TRIAL_S)
    delivery.deliver(answer, _lines(answer, solved), session.sources)
    if not solved.HasField("timetable"):
        not_written("There is no timetable with a fast train to draw", delivery.plot)
    elif delivery.plot:
        from railweave.capacity.plots import render_timetable

        draw(
            delivery.plot, lambda kind: render_timetable(answer.overtaking.trial, solved.timetable, (), kind)
        )


def _lines(answer: EstimateCapacityResponse, solved: Result) -> Iterator[Text]:
    terms = f"headway {minutes(answer.headway_s)}, maintenance {minutes(answer.maintenance_s)}"
    if len(answer.lines) > 1:
        terms = f"on {len(answer.lines):,} lines"
    yield Text.assemble(("Uniform traffic: ", "bold"), f"{answer.max_paths:,} paths a day ({terms}).")
    if rows := [
        (
            sections_text(line.sections),
            minutes(line.headway_s),
            minutes(line.maintenance_s),
            f"{line.max_paths:,}",
        )
        for line in answer.lines
    ]:
        yield from table(("Line", "Headway", "Maintenance", "Paths"), rows, right=(1, 2, 3))
    if not answer.HasField("overtaking"):
        return
    case = answer.overtaking
    yield from heading("One fast train among the slow ones")
    safety = (
        f"{minutes(case.arrival_safety_s)} on arrival and {minutes(case.departure_safety_s)} on departure"
    )
    yield remark(f"It gains {minutes(sum(case.differences_s))} in all. Safety times: {safety}.")
    yield from table(("", "Paper", "Rules", "Solved"), list(_rows(case, solved)), right=(1, 2, 3))
    if case.paper_gap_s != case.least_gap_s:
        yield remark("The paper's gap does not hold for these numbers: go by the rules' figure.")
    if (
        case.HasField("liner_wait_s")
        and solved.HasField("timetable")
        and case.liner_wait_s != liner_wait_s(solved)
    ):
        yield remark("The paper's wait does not hold for these numbers: go by the solved one.")
    if case.HasField("later_start_avoids_overtaking"):
        verdict = "can" if case.later_start_avoids_overtaking else "cannot"
        yield Text()
        yield Text(
            f"By the paper, the liner {verdict} avoid the overtaking by starting "
            f"{minutes(case.later_start_s)} later, behind the fast train."
        )


def _rows(case: Overtaking, solved: Result) -> Iterator[tuple[str, str, str, str]]:
    gap = wait = ""
    if solved.HasField("timetable"):
        gap = "at most " * (solved.status != SOLVE_STATUS_OPTIMAL) + minutes(solved.objective)
        wait = minutes(liner_wait_s(solved))
    yield "Gap between slow departures", minutes(case.paper_gap_s), minutes(case.least_gap_s), gap
    if case.HasField("liner_wait_s"):
        yield "The liner's wait", minutes(case.liner_wait_s), "", wait
