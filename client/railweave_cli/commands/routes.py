"""railweave routes"""

from collections.abc import Iterator
from typing import Any

import click
from rich.text import Text

from railweave import write_problem
from railweave.formats.reading import load_problem
from railweave.v1.routes_pb2 import FindRoutesResponse
from railweave.wording import station_names
from railweave_cli import terminal, values
from railweave_cli.command import Command
from railweave_cli.delivery import show_answer
from railweave_cli.file_types import PROBLEM
from railweave_cli.flags import duration_flag, force_flag, json_flag, problem_argument, repeated_flag
from railweave_cli.outputs import write
from railweave_cli.session import Session, session_flags
from railweave_cli.views.layout import remark, table


@click.command(cls=Command)
@problem_argument
@repeated_flag("--train", "trains", metavar="TRAIN", help="A train to find routes for.", default="all")
@click.option("--max-routes", metavar="N", type=values.whole, help="The most for one train. Default: 3.")
@duration_flag("--max-extra", "The most running time to add. Default: half the route's, and at least 30min.")
@click.option("--cost", metavar="NUMBER", type=values.number, help="The cost of each. Default: 600.")
@click.option(
    "--missed-stop-cost",
    metavar="NUMBER",
    type=values.number,
    help="Let a route miss required stops, at this cost each.",
)
@click.option("--out", metavar="PROBLEM", type=PROBLEM, help="Write the problem with them as alternatives.")
@force_flag
@json_flag("the FindRoutesResponse")
@session_flags
def routes(problem_file: str, out: str | None, as_json: bool, session: Session, **keywords: Any) -> None:
    """Find other routes for trains.

    A diversion keeps to sections that the train's type has running times for. The problem is written anew,
    without comments and defaults.
    """
    with session:
        problem, session.sources["problem"] = load_problem(problem_file)
        answer = session.client.find_routes(problem, **keywords)
    show_answer(answer, _lines(answer), session.sources, as_json=as_json)
    write(out, lambda path: write_problem(answer.problem, path))


def _lines(answer: FindRoutesResponse) -> Iterator[Text]:
    names = station_names(answer.problem)
    if not answer.routes:
        yield terminal.plain("No other route was found.", "bold")
        yield remark("A diversion needs running times for the train's type, and tracks that lead its way.")
        return
    yield terminal.plain(f"Routes found: {len(answer.routes):,}", "bold")
    rows = [
        (
            route.train,
            route.alternative,
            f"{round(route.extra_s / 60):+,} min",
            ", ".join(names[station] for station in route.stations),
            ", ".join(names[station] for station in route.missed_stops),
        )
        for route in answer.routes
    ]
    yield from table(("Train", "Alternative", "Takes", "Way", "Misses"), rows, [2])
