"""Random problems whose sets and buffers have a price."""

import random

from railweave_service.domain.days import has_days
from tests.builders import parse_problem


def with_operation(problem, seed):
    """Its sets may be unbalanced, which validation refuses, but a part of a valid problem can be so too."""
    if problem.now_s is not None:
        return problem
    rng, step = random.Random(f"operation {seed}"), problem.time_step_s
    longest = min(4 * step, (problem.period_s or 5 * step) - 1)
    weights = {
        "sets": 0 if has_days(problem) else rng.choice([0, 7, 50 * step, 50 * step]),
        "buffer_s": rng.choice([0, min(step, longest), rng.randint(0, longest), longest]),
        "buffer_shortfall": rng.choice([0.5, 1, 4]),
    }
    stations = (
        each.model_copy(update={"min_turnaround_s": rng.choice([0, step, rng.randint(1, 3 * step)])})
        for each in problem.stations
    )
    kinds = (
        each.model_copy(update={"set_cost": 1 if problem.turnarounds else rng.choice([0, 1, 2.5])})
        for each in problem.train_types
    )
    return problem.model_copy(
        update={
            "weights": problem.weights.model_copy(update=weights),
            "stations": tuple(stations),
            "train_types": tuple(kinds),
        }
    )


def shuttle_problem(seed, pairs, leeway):
    """Trains there and back between three stations, in seconds, each of which may leave `leeway` late."""
    rng, trains = random.Random(seed), []
    runs_s = {name: rng.randint(1, 3) for name in "ABC"}
    for pair in range(pairs):
        ends = rng.sample("ABC", 2)
        for name, (start, end) in ((f"out{pair}", ends), (f"back{pair}", ends[::-1])):
            time_s, run_s = rng.randint(0, 6 * pairs), runs_s[start] + runs_s[end]
            window = {"earliest_s": time_s, "latest_s": time_s + leeway, "preferred_s": time_s}
            first = {"station": start, "departure": window, "max_dwell_s": 0}
            last = {"station": end, "running": {"min_s": run_s, "max_s": run_s}, "max_dwell_s": 0}
            trains.append({"id": name, "calls": [first, last]})
    headways = {"departure_headway_s": 0, "arrival_headway_s": 0}
    data = {
        "horizon": {"end_s": 6 * pairs + leeway + 6},
        "stations": [{"id": name, "min_turnaround_s": rng.randint(0, 3)} for name in "ABC"],
        "sections": [{"from_station": a, "to_station": b, **headways} for a, b in ("AB", "BC", "AC")],
        "trains": trains,
        "weights": {"sets": 20},
    }
    return parse_problem(data | ({"period_s": rng.randint(4, 4 * pairs)} if seed % 2 else {}))
