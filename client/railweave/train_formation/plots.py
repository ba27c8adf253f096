"""Train formation answers as SVG, PNG or PDF. `kind` names the format. This needs the cli extra."""

from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from railweave.report.canvas import BLUE, FAINT_INK, INK, ORANGE, drawing, saved
from railweave.train_formation.network_map import WIDEST_LINE, NetworkMap, Pair
from railweave.train_formation.v1.estimate_pb2 import EstimateMainYardsResponse
from railweave.train_formation.v1.network_pb2 import (
    ROLE_BASE_STATION,
    ROLE_MAIN_YARD,
    ROLE_SATELLITE,
    Network,
)
from railweave.train_formation.v1.plan_pb2 import (
    TRAIN_KIND_DIRECT,
    TRAIN_KIND_FEEDER,
    TRAIN_KIND_PICKUP,
    TrainFormationPlan,
)
from railweave.train_formation.v1.routing_pb2 import RouteFlowsResponse
from railweave.train_formation.words import amount, role_name, technology_name
from railweave.wording import counted

_DISTRICTS = (BLUE, ORANGE, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7f5aa2", "#8c6d31", "#b2182b")
# A marker and its width in points.
_MARKS = {ROLE_MAIN_YARD: ("s", 11), ROLE_SATELLITE: ("D", 7), ROLE_BASE_STATION: ("o", 4.5)}
_TITLE: dict[str, Any] = {"loc": "left", "fontsize": 11, "fontweight": "bold"}


def render_estimate(answer: EstimateMainYardsResponse, kind: str) -> bytes:
    """The time-loss curve and its two parts."""
    with drawing(kind):
        figure = Figure((7, 4.2), layout="constrained")
        axes, counts = figure.subplots(), [point.main_yards for point in answer.curve]
        for field, label, colour in (
            ("feeder_hours", "to and from the main yards", BLUE),
            ("waiting_hours", "waiting for a train to fill", ORANGE),
            ("lost_hours", "both", INK),
        ):
            axes.plot(
                counts, [getattr(point, field) for point in answer.curve], ".-", color=colour, label=label
            )
        axes.plot(answer.main_yards, answer.lost_hours, "o", color=INK, markersize=11, fillstyle="none")
        axes.set(xlabel="main yards", ylabel="hours that a wagon loses", ylim=0)
        axes.set_title(
            f"Best with {counted(answer.main_yards, 'main yard')}: {answer.lost_hours:,.2f} h", **_TITLE
        )
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.grid()
        axes.legend()
        return saved(figure, kind)


def render_plans(network: Network, plans: Sequence[TrainFormationPlan], kind: str) -> bytes:
    """Side by side. Each main yard's district has a colour; direct trains are as wide as their traffic."""
    chart = NetworkMap(network)
    with drawing(kind, chart.text):
        figure, panels = chart.figure(len(plans))
        direct = [
            _both_ways(
                (each.origin, each.destination, each.wagons)
                for each in plan.trains
                if each.kind == TRAIN_KIND_DIRECT
            )
            for plan in plans
        ]
        most = max((wagons for pairs in direct for wagons in pairs.values()), default=0)
        for axes, plan, pairs in zip(panels, plans, direct, strict=True):
            chart.bands(axes, pairs, most, bow=0.12, color=INK, alpha=0.3)
            _districts(chart, axes, plan)
            axes.set_title(
                f"{technology_name(plan.technology).capitalize()}: {plan.costs.total:,.0f} a day", **_TITLE
            )
        keys = [
            _key(role_name(role), marker=mark, markersize=size, linestyle="")
            for role, (mark, size) in _MARKS.items()
        ]
        keys += [_key("pick-up", linewidth=0.8), _key("feeder", linewidth=2.2)]
        keys += [_key(f"direct, {amount(most)} wagons a day", linewidth=WIDEST_LINE, alpha=0.4)] * bool(most)
        chart.finish(figure, keys)
        for axes, plan in zip(panels, plans, strict=True):
            chart.label(axes, [yard.station for yard in sorted(plan.yards, key=lambda yard: -yard.role)])
        return saved(figure, kind)


def render_routing(network: Network, routing: RouteFlowsResponse, kind: str) -> bytes:
    """The lines as wide as their traffic, with the bottlenecks marked."""
    chart = NetworkMap(network)
    with drawing(kind, chart.text):
        figure, (axes,) = chart.figure(1)
        loads = _both_ways((load.stations[0], load.stations[1], load.wagons) for load in routing.lines)
        narrow = [tuple(sorted(each.place.stations)) for each in routing.bottlenecks]
        most, yards = max(loads.values(), default=0), [yard.station for yard in network.yards]
        chart.bands(axes, loads, most, color=BLUE)
        chart.bands(
            axes,
            {(p[0], p[1]): loads.get((p[0], p[1]), 0) for p in narrow if len(p) == 2},
            most,
            color=ORANGE,
        )
        for station in yards:
            chart.mark(axes, [station], "s", 8, ORANGE if (station,) in narrow else INK)
        left = sum(each.wagons for each in routing.shortfalls)
        axes.set_title(
            f"{routing.wagon_km:,.0f} wagon-km a day" + f", {amount(left)} wagons left behind" * bool(left),
            **_TITLE,
        )
        keys = [
            _key("yard", color=INK, marker="s", markersize=8, linestyle=""),
            _key(f"{amount(most)} wagons a day, both ways", color=BLUE, linewidth=WIDEST_LINE),
            _key("bottleneck", color=ORANGE, linewidth=3),
        ]
        chart.finish(figure, keys)
        chart.label(axes, yards)
        return saved(figure, kind)


def _key(label: str, color: str = FAINT_INK, **style: Any) -> Line2D:
    return Line2D([], [], label=label, color=color, **style)


def _both_ways(traffic: Iterable[tuple[str, str, float]]) -> dict[Pair, float]:
    totals: dict[Pair, float] = {}
    for start, end, wagons in traffic:
        pair = min(start, end), max(start, end)
        totals[pair] = totals.get(pair, 0) + wagons
    return totals


def _districts(chart: NetworkMap, axes: Axes, plan: TrainFormationPlan) -> None:
    parents = {entry.station: entry.parent for entry in plan.hierarchy}

    def main_yard(station: str) -> str:
        above = parents.get(station) or station
        return parents.get(above) or above

    mains = [entry.station for entry in plan.hierarchy if entry.role == ROLE_MAIN_YARD]
    for main, colour in zip(mains, cycle(_DISTRICTS)):
        for kind, width in ((TRAIN_KIND_PICKUP, 0.8), (TRAIN_KIND_FEEDER, 2.2)):
            routes = [
                each.route for each in plan.trains if each.kind == kind and main_yard(each.origin) == main
            ]
            chart.paths(axes, routes, color=colour, linewidth=width)
        for role, (mark, size) in _MARKS.items():
            members = [e.station for e in plan.hierarchy if e.role == role and main_yard(e.station) == main]
            chart.mark(axes, members, mark, size, colour)
