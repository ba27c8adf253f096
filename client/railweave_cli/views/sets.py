"""The sets that a solve has counted, and the turnarounds that it chose for them."""

from collections.abc import Iterator

from rich.text import Text

from railweave.v1.solve_pb2 import Result
from railweave_cli.views.layout import heading, remark, rest, wrapped

_MOST_TURNAROUNDS = 40


def set_lines(result: Result, *, full: bool) -> Iterator[Text]:
    if not result.HasField("circulation"):
        return
    yield from heading(f"Sets: {result.circulation.sets:,}")
    turnarounds, most = result.circulation.turnarounds, None if full else _MOST_TURNAROUNDS
    if turnarounds:
        yield from wrapped([f"{each.from_train} forms {each.to_train}" for each in turnarounds[:most]])
        yield from rest(len(turnarounds), most)
        yield remark("No track is kept for a set between these trains.")
