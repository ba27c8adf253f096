"""Which line a train takes, in a plot. Each function returns its keys for the legend."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.patheffects import Normal, Stroke

from railweave.report.canvas import FAINT_INK, INK, shortened
from railweave.report.diagram import Diagram
from railweave.report.labels import Point
from railweave.report.repeats import Repeats
from railweave.timetables.parallel_lines import LineTaken

# The first parallel line is plain. The others are hollow, each with its own dashes in the white core.
_CORES: tuple[Any, ...] = ("solid", (0, (5, 3)), (0, (1, 2)))
_WRONG_LINE: dict[str, Any] = {"linewidth": 6, "linestyle": (0, (0.15, 0.6))}
_DETOUR: dict[str, Any] = {"linewidth": 0.9, "linestyle": (0, (1, 2.5))}
_TIGHT: dict[str, Any] = {"color": INK, "linewidth": 1.6, "marker": "|", "markersize": 7}
_BRACKET = Path([(-2, -1), (-2, 1), (-2, 0), (2, 0), (2, -1), (2, 1)], [Path.MOVETO, Path.LINETO] * 3)


def draw_lines_taken(axes: Axes, diagram: Diagram, repeats: Repeats, width: float) -> list[Artist]:
    """`width` is that of a plain line."""
    scene, parallel = diagram.scene, diagram.parallel
    # By the index of a parallel line, or None for the wrong line.
    runs: dict[int | None, list[tuple[list[Point], str, bool]]] = defaultdict(list)
    for stretch in diagram.stretches if scene.lines else ():
        train = scene.trains[stretch.train]
        for index, (start, end) in enumerate(pairwise(diagram.calls(stretch)), stretch.first + 1):
            taken = scene.lines.get(train.id, {}).get(index, LineTaken())
            line = parallel.of_section.get(taken.section) if diagram.line is None else 0
            ends = (start.departure_s, start.station), (end.arrival_s, end.station)
            for kind in [line] * bool(line) + [None] * taken.is_wrong:
                for shift_s in repeats.shifts(start.departure_s, end.arrival_s, train.days):
                    points: list[Point] = [(time_s + shift_s, diagram.positions[at]) for time_s, at in ends]
                    runs[kind].append((points, scene.colours[train.group], bool(shift_s)))
    keys: list[Artist] = []
    for line in range(len(parallel.names)) if diagram.line is None else ():
        keys.append(key := Line2D([], [], color=FAINT_INK, label=shortened(parallel.title(line), 20)))
        if line:
            core = _CORES[(line - 1) % len(_CORES)]
            casing = Stroke(linewidth=3.2, foreground=FAINT_INK, dashes={"dash_offset": 0, "dash_list": None})
            key.set(color="white", linewidth=1.3, linestyle=core, path_effects=[casing, Normal()])
            if runs[line]:
                segments, colours, repeated = zip(*runs[line], strict=True)
                styles = ["dashed" if is_repetition else "solid" for is_repetition in repeated]
                axes.add_collection(
                    LineCollection(segments, colors=colours, linewidths=2.3 * width, linestyles=styles)
                )
                axes.add_collection(
                    LineCollection(segments, colors="white", linewidths=width, linestyles=[core])
                )
    if runs[None]:
        segments, colours, _ = zip(*runs[None], strict=True)
        axes.add_collection(LineCollection(segments, colors=colours, **_WRONG_LINE))
        keys.append(Line2D([], [], color=FAINT_INK, label="Wrong line", **_WRONG_LINE))
    return keys


def draw_detours(axes: Axes, diagram: Diagram, repeats: Repeats) -> list[Artist]:
    segments, colours = [], []
    for detour in diagram.detours:
        train, (start, *_, end) = diagram.scene.trains[detour.train], diagram.calls(detour)
        for shift_s in repeats.shifts(start.arrival_s, end.departure_s, train.days):
            ends = (start.departure_s, start.station), (end.arrival_s, end.station)
            segments.append([(time_s + shift_s, diagram.positions[at]) for time_s, at in ends])
            colours.append(diagram.scene.colours[train.group])
    if not segments:
        return []
    axes.add_collection(LineCollection(segments, colors=colours, **_DETOUR))
    return [Line2D([], [], color=FAINT_INK, label="By another way", **_DETOUR)]


def draw_junctions(axes: Axes, diagram: Diagram, repeats: Repeats) -> list[Artist]:
    times: list[float] = []
    positions: list[float] = []
    for station, first, second, _, days in diagram.scene.tight:
        for shift_s in (
            repeats.shifts(first.time_s, second.time_s, days) if station in diagram.positions else ()
        ):
            # A point that is no number lifts the pen.
            times += first.time_s + shift_s, second.time_s + shift_s, float("nan")
            positions += [diagram.positions[station]] * 3
    if not times:
        return []
    axes.plot(times, positions, zorder=3, **_TIGHT)
    return [
        Line2D(
            [], [], color=INK, linestyle="none", marker=_BRACKET, markersize=14, label="Tight at a junction"
        )
    ]
