"""The duties as a chart with a row for each set. This needs the cli extra."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MultipleLocator

from railweave.fleet.duties import headline, is_pattern, kind_name, rotations
from railweave.report.canvas import (
    BLUE,
    FAINT_INK,
    INK,
    ORANGE,
    RULE,
    add_title,
    caption,
    drawing,
    saved,
    time_axis,
)
from railweave.v1.fleet_pb2 import DutyLeg, FleetResponse
from railweave.v1.problem_pb2 import Problem
from railweave.week import DAY_NAMES
from railweave.wording import DAY_S, clock, printable

_MOST_SETS, _MOST_SETS_OF_A_WEEK, _MOST_CYCLES = 300, 100, 48
_COLOURS = {"Train": BLUE, "Coupled on some of its way": "#00795a", "Empty run": ORANGE}
# In inches.
_WIDTH, _WEEK_WIDTH, _ROW_HEIGHT, _FRAME_HEIGHT, _LABELS_WIDTH, _LETTER_WIDTH = 14, 40, 0.46, 1.5, 2, 0.06
_FONT_SIZE = 6.5


class _Bar(NamedTuple):
    start_s: int
    end_s: int
    leg: DutyLeg


def render_duties(problem: Problem, answer: FleetResponse, kind: str) -> bytes:
    """`kind` names the format. There must be a duty. Of a large fleet, only the first sets are drawn."""
    span, most = _span(answer), _MOST_SETS_OF_A_WEEK if answer.weekly else _MOST_SETS
    rows = list(islice(_rows(answer, span), most))
    labels = [f"{d.number}  {caption(kind_name(d), 24)}" for d in answer.duties[:most]]
    title = ": ".join(filter(None, (caption(problem.name, 80), headline(answer))))
    if len(rows) < answer.sets:
        title += f", of which these are the first {most}"
    width = _WEEK_WIDTH if answer.weekly else _WIDTH
    ids = {
        text for bars in rows for *_, leg in bars for text in (leg.train, leg.from_station, leg.to_station)
    }
    with drawing(kind, "".join([title, *labels, *map(printable, ids)])):
        figure = Figure(figsize=(width, _FRAME_HEIGHT + _ROW_HEIGHT * len(rows)), layout="constrained")
        add_title(figure, title)
        axes = figure.subplots()
        _frame(axes, labels, span, width, is_weekly=answer.weekly)
        meanings = _draw_bars(axes, rows)
        letter_s = (span[1] - span[0]) * _LETTER_WIDTH / (width - _LABELS_WIDTH)
        for row, bars in enumerate(rows):
            _label(axes, row, bars, span, letter_s)
        keys = [Patch(color=colour, label=name) for name, colour in _COLOURS.items() if name in meanings]
        figure.legend(handles=keys, loc="outside lower center", ncols=len(_COLOURS))
        return saved(figure, kind)


def _span(answer: FleetResponse) -> tuple[int, int]:
    """A pattern is drawn for as long as its longest rotation takes, up to a day."""
    start_s, cycle_s = answer.start_s, answer.cycle_s
    if is_pattern(answer):
        cycles = min(max(map(len, rotations(answer))), DAY_S // cycle_s, _MOST_CYCLES)
        return start_s, start_s + cycles * cycle_s
    end_s = max(leg.arrival_s for duty in answer.duties for leg in duty.legs)
    margin_s = max(60, (end_s - start_s) // 40)
    return start_s - margin_s, end_s + margin_s


def _rows(answer: FleetResponse, span: tuple[int, int]) -> Iterator[list[_Bar]]:
    """Each set's own duty, with what reaches into it from earlier cycles and, in a pattern, the next ones."""
    cycle_s = answer.cycle_s
    ahead = (span[1] - span[0]) // cycle_s if is_pattern(answer) else 1
    for rotation in rotations(answer):
        longest_s = max(leg.arrival_s for duty in rotation for leg in duty.legs) - answer.start_s
        back = longest_s // cycle_s if cycle_s else 0
        for place in range(len(rotation)):
            yield [
                _Bar(leg.departure_s + cycles * cycle_s, leg.arrival_s + cycles * cycle_s, leg)
                for cycles in range(-back, ahead)
                for leg in rotation[(place + cycles) % len(rotation)].legs
                if leg.arrival_s + cycles * cycle_s > span[0] and leg.departure_s + cycles * cycle_s < span[1]
            ]


def _frame(
    axes: Axes, labels: Sequence[str], span: tuple[int, int], width: float, *, is_weekly: bool
) -> None:
    time_axis(axes, span, width - _LABELS_WIDTH)
    if is_weekly:
        axes.xaxis.set_major_locator(MultipleLocator(DAY_S // 4))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda time_s, _: _in_week(round(time_s))))
    axes.tick_params(axis="x", labeltop=True)
    axes.set_yticks(range(len(labels)), labels, color=INK, fontsize=8)
    axes.set_ylim(len(labels) - 0.3, -0.5)
    axes.hlines(range(len(labels)), *span, color=RULE, linewidth=0.6, zorder=0.6)


def _draw_bars(axes: Axes, rows: Sequence[Sequence[_Bar]]) -> set[str]:
    """Returns the meanings of the colours that it has used."""
    train, coupled, empty = _COLOURS
    shapes, meanings = [], []
    for row, bars in enumerate(rows):
        top, bottom = row - 0.17, row + 0.17
        for start_s, end_s, leg in bars:
            shapes.append([(start_s, top), (end_s, top), (end_s, bottom), (start_s, bottom)])
            meanings.append(coupled if leg.coupled_with else train if leg.train else empty)
    colours = [_COLOURS[meaning] for meaning in meanings]
    axes.add_collection(PolyCollection(shapes, facecolors=colours, edgecolors="white", linewidths=0.3))
    return set(meanings)


def _label(axes: Axes, row: int, bars: Sequence[_Bar], span: tuple[int, int], letter_s: float) -> None:
    """Trains in their bars or else above, and below them where the set stands, if there is room."""

    def write(time_s: float, height: float, text: str, colour: str) -> None:
        place = {"ha": "center", "va": "center", "in_layout": False, "clip_on": True}
        axes.text(time_s, height, text, color=colour, fontsize=_FONT_SIZE, **place)  # type: ignore[arg-type]

    def write_along(texts: Iterable[tuple[float, str]], height: float, colour: str) -> None:
        free_s = -math.inf
        for time_s, text in texts:
            half_s = (len(text) + 1) * letter_s / 2
            if time_s - half_s >= free_s and span[0] <= time_s <= span[1]:
                write(time_s, height, text, colour)
                free_s = time_s + half_s

    above = []
    for start_s, end_s, leg in (bar for bar in bars if bar.leg.train):
        first_s, last_s, name = max(start_s, span[0]), min(end_s, span[1]), caption(leg.train, 36)
        if len(name) * letter_s <= last_s - first_s:
            write((first_s + last_s) / 2, row + 0.02, name, "white")
        else:
            above.append(((first_s + last_s) / 2, name))
    write_along(above, row - 0.3, INK)
    stands = [(bar.start_s, bar.leg.from_station) for bar in bars[:1]]
    stands += ((bar.end_s, bar.leg.to_station) for bar in bars)
    write_along(((time_s, caption(station, 12)) for time_s, station in stands), row + 0.32, FAINT_INK)


def _in_week(time_s: int) -> str:
    day, rest_s = divmod(time_s, DAY_S)
    return f"{DAY_NAMES[day % len(DAY_NAMES)][:3]} {clock(rest_s, seconds=False)}"
