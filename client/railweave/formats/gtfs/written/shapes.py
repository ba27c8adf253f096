"""shapes.txt: the source's shapes, for the trains that still run along them."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from railweave.formats.gtfs.stops import Position, read_position
from railweave.formats.gtfs.values import read_whole
from railweave.formats.gtfs.written.originals import Originals
from railweave.formats.gtfs.written.rows import Notes, Row, without
from railweave.formats.gtfs.written.trips import Trip

# Shapes cut corners, and a station's position may be that of its forecourt.
_NEAR_M = 1000
_DEGREE_M = 111_195


class _Point(NamedTuple):
    position: Position
    row: Row


def shapes(
    trips: Collection[Trip], positions: Mapping[str, Position | None], originals: Originals, notes: Notes
) -> tuple[set[str], list[Row]]:
    """The trains that keep their shape, and the rows of those shapes. `positions` are the stations'."""
    wanted = {
        trip.train.id: shape
        for trip in trips
        if trip.original and (shape := trip.original.row.get("shape_id"))
    }
    points: dict[str, dict[int, _Point]] = defaultdict(dict)
    for sequence, point in originals.read("shapes.txt", _point, set(wanted.values())):
        points[point.row["shape_id"]][sequence] = point
    lines = {shape: [line[sequence] for sequence in sorted(line)] for shape, line in points.items()}
    kept = set()
    for trip in (trip for trip in trips if trip.train.id in wanted):
        if not (line := lines.get(wanted[trip.train.id])):
            notes.add("Trips have no shape, as the source's shapes.txt lacks theirs", trip.train.id)
        elif _follows(trip, line, positions):
            kept.add(trip.train.id)
        else:
            notes.add("Trips have no shape, as they leave the source's", trip.train.id)
    used = {wanted[train] for train in kept}
    return kept, [row for shape, line in lines.items() if shape in used for row in _rows(line, notes)]


def _point(row: Row) -> tuple[int, _Point]:
    position = read_position(row.get("shape_pt_lat", ""), row.get("shape_pt_lon", "")) or Position(0, 0)
    return read_whole("shape_pt_sequence", row.get("shape_pt_sequence", "")), _Point(position, row)


def _follows(trip: Trip, line: Sequence[_Point], positions: Mapping[str, Position | None]) -> bool:
    if not (trip.first.visit and trip.last.visit):
        return False
    first, last = min(trip.calls), max(trip.calls)
    # The shape leads through every station of the original, and a train that only skips one passes it.
    if any(later != earlier + 1 for earlier, later in pairwise(trip.matches.values())):
        return False
    for at in (at for at in range(first, last) if at not in trip.matches):
        timed = trip.path.calls[at]
        # A pass with its own running time is the import's guess, and the shape knows better.
        if timed.stops or not any(call.HasField("running") for call in trip.train.calls[at : at + 1]):
            position = positions.get(timed.station)
            if not position or _distance_m(position, line) > _NEAR_M:
                return False
    return True


def _distance_m(position: Position, line: Sequence[_Point]) -> float:
    """On a flat map around the position, with points as complex numbers."""
    narrowing = math.cos(math.radians(position.latitude))
    points = [
        complex((longitude - position.longitude) * narrowing, latitude - position.latitude)
        for (latitude, longitude), _ in line
    ]
    nearest = abs(points[0])
    for start, end in pairwise(points):
        if start != end:
            share = min(1.0, max(0.0, (-start / (end - start)).real))
            nearest = min(nearest, abs(start + share * (end - start)))
    return nearest * _DEGREE_M


def _rows(line: Sequence[_Point], notes: Notes) -> list[Row]:
    """GTFS wants distances that grow along a shape, and lets a point go without."""
    rows, farthest, place = [], -math.inf, line[0].position
    for position, row in line:
        with suppress(ValueError):
            distance = float(row.get("shape_dist_traveled", ""))
            if distance > farthest or (distance, position) == (farthest, place):
                farthest, place = distance, position
            else:
                row = without(row, "shape_dist_traveled")
                notes.add(
                    "Points have no distance where the source's does not grow, in shapes", row["shape_id"]
                )
        rows.append(row)
    return rows
