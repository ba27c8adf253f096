"""shapes.txt: the source's shapes, for the trains that still run along them."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from railweave.formats.gtfs.stops import Position, read_position
from railweave.formats.gtfs.values import read_whole
from railweave.formats.gtfs.written.originals import Originals
from railweave.formats.gtfs.written.rows import Notes, Row, UniqueIds, without
from railweave.formats.gtfs.written.trips import Listed, RunningTrip

# Shapes cut corners, and a station's position may be that of its forecourt.
_NEAR_M = 1000
# A shape that comes by a station twice is about as near to it both times.
_AS_NEAR_M = 100
_DEGREE_M = 111_195


class _Point(NamedTuple):
    position: Position
    row: Row


def shapes(
    trips: Collection[RunningTrip],
    positions: Mapping[str, Position | None],
    originals: Originals,
    notes: Notes,
) -> tuple[dict[str, str], list[Row]]:
    """The shape of each train that keeps one, and the rows of those shapes. `positions` are the stations'."""
    wanted = {
        trip.train.id: shape
        for trip in trips
        if trip.original and (shape := trip.original.row.get("shape_id"))
    }
    points: dict[str, dict[int, _Point]] = defaultdict(dict)
    for sequence, point in originals.read("shapes.txt", _point, set(wanted.values())):
        points[point.row["shape_id"]][sequence] = point
    lines = {shape: [line[sequence] for sequence in sorted(line)] for shape, line in points.items()}
    kept: dict[str, str] = {}
    parts: dict[str, Sequence[_Point]] = {}
    ids = UniqueIds(lines)
    for trip in (trip for trip in trips if trip.train.id in wanted):
        if not (line := lines.get(wanted[trip.train.id])):
            notes.add("Trips have no shape, as the source's shapes.txt lacks theirs", trip.train.id)
        elif not _follows(trip, line, positions):
            notes.add("Trips have no shape, as they leave the source's", trip.train.id)
        elif trip.keeps_start and trip.keeps_end:
            kept[trip.train.id] = wanted[trip.train.id]
        else:
            shape, stations = wanted[trip.train.id], [call.timed.station for call in trip.calls.values()]
            name = kept[trip.train.id] = ids.of((shape, *stations), f"{shape} {stations[0]}-{stations[-1]}")
            parts[name] = parts.get(name) or _part(trip, line, positions, name)
    used = set(kept.values())
    return kept, [row for name, line in (lines | parts).items() if name in used for row in _rows(line, notes)]


def _point(row: Row) -> tuple[int, _Point]:
    position = read_position(row.get("shape_pt_lat", ""), row.get("shape_pt_lon", "")) or Position(0, 0)
    return read_whole("shape_pt_sequence", row.get("shape_pt_sequence", "")), _Point(position, row)


def _follows(trip: RunningTrip, line: Sequence[_Point], positions: Mapping[str, Position | None]) -> bool:
    if trip.is_diverted or not (trip.first.visit and trip.last.visit):
        return False
    first, last = min(trip.calls), max(trip.calls)
    # The shape leads through every station of the original, and a train that only skips one passes it.
    if any(later != earlier + 1 for earlier, later in pairwise(trip.matches.values())):
        return False
    for at in (at for at in range(first, last) if at not in trip.matches):
        timed = trip.path.calls[at]
        # A pass with its own running time is the import's guess, and the shape knows better.
        if timed.stops or not trip.asked[at].HasField("running"):
            position = positions.get(timed.station)
            if not position or _distance_m(position, line) > _NEAR_M:
                return False
    return True


def _part(
    trip: RunningTrip, line: Sequence[_Point], positions: Mapping[str, Position | None], name: str
) -> list[_Point]:
    """The piece of a shape that a train runs which starts or ends short, as a shape of that name."""
    places, index = {}, 0
    for at, call in trip.calls.items():
        if position := positions.get(call.timed.station):
            index, share = _place(position, line, index)
            places[at] = index, _between(line[index : index + 2], share, call)
    start = None if trip.keeps_start else places.get(min(trip.calls))
    end = None if trip.keeps_end else places.get(max(trip.calls))
    inner = line[start[0] + 1 if start else 0 : end[0] + 1 if end else None]
    points = [*([start[1]] if start else []), *inner, *([end[1]] if end else [])]
    return [
        _Point(position, row | {"shape_id": name, "shape_pt_sequence": str(number)})
        for number, (position, row) in enumerate(points, start=1)
    ]


def _place(position: Position, line: Sequence[_Point], first: int) -> tuple[int, float]:
    """Where the line first comes by from that point on: a segment, and a share of it."""
    near = list(_nearest(position, line[first:])) or [(0.0, 0.0)]
    least_m = min(near)[0]
    index = next(at for at, (away_m, _) in enumerate(near) if away_m <= least_m + _AS_NEAR_M)
    while index + 1 < len(near) and near[index + 1][0] < near[index][0]:
        index += 1
    return first + index, near[index][1]


def _between(segment: Sequence[_Point], share: float, call: Listed) -> _Point:
    """It has the call's own distance along the shape, so that the two agree."""
    ends = zip(segment[0].position, segment[-1].position, strict=True)
    latitude, longitude = (round(start + share * (end - start), 6) for start, end in ends)
    row = {"shape_pt_lat": f"{latitude:f}", "shape_pt_lon": f"{longitude:f}"}
    if call.visit and segment[0].row.get("shape_dist_traveled"):
        row["shape_dist_traveled"] = call.visit.stop_times[-1].row.get("shape_dist_traveled", "")
    return _Point(Position(latitude, longitude), row)


def _distance_m(position: Position, line: Sequence[_Point]) -> float:
    return min(_nearest(position, [line[0], *line]))[0]


def _nearest(position: Position, line: Sequence[_Point]) -> Iterator[tuple[float, float]]:
    """For each segment, the metres to its nearest point, and that point as a share of it."""
    # On a flat map around the position, with points as complex numbers.
    narrowing = math.cos(math.radians(position.latitude))
    points = [
        complex((longitude - position.longitude) * narrowing, latitude - position.latitude)
        for (latitude, longitude), _ in line
    ]
    for start, end in pairwise(points):
        share = min(1.0, max(0.0, (-start / (end - start)).real)) if start != end else 0.0
        yield abs(start + share * (end - start)) * _DEGREE_M, share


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
