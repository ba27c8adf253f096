"""The networks that train formation is measured on, in the shape of protobuf JSON."""

import math
import random
from itertools import combinations
from pathlib import Path
from typing import Any

import openpyxl

Data = dict[str, Any]

_WIDTH_KM, _HEIGHT_KM, _WINDING = 500, 350, 1.15
_WAGONS_PER_TRAIN = 50


def national_network(seed: int = 1, stations: int = 300, yards: int = 30, flows: int = 3000) -> Data:
    """A made-up country, whose stations lie around its yards. Costs are in wagon-hours."""
    draw = random.Random(seed)
    places: list[tuple[float, float]] = []
    while len(places) < stations:
        spots = [(draw.uniform(0, _WIDTH_KM), draw.uniform(0, _HEIGHT_KM)) for _ in range(8)]
        if len(places) < yards:
            places.append(max(spots, key=lambda at: min((math.dist(at, p) for p in places), default=0)))
        elif min(math.dist(spots[0], yard) for yard in places[:yards]) < 35:
            places.append(spots[0])
    names = [f"Y{at + 1}" if at < yards else f"S{at + 1}" for at in range(stations)]
    sizes = [draw.lognormvariate(0, 0.8) * (3 if at < yards else 1) for at in range(stations)]
    pairs: set[tuple[int, int]] = set()
    while len(pairs) < flows:
        origin, destination = draw.choices(range(stations), sizes, k=2)
        if origin != destination and draw.random() < math.exp(
            -math.dist(places[origin], places[destination]) / 300
        ):
            pairs.add((origin, destination))
    traffic: list[Data] = [
        {
            "origin": names[a],
            "destination": names[b],
            "wagons": 1 + int(draw.expovariate(1 / 3)),
            "empty": draw.random() < 0.35,
        }
        for a, b in sorted(pairs)
    ]
    wagons = sum(flow["wagons"] for flow in traffic)
    return {
        "name": "A made-up national network",
        "stations": [{"id": name, "x_km": x, "y_km": y} for name, (x, y) in zip(names, places, strict=True)],
        "yards": [
            {
                "station": name,
                "sorting_tracks": draw.randint(16, 32),
                "capacity_wagons": round(wagons * draw.uniform(0.15, 0.4)),
                "main_cost": draw.randint(2000, 5000),
                "satellite_cost": draw.randint(300, 800),
                "wagon_cost": 1,
            }
            for name in names[:yards]
        ],
        "lines": [
            {
                "from_station": names[a],
                "to_station": names[b],
                "length_km": round(1 + _WINDING * math.dist(places[a], places[b]), 1),
            }
            for a, b in _neighbours(places)
        ],
        "flows": traffic,
        "pickup_trains": {"max_length_m": 400, "max_weight_t": 1000, "run_cost": 20, "km_cost": 2},
        "feeder_trains": {"run_cost": 30, "km_cost": 2},
        "direct_trains": {"max_length_m": 700, "max_weight_t": 1800, "run_cost": 30, "km_cost": 2},
    }


def _neighbours(places: list[tuple[float, float]]) -> list[tuple[int, int]]:
    """The Gabriel graph: two places are linked unless a third lies in the circle between them."""
    squared = [[math.dist(a, b) ** 2 for b in places] for a in places]
    nearest = [sorted(range(len(places)), key=row.__getitem__) for row in squared]
    return [
        (a, b)
        for a, b in combinations(range(len(places)), 2)
        if not any(squared[a][c] + squared[c][b] < squared[a][b] for c in nearest[a])
    ]


def sixteen_yards(folder: Path, *, capacity_in_trains: bool = True) -> Data:
    """docs/train-formation-model.md says how the columns are read."""

    def rows(name: str) -> list[Any]:
        return list(openpyxl.load_workbook(folder / f"DataSet_2_{name}.xlsx").worksheets[0].values)

    yards, links, (header, *matrix) = rows("Yard Parameter")[1:], rows("Link parameter")[1:], rows("OD")
    flows = [
        {"origin": origin, "destination": destination, "wagons": wagons}
        for origin, *row in matrix
        for destination, wagons in zip(header[1:], row, strict=True)
        if wagons
    ]
    trains = {"speed_kmh": 60, "max_wagons": _WAGONS_PER_TRAIN, "max_length_m": 750, "max_weight_t": 3000}
    return {
        "name": "Sixteen yards",
        "stations": [{"id": row[1]} for row in yards],
        "yards": [
            {
                "station": name,
                "capacity_wagons": capacity * (_WAGONS_PER_TRAIN if capacity_in_trains else 1),
                "sorting_tracks": tracks,
                "main_sorting_s": round(hours * 3600),
                "satellite_sorting_s": round(hours * 3600),
                "accumulation_hours": accumulation,
            }
            for _, name, capacity, tracks, hours, accumulation in yards
        ],
        "lines": [
            {
                "from_station": a,
                "to_station": b,
                "length_km": km,
                "capacity_wagons": count * _WAGONS_PER_TRAIN,
                "one_way": True,
            }
            for _, a, b, count, km, *_ in links
        ],
        "flows": flows,
        "pickup_trains": trains | {"speed_kmh": 30},
        "feeder_trains": trains,
        "direct_trains": trains,
    }
