"""What more room would save, dearest first."""

from collections.abc import Iterator

from rich.text import Text

from railweave.v1.prices_pb2 import Price, Prices
from railweave.wording import counted, number
from railweave_cli.terminal import plain
from railweave_cli.views.layout import heading, remark, rest, table

_MOST_ROWS = 8


def price_lines(prices: Prices, *, full: bool) -> Iterator[Text]:
    yield from heading("What more room would save, each change by itself")
    if not prices.changes:
        yield remark("No train uses a headway, a listed track or freight space that could be priced.")
    dear = [price for price in prices.changes if price.saving]
    shown = list(prices.changes) if full else dear[:_MOST_ROWS]
    if shown:
        rows = [(_saving(price), price.message, _certainty(price, prices.noise)) for price in shown]
        yield from table(("Saves", "Change", ""), rows, right=(0,))
    if not full:
        yield from rest(len(dear), _MOST_ROWS)
        yield from _others(prices)
    if any(price.HasField("saving") and not price.proved for price in prices.changes):
        yield remark("An estimate keeps close to this timetable, so a study may find more.")
    if prices.noise:
        yield remark(f"With no change, searches differed by {number(prices.noise)}.")
    if worth_a_study := [price for price in shown if price.saving]:
        yield from heading("To confirm them, give `railweave study` a file with these lines")
        yield plain("  variations:")
        yield from (plain(f"    - {price.variation}") for price in worth_a_study)


def _saving(price: Price) -> str:
    return number(price.saving) if price.HasField("saving") else ""


def _certainty(price: Price, noise: float) -> str:
    if not price.HasField("saving"):
        return "not priced in time"
    if price.proved:
        return "proved"
    return "may be chance" if 0 < price.saving <= noise else "estimate"


def _others(prices: Prices) -> Iterator[Text]:
    priced = [price for price in prices.changes if price.HasField("saving")]
    if worthless := [price for price in priced if not price.saving]:
        are_proved = all(price.proved for price in worthless)
        changes = counted(len(worthless), "change")
        yield remark(
            f"{changes} would save nothing." if are_proved else f"No saving was found for {changes}."
        )
    if unpriced := len(prices.changes) - len(priced):
        yield remark(
            f"{counted(unpriced, 'change')} could not be priced in time; a longer limit prices more."
        )
