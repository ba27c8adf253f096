"""Pictures of a simulation: where the trains are late, and how punctually they end."""

import math
from collections.abc import Iterator
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator, PercentFormatter

from railweave.report.canvas import FAINT_INK, INK, drawing, saved
from railweave.report.corridors import Corridors
from railweave.report.diagram import Diagram
from railweave.report.scene import Scene
from railweave.v1.check_pb2 import CheckResponse
from railweave.v1.problem_pb2 import Problem
from railweave.v1.simulate_pb2 import SimulateResponse
from railweave.v1.timetable_pb2 import Timetable
from railweave.wording import clock

_ACCENT = "#0072b2"
_LATENESS = LinearSegmentedColormap.from_list("lateness", ["#b9c9d6", "#f2b134", "#d7191c", "#4a0a2a"])
_MOST_RINGS, _LARGEST_RING = 10, 260
# Of the picture's height, between two stations' names.
_LEAST_LABEL_GAP = 0.035
_TICKS_S = 300, 600, 900, 1800, 3600, 7200, 14_400, 43_200, 86_400

_Point = tuple[int, float]


def render_delays(problem: Problem, timetable: Timetable, answer: SimulateResponse, kind: str) -> bytes:
    """The busiest corridor, with each train in the colour of its delay."""
    scene = Scene(problem, timetable, CheckResponse())
    corridors = Corridors(scene).offered(())
    return delay_diagram(Diagram(scene, corridors[0], []) if corridors else None, answer, kind)


def delay_diagram(diagram: Diagram | None, answer: SimulateResponse, kind: str) -> bytes:
    names = "".join(map(diagram.scene.name, diagram.corridor)) if diagram else ""
    with drawing(kind, names):
        figure = Figure(figsize=(13, 5.2), layout="constrained")
        if diagram:
            _draw_trains(figure, diagram, answer)
        return saved(figure, kind)


def punctuality_curve(answer: SimulateResponse) -> bytes:
    with drawing("svg"):
        figure = Figure(figsize=(6.4, 3.1), layout="constrained")
        axes = figure.add_subplot()
        axes.plot(list(answer.figures.within_minutes), color=_ACCENT, label="Retimed")
        if answer.HasField("improvement"):
            axes.plot(list(answer.improvement.before.within_minutes), "--", color=FAINT_INK, label="Before")
            axes.legend(loc="lower right")
        for minutes, share in ((3, answer.figures.within_3_min), (5, answer.figures.within_5_min)):
            axes.plot(minutes, share.mean, "o", color=_ACCENT, markersize=4)
            axes.vlines(minutes, share.low, share.high, color=_ACCENT)
        axes.set(
            xlim=(0, 30), ylim=(0, 1.02), xlabel="Minutes late at the last call, at most", ylabel="Trains"
        )
        axes.set_xticks([0, 3, 5, 10, 15, 20, 25, 30])
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.grid(linewidth=0.6)
        axes.spines[["top", "right"]].set_visible(False)
        return saved(figure, "svg")


def _draw_trains(figure: Figure, diagram: Diagram, answer: SimulateResponse) -> None:
    axes, pieces = figure.add_subplot(), sorted(_pieces(diagram, answer))
    # A few very late trains would leave all the others pale.
    late = [minutes for minutes, _ in pieces if minutes]
    most = max(5, math.ceil(late[len(late) * 49 // 50])) if late else 5
    lines = LineCollection(
        [ends for _, ends in pieces], cmap=_LATENESS, norm=Normalize(0, most), linewidths=1.3
    )
    lines.set_array([minutes for minutes, _ in pieces])
    axes.add_collection(lines)
    label = "Minutes late" + ", on average" * bool(answer.disturbances)
    figure.colorbar(lines, label=label, pad=0.01, aspect=30, extend="max")
    pairs = [pair for pair in answer.pairs if pair.station in diagram.positions][:_MOST_RINGS]
    axes.scatter(
        [pair.time_s for pair in pairs],
        [diagram.positions[pair.station] for pair in pairs],
        [_LARGEST_RING * pair.knock_on_s / pairs[0].knock_on_s for pair in pairs],
        facecolors="none",
        edgecolors=INK,
        zorder=3,
        clip_on=False,
    )
    times_s = [time_s for _, ends in pieces for time_s, _ in ends] + [pair.time_s for pair in pairs] or [0]
    _label(axes, diagram, min(times_s) - 120, max(times_s) + 120)


def _pieces(diagram: Diagram, answer: SimulateResponse) -> Iterator[tuple[float, tuple[_Point, _Point]]]:
    """Each run and stay as it is planned, with the minutes that it ends late."""
    delays = {each.train: each for each in answer.trains if not each.periods_later}
    for stretch in diagram.stretches:
        if late := delays.get(diagram.scene.trains[stretch.train].id):
            both_s = late.arrival_delays_s[stretch.first :], late.departure_delays_s[stretch.first :]
            events = [
                (late_s, (time_s, diagram.positions[call.station]))
                for call, *own_s in zip(diagram.calls(stretch), *both_s, strict=False)
                for time_s, late_s in zip((call.arrival_s, call.departure_s), own_s, strict=True)
            ]
            for (_, start), (late_s, end) in pairwise(events):
                if start != end:
                    yield late_s / 60, (start, end)


def _label(axes: Axes, diagram: Diagram, start_s: int, end_s: int) -> None:
    shown: dict[float, str] = {}
    for station in diagram.by_importance():
        if all(abs(diagram.positions[station] - other) >= _LEAST_LABEL_GAP for other in shown):
            name = diagram.scene.name(station)
            shown[diagram.positions[station]] = (
                name if len(name) <= 24 else f"{name[:23]}\N{HORIZONTAL ELLIPSIS}"
            )
    axes.set_yticks(list(shown), list(shown.values()))
    axes.set(xlim=(start_s, end_s), ylim=(1.01, -0.01), axisbelow=True)
    tick_s = next((each for each in _TICKS_S if end_s - start_s <= 14 * each), _TICKS_S[-1])
    axes.xaxis.set_major_locator(MultipleLocator(tick_s))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda time_s, _: clock(round(time_s), seconds=False)))
    axes.grid(linewidth=0.5)
