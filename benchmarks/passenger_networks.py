"""Made-up networks of lines, with passengers between most of their stations."""

import random
from itertools import pairwise, permutations, product

from railweave import Problem, Weights
from railweave.v1.problem_pb2 import DEMAND_KIND_PASSENGER

_HOUR_S, _MINUTE_S = 3600, 60
_WEIGHTS = {"passenger_time": 1, "change_s": 300}


def city(size: int = 12, lines: int = 40, seed: int = 0) -> Problem:
    """A grid in the manner of TimPassLib's instances: no line is in another's way, and seats are ample."""
    chance = random.Random(seed)
    problem = Problem(time_step_s=_MINUTE_S, period_s=_HOUR_S, weights=Weights(**_WEIGHTS, travel_time=0))
    problem.train_types.add(id="any", formations=[{"id": "ample", "seats": 10**6}])
    for number in range(lines):
        # Half go from west to east, and half from north to south.
        across, places = number // 2 % size, []
        for along in range(size):
            places.append((along, across))
            if number >= 2 * size and chance.random() < 0.5:
                places.append((along, across := abs(min(size - 1, across + chance.choice((-1, 1))))))
        route = list(dict.fromkeys(f"{x},{y}" if number % 2 else f"{y},{x}" for x, y in places))
        line = problem.lines.add(
            id=f"L{number}", type="any", every_s=_HOUR_S // chance.randint(1, 3), back=True
        )
        line.calls.add(station=route[0])
        for start, end in pairwise(route):
            name, run_s = f"{line.id}:{start}", _MINUTE_S * chance.randint(3, 8)
            problem.sections.add(
                id=name, from_station=start, to_station=end, departure_headway_s=0, arrival_headway_s=0
            )
            running = {"min_s": run_s, "max_s": run_s + 2 * _MINUTE_S}
            line.calls.add(station=end, sections=[name], running=running, max_dwell_s=3 * _MINUTE_S)
    for x, y in product(range(size), repeat=2):
        problem.stations.add(id=f"{x},{y}", passenger_transfer_s=3 * _MINUTE_S)
    _add_demand(problem, chance, share=0.4, scale=3)
    return problem


def region(branches: int = 8, *, is_whole_day: bool = False, seed: int = 0) -> Problem:
    """A main line with an express and a stopping line, and single-track branches. Some trains are full."""
    chance, main = random.Random(seed), [f"M{number}" for number in range(2 * branches + 1)]
    problem = Problem(
        time_step_s=_MINUTE_S, weights=Weights(**_WEIGHTS), period_s=None if is_whole_day else _HOUR_S
    )
    for name, seats in (("express", 250), ("local", 220), ("railcar", 260)):
        problem.train_types.add(id=name, accelerate_s=_MINUTE_S, formations=[{"id": "set", "seats": seats}])
    express, local, railcar = problem.train_types
    hours = {"first_s": 5 * _HOUR_S, "last_s": 22 * _HOUR_S} if is_whole_day else {}
    turning = {"turnaround": {"min_wait_s": 300}} if not is_whole_day else {}

    def add_station(name: str, tracks: int, *, is_hub: bool = False) -> None:
        station = problem.stations.add(id=name, min_dwell_s=_MINUTE_S, track_headway_s=2 * _MINUTE_S)
        for number in range(tracks):
            station.tracks.add(id=str(number + 1))
        if is_hub:
            station.passenger_transfer_s = 4 * _MINUTE_S

    headways = {"departure_headway_s": 3 * _MINUTE_S, "arrival_headway_s": 3 * _MINUTE_S}
    for number, name in enumerate(main):
        add_station(name, 4 if number % 2 else 3, is_hub=bool(number % 2))
    for start, end in pairwise(main):
        problem.sections.add(from_station=start, to_station=end, **headways)
        minutes = chance.randint(4, 8)
        express.running_times.add(from_station=start, to_station=end, min_s=(minutes - 1) * _MINUTE_S)
        local.running_times.add(from_station=start, to_station=end, min_s=minutes * _MINUTE_S)
    stops = [
        {"station": name, "stop": "STOP_NEVER" if at % 4 != 1 and 0 < at < len(main) - 1 else "STOP_REQUIRED"}
        for at, name in enumerate(main)
    ]
    problem.lines.add(id="X", type="express", calls=stops, every_s=_HOUR_S, back=True, **hours)
    problem.lines.add(
        id="S",
        type="local",
        calls=[{"station": name} for name in main],
        every_s=_HOUR_S // 2,
        back=True,
        **hours,
    )
    for hub in main[1::2]:
        route = [hub, *(f"{hub}.{number}" for number in range(1, chance.randint(4, 6)))]
        for start, end in pairwise(route):
            add_station(end, 2)
            problem.sections.add(
                from_station=start,
                to_station=end,
                single_track=True,
                crossing_headway_s=_MINUTE_S,
                **headways,
            )
            railcar.running_times.add(
                from_station=start, to_station=end, min_s=chance.randint(4, 9) * _MINUTE_S
            )
        calls = [{"station": name} for name in route]
        problem.lines.add(
            id=f"B{hub[1:]}", type="railcar", calls=calls, every_s=_HOUR_S, back=True, **hours, **turning
        )
    for hour in (7, 12, 17) if is_whole_day else (None,):
        _add_demand(problem, chance, share=0.5, scale=0.7, hour=hour)
    return problem


def _add_demand(
    problem: Problem, chance: random.Random, share: float, scale: float, hour: int | None = None
) -> None:
    """By the sizes of the two towns. With an hour, they leave within it."""
    sizes = {station.id: chance.lognormvariate(0, 0.7) for station in problem.stations}
    departure = None if hour is None else {"earliest_s": hour * _HOUR_S, "latest_s": (hour + 1) * _HOUR_S - 1}
    for origin, destination in permutations(sizes, 2):
        if chance.random() < share and (amount := round(scale * sizes[origin] * sizes[destination])):
            problem.demands.add(
                id=f"{origin} to {destination}" + (f" at {hour}" if departure else ""),
                kind=DEMAND_KIND_PASSENGER,
                origin=origin,
                destination=destination,
                amount=amount,
                departure=departure,
            )
