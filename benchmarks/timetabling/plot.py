"""The convergence plots: a panel for each case."""

import io
import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from benchmarks.timetabling.figures import grouped
from benchmarks.timetabling.records import BASELINES, CONTENDERS, PRODUCT, SERVICES, Record
from benchmarks.timetabling.tables import BASELINES_PLOT, PLOT, references

# Okabe and Ito's colours, which the colour-blind can tell apart.
_COLOURS = dict(zip(CONTENDERS, ("#0072b2", "#e69f00", "#d55e00", "#009e73", "#cc79a7"), strict=True))
_COLUMNS = 3
_FIRST_S = 0.05
# Up to this many percent from the best objective the scale is linear, and beyond it logarithmic.
_LINEAR_PERCENT = 1
_TICKS = -100, -30, -10, -3, -1, 0, 1, 3, 10, 30, 100, 300, 1000


def draw_convergence(records: Sequence[Record]) -> dict[str, bytes]:
    """By their files' names. The baselines have their own, which a run without them leaves alone."""
    compared = [record for record in records if record.job.part == "compare"]
    pictures = {}
    if any(record.job.contender == PRODUCT for record in compared):
        pictures[PLOT] = _draw([record for record in compared if record.job.contender in SERVICES])
    if cases := {record.job.case for record in compared if record.job.contender in BASELINES}:
        shown = PRODUCT, *BASELINES
        pictures[BASELINES_PLOT] = _draw(
            [r for r in compared if r.job.case in cases and r.job.contender in shown]
        )
    return pictures


def _draw(records: Sequence[Record]) -> bytes:
    cases = grouped(records, "compare")
    columns = min(_COLUMNS, len(cases))
    rows = math.ceil(len(cases) / columns)
    figure = Figure(figsize=(max(8, 3.7 * columns), 2.7 * rows + 1), layout="constrained")
    last_s = max(max(record.job.limit_s, record.attempt.elapsed_s) for record in records)
    for position, (case, contenders) in enumerate(cases.items(), start=1):
        axes = figure.add_subplot(rows, columns, position)
        _draw_case(axes, case, contenders)
        axes.set_xlim(_FIRST_S, 1.2 * last_s)
    figure.supxlabel("Seconds", fontsize=10)
    figure.supylabel("Objective, above the best found", fontsize=10)
    names = {record.job.contender for record in records}
    lines = [
        Line2D([], [], color=_COLOURS[name], label=CONTENDERS[name]) for name in CONTENDERS if name in names
    ]
    lines.append(Line2D([], [], color="black", linestyle=":", label="Reference"))
    lines.append(Line2D([], [], color=_COLOURS[PRODUCT], linestyle="--", label="Railweave's bound"))
    figure.legend(handles=lines, loc="outside upper center", ncols=2 * max(2, columns), frameon=False)
    figure.savefig(picture := io.BytesIO(), format="png", dpi=100, metadata={"Software": None})
    return picture.getvalue()


def _draw_case(axes: Axes, case: str, contenders: dict[str, list[Record]]) -> None:
    attempts = [(name, record.attempt) for name, seeds in contenders.items() for record in seeds]
    best = min((attempt.objective for _, attempt in attempts if attempt.objective), default=0.0)

    def percent(objective: float) -> float:
        return 100 * (objective / best - 1) if best else 0.0

    axes.set_xscale("log")
    axes.set_yscale("symlog", linthresh=_LINEAR_PERCENT)
    shown = [-0.5, 1.0]
    for name, attempt in attempts:
        if attempt.trace:
            seconds = [max(at_s, _FIRST_S) for at_s, _ in attempt.trace] + [attempt.elapsed_s]
            values = [percent(objective) for _, objective in (*attempt.trace, attempt.trace[-1])]
            axes.step(seconds, values, where="post", color=_COLOURS[name], marker="o", markevery=[0], ms=4)
            shown += values
    bounds = [attempt.bound for name, attempt in attempts if name == PRODUCT and attempt.bound]
    levels = (references().get(case), "black", ":"), (min(bounds, default=None), _COLOURS[PRODUCT], "--")
    for level, colour, style in levels:
        if level and best:
            axes.axhline(percent(level), color=colour, linestyle=style, linewidth=1)
            shown.append(percent(level))
    axes.set_yticks(_TICKS)
    axes.set_ylim(1.5 * min(shown), 1.5 * max(shown))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}%"))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.minorticks_off()
    axes.grid(alpha=0.25)
    failed = [
        CONTENDERS[name] for name, seeds in contenders.items() if not any(r.attempt.trace for r in seeds)
    ]
    axes.set_title(case, loc="left", fontsize=10, fontweight="bold", parse_math=False)
    axes.set_xlabel(f"No timetable: {'; '.join(failed)}" if failed else " ", fontsize=8, color="dimgray")
