"""A run and a study as SVG, PNG or PDF. It needs the cli extra."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from math import sqrt
from operator import attrgetter
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from railweave.formats.times import stopwatch_text
from railweave.report.canvas import BLUE, FAINT_INK, INK, RULE, add_title, caption, drawing, saved
from railweave.running_time.v1 import run_pb2
from railweave.running_time.v1.run_pb2 import ProfilePoint, SimulateRunResponse
from railweave.running_time.v1.study_pb2 import StudyCase, StudyEfficiencyResponse

_AMBER, _GREEN, _LIMIT, _GROUND = "#d98200", "#009e73", "#9aa5b0", "#e4e7ea"
_PHASES = {
    run_pb2.DRIVING_PHASE_MOTORING: ("Full traction", BLUE),
    run_pb2.DRIVING_PHASE_CRUISING: ("Holding the speed", _GREEN),
    run_pb2.DRIVING_PHASE_BRAKING: ("Braking", _AMBER),
}
_DASHES = "solid", (0, (2, 2)), "dotted", "dashdot"
_WIDTH = 11
_LETTERS_ACROSS = 150
_POINTS_ACROSS = 1500
_MOST_CURVES = 5
_HOURS, _ENERGY = "hours_per_10k_passenger_km", "kwh_per_10k_passenger_km"


def render_run(run: SimulateRunResponse, title: str, kind: str) -> bytes:
    """Speed, height and energy along the line. The run must have its profile. `kind` is svg, png or pdf."""
    title = caption(title, 75)
    names = [caption(station.station, 20) for station in run.stations]
    with drawing(kind, "".join([title, *names])):
        figure = Figure(figsize=(_WIDTH, 6.5), layout="constrained")
        speed, height, energy = figure.subplots(3, sharex=True, height_ratios=[3.2, 1, 1])
        add_title(figure, title)
        km = [point.position_m / 1000 for point in run.profile]
        keys = _speed(speed, run, km)
        _stations(speed, run, names)
        heights = [point.height_m for point in run.profile]
        room = max(max(heights) - min(heights), 10) * 0.15
        height.fill_between(km, heights, min(heights) - room, facecolor=_GROUND, edgecolor=FAINT_INK)
        height.set(ylabel="Height (m)", ylim=(min(heights) - room, max(heights) + room))
        energy.plot(km, [point.traction_energy_kwh for point in run.profile], color=INK, linewidth=1.2)
        summary = f"{stopwatch_text(run.running_time_s)} in motion, {run.traction_energy_kwh:,.0f} kWh"
        energy.set(ylabel="Energy (kWh)", xlabel="Position (km)", xlim=(km[0], km[-1]), ylim=(0, None))
        for axes in (speed, height, energy):
            _grid(axes)
        figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), title=summary)
        figure.align_ylabels()
        return saved(figure, kind)


def _speed(axes: Axes, run: SimulateRunResponse, km: Sequence[float]) -> list[Line2D]:
    limits = [point.limit_kmh for point in run.profile]
    keys = axes.step(km, limits, where="post", color=_LIMIT, linewidth=1, label="Speed limit")
    moves = [pair for pair in pairwise(run.profile) if pair[0].phase in _PHASES]
    for phase, (label, colour) in _PHASES.items():
        curves = [list(_curve(*move, run.distance_m)) for move in moves if move[0].phase == phase]
        if curves:
            axes.add_collection(
                LineCollection(curves, colors=colour, linewidths=1.8, capstyle="round", zorder=3)
            )
            keys.append(Line2D([], [], color=colour, linewidth=2, label=label))
    axes.set(ylabel="Speed (km/h)", ylim=(0, 1.08 * min(max(limits), 2 * run.top_speed_kmh)))
    return keys


def _curve(start: ProfilePoint, end: ProfilePoint, distance_m: float) -> Iterator[tuple[float, float]]:
    """Between two points it is the squared speed that is linear."""
    length_m = end.position_m - start.position_m
    parts = 1 if start.speed_kmh == end.speed_kmh else 1 + int(_POINTS_ACROSS * abs(length_m) / distance_m)
    for share in (part / parts for part in range(parts + 1)):
        squared = (1 - share) * start.speed_kmh**2 + share * end.speed_kmh**2
        yield (start.position_m + share * length_m) / 1000, sqrt(squared)


def _stations(axes: Axes, run: SimulateRunResponse, names: Sequence[str]) -> None:
    """As many names as fit, those of the ends and the stops first."""
    named: dict[float, str] = {}
    last, letter_km = len(names) - 1, run.distance_m / 1000 / _LETTERS_ACROSS
    for index in sorted(range(last + 1), key=lambda i: (i not in (0, last), not run.stations[i].stops)):
        km, name = run.stations[index].position_m / 1000, names[index]
        if all(abs(km - at) > letter_km * (len(name) + len(other) + 4) / 2 for at, other in named.items()):
            named[km] = name
            axes.axvline(km, color=RULE, linewidth=0.9, zorder=0.6)
    top = axes.secondary_xaxis("top")
    top.set_ticks(list(named), list(named.values()), color=INK)
    top.tick_params(length=0, pad=5)


def render_study(studies: Sequence[tuple[str, StudyEfficiencyResponse]], kind: str) -> bytes:
    """A row of three plots for each named study."""
    titles = [caption(title, 75) for title, _ in studies]
    with drawing(kind, "".join(titles)):
        figure = Figure(figsize=(_WIDTH + 1, 4 * len(studies)), layout="constrained")
        rows = figure.subfigures(len(studies), squeeze=False)[:, 0]
        for row, title, (_, study) in zip(rows, titles, studies, strict=True):
            add_title(row, title)
            by_use, by_speed, energy = row.subplots(1, 3)
            _family(by_use, study.cases, "utilisation", _HOURS, "target_speed_kmh")
            _family(by_speed, study.cases, "target_speed_kmh", _HOURS, "utilisation")
            _family(energy, study.cases, "target_speed_kmh", _ENERGY, "utilisation")
            by_use.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
            by_use.set(xlabel="Utilisation", ylabel="Hours per 10,000 passenger-km")
            by_speed.set(xlabel="Target speed (km/h)", ylabel="Hours per 10,000 passenger-km")
            energy.set(xlabel="Target speed (km/h)", ylabel="kWh per 10,000 passenger-km")
        return saved(figure, kind)


def _family(axes: Axes, cases: Sequence[StudyCase], x: str, y: str, parameter: str) -> None:
    """A colour for each of a few values of the parameter, and a dash for each number of sets."""
    values, sets = sorted({getattr(case, parameter) for case in cases}), sorted({case.sets for case in cases})
    values = values[::-1][:: -(-len(values) // _MOST_CURVES)][::-1]
    by_speed = parameter == "target_speed_kmh"
    shades = colormaps["plasma" if by_speed else "viridis"]
    colours = {
        value: shades(0.8 * (1 - index / max(len(values) - 1, 1))) for index, value in enumerate(values)
    }
    # Curves often coincide, as two sets at 20% do with one at 40%. So dashes are wider, and lie on top.
    strokes: dict[int, dict[str, Any]] = {
        count: {
            "linestyle": _DASHES[index % len(_DASHES)],
            "linewidth": 2.4 if index else 1.1,
            "zorder": 2 + index / 100,
        }
        for index, count in enumerate(sets)
    }
    curve_of = attrgetter(parameter, "sets")
    for (value, count), group in groupby(sorted(cases, key=curve_of), curve_of):
        if value in colours:
            xs, ys = zip(*map(attrgetter(x, y), group), strict=True)
            marker = "o" if len(xs) == 1 else ""
            axes.plot(xs, ys, color=colours[value], marker=marker, **strokes[count])
    keys = [
        Line2D([], [], color=colour, label=f"{value:.4g} km/h" if by_speed else f"{value:.0%} of seats")
        for value, colour in colours.items()
    ]
    for count, stroke in strokes.items():
        keys.append(Line2D([], [], color=FAINT_INK, label=f"{count} set{'s' * (count > 1)}", **stroke))
    axes.legend(
        handles=keys, fontsize=7.5, ncols=2, columnspacing=1, frameon=True, framealpha=1, edgecolor="none"
    )
    axes.set_ylim(0, 1.2 * axes.get_ylim()[1])
    _grid(axes)


def _grid(axes: Axes) -> None:
    axes.grid(axis="y", linewidth=0.5)
    axes.tick_params(length=0, pad=5)
    axes.set_axisbelow(True)
