"""What a plot shows besides the trains' lines. Each function returns its keys for the legend."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from railweave.formats.times import duration_text
from railweave.report.canvas import FAINT_INK, INK, shortened
from railweave.report.diagram import Diagram
from railweave.report.repeats import Repeats

CLOSURE_STYLE: dict[str, Any] = {"facecolor": "#e4e7ea", "edgecolor": "#9aa5b0", "hatch": "///"}
# By direction. A one-way closure is hatched along the lines of the trains that it shuts out.
_CLOSURES: dict[int, tuple[str, dict[str, Any]]] = {
    0: ("Closure", CLOSURE_STYLE),
    1: ("Closed \N{SOUTH EAST ARROW} only", CLOSURE_STYLE | {"facecolor": "none", "hatch": "\\\\"}),
    -1: ("Closed \N{NORTH EAST ARROW} only", CLOSURE_STYLE | {"facecolor": "none", "hatch": "//"}),
}
_LINE_CLOSURE: dict[str, Any] = {"facecolor": "#9aa5b030", "edgecolor": "#9aa5b0", "linestyle": "dashed"}
_TRACK_CLOSURE: dict[str, Any] = {"color": "#b9c2cb", "linewidth": 8}
_HOLD: dict[str, Any] = {"linewidth": 1.1, "linestyle": (0, (1.5, 1.5))}
# Sets that wait at the same time get a lane each. Many lanes move closer, and lose their text.
_LANE_INCHES, _ROOMY_LANES, _LANE_GAP_S = 0.13, 6, 120
_INCHES_PER_LETTER = 0.055
_COUPLED: dict[str, Any] = {"linewidth": 6, "alpha": 0.35}
_TECHNICAL: dict[str, Any] = {"marker": "D", "markersize": 4, "markerfacecolor": "white", "linestyle": "none"}


def draw_closures(axes: Axes, diagram: Diagram, repeats: Repeats) -> list[Artist]:
    directions, has_open_lines = set(), False
    for (top, bottom), start_s, end_s, direction, _, label, slot in diagram.closures:
        # One that only touches the picture's edge does not show.
        for shift_s in repeats.shifts(start_s + 1, end_s - 1):
            area = Rectangle(
                (start_s + shift_s, top), end_s - start_s, bottom - top, linewidth=0.5, zorder=0.8
            )
            area.set(**_LINE_CLOSURE if label else _CLOSURES[direction][1])
            axes.add_patch(area)
            if label:
                has_open_lines = True
                place = max(start_s + shift_s, axes.get_xlim()[0]), top + slot * (bottom - top)
                text = axes.text(*place, f" {shortened(label, 32)}", va="center", fontsize=7.5, color=INK)
                text.set(clip_on=True, in_layout=False, zorder=4)
                text.set_bbox({"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 0.5})
            else:
                directions.add(direction)
    keys: list[Artist] = [
        Patch(**style, label=label) for way, (label, style) in _CLOSURES.items() if way in directions
    ]
    keys += [Patch(**_LINE_CLOSURE, label="One line closed")] * has_open_lines
    bars = [
        [(start_s + shift_s, position), (end_s + shift_s, position)]
        for (position, _), start_s, end_s, *_ in diagram.track_closures
        for shift_s in repeats.shifts(start_s + 1, end_s - 1)
    ]
    if bars:
        axes.add_collection(LineCollection(bars, zorder=0.9, **_TRACK_CLOSURE))
        keys.append(Line2D([], [], solid_capstyle="butt", label="Track closed", **_TRACK_CLOSURE))
    return keys


def draw_couplings(axes: Axes, diagram: Diagram, repeats: Repeats) -> list[Artist]:
    """One line would hide the other, so the unit becomes a broad band under its host's line."""
    scene, runs, units, hosts = diagram.scene, [], [], []
    for stretch in diagram.stretches if scene.hosts else ():
        unit = scene.trains[stretch.train]
        for index, (start, end) in enumerate(pairwise(diagram.calls(stretch)), stretch.first):
            if host := scene.hosts.get((unit.id, index)):
                ends = (start.departure_s, start.station), (end.arrival_s, end.station)
                for shift_s in repeats.shifts(start.departure_s, end.arrival_s, unit.days & host.days):
                    runs.append([(time_s + shift_s, diagram.positions[station]) for time_s, station in ends])
                    units.append(scene.colours[unit.group])
                    hosts.append(scene.colours[host.group])
    if not runs:
        return []
    axes.add_collection(LineCollection(runs, colors=units, **_COUPLED))
    axes.add_collection(LineCollection(runs, colors=hosts, linewidths=1.4))
    return [Line2D([], [], color=FAINT_INK, solid_capstyle="butt", label="Coupled unit", **_COUPLED)]


class _Turnaround(NamedTuple):
    """From the arrival to the departure. `side` is 1 if it is drawn below its station, and otherwise -1."""

    start_s: int
    end_s: int
    position: float
    side: int
    colour: str


def _turnarounds(diagram: Diagram, repeats: Repeats) -> Iterator[_Turnaround]:
    scene = diagram.scene
    for train in scene.trains:
        *_, before, last = train.calls
        hold, position = scene.holds.get(train.id), diagram.positions.get(last.station)
        if hold and position is not None and last.arrival_s < hold.departure_s:
            came_from = diagram.positions.get(before.station, 0.5) if 0 < position < 1 else 0.5
            look = position, 1 if position >= came_from else -1, scene.colours[train.group]
            for shift_s in repeats.shifts(last.arrival_s, hold.departure_s, train.days):
                yield _Turnaround(last.arrival_s + shift_s, hold.departure_s + shift_s, *look)


def draw_turnarounds(axes: Axes, diagram: Diagram, repeats: Repeats) -> list[Artist]:
    """As on the page, each is a bracket beyond its station, with its wait."""
    lanes: dict[tuple[float, int], list[list[_Turnaround]]] = defaultdict(list)
    for turn in sorted(_turnarounds(diagram, repeats)):
        here = lanes[turn.position, turn.side]
        if free := next((lane for lane in here if lane[-1].end_s + _LANE_GAP_S <= turn.start_s), None):
            free.append(turn)
        else:
            here.append([turn])
    (width, height), (first_s, last_s) = [size / axes.figure.dpi for size in axes.bbox.size], axes.get_xlim()
    for (position, side), here in lanes.items():
        step = side * _LANE_INCHES / height * min(1, _ROOMY_LANES / len(here))
        placed = [(turn, position + step * number) for number, lane in enumerate(here, 1) for turn in lane]
        brackets = [
            [(t.start_s, position), (t.start_s, y), (t.end_s, y), (t.end_s, position)] for t, y in placed
        ]
        axes.add_collection(LineCollection(brackets, colors=[turn.colour for turn, _ in placed], **_HOLD))
        (bottom, top), edge = axes.get_ylim(), position + step * (len(here) + 1)
        axes.set_ylim(max(bottom, edge), min(top, edge))
        for turn, y in placed if len(here) <= _ROOMY_LANES else ():
            wait = duration_text(turn.end_s - turn.start_s)
            start_s, end_s = max(turn.start_s, first_s), min(turn.end_s, last_s)
            if (end_s - start_s) / (last_s - first_s) * width > len(wait) * _INCHES_PER_LETTER:
                text = axes.text((start_s + end_s) / 2, y, wait, ha="center", va="center", fontsize=6.5)
                text.set_bbox({"facecolor": "white", "linewidth": 0, "pad": 0.5})
    return [Line2D([], [], color=FAINT_INK, label="Turnaround", **_HOLD)] if lanes else []


def draw_technical_stops(axes: Axes, diagram: Diagram, repeats: Repeats) -> list[Artist]:
    scene = diagram.scene
    stops = [
        ((call.arrival_s + call.departure_s) / 2 + shift_s, diagram.positions[call.station])
        for stretch in diagram.stretches
        for index, call in enumerate(diagram.calls(stretch), stretch.first)
        if (scene.trains[stretch.train].id, index) in scene.technical_stops
        for shift_s in repeats.shifts(call.arrival_s, call.departure_s, scene.trains[stretch.train].days)
    ]
    if not stops:
        return []
    times, positions = zip(*stops, strict=True)
    return [*axes.plot(times, positions, color=FAINT_INK, label="Technical stop", zorder=3, **_TECHNICAL)]
