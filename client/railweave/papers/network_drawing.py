"""Draws a network graphic. Lengths are in points, and a place is a complex number with y downward.

Each label has a slot of its own, beside its line and next to a box. The boxes and the gaps between them are
made as large as the slots need, so no label can cover another. Between the slots there are free gaps, along
which a line goes round a box that is in its way.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle, pairwise
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Rectangle
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Bbox

from railweave.formats.netzgrafik.layout import BOTTOM, LEFT, RIGHT, TOP, Layout
from railweave.formats.times import HOUR_S
from railweave.papers.paper import PaperError, interval_text
from railweave.report.canvas import FAINT_INK, INK, drawing, saved
from railweave.report.scene import ink_of

_OUTWARD = {TOP: -1j, BOTTOM: 1j, LEFT: -1 + 0j, RIGHT: 1 + 0j}
_FONT, _LANE, _BESIDE, _CAPTION, _BEND, _MARGIN, _TITLE, _LEGEND_LINE = 7.5, 28, 6.8, 14, 50, 12, 30, 13
_STROKE, _SAMPLE = 0.9, 34
# From the middle of a gap, for the lines that go round a box.
_DETOURS = 0, 8, -8, 16, -16
# What an A4 page holds across and down, at four fifths of the size.
_PAGE = 980, 600
_MOST_PNG_AREA = 25_000_000
_HOW_TO_READ = (
    "Minutes past the hour. The arrival is next to the box, and the departure, in bold, is further out.",
    "A line with no minutes at a box passes it. Of several trains an hour, the minutes are those of one.",
)

Span = tuple[float, float]


@dataclass(eq=False)
class Strand:
    """A line at one interval, as it is drawn.

    Attributes:
        minutes: For the way out and any way back, each run's departure and arrival. Empty where it passes.
        runs: When each of the two ways is served. Empty if always.
    """

    name: str
    colour: str
    every_s: int
    stations: Sequence[str]
    stops: Sequence[bool]
    minutes: Sequence[Sequence[str]]
    runs: Sequence[str]


class _End(NamedTuple):
    """Where a strand's run from its station at one index meets the box of the station at `here`."""

    strand: Strand
    here: int
    there: int

    @property
    def minutes(self) -> tuple[str, str]:
        """The arrival and the departure."""
        out, back = self.strand.minutes[0], self.strand.minutes[1:]
        event = 2 * self.here - (self.there < self.here)
        other = back[0][len(out) - 1 - event] if back else ""
        return (out[event], other) if self.there < self.here else (other, out[event])


class NetworkDrawing:
    def __init__(
        self, strands: Sequence[Strand], layout: Layout, names: Mapping[str, str], title: str, note: str
    ) -> None:
        self._strands, self._names, self._title = strands, names, title
        self._legend = list(self._legend_lines(note))
        self._text = "".join([title, *names.values(), *(text for _, text in self._legend)])
        self._sides: dict[tuple[str, int], list[_End]] = defaultdict(list)
        ends = [
            _End(strand, *way)
            for strand in strands
            for run in pairwise(range(len(strand.stations)))
            for way in (run, run[::-1])
        ]
        orders = {end: layout.port_order(*(end.strand.stations[at] for at in end[1:])) for end in ends}
        for end in sorted(ends, key=orders.__getitem__):
            self._sides[end.strand.stations[end.here], orders[end][0]].append(end)
        keys = [sorted({position[axis] for position in layout.positions.values()}) for axis in (0, 1)]
        self._cells = {
            name: (keys[0].index(x), keys[1].index(y)) for name, (x, y) in layout.positions.items()
        }
        self._has_far_runs = any(self._is_far(end, orders[end][0]) for end in ends)
        with drawing("svg", self._text):
            self._minute = max(_width(text) for end in ends for text in end.minutes) + 2
            self._stub, self._name = 1.6 * self._minute + 6, max(_width(s.name) for s in strands) + 8
            self._columns, self._rows = (self._bands(layout, axis) for axis in (0, 1))
            texts = _width(title, 12), *(_width(text) + _SAMPLE for _, text in self._legend)
        self._boxes = {name: (self._columns[x], self._rows[y]) for name, (x, y) in layout.positions.items()}
        self._legend_top = max(self._rows.values())[1] + 2 * _MARGIN
        self.width = max(max(self._columns.values())[1], _MARGIN + max(texts)) + _MARGIN
        self.height = self._legend_top + _LEGEND_LINE * len(self._legend) + _MARGIN
        # On a page, a small graphic is enlarged.
        self.scale = 0.8 * max(1, min(_PAGE[0] / self.width, _PAGE[1] / self.height, 1.6))

    def tiles(self) -> Iterator[tuple[float, float, float, float]]:
        """Parts that fit a page, as left, top, width and height. Neighbours share the boxes at their edge."""
        for top, bottom in _windows(list(self._rows.values()), _PAGE[1]):
            for left, right in _windows(list(self._columns.values()), _PAGE[0]):
                if any(left < x[0] < right and top < y[0] < bottom for x, y in self._boxes.values()):
                    yield left, top, right - left, bottom - top
        # A few lines at a time, so that a page can end between them.
        for first in range(0, len(self._legend), 4):
            top = self._legend_top + _LEGEND_LINE * first
            yield 0, top, min(self.width, _PAGE[0]), _LEGEND_LINE * len(self._legend[first : first + 4])

    def render(self, kind: str) -> bytes:
        if kind == "png" and self.width * self.height > _MOST_PNG_AREA:
            raise PaperError("the graphic is too large for a PNG; write an SVG or a PDF")
        with drawing(kind, self._text):
            return saved(self.figure(), kind)

    def figure(self) -> Figure:
        figure = Figure(figsize=(self.width / 72, self.height / 72))
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, self.width), ylim=(self.height, 0))
        axes.set_axis_off()
        _write(axes, _MARGIN + 0.6j * _TITLE, self._title, ha="left", size=12, weight="bold")
        for station, ((left, right), (top, bottom)) in self._boxes.items():
            size = right - left, bottom - top
            axes.add_patch(Rectangle((left, top), *size, facecolor="#f1f3f5", edgecolor=INK, zorder=3))
            plate = {"facecolor": "#f1f3f5", "linewidth": 0, "pad": 0.5}
            place = complex((left + right) / 2, bottom - _CAPTION / 2)
            _write(axes, place, self._names[station], weight="bold", bbox=plate)
        ports, detours = dict(self._ports()), cycle(_DETOURS)
        for strand in self._strands:
            self._draw_strand(axes, strand, ports, detours)
        for number, (sample, text) in enumerate(self._legend):
            place = complex(_MARGIN, self._legend_top + _LEGEND_LINE * (number + 0.5))
            if sample:
                _stroke(axes, [place, place + _SAMPLE - 8], *sample)
            _write(axes, place + _SAMPLE * bool(sample), text, ha="left", color=INK if sample else FAINT_INK)
        return figure

    def _legend_lines(self, note: str) -> Iterator[tuple[tuple[str, int] | None, str]]:
        for strand in self._strands:
            ends = [self._names[strand.stations[at]] for at in (0, -1)]
            way = (" \N{LEFT RIGHT ARROW} " if strand.runs[1:] else " \N{RIGHTWARDS ARROW} ").join(ends)
            runs = (f"; from {end} {text}" for end, text in zip(ends, strand.runs, strict=False) if text)
            text = f"{strand.name}: {way}, every {interval_text(strand.every_s)}{''.join(runs)}"
            yield (strand.colour, strand.every_s), text
        yield from ((None, text) for text in _HOW_TO_READ)
        if any(HOUR_S % strand.every_s for strand in self._strands):
            yield (
                None,
                "Where the minutes differ from hour to hour, the time is that of one train after 0:00.",
            )
        if note:
            yield None, note

    def _bands(self, layout: Layout, axis: int) -> dict[int, Span]:
        """Where each column of boxes starts and ends, or each row."""
        along, onward = ((TOP, BOTTOM), RIGHT) if axis == 0 else ((LEFT, RIGHT), BOTTOM)
        stations = defaultdict(list)
        for station, position in layout.positions.items():
            stations[position[axis]].append(station)
        bands, start = {}, float(_TITLE + _MARGIN if axis else _MARGIN)
        for key, names in sorted(stations.items()):
            lanes = _LANE * max(1, *(len(self._sides[name, side]) for name in names for side in along))
            size = lanes + _CAPTION if axis else max(lanes, *(_width(self._names[n]) + 10 for n in names))
            bands[key] = start, start + size
            others = (
                (name, end.strand.stations[end.there]) for name in names for end in self._sides[name, onward]
            )
            bends = any(layout.positions[a][1 - axis] != layout.positions[b][1 - axis] for a, b in others)
            start += size + 2 * self._stub + self._name + 4 + _BEND * (bends or self._has_far_runs)
        return bands

    def _is_far(self, end: _End, side: int) -> bool:
        """Whether its run crosses a column of boxes, or a row."""
        here, there = (self._cells[end.strand.stations[at]][side in (TOP, BOTTOM)] for at in end[1:])
        return abs(here - there) > 1

    def _is_blocked(self, start: complex, end: complex) -> bool:
        """Whether the straight line meets a box, or the slots of its labels."""
        line, onward = Path([(start.real, start.imag), (end.real, end.imag)]), self._stub + self._name
        for (left, right), (top, bottom) in self._boxes.values():
            across = Bbox.from_extents(left - self._stub + 1, top, right + onward, bottom)
            down = Bbox.from_extents(left, top - self._stub + 1, right, bottom + onward)
            if line.intersects_bbox(across, filled=False) or line.intersects_bbox(down, filled=False):
                return True
        return False

    def _detour(self, station: str, start: complex, end: complex, out: complex, beside: int) -> list[complex]:
        """The corners of a way along the gaps, for a run that leaves this station's box toward `out`."""
        axis, half = int(not out.imag), _BEND / 2 + 1 + beside
        bands, at = list((self._columns, self._rows)[axis].values()), self._cells[station][axis]
        is_onward = (end - start).imag >= 0 if axis else (end - start).real >= 0
        following = at + 1 if (is_onward and at + 1 < len(bands)) or not at else at
        gap = bands[following][0] - self._stub - half
        first, last = start + out * half, end - out * half
        turns = (complex(each.real, gap) if axis else complex(gap, each.imag) for each in (first, last))
        return [first, *turns, last]

    def _ports(self) -> Iterator[tuple[_End, tuple[complex, complex]]]:
        """Each end's place on its box, and the way out from there."""
        for (station, side), ends in self._sides.items():
            (left, right), (top, bottom) = self._boxes[station]
            x, y = (left + right) / 2, (top + bottom - _CAPTION) / 2
            middles = {TOP: (x, top), BOTTOM: (x, bottom), LEFT: (left, y), RIGHT: (right, y)}
            step = _LANE * (1 if side in (TOP, BOTTOM) else 1j)
            for lane, end in enumerate(ends):
                yield end, (complex(*middles[side]) + step * (lane - (len(ends) - 1) / 2), _OUTWARD[side])

    def _draw_strand(
        self,
        axes: Axes,
        strand: Strand,
        ports: Mapping[_End, tuple[complex, complex]],
        detours: Iterator[int],
    ) -> None:
        ink, plate = ink_of(strand.colour), {"facecolor": "white", "linewidth": 0, "pad": 0.3}
        for run in pairwise(range(len(strand.stations))):
            ends = _End(strand, *run), _End(strand, *run[::-1])
            corners = []
            for end in ends:
                port, out = ports[end]
                style = {"rotation": 90 if out.imag else 0, "color": ink, "bbox": plate}
                # As if trains kept right.
                arrival, departure = end.minutes
                _write(axes, port + out * (2 + self._minute / 2 - _BESIDE * 1j), arrival, **style)
                place = port + out * (self._stub - self._minute / 2 + _BESIDE * 1j)
                _write(axes, place, departure, weight="bold", **style)
                has_name = out.real + out.imag > 0
                if has_name:
                    _write(axes, port + out * (self._stub + 2 + self._name / 2), strand.name, **style)
                corners.append(port + out * (self._stub + (self._name + 2) * has_name))
            start, finish = corners
            if self._has_far_runs and self._is_blocked(start, finish):
                corners[1:1] = self._detour(
                    strand.stations[run[0]], start, finish, ports[ends[0]][1], next(detours)
                )
            line = [ports[ends[0]][0], *corners, ports[ends[1]][0]]
            _stroke(axes, line, strand.colour, strand.every_s)
        for at in range(1, len(strand.stations) - 1):
            through = [ports[_End(strand, at, other)][0] for other in (at - 1, at + 1)]
            if strand.stops[at]:
                _plot(axes, through, color=strand.colour, linewidth=0.5, marker="o", markersize=3, zorder=4)
            else:
                _stroke(axes, through, strand.colour, strand.every_s, zorder=4)
        for end in (_End(strand, 0, 1), _End(strand, len(strand.stations) - 1, len(strand.stations) - 2)):
            _plot(axes, [ports[end][0]], color=strand.colour, marker="s", markersize=4.5, zorder=4)


def _width(text: str, size: float = _FONT) -> float:
    font = FontProperties(size=size, weight="bold")
    return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]) if text else 0


def _write(axes: Axes, place: complex, text: str, **style: Any) -> None:
    if text:
        usual: dict[str, Any] = {
            "ha": "center",
            "va": "center_baseline",
            "size": _FONT,
            "rotation_mode": "anchor",
        }
        axes.text(place.real, place.imag, text, zorder=5, **(usual | style))


def _plot(axes: Axes, places: Sequence[complex], **style: Any) -> None:
    axes.plot([each.real for each in places], [each.imag for each in places], solid_capstyle="butt", **style)


def _stroke(axes: Axes, places: Sequence[complex], colour: str, every_s: int, zorder: int = 2) -> None:
    """A stroke for each train an hour, up to four, and a bar for more. Other intervals are broken lines."""
    trains, rest_s = divmod(HOUR_S, every_s)
    if rest_s:
        dashes = (5, 2) if every_s == 2 * HOUR_S else (1, 1.5) if every_s > HOUR_S else (5, 1.5, 1, 1.5)
        _plot(axes, places, color=colour, linewidth=1.2, dashes=dashes, zorder=zorder)
        return
    widths = [5.0] if trains > 4 else [1.2] if trains == 1 else range(2 * trains - 1, 0, -2)
    for index, width in enumerate(widths):
        shade = "white" if index % 2 else colour
        _plot(axes, places, color=shade, linewidth=width * (_STROKE if trains != 4 else 0.7), zorder=zorder)


def _windows(bands: Sequence[Span], most: float) -> Iterator[Span]:
    first = 0
    while True:
        fitting = [
            at for at in range(first, len(bands)) if bands[at][1] - bands[first][0] <= most - 2 * _MARGIN
        ]
        last = min(max([first + 1, *fitting]), len(bands) - 1)
        yield bands[first][0] - _MARGIN, bands[last][1] + _MARGIN
        if last == len(bands) - 1:
            return
        first = last
