"""The map that plans and routings are drawn on."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from railweave.report.canvas import FAINT_INK, RULE
from railweave.report.labels import shortened
from railweave.train_formation.positions import is_located, positions
from railweave.train_formation.v1.network_pb2 import Network
from railweave.wording import printable

Pair = tuple[str, str]

# In points.
WIDEST_LINE = 7
# In inches.
_MAP_WIDTH = 9
_ARC_STEPS = 24
_MOST_LABELS, _LONGEST_NAME = 120, 24


def _arc(start: complex, end: complex, bow: float) -> list[tuple[float, float]]:
    shares = (step / _ARC_STEPS for step in range(_ARC_STEPS + 1)) if bow else (0, 1)
    points = (start + (end - start) * complex(share, 4 * bow * share * (1 - share)) for share in shares)
    return [(point.real, point.imag) for point in points]


class NetworkMap:
    """A plan that is being checked may name stations that the network lacks. They are left out."""

    def __init__(self, network: Network) -> None:
        self._network, self._at = network, positions(network)
        self._names = {
            each.id: shortened(printable(each.name or each.id), _LONGEST_NAME) for each in network.stations
        }
        self._title = shortened(printable(network.name), 80)
        self.text = "".join([self._title, *self._names.values()])

    def figure(self, panels: int) -> tuple[Figure, list[Axes]]:
        width, height = (
            max(values) - min(values) for values in zip(*self._at.values() or [(0, 0)], strict=True)
        )
        shape = min(max(height / (width or 1), 0.3), 1.1)
        figure = Figure((_MAP_WIDTH * panels, _MAP_WIDTH * shape + 1.2), layout="constrained")
        all_axes = list(figure.subplots(1, panels, squeeze=False)[0])
        for axes in all_axes:
            self.paths(
                axes, [(line.from_station, line.to_station) for line in self._network.lines], color=RULE
            )
            self.mark(axes, list(self._at), "o", 3, FAINT_INK)
            axes.set_aspect("equal", adjustable="datalim")
            axes.margins(0.08)
            axes.set_axis_off()
        return figure, all_axes

    def paths(self, axes: Axes, routes: Iterable[Sequence[str]], **style: Any) -> None:
        points = [
            [self._at[station] for station in route]
            for route in routes
            if route and self._at.keys() >= set(route)
        ]
        axes.add_collection(LineCollection(points, capstyle="round", **style))

    def bands(
        self, axes: Axes, wagons: Mapping[Pair, float], most: float, bow: float = 0, **style: Any
    ) -> None:
        """`bow` bends each band by that share of its length, so that it is not taken for a line."""
        known = {pair: count for pair, count in wagons.items() if self._at.keys() >= set(pair)}
        widths = [max(0.6, WIDEST_LINE * count / (most or 1)) for count in known.values()]
        arcs = [_arc(complex(*self._at[start]), complex(*self._at[end]), bow) for start, end in known]
        axes.add_collection(LineCollection(arcs, linewidths=widths or 1, capstyle="round", **style))

    def mark(self, axes: Axes, stations: Sequence[str], marker: str, size: float, colour: str) -> None:
        if points := [self._at[station] for station in stations if station in self._at]:
            xs, ys = zip(*points, strict=True)
            axes.plot(
                xs,
                ys,
                marker,
                markersize=size,
                color=colour,
                markeredgecolor="white",
                markeredgewidth=0.6,
                zorder=3 + size / 100,
            )

    def finish(self, figure: Figure, keys: Sequence[Line2D]) -> None:
        sketch = "" if is_located(self._network) else "laid out from the lengths of the lines"
        if title := ", ".join(filter(None, (self._title, sketch))):
            figure.suptitle(title, x=0.01, ha="left", color=FAINT_INK)
        figure.legend(handles=keys, loc="outside lower center", ncols=len(keys))
        figure.draw_without_rendering()
        figure.set_layout_engine("none")

    def label(self, axes: Axes, yards: Sequence[str]) -> None:
        """The yards first, then other stations, wherever a name covers no other. Call it after `finish`."""
        taken: list[Bbox] = []
        others = self._at if len(self._at) <= _MOST_LABELS else ()
        for station in dict.fromkeys(each for each in (*yards, *others) if each in self._at):
            is_yard = station in yards
            label = axes.annotate(
                self._names[station],
                self._at[station],
                (0, 8 if is_yard else 5),
                textcoords="offset points",
                ha="center",
            )
            label.set(fontsize=9 if is_yard else 7.5, fontweight="bold" if is_yard else "normal", zorder=5)
            label.set_bbox({"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5})
            if (box := label.get_window_extent()).count_overlaps(taken):
                label.remove()
            else:
                taken.append(box)
