"""The best split of the fleets: studies of the splits that no proof rules out, most promising first."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise, product
from typing import Any, NamedTuple

from benchmarks.studies.tours import Fleet, Split, count_splits, lean_splits, route
from railweave import Client, Problem
from railweave.studies import Outcome

DAY_MIN = 1440
# Splits in one study. More fill more replicas, but solve some that the first results would have ruled out.
_WAVE = 4

# A split for each fleet. Each fleet runs behind those before it.
Plan = tuple[Split, ...]


class Best(NamedTuple):
    """`minutes_left` and `plan` are None if no split fits the day."""

    minutes_left: int | None
    plan: Plan | None
    splits: int
    lean: int
    solved: int


def best_plan(client: Client, network: Problem, fleets: Sequence[Fleet], *, use_bound: bool = True) -> Best:
    plans = sorted(
        (last_arrival_bound(network, fleets, plan), plan) for plan in product(*map(lean_splits, fleets))
    )
    to_beat, best, solved = network.horizon.end_s + 1, None, 0
    while wave := [each for each in plans[solved : solved + _WAVE] if each[0] < to_beat or not use_bound]:
        arrivals = last_arrivals(client, network, fleets, [plan for _, plan in wave])
        for (bound, plan), arrival in zip(wave, arrivals, strict=True):
            if arrival < bound:
                raise SystemExit(f"The bound of {plan} is wrong: {bound} s, but {arrival} s is possible.")
            if arrival < to_beat:
                to_beat, best = int(arrival), plan
        solved += len(wave)
    left = None if best is None else DAY_MIN - to_beat // 60
    return Best(left, best, math.prod(map(count_splits, fleets)), len(plans), solved)


def last_arrivals(
    client: Client, network: Problem, fleets: Sequence[Fleet], plans: Sequence[Plan]
) -> list[float]:
    study = {"base": False, "measures": False, "variations": [_variation(fleets, plan) for plan in plans]}
    return list(map(proved_last_arrival, client.study(network, study, time_limit_s=300)))


def proved_last_arrival(outcome: Outcome) -> float:
    """Infinite if the trains do not fit the day."""
    if outcome.status == "infeasible":
        return math.inf
    if outcome.status != "optimal" or outcome.figures is None:
        raise SystemExit(f"{outcome.name} ended without a proof: {outcome.error or outcome.status}")
    return outcome.figures.last_arrival_s or 0


def _variation(fleets: Sequence[Fleet], plan: Plan) -> dict[str, Any]:
    groups = [
        [
            {"id": f"{fleet.type} {n}", "type": fleet.type, "route": [*route(tour)]}
            for n, tour in enumerate(split)
        ]
        for fleet, split in zip(fleets, plan, strict=True)
    ]
    ids = [[train["id"] for train in group] for group in groups]
    orders = [{"before": before, "after": after} for before, after in pairwise(ids)]
    trains = [train for group in groups for train in group]
    return {"name": str(plan), "set": {"trains": trains, "orders": orders}}


def last_arrival_bound(network: Problem, fleets: Sequence[Fleet], plan: Plan) -> int:
    """No timetable ends sooner. It relies on the paper's one dwell, one pair of headways and fixed times."""
    dwell_s, section = network.stations[0].min_dwell_s, network.sections[0]
    # For each section and direction: each run's earliest arrival, and what its train needs afterwards.
    runs: dict[tuple[str, str], list[tuple[int, int]]] = defaultdict(list)
    opens_s: dict[tuple[str, str], int] = {}
    for fleet, split in zip(fleets, plan, strict=True):
        running_s = _running_times(network, fleet.type)
        departures: dict[tuple[str, str], list[int]] = defaultdict(list)
        for tour in split:
            legs = list(pairwise(route(tour)))
            ready_s, rest_s = network.horizon.start_s, sum(running_s[leg] + dwell_s for leg in legs)
            for leg in legs:
                departures[leg].append(max(ready_s, opens_s.get(leg, 0)))
                arrival_s = departures[leg][-1] + running_s[leg]
                ready_s, rest_s = arrival_s + dwell_s, rest_s - running_s[leg] - dwell_s
                runs[leg].append((arrival_s, rest_s))
        # Trains of one speed leave as far apart as they must arrive, and the next fleet follows the last.
        for leg, times in departures.items():
            last_s = _queue_end([(time_s, 0) for time_s in times], section.arrival_headway_s)
            opens_s[leg] = last_s + section.departure_headway_s
    return max(_queue_end(queue, section.arrival_headway_s) for queue in runs.values())


def _queue_end(queue: Sequence[tuple[int, int]], headway_s: int) -> int:
    """Of n trains that come no sooner than `head` and then need `tail` or more, one waits n - 1 headways."""
    return max(
        head + (count - 1) * headway_s + tail
        for head, tail in product({head for head, _ in queue}, {tail for _, tail in queue})
        if (count := sum(other[0] >= head and other[1] >= tail for other in queue))
    )


def _running_times(network: Problem, type_id: str) -> dict[tuple[str, str], int]:
    (kind,) = (kind for kind in network.train_types if kind.id == type_id)
    one_way = {(time.from_station, time.to_station): time.min_s for time in kind.running_times}
    return one_way | {(end, start): seconds for (start, end), seconds in one_way.items()}
