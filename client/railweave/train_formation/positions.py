"""Where the stations stand in a picture: at their coordinates, or else as far apart as the lines say."""

import numpy as np
from numpy.typing import NDArray

from railweave.shortest_ways import ShortestWays
from railweave.train_formation.v1.network_pb2 import Network

Points = NDArray[np.float64]

# Distances are measured from this many stations, so that the work grows only with the size of the network.
_MOST_LANDMARKS = 150
_ROUNDS = 100


def is_located(network: Network) -> bool:
    return all(station.HasField("x_km") and station.HasField("y_km") for station in network.stations)


def positions(network: Network) -> dict[str, tuple[float, float]]:
    """In kilometres."""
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
