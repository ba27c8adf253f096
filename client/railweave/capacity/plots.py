"""Capacity answers as SVG, PNG or PDF. `kind` names the format. This needs the cli extra."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator, PercentFormatter

from railweave.capacity.v1.compress_pb2 import CompressResponse, Occupancy
from railweave.capacity.v1.remedies_pb2 import Comparison, RemedyOutcome
from railweave.capacity.words import PlaceNames, fullest, minutes, no_plan, period_text, remedy_name
from railweave.lines import expand
from railweave.report.canvas import (
    BLUE,
    INK,
    ORANGE,
    RULE,
    add_title,
    caption,
    drawing,
    saved,
    shortened,
    time_axis,
)
from railweave.report.corridors import Corridors
from railweave.report.diagram import Diagram
from railweave.report.plot import render_plot
from railweave.report.plot_details import CLOSURE_STYLE
from railweave.report.scene import Scene
from railweave.v1.check_pb2 import CheckResponse
from railweave.v1.problem_pb2 import Problem
from railweave.v1.timetable_pb2 import Timetable
from railweave.wording import percent

_GREY = "#9aa5b0"
_FEWEST_ROWS, _MOST_BARS, _MOST_STATION_LABELS = 4, 24, 12
# Of the bars' axis, what a figure takes up.
_LABEL_SHARE = 0.2
# In inches.
_WIDTH, _BAR_HEIGHT = 12, 0.24
_ADDED = "added paths"


def render_timetable(problem: Problem, timetable: Timetable, added: Sequence[str], kind: str) -> bytes:
    """The time-distance diagram along the added paths, which get a colour of their own."""
    shown, is_added = Problem(), set(added)
    shown.CopyFrom(expand(problem))
    # The route that most of them take.
    routes = Counter(
        tuple(c.station for c in path.calls) for path in timetable.paths if path.train in is_added
    )
    route = max(routes, key=routes.__getitem__, default=())
    if added:
        shown.train_types.add(id=_ADDED)
    for train in shown.trains:
        if train.id in is_added:
            train.type, train.line = _ADDED, ""
    scene = Scene(shown, timetable, CheckResponse(valid=True))
    # A route that comes back to a station is no corridor.
    is_corridor = route and len(set(route)) == len(route)
    diagram = Diagram(scene, route if is_corridor else next(Corridors(scene).covering()), [])
    calls = [call for stretch in diagram.stretches for call in diagram.calls(stretch)]
    return render_plot(diagram, kind, scene.span(calls))


def render_compression(problem: Problem, timetable: Timetable, answer: CompressResponse, kind: str) -> bytes:
    """The fullest line sections against their limits, and the bottleneck before and after compression."""
    names, worst = PlaceNames(problem), answer.occupancies[answer.bottleneck]
    bars = sorted(fullest(answer.occupancies), key=lambda each: -each.ratio / each.limit)[:_MOST_BARS]
    labels = [f"{shortened(names.line(each), 50)}  {period_text(each.period)}" for each in bars]
    title = caption(problem.name, 80) or "Occupancy"
    with drawing(kind, "".join([title, *labels, *map(names.station, worst.stations)])):
        figure = Figure(figsize=(_WIDTH, max(5.5, 1.5 + _BAR_HEIGHT * len(bars))), layout="constrained")
        add_title(figure, title)
        axes = figure.subplot_mosaic([["bars", "before"], ["bars", "after"]], width_ratios=(1, 2.2))
        _occupancy_bars(axes["bars"], bars, labels)
        _bottleneck(axes["before"], axes["after"], Scene(problem, timetable, CheckResponse()), worst)
        axes["before"].set_title(f"Bottleneck: {shortened(names.line(worst), 60)}, as timetabled", loc="left")
        keys = [
            Patch(color=BLUE, label="Within the limit"),
            Patch(color=ORANGE, label="Over it"),
            Line2D([], [], color=INK, marker="|", markersize=10, linestyle="", label="Limit"),
            Line2D([], [], color=INK, label="On the critical chain"),
            Line2D([], [], color=_GREY, label="Other trains"),
            *([Patch(**CLOSURE_STYLE, label="Closure")] if worst.closures else []),
        ]
        figure.legend(handles=keys, loc="outside lower center", ncols=len(keys))
        return saved(figure, kind)


def _occupancy_bars(axes: Axes, bars: Sequence[Occupancy], labels: Sequence[str]) -> None:
    rows = range(len(bars))
    colours = [ORANGE if each.exceeds_limit else BLUE for each in bars]
    axes.barh(rows, [each.ratio for each in bars], height=0.6, color=colours)
    axes.vlines([each.limit for each in bars], [r - 0.4 for r in rows], [r + 0.4 for r in rows], color=INK)
    right = 1.25 * max(0.8, *(each.ratio for each in bars), *(each.limit for each in bars))
    for row, each in enumerate(bars):
        # Beside the limit's mark, a figure would be read as the limit.
        is_inside = 0 <= each.limit - each.ratio < _LABEL_SHARE * right < each.ratio
        pad = 0.02 * right * (-1 if is_inside else 1)
        align, colour = ("right", "white") if is_inside else ("left", INK)
        axes.text(each.ratio + pad, row, percent(each.ratio), ha=align, va="center", color=colour, fontsize=8)
    axes.set_yticks(rows, labels, color=INK, fontsize=8)
    margin = max(0, _FEWEST_ROWS - len(bars)) / 2
    axes.set_ylim(len(bars) - 0.5 + margin, -0.5 - margin)
    axes.set_xlim(0, right)
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[2.5, 5, 10]))
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.set_title("Occupancy", loc="left")
    _plain_frame(axes)


def _bottleneck(before: Axes, after: Axes, scene: Scene, occupancy: Occupancy) -> None:
    stations, period = list(occupancy.stations), occupancy.period
    is_ring = stations[0] == stations[-1]
    even = [index / (len(stations) - 1) for index in range(len(stations))]
    places = even if is_ring else list(Diagram(scene, tuple(stations), []).positions.values())
    place_of = {ends: pair for i in range(len(places) - 1) for ends, pair in _both_ways(stations, places, i)}
    critical = {link.train for link in occupancy.critical_chain if not link.only_crosses}
    colours = [INK if path.train in critical else _GREY for path in occupancy.paths]
    end_s = max(period.end_s, period.start_s + occupancy.occupied_s)
    for axes, is_shifted in ((before, 0), (after, 1)):
        lines = []
        for path in occupancy.paths:
            calls = scene.trains[scene.train_index[path.train]].calls[path.first_call : path.last_call + 1]
            points: list[tuple[int, float]] = []
            for start, end in pairwise(calls):
                times_s = (
                    time_s + is_shifted * path.shift_s for time_s in (start.departure_s, end.arrival_s)
                )
                points += zip(times_s, place_of[start.station, end.station], strict=True)
            lines.append(points)
            end_s = max(end_s, points[-1][0])
        axes.add_collection(
            LineCollection(lines, colors=colours, linewidths=1.2 if len(lines) <= 60 else 0.5)
        )
        for closure in occupancy.closures:
            top, bottom = places[closure.section : closure.section + 2]
            corner = closure.period.start_s + is_shifted * closure.shift_s, top
            length_s = closure.period.end_s - closure.period.start_s
            axes.add_patch(Rectangle(corner, length_s, bottom - top, linewidth=0.5, **CLOSURE_STYLE))
    for axes in (before, after):
        time_axis(axes, (period.start_s, end_s + (end_s - period.start_s) // 50), _WIDTH / 2)
        _stations(axes, [scene.name(station) for station in stations], places)
    after.axvspan(period.start_s, period.start_s + occupancy.occupied_s, color=BLUE, alpha=0.08, linewidth=0)
    share = f"{minutes(occupancy.occupied_s)} of {period_text(period)}, {percent(occupancy.ratio)}"
    after.set_title(f"Compressed: {share}", loc="left")


def _both_ways(
    stations: Sequence[str], places: Sequence[float], index: int
) -> list[tuple[tuple[str, str], tuple[float, float]]]:
    (start, end), (top, bottom) = stations[index : index + 2], places[index : index + 2]
    return [((start, end), (top, bottom)), ((end, start), (bottom, top))]


def _stations(axes: Axes, names: Sequence[str], places: Sequence[float]) -> None:
    labelled = {places[0]: names[0], places[-1]: names[-1]}
    for name, place in zip(names, places, strict=True):
        axes.axhline(place, color=RULE, linewidth=0.6, zorder=0.5)
        if all(abs(place - other) >= 1 / _MOST_STATION_LABELS for other in labelled):
            labelled[place] = name
    axes.set_yticks(
        list(labelled), [shortened(name, 20) for name in labelled.values()], color=INK, fontsize=8
    )
    axes.set_ylim(1.03, -0.03)


def render_remedies(comparison: Comparison, title: str, kind: str) -> bytes:
    measures: dict[str, Callable[[RemedyOutcome], float]] = {
        "Freight paths": lambda outcome: outcome.freight_paths,
        "Liner journey, mean (min)": lambda outcome: outcome.liner_journey_time_s / 60,
        "Liner stops": lambda outcome: outcome.liner_stops,
        "Passenger trains' delay (min)": lambda outcome: outcome.passenger_loss.delay_s / 60,
    }
    outcomes, title = comparison.outcomes, caption(title, 80) or "Remedies"
    with drawing(kind, title):
        figure = Figure(figsize=(_WIDTH, 1.3 + 0.4 * len(outcomes)), layout="constrained")
        add_title(figure, title)
        row = list(figure.subplots(1, len(measures), sharey=True))
        for axes, (name, measure) in zip(row, measures.items(), strict=True):
            values = list(map(measure, outcomes))
            colours = [_GREY, *[BLUE] * (len(values) - 1)]
            bars = axes.barh(range(len(values)), values, height=0.6, color=colours)
            labels = [_label(o, value, axes is row[0]) for o, value in zip(outcomes, values, strict=True)]
            axes.bar_label(bars, labels, padding=4)
            axes.set(xlim=(0, 1.45 * max(1, *values)), xticks=[])
            axes.set_title(name, loc="left", fontsize=10)
            _plain_frame(axes)
            axes.spines["bottom"].set_visible(False)
        row[0].set_yticks(range(len(outcomes)), [remedy_name(o.remedy) for o in outcomes], color=INK)
        row[0].invert_yaxis()
        return saved(figure, kind)


def _label(outcome: RemedyOutcome, value: float, is_paths: bool) -> str:
    if not outcome.HasField("timetable"):
        return no_plan(outcome) if is_paths else ""
    if is_paths and outcome.freight_paths_bound > value:
        return f"{value:,.0f} to {outcome.freight_paths_bound:,}"
    return f"{value:,.0f}"


def _plain_frame(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(length=0)
