"""The map that plans and routings are drawn on."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from railweave.report.canvas import FAINT_INK, RULE, caption
from railweave.shortest_ways import ShortestWays
from railweave.train_formation.v1.network_pb2 import Network

Points = NDArray[np.float64]

# Distances are measured from this many stations, so that the work grows only with the size of the network.
_MOST_LANDMARKS = 150
_ROUNDS = 100
Pair = tuple[str, str]
# In points.
WIDEST_LINE = 7
# In inches.
_MAP_WIDTH = 9
_ARC_STEPS = 24
_MOST_LABELS, _LONGEST_NAME = 120, 24


def is_located(network: Network) -> bool:
    return all(station.HasField("x_km") and station.HasField("y_km") for station in network.stations)


def positions(network: Network) -> dict[str, tuple[float, float]]:
    """In kilometres: at their coordinates, or else as far apart as the lines say."""
    if is_located(network):
        return {station.id: (station.x_km, station.y_km) for station in network.stations}
    points = _laid_out(*_distances(network))
    return {station.id: (x, y) for station, (x, y) in zip(network.stations, points.tolist(), strict=True)}


def _distances(network: Network) -> tuple[Points, list[int]]:
    """From each station to each landmark, over the lines in either direction; and the landmarks."""
    stations = [station.id for station in network.stations]
    neighbours: dict[str, dict[str, float]] = {station: {} for station in stations}
    # Of parallel lines, the shortest comes last and holds.
    for line in sorted(network.lines, key=lambda line: -line.length_km):
        neighbours[line.from_station][line.to_station] = line.length_km
        neighbours[line.to_station][line.from_station] = line.length_km
    landmarks, columns, nearest = [], [], np.full(len(stations), np.inf)
    for _ in range(min(len(stations), _MOST_LANDMARKS)):
        landmarks.append(int(nearest.argmax()))
        lengths = ShortestWays(stations[landmarks[-1]], neighbours.__getitem__).lengths
        column = np.array([lengths.get(station, np.inf) for station in stations])
        columns.append(column)
        nearest = np.minimum(nearest, column)
    distances = np.array(columns).T
    # Parts that no line joins stand side by side.
    apart = max(distances[np.isfinite(distances)].max(), 1)
    return np.nan_to_num(distances, posinf=apart), landmarks


def _laid_out(distances: Points, landmarks: list[int]) -> Points:
    """Classical scaling for a start, then steps that lessen the stress, with near stations counting most."""
    squares = distances**2
    centred = squares - squares.mean(0) - squares.mean(1, keepdims=True) + squares.mean()
    vectors, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    points = np.zeros((len(distances), 2))
    points[:, : len(sizes)] = (vectors * np.sqrt(sizes))[:, :2]
    # Branches that start on top of each other need a nudge to part.
    points += np.random.default_rng(0).normal(0, 0.01 * distances.max() + 1e-9, points.shape)
    weights = np.divide(1, squares, out=np.zeros_like(squares), where=squares > 0)[..., None]
    for _ in range(_ROUNDS if len(landmarks) > 1 else 0):
        offsets = points[:, None] - points[landmarks]
        stretch = distances / np.linalg.norm(offsets, axis=2).clip(1e-9)
        wanted = (weights * (points[landmarks] + offsets * stretch[..., None])).sum(1) / weights.sum(1)
        points = (points + wanted) / 2
    return points


def _arc(start: complex, end: complex, bow: float) -> list[tuple[float, float]]:
    shares = (step / _ARC_STEPS for step in range(_ARC_STEPS + 1)) if bow else (0, 1)
    points = (start + (end - start) * complex(share, 4 * bow * share * (1 - share)) for share in shares)
    return [(point.real, point.imag) for point in points]


class NetworkMap:
    """A plan that is being checked may name stations that the network lacks. They are left out."""

    def __init__(self, network: Network) -> None:
        self._network, self._at = network, positions(network)
        self._names = {each.id: caption(each.name or each.id, _LONGEST_NAME) for each in network.stations}
        self._title = caption(network.name, 80)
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
