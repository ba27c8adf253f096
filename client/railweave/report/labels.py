"""Writes the trains' ids along their lines in a plot, wherever they cover no other id."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple
from unicodedata import east_asian_width

from matplotlib.axes import Axes

from railweave.report.canvas import shortened
from railweave.report.scene import Group, ink_of

Point = tuple[float, float]

# In points.
_FONT_SIZE, _CELL, _LIFT = 7.5, 7, 5.5
_POINTS_PER_INCH = 72
_LONGEST_ID = 36
# With less room than this between lines, an id beside one could be its neighbour's, so it is written on it.
_SPACING_FOR_LIFT = 30


class Line(NamedTuple):
    label: str
    group: Group
    colour: str
    # The arrival and the departure of each call, as time and position.
    points: Sequence[Point]
    is_repetition: bool = False


def label_trains(axes: Axes, lines: Sequence[Line]) -> None:
    """Call it once the layout is final."""
    scale = _POINTS_PER_INCH / axes.figure.dpi
    left, bottom, right, top = (edge * scale for edge in axes.bbox.extents)
    taken: set[tuple[int, int]] = set()
    drawn = [(axes.transData.transform(line.points) * scale).tolist() for line in lines]
    ink = sum(math.dist(*run) for points in drawn for run in pairwise(points) if left <= run[0][0] <= right)
    lift = _LIFT if ink * _SPACING_FOR_LIFT <= (right - left) * (top - bottom) else 0
    for line, points in zip(lines, drawn, strict=True):
        text = shortened(line.label, _LONGEST_ID)
        length = _FONT_SIZE * sum(1 if east_asian_width(letter) in "WF" else 0.6 for letter in text)
        for (x, y), angle in _places(points, lift):
            reach = range(-round(length / 2) - 2, round(length / 2) + 3, 2)
            along = [(x + step * math.cos(angle), y + step * math.sin(angle)) for step in reach]
            if not all(left < a < right and bottom + 3 < b < top - 3 for a, b in (along[0], along[-1])):
                continue
            cells = {(int(a // _CELL), int(b // _CELL)) for a, b in along}
            if taken.isdisjoint(cells):
                taken.update((a + i, b + j) for a, b in cells for i in (-1, 0, 1) for j in (-1, 0, 1))
                time_s, position = axes.transData.inverted().transform((x / scale, y / scale))
                label = axes.text(time_s, position, text, color=ink_of(line.colour), fontsize=_FONT_SIZE)
                label.set(ha="center", va="center", rotation=math.degrees(angle), rotation_mode="anchor")
                label.set_bbox({"facecolor": "white", "alpha": 0 if lift else 0.9, "linewidth": 0, "pad": 0})
                break


def _places(points: Sequence[Point], lift: float) -> Iterator[tuple[Point, float]]:
    """This far above each run, with its slope; the longest runs first."""
    runs = sorted(zip(points[1::2], points[2::2], strict=False), key=lambda run: -round(math.dist(*run)))
    for share in (0.5, 0.25, 0.75, 0.1, 0.9):
        for (x0, y0), (x1, y1) in runs:
            angle = math.atan2(y1 - y0, abs(x1 - x0))
            x, y = x0 + share * (x1 - x0), y0 + share * (y1 - y0)
            yield (x - lift * math.sin(angle), y + lift * math.cos(angle)), angle
