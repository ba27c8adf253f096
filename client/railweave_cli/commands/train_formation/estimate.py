"""railweave train-formation estimate"""

from collections.abc import Iterator
from typing import Unpack

import click
from rich.text import Text

from railweave._methods.train_formation import MainYardKeywords
from railweave.train_formation import EstimateMainYardsResponse
from railweave.train_formation.words import amount
from railweave.wording import counted
from railweave_cli import values
from railweave_cli.command import Command
from railweave_cli.delivery import Delivery, delivery_flags
from railweave_cli.outputs import draw
from railweave_cli.session import Session, session_flags
from railweave_cli.views.layout import table


@click.command(cls=Command)
@click.option("--area-km2", metavar="P", type=values.number, required=True, help="The region's area.")
@click.option(
    "--wagons-per-day", metavar="N", type=values.number, required=True, help="The wagons that it sends."
)
@click.option(
    "--wagons-per-train", metavar="M", type=values.number, required=True, help="The wagons of a full train."
)
@click.option(
    "--speed-kmh", metavar="V", type=values.number, required=True, help="The speed of feeder trains."
)
@click.option(
    "--shape-factor",
    metavar="Q",
    type=values.number,
    help="The mean distance to the centre of a unit area. Default: 0.4.",
)
@click.option("--yards", metavar="S", type=values.whole, help="All yards, to estimate the sorting tracks.")
@delivery_flags(EstimateMainYardsResponse, "the curve")
@session_flags
def estimate(delivery: Delivery, session: Session, **region: Unpack[MainYardKeywords]) -> None:
    """Estimate how many main yards a region should have.

    More main yards shorten the way to them, but each direct train takes longer to fill.
    """
    with session:
        answer = session.client.estimate_main_yards(**region)
    delivery.deliver(answer, _lines(answer), session.sources)
    if delivery.plot:
        from railweave.train_formation.plots import render_estimate

        draw(delivery.plot, lambda kind: render_estimate(answer, kind))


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
