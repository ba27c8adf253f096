"""Random problems whose passengers change trains, or whose time has a price."""

import random
from itertools import pairwise

from railweave_service.domain.problem import DAY_S, Demand, DemandKind, Weekday, Window
from tests.builders import parse_problem


def with_travellers(problem, seed, is_tiny=False):
    """A problem of another family, with changes of train, a weight, and demands from one train to another."""
    rng, step = random.Random(f"travel {seed}"), problem.time_step_s
    tick = max(step, (problem.horizon.end_s - problem.horizon.start_s) // 30 // step * step)

    def window():
        low, high = sorted(rng.randint(problem.horizon.start_s, problem.horizon.end_s) for _ in range(2))
        limits = {"earliest_s": low, "latest_s": high + rng.choice((0, 1, 2)) * (problem.period_s or 0)}
        return Window(**{name: time for name, time in limits.items() if rng.random() < 0.2})

    def demand(number):
        trains = rng.choices(problem.trains, k=2)
        origin, destination = (
            rng.choice(trains[0].calls[:-1]).station,
            rng.choice(trains[1].calls[1:]).station,
        )
        return Demand(
            id=f"p{number}",
            kind=DemandKind.PASSENGER,
            origin=origin,
            destination=destination,
            amount=rng.randint(1, 2 if is_tiny else 6),
            departure=window(),
            arrival=window(),
            unserved_penalty=rng.choice((None, 5 * tick, 50 * tick, 5000 * tick, 5000 * tick)),
            indivisible=rng.random() < 0.15,
            days=max((train.days for train in trains), key=len)[:1],
        )

    added = [each for each in map(demand, range(12)) if each.origin != each.destination][
        : 1 if is_tiny else 4
    ]
    transfers = (rng.choice((None, 0, 0, tick, tick, 2 * tick - 1)) for _ in problem.stations)
    weights = {"passenger_time": rng.choice((0, 1, 1, 0.25, 7)), "change_s": rng.choice((0, 1, 3 * tick))}
    return problem.model_copy(
        update={
            "stations": tuple(
                station.model_copy(update={"passenger_transfer_s": transfer_s})
                for station, transfer_s in zip(problem.stations, transfers, strict=True)
            ),
            "demands": (*problem.demands[: 1 if is_tiny and not problem.now_s else None], *added),
            "weights": problem.weights.model_copy(update=weights),
        }
    )


def relay_problem(seed):
    """A few short trains along A to D: passengers must change, and every timetable can be tried."""
    rng = random.Random(f"relay {seed}")
    period, is_weekly = rng.choice((None, None, 3, 4, 6)), rng.random() < 0.2
    step = DAY_S // period if period and is_weekly else 60
    routes = ["AB", "BC", "CD", *rng.choice(([], ["ABC"], ["BCD"], ["BC"], ["AB"]))]

    def maybe(probability, value):
        return value if rng.random() < probability else None

    def days():
        return [day.value for day in Weekday if rng.random() < 0.6] if step > 60 else []

    def train(number, route):
        start = 2 * "ABC".index(route[0]) + rng.randint(0, 1)
        departure = {"earliest_s": start * step, "latest_s": (start + rng.randint(0, 2)) * step}
        departure["preferred_s"] = maybe(0.5, (start + rng.randint(0, 2)) * step)
        running = {"min_s": step, "max_s": step}
        calls = [{"station": route[0], "departure": departure, "max_dwell_s": 0}]
        calls += [{"station": station, "running": running, "max_dwell_s": 0} for station in route[1:]]
        calls[1]["stop"] = maybe(0.5 * (len(route) > 2), "STOP_OPTIONAL")
        return {
            "id": f"t{number}",
            "type": "unit",
            "calls": calls,
            "cancel_penalty": maybe(0.2, 0),
            "days": days(),
        }

    def demand(number):
        origin, destination = rng.choice(("AD", "AD", "AC", "BD"))
        return {
            "id": f"p{number}",
            "kind": "DEMAND_KIND_PASSENGER",
            "origin": origin,
            "destination": destination,
            "amount": rng.randint(1, 2),
            "departure": {"latest_s": maybe(0.25, rng.randint(1, 4) * step)},
            "arrival": {
                "earliest_s": maybe(0.25, rng.randint(3, 8) * step),
                "latest_s": maybe(0.25, rng.randint(8, 14) * step),
            },
            "unserved_penalty": maybe(0.5, rng.choice((6, 20)) * step),
            "days": ["WEEKDAY_MONDAY"] if step > 60 else [],
        }

    return parse_problem(
        {
            "time_step_s": step,
            "period_s": period and period * step,
            "horizon": {"start_s": 0, "end_s": 9 * step},
            "stations": [
                {"id": name, "passenger_transfer_s": maybe(0.95, rng.randint(0, 2) * step // 2)}
                for name in "ABCD"
            ],
            "sections": [
                {"from_station": a, "to_station": b, "departure_headway_s": step, "arrival_headway_s": 0}
                for a, b in pairwise("ABCD")
            ],
            "train_types": [{"id": "unit", "formations": [{"id": "set", "seats": rng.choice((1, 2, 2, 9))}]}],
            "trains": [train(*each) for each in enumerate(routes)],
            "demands": [demand(number) for number in range(rng.randint(1, 2))],
            "weights": {"passenger_time": rng.choice((0, 1, 1, 2.5)), "change_s": rng.choice((0, step, 7))},
        }
    )
