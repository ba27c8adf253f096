"""How the objective and the bound closed in on each other."""

import math

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from railweave.report.canvas import FAINT_INK, drawing, saved
from railweave.v1.solve_pb2 import Result
from railweave.wording import number

_OBJECTIVE_COLOUR = "#0072b2"
# The first timetables and bounds can be far out. The axis shows at most this many final gaps beyond the last.
_MOST_GAPS = 6
_LEAST_GAP_SHARE = 0.02


def convergence_svg(result: Result) -> str | None:
    """An <svg> element; None if the result has no history."""
    points = [
        point
        for point in result.history
        if all(0 <= value < math.inf for value in (point.elapsed_s, point.objective, point.bound))
    ]
    found = [(point.elapsed_s, point.objective) for point in points if point.HasField("objective")]
    if not found:
        return None
    bounds = [(point.elapsed_s, point.bound) for point in points if point.bound] or [(found[0][0], 0.0)]
    end_s = max(points[-1].elapsed_s, result.elapsed_s if math.isfinite(result.elapsed_s) else 0, 0.01)
    with drawing("svg"):
        figure = Figure(figsize=(6.4, 2.9), layout="constrained")
        axes = figure.add_subplot()
        for steps, label, colour, dashes in (
            (found, "Best timetable", _OBJECTIVE_COLOUR, "-"),
            (bounds, "Bound: none can cost less", FAINT_INK, "--"),
        ):
            times, values = zip(*steps, (end_s, steps[-1][1]), strict=True)
            axes.step(times, values, dashes, where="post", color=colour, label=label)
        axes.plot(*found[0], "o", color=_OBJECTIVE_COLOUR, markersize=4)
        axes.set_xlim(0, 1.02 * end_s)
        axes.set_ylim(*_limits(found[0][1], found[-1][1], bounds[0][1], bounds[-1][1]))
        axes.yaxis.set_major_locator(MaxNLocator(5))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
        axes.set_xlabel("Seconds")
        axes.grid(axis="y", linewidth=0.6)
        axes.spines[["top", "right"]].set_visible(False)
        figure.legend(loc="outside upper right", ncols=2)
        svg = saved(figure, "svg").decode()
    return svg[svg.index("<svg") :]


def _limits(first: float, last: float, first_bound: float, last_bound: float) -> tuple[float, float]:
    reach = _MOST_GAPS * max(last - last_bound, _LEAST_GAP_SHARE * last)
    low, high = max(first_bound, last_bound - reach), min(first, last + reach)
    margin = 0.06 * (abs(high - low) or high or 1)
    return max(0, low - margin), high + margin
