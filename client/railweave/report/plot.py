"""The time-distance diagram as SVG, PNG or PDF."""

from collections import Counter
from collections.abc import Iterator, Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from railweave.report.canvas import FAINT_INK, INK, RULE, drawing, saved, shortened, time_axis
from railweave.report.days import opening_day, violation_days
from railweave.report.diagram import Diagram
from railweave.report.labels import Line, label_trains
from railweave.report.plot_details import (
    draw_closures,
    draw_couplings,
    draw_technical_stops,
    draw_turnarounds,
)
from railweave.report.plot_lines import draw_detours, draw_junctions, draw_lines_taken
from railweave.report.repeats import Repeats
from railweave.week import DAY_NAMES
from railweave.wording import counted

_SINGLE_TRACK, _VIOLATION = "#f7f3e8", "#d7191c"
# In inches. The sheet grows with the traffic and the stations, as a planner's does.
_WIDTHS, _WIDTH_PER_RUN = (11, 48), 0.11
_HEIGHTS, _HEIGHT_PER_STATION, _HEIGHT_PER_LABEL, _FRAME_HEIGHT = (5.2, 24), 0.3, 0.15, 1.3
_HEIGHT_PER_TRAIN = 0.13
_MARGIN = 0.025
_MOST_GROUPS = 16
_TITLE_LETTERS_PER_INCH = 6


def render_plot(diagram: Diagram, kind: str, period: tuple[int, int], day: int | None = None) -> bytes:
    """`kind` is svg, png or pdf. Where the days differ, one is drawn even if none is given."""
    scene = diagram.scene
    if day is None:
        day = opening_day(scene, ((index, time_s) for index, time_s, _ in diagram.marks))
    repeats = Repeats(scene, period, day)
    lines = list(_lines(diagram, repeats))
    names = [
        *map(scene.name, diagram.corridor),
        *map(scene.group_name, scene.colours),
        *diagram.parallel.names,
    ]
    with drawing(kind, "".join([scene.title, *names, *(line.label for line in lines)])):
        width, height = _size(diagram, lines, period)
        figure = Figure(figsize=(width, height), layout="constrained")
        axes = figure.add_subplot()
        title = shortened(scene.title, int(width * _TITLE_LETTERS_PER_INCH))
        axes.set_title(title, loc="left", fontsize=12, fontweight="bold", pad=10)
        shown = (
            "" if diagram.line is None else f"{shortened(diagram.parallel.title(diagram.line), 20)} alone, "
        )
        shown += "" if day is None else f"{DAY_NAMES[day]}, "
        axes.set_title(
            shown + counted(len({line.label for line in lines}), "train"), loc="right", fontsize=9, pad=10
        )
        time_axis(axes, period, width)
        _station_axis(axes, diagram, height)
        keys = [*_trains(axes, diagram, lines, day), *draw_couplings(axes, diagram, repeats)]
        keys += draw_lines_taken(axes, diagram, repeats, _line_width(lines))
        keys += [*draw_detours(axes, diagram, repeats), *draw_junctions(axes, diagram, repeats)]
        keys += [*draw_turnarounds(axes, diagram, repeats), *draw_technical_stops(axes, diagram, repeats)]
        keys += [*_single_track(axes, diagram), *draw_closures(axes, diagram, repeats)]
        keys += _violations(axes, diagram, period, day)
        if keys:
            labels = [str(key.get_label()) for key in keys]
            figure.legend(keys, labels, loc="outside lower center", ncols=min(len(keys), int(width / 1.7)))
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
        label_trains(axes, [*lines, *_unseen(diagram, repeats)])
        return saved(figure, kind)


def _lines(diagram: Diagram, repeats: Repeats) -> Iterator[Line]:
    for stretch in diagram.stretches:
        train = diagram.scene.trains[stretch.train]
        points = [
            (time_s, diagram.positions[call.station])
            for call in diagram.calls(stretch)
            for time_s in (call.arrival_s, call.departure_s)
        ]
        for shift_s in repeats.shifts(min(points)[0], max(points)[0], train.days):
            moved = [(time_s + shift_s, position) for time_s, position in points]
            yield Line(train.label, train.group, diagram.scene.colours[train.group], moved, bool(shift_s))


def _unseen(diagram: Diagram, repeats: Repeats) -> Iterator[Line]:
    """The detours of the trains that are not on the corridor otherwise, which need an id there."""
    drawn = {stretch.train for stretch in diagram.stretches}
    for detour in (detour for detour in diagram.detours if detour.train not in drawn):
        train, (start, *_, end) = diagram.scene.trains[detour.train], diagram.calls(detour)
        ends = (start.departure_s, start.station), (end.arrival_s, end.station)
        for shift_s in repeats.shifts(start.departure_s, end.arrival_s, train.days):
            points = [(time_s + shift_s, diagram.positions[at]) for time_s, at in ends for _ in range(2)]
            yield Line(train.label, train.group, diagram.scene.colours[train.group], points)


def _line_width(lines: Sequence[Line]) -> float:
    return 1.4 if len(lines) <= 60 else 0.8


def _size(diagram: Diagram, lines: Sequence[Line], period: tuple[int, int]) -> tuple[float, float]:
    calls = Counter(position for line in lines for _, position in line.points[::2])
    width = min(max(_WIDTHS[0], _WIDTH_PER_RUN * max(calls.values(), default=0)), _WIDTHS[1])
    running_s = sum(min(line.points[-1][0], period[1]) - max(line.points[0][0], period[0]) for line in lines)
    at_once = running_s / (period[1] - period[0])
    wanted = max(_HEIGHT_PER_STATION * len(diagram.corridor), _HEIGHT_PER_TRAIN * at_once)
    height = max(_HEIGHTS[0], width / 3.5, _FRAME_HEIGHT + wanted)
    return width, min(height, _HEIGHTS[1])


def _station_axis(axes: Axes, diagram: Diagram, height: float) -> None:
    room = _HEIGHT_PER_LABEL / (height - _FRAME_HEIGHT)
    named: dict[str, float] = {}
    for station in diagram.by_importance():
        if all(abs(diagram.positions[station] - position) >= room for position in named.values()):
            named[station] = diagram.positions[station]
    positions = list(named.values())
    axes.set_yticks(positions, [shortened(diagram.scene.name(station), 32) for station in named], color=INK)
    for station, position in diagram.positions.items():
        axes.axhline(position, color=RULE, linewidth=0.7 if station in named else 0.2, zorder=0.6)
    axes.set_ylim(1 + _MARGIN, -_MARGIN)
    if diagram.km:
        km = dict(zip(diagram.corridor, diagram.km, strict=True))
        right = axes.secondary_yaxis("right")
        right.set_ticks(positions, [f"{round(km[station], 1):g} km" for station in named], fontsize=8)
        right.tick_params(length=0, pad=5)


def _trains(axes: Axes, diagram: Diagram, lines: Sequence[Line], day: int | None) -> list[Artist]:
    colours = [line.colour for line in lines]
    drawn = LineCollection([line.points for line in lines], colors=colours, linewidths=_line_width(lines))
    repeated: list[Artist] = []
    if any(line.is_repetition for line in lines):
        drawn.set_linestyle(["dashed" if line.is_repetition else "solid" for line in lines])
        label = "Repetition" if day is None else "Another day's train"
        repeated.append(Line2D([], [], color=FAINT_INK, linestyle="dashed", label=label))
    if any(diagram.scene.trains[part.train].alternative for part in (*diagram.stretches, *diagram.detours)):
        repeated.append(Line2D([], [], linestyle="none", label="* Alternative route"))
    axes.add_collection(drawn)
    commonest = dict(Counter(line.group for line in lines).most_common(_MOST_GROUPS))
    groups: list[Artist] = [
        Line2D([], [], color=colour, linewidth=2, label=shortened(diagram.scene.group_name(group), 20))
        for group, colour in diagram.scene.colours.items()
        if group in commonest
    ]
    return groups + repeated


def _single_track(axes: Axes, diagram: Diagram) -> list[Artist]:
    keys: list[Artist] = []
    for band in diagram.single_track:
        axes.axhspan(band.top, band.bottom, facecolor=_SINGLE_TRACK, zorder=0)
    if diagram.single_track:
        keys.append(Patch(facecolor=_SINGLE_TRACK, edgecolor=RULE, label="Single track"))
    return keys


def _violations(axes: Axes, diagram: Diagram, period: tuple[int, int], day: int | None) -> list[Artist]:
    marks = [
        (time_s, position)
        for index, time_s, position in diagram.marks
        if period[0] <= time_s <= period[1]
        and (day is None or day in violation_days(diagram.scene, index, time_s))
    ]
    # A picture of a timetable that breaks a rule somewhere else must not pass for that of a valid one.
    if total := diagram.scene.verdict.violation_count:
        note = f"Not valid: {counted(total, 'violation')}, {len(marks):,} marked here"
        axes.set_xlabel(note, loc="right", color=_VIOLATION if marks else FAINT_INK)
    if not marks:
        return []
    times, positions = zip(*marks, strict=True)
    (rings,) = axes.plot(times, positions, "o", color=_VIOLATION, label="Violation", zorder=5, clip_on=False)
    rings.set(markersize=10, markerfacecolor="none", markeredgewidth=1.6)
    return [rings]
