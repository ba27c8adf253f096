"""railweave capacity estimate"""

from collections.abc import Iterator
from typing import Unpack

import click
from rich.text import Text

from railweave._methods.capacity import EstimateKeywords
from railweave.capacity import EstimateCapacityResponse, Overtaking
from railweave.capacity.words import liner_wait_s, minutes
from railweave.cli import terminal
from railweave.cli.commands.capacity.flags import corridors_of
from railweave.cli.commands.capacity.inputs import Session
from railweave.cli.connection import Connection, connection_flags
from railweave.cli.corridor import Route, route_flags
from railweave.cli.failures import show_warnings
from railweave.cli.flags import FILE, duration, output_flags, several
from railweave.cli.views.layout import heading, remark, table
from railweave.formats import to_json
from railweave.v1.solve_pb2 import SOLVE_STATUS_OPTIMAL, Result

_TRIAL_S = 10


@click.command()
@click.argument("problem_file", metavar="[PROBLEM]", type=FILE, required=False)
@route_flags
@click.option("--slow-type", "slow_type", metavar="TYPE", help="With a problem: the slow trains' type.")
@click.option("--fast-type", "fast_type", metavar="TYPE", help="With a problem: the fast train's type.")
@click.option("--headway", "headway_s", metavar="TIME", type=duration, help="H, such as 6min.")
@click.option("--maintenance", "maintenance_s", metavar="TIME", type=duration, help="In a day, such as 4h.")
@click.option("--arrival-safety", "arrival_safety_s", metavar="TIME", type=duration, help="t_sa.")
@click.option("--departure-safety", "departure_safety_s", metavar="TIME", type=duration, help="t_sd.")
@click.option(
    "--differences",
    "differences_s",
    metavar="TIME,...",
    type=several(duration),
    help="Without a problem: how much longer the slow train takes on each section.",
)
@output_flags
@connection_flags
def estimate(
    problem_file: str | None,
    route: Route,
    plot: str | None,
    as_json: bool,
    connection: Connection,
    **numbers: Unpack[EstimateKeywords],
) -> None:
    """Apply the formulas of Popa et al.

    Give a PROBLEM, a corridor and its train types; or numbers alone. A number replaces the problem's. The
    paper's figures are shown beside those of a solved timetable, which --plot draws.
    """
    if (problem_file is None) != (route.first is None):
        raise click.UsageError("A problem needs --from and --to, and those need a problem.")
    session, solved = Session(connection, problem_file, None, plot), Result()
    with session.connected():
        client = connection.client()
        numbers["stations"] = route.corridor(corridors_of(session.problem, session.timetable))
        answer = client.estimate_capacity(None if problem_file is None else session.problem, **numbers)
        if answer.overtaking.HasField("trial") and (plot or not as_json):
            solved = client.solve(answer.overtaking.trial, time_limit_s=_TRIAL_S)
    if as_json:
        terminal.write_line(to_json(answer))
    else:
        terminal.show(_lines(answer, solved))
        show_warnings(answer.warnings, session.sources)
    if plot and not solved.HasField("timetable"):
        terminal.warn(f"there is no timetable with a fast train to draw, so {plot} was not written")
    elif plot:
        from railweave.capacity.plots import render_timetable

        session.draw(lambda kind: render_timetable(answer.overtaking.trial, solved.timetable, (), kind))


def _lines(answer: EstimateCapacityResponse, solved: Result) -> Iterator[Text]:
    terms = f"headway {minutes(answer.headway_s)}, maintenance {minutes(answer.maintenance_s)}"
    yield Text.assemble(("Uniform traffic: ", "bold"), f"{answer.max_paths:,} paths a day ({terms}).")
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
