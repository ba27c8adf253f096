"""railweave train-formation estimate"""

from collections.abc import Iterator
from typing import Unpack

import click
from rich.text import Text

from railweave._methods.train_formation import EstimateKeywords
from railweave._words import counted
from railweave.cli import terminal
from railweave.cli.commands.train_formation.flags import out_flag, write
from railweave.cli.connection import Connection, connection_flags
from railweave.cli.flags import output_flags, whole
from railweave.cli.session import BaseSession
from railweave.cli.views.layout import table
from railweave.formats import to_json, write_json
from railweave.train_formation import EstimateMainYardsResponse
from railweave.train_formation.words import amount


@click.command()
@click.option("--area-km2", metavar="P", type=float, required=True, help="The region's area.")
@click.option("--wagons-per-day", metavar="N", type=float, required=True, help="The wagons that it sends.")
@click.option(
    "--wagons-per-train", metavar="M", type=float, required=True, help="The wagons of a full train."
)
@click.option("--speed-kmh", metavar="V", type=float, required=True, help="The speed of feeder trains.")
@click.option(
    "--shape-factor",
    metavar="Q",
    type=float,
    help="The mean distance to the centre of a unit area. Default: 0.4.",
)
@click.option("--yards", metavar="S", type=whole, help="All yards, to estimate the sorting tracks.")
@out_flag
@output_flags
@connection_flags
def estimate(
    out: str | None,
    plot: str | None,
    as_json: bool,
    connection: Connection,
    **region: Unpack[EstimateKeywords],
) -> None:
    """Estimate how many main yards a region should have.

    More main yards shorten the way to them, but each direct train takes longer to fill.
    """
    session = BaseSession(connection, (), plot, out)
    with session.connected():
        answer = connection.client().estimate_main_yards(**region)
    write(out, lambda path: write_json(answer, path))
    if as_json:
        terminal.write_line(to_json(answer))
    else:
        terminal.show(_lines(answer))
    if plot:
        from railweave.train_formation.plots import render_estimate

        session.draw(lambda kind: render_estimate(answer, kind))


def _lines(answer: EstimateMainYardsResponse) -> Iterator[Text]:
    has_tracks = answer.HasField("sorting_tracks")
    rows = [
        (
            f"{point.main_yards:,}",
            *(f"{hours:,.3f}" for hours in (point.feeder_hours, point.waiting_hours, point.lost_hours)),
            amount(point.sorting_tracks) if has_tracks else "",
            "best" if point.main_yards == answer.main_yards else "",
        )
        for point in answer.curve
    ]
    yield from table(("Main yards", "Feeder h", "Waiting h", "Lost h", "Tracks each", ""), rows, range(5))
    yield Text()
    yield Text(f"Closed form {answer.first_estimate:,.4f}; the curve is lowest at {answer.minimum_at:,.3f}.")
    tracks = f" Each needs {amount(answer.sorting_tracks)} sorting tracks on average." if has_tracks else ""
    best = counted(answer.main_yards, "main yard"), "bold green"
    yield Text.assemble(best, f": a wagon loses {answer.lost_hours:,.3f} h.{tracks}")
