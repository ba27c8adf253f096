"""The occupation of resources over time, with who waits for whom. This needs the cli extra."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise
from math import ceil

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from railweave.dispatching.occupation import ResourceHold, Wait, find_holds, find_waits, span
from railweave.dispatching.v1.problem_pb2 import DispatchProblem, Schedule
from railweave.report.canvas import FAINT_INK, INK, caption, drawing, saved, time_axis
from railweave.wording import clock, counted, number

# None is red, which is kept for waiting.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#7f5aa2", "#56b4e9", "#8c6d31", "#cc79a7", "#5d6b79", "#9bb52c")
_RED, _RELEASE_ALPHA = "#d7191c", 0.3
# In inches.
_WIDTH, _ROW_HEIGHT, _LEAST_HEIGHT, _MOST_HEIGHT, _LABEL_HEIGHT, _NOTE_HEIGHT = 14, 0.2, 2, 12, 0.11, 0.19
_MOST_NUMBERED, _MOST_ARROWS, _MOST_NAMED_TRAINS = 12, 150, 60
# More new resources than this at an end of a route are a branch, and fewer are other tracks of a station.
_LONGEST_SIDING = 3
_SHORTEST_PERIOD_S = 120


class NothingToDrawError(ValueError):
    pass


def render_occupation(
    problem: DispatchProblem,
    schedule: Schedule,
    kind: str,
    *,
    start_s: int | None = None,
    end_s: int | None = None,
    trains: Collection[int] = (),
) -> bytes:
    """A valid schedule as svg, png or pdf.

    With `trains`, it shows the resources that they use while they run, with all trains that are on those.
    """
    everything = list(find_holds(problem, schedule))
    own = [hold for hold in everything if not trains or hold.train in trains]
    waits = [
        w for w in find_waits(problem, schedule) if not trains or w.train in trains or w.for_train in trains
    ]
    first = min([hold.start for hold in own] + [wait.since for wait in waits], default=0)
    last = max((hold.free_at for hold in own), default=0)
    margin = max((last - first) // 50, 1)
    start = max(first - margin, 0) if start_s is None else start_s
    end = max(last + margin, start + _SHORTEST_PERIOD_S) if end_s is None else end_s

    def is_in_period(hold: ResourceHold) -> bool:
        return hold.start <= end and (hold.end is None or hold.free_at >= start)

    if start >= end or not (names := {hold.resource for hold in own if is_in_period(hold)}):
        raise NothingToDrawError("no train that was asked for holds a resource in the period")
    waits = [wait for wait in waits if wait.since < end and wait.until > start]
    names.update(name for wait in waits for name in (wait.resource, *wait.held[-1:]))
    rows = {name: row for row, name in enumerate(name for name in _along_routes(everything) if name in names)}
    holds = [hold for hold in everything if hold.resource in rows and is_in_period(hold)]
    waits.sort(key=lambda wait: wait.since - wait.until)
    numbered = sorted(waits[:_MOST_NUMBERED], key=lambda wait: wait.since)
    height = min(max(_ROW_HEIGHT * len(rows), _LEAST_HEIGHT), _MOST_HEIGHT)
    labels = [caption(name, 28) for name in rows]
    with drawing(kind, "".join(labels)):
        notes_height = _NOTE_HEIGHT * (ceil(len(numbered) / 2) + 0.5)
        figure = Figure((_WIDTH, height + notes_height + 1.2), layout="constrained")
        axes, notes = figure.subplots(2, height_ratios=(height, notes_height))
        step = ceil(len(rows) * _LABEL_HEIGHT / height)
        axes.set_yticks(range(0, len(rows), step), labels[::step], fontsize=7)
        axes.set_ylim(len(rows) - 0.2, -0.8)
        time_axis(axes, (start, end), _WIDTH)
        shown = counted(len({hold.train for hold in holds}), "train")
        cost = f" The schedule costs {number(schedule.objective_value)}." * schedule.HasField(
            "objective_value"
        )
        title = f"{shown} on {counted(len(rows), 'resource')}, with {counted(len(waits), 'wait')}.{cost}"
        axes.set_title(title, loc="left", fontsize=11, fontweight="bold")
        _draw_holds(axes, holds, rows, (start, end), trains)
        _draw_waits(axes, waits, numbered, rows, (start, end))
        _explain(axes, notes, numbered)
        return saved(figure, kind)


def _by_train(holds: Iterable[ResourceHold]) -> dict[int, list[ResourceHold]]:
    grouped = defaultdict(list)
    for hold in holds:
        grouped[hold.train].append(hold)
    return grouped


def _along_routes(holds: Sequence[ResourceHold]) -> list[str]:
    """A problem has no map. So the longest route gives the order, and the others are fitted into it."""
    routes = dict.fromkeys(tuple(dict.fromkeys(h.resource for h in own)) for own in _by_train(holds).values())
    order: list[str] = []
    for route in sorted(routes, key=len, reverse=True):
        places = {name: at for at, name in enumerate(order)}
        known = [places[name] for name in route if name in places]
        is_reversed = 2 * sum(after < before for before, after in pairwise(known)) >= len(known) > 1
        new: list[str] = []
        previous = None
        for name in reversed(route) if is_reversed else route:
            if name not in places:
                new.append(name)
                continue
            if new:
                at = 0 if previous is None and len(new) > _LONGEST_SIDING else order.index(name)
                order[at:at], new = new, []
            previous = name
        at = len(order) if previous is None or len(new) > _LONGEST_SIDING else order.index(previous) + 1
        order[at:at] = new
    return order


def _draw_holds(
    axes: Axes,
    holds: Sequence[ResourceHold],
    rows: Mapping[str, int],
    period: tuple[int, int],
    chosen: Collection[int],
) -> None:
    def box(hold: ResourceHold, left: int, right: int) -> list[tuple[float, float]]:
        top, bottom = rows[hold.resource] - 0.4, rows[hold.resource] + 0.4
        return [(left, top), (right, top), (right, bottom), (left, bottom)]

    by_train = sorted(_by_train(holds).items(), key=lambda each: each[1][0].start)
    for rank, (train, own) in enumerate(by_train):
        colour, alpha = _COLOURS[rank % len(_COLOURS)], 1.0 if not chosen or train in chosen else 0.45
        bars = [box(hold, hold.start, period[1] if hold.end is None else hold.end) for hold in own]
        releases = [box(h, h.end, h.free_at) for h in own if h.end is not None and h.free_at > h.end]
        axes.add_collection(PolyCollection(releases, color=colour, alpha=_RELEASE_ALPHA * alpha, linewidth=0))
        axes.add_collection(PolyCollection(bars, color=colour, alpha=alpha, linewidth=0.4))
        if len(by_train) <= _MOST_NAMED_TRAINS or train in chosen:
            steps = [
                [(after.start, rows[before.resource]), (after.start, rows[after.resource])]
                for before, after in pairwise(own)
                if before.end is None or before.end >= after.start
            ]
            axes.add_collection(LineCollection(steps, color=colour, alpha=alpha / 2, linewidth=0.5))
            axes.text(
                max(own[0].start, period[0]),
                rows[own[0].resource],
                str(train),
                fontsize=7,
                fontweight="bold",
                color="white",
                ha="center" if own[0].start > period[0] else "left",
                va="center",
                zorder=4,
                bbox={"boxstyle": "square,pad=0.2", "facecolor": colour, "edgecolor": "white"},
            )


def _draw_waits(
    axes: Axes,
    longest_first: Sequence[Wait],
    numbered: Sequence[Wait],
    rows: Mapping[str, int],
    period: tuple[int, int],
) -> None:
    def row_of(wait: Wait) -> int:
        return rows[wait.held[-1] if wait.held else wait.resource]

    lines = [[(wait.since, row_of(wait)), (wait.until, row_of(wait))] for wait in longest_first]
    styles = ["solid" if wait.held else "dotted" for wait in longest_first] or ["solid"]
    axes.add_collection(LineCollection(lines, color=_RED, linewidth=1.8, linestyles=styles, zorder=3))
    arrow = {"arrowstyle": "-|>,head_length=0.3,head_width=0.15", "shrinkA": 0, "shrinkB": 0, "color": _RED}
    for wait in longest_first[:_MOST_ARROWS]:
        if wait.held:
            axes.annotate("", (wait.until, rows[wait.resource]), (wait.until, row_of(wait)), arrowprops=arrow)
    for index, wait in enumerate(numbered, 1):
        axes.annotate(
            _letter(index),
            ((max(wait.since, period[0]) + min(wait.until, period[1])) / 2, row_of(wait)),
            (-11, 13),
            textcoords="offset points",
            fontsize=7,
            color=_RED,
            ha="center",
            va="center",
            zorder=5,
            bbox={"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": _RED},
            arrowprops={"arrowstyle": "-", "color": _RED, "linewidth": 0.5, "shrinkA": 0, "shrinkB": 0},
        )


def _letter(index: int) -> str:
    """Numbers are the trains'."""
    return chr(ord("A") + index - 1)


def _explain(axes: Axes, notes: Axes, numbered: Sequence[Wait]) -> None:
    keys = [
        Patch(color=FAINT_INK, label="held"),
        Patch(color=FAINT_INK, alpha=_RELEASE_ALPHA, linewidth=0, label="release time"),
        Line2D([], [], color=_RED, linewidth=1.8, label="waits; the arrow points to what for"),
        Line2D([], [], color=_RED, linewidth=1.8, linestyle="dotted", label="waits on no resource"),
    ]
    axes.legend(handles=keys, loc="lower right", bbox_to_anchor=(1, 1), ncols=4, borderaxespad=0, fontsize=8)
    notes.set_axis_off()
    per_column = ceil(len(numbered) / 2)
    for index, wait in enumerate(numbered):
        column, row = divmod(index, per_column)
        text = (
            f"{_letter(index + 1)}  {clock(wait.since, seconds=True)}  Train {wait.train} waits "
            f"{span(wait.until - wait.since)} for train {wait.for_train} to clear "
            f"{caption(wait.resource, 28)}."
        )
        notes.text(column / 2, 1 - row / per_column, text, va="top", color=INK, fontsize=8.5)
