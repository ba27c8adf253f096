"""Random timetables, and their fleets by a matching of train to train, apart from the service."""

import math
import random
from itertools import pairwise, product

import rustworkx

from railweave_service.domain.problem import Weekday
from tests.builders import cancelled, formation, line, path, timetable, train, train_type

DAY_S = 86_400
STATIONS = "ABCD"
RUN_S = {"slow": 900, "fast": 600}
DAYS = [day.value for day in Weekday]
_SET, _NEVER = 10**7, 10**11


def random_case(seed):
    """A problem as data, a timetable and a question. The trains may well be too close."""
    draw = random.Random(seed)
    period_s = draw.choice([None, None, 1800, 3600, DAY_S, DAY_S])
    has_days, comes_back = period_s == DAY_S and draw.random() < 0.5, draw.random() < 0.7
    grain_s = draw.choice([300, 300, 3600])
    trains, paths = [], []
    for _ in range(draw.randint(1, 7)):
        first, last = sorted(draw.sample(range(len(STATIONS)), 2))
        out, kind = STATIONS[first : last + 1][:: draw.choice([1, -1])], draw.choice(["slow", "slow", "fast"])
        cars = draw.choice(["short", "short", "long"]) if kind == "slow" else ""
        count = draw.randint(1, 7)
        for route in (out, out[::-1])[: 1 + comes_back]:
            name, start_s = f"T{len(trains)}", grain_s * draw.randrange(30)
            days = draw.sample(DAYS, count) if has_days else []
            trains.append(train(name, route, run_s=None, type=kind, days=days, cancel_penalty=1))
            times_s = range(start_s, start_s + RUN_S[kind] * len(route), RUN_S[kind])
            paths.append(
                cancelled(name) if draw.random() < 0.04 else path(name, route, *times_s, formation=cars)
            )
    types = [train_type("slow", formation("short"), formation("long")), train_type("fast")]
    for each in types:
        each["running_times"] = [
            {"from_station": a, "to_station": b, "min_s": RUN_S[each["id"]]} for a, b in pairwise(STATIONS)
        ]
    own = {name: {"min_turnaround_s": 300 * draw.randrange(4)} for name in STATIONS}
    data = line(STATIONS, *trains, train_types=types, period_s=period_s, **own)
    data["turnarounds"] = [] if has_days else _turnarounds(draw, paths, period_s)
    question = {
        "min_turnaround_s": draw.choice([None, 0, 600, 5400]),
        "station_turnarounds": [{"station": "B", "min_turnaround_s": 1200}] * draw.randrange(2),
        "empty_runs": draw.random() < 0.5,
        "repeat": draw.choice([None, None, True, False]),
        "ignore_turnarounds": draw.random() < 0.2,
    }
    if question["empty_runs"]:
        question["max_empty_s"] = draw.choice([None, None, 1200])
    return data, timetable(*paths), question


def _turnarounds(draw, paths, period_s):
    found = []
    for one, other in product([each for each in paths if not each.cancelled], repeat=2):
        is_free = all(one.train != t["from_train"] and other.train != t["to_train"] for t in found)
        end, start = one.calls[-1], other.calls[0]
        fits = (end.station, one.formation) == (start.station, other.formation)
        if is_free and fits and (period_s or end.arrival_s <= start.departure_s) and draw.random() < 0.15:
            found.append({"from_train": one.train, "to_train": other.train})
    return found


def turn_s(data, question, station):
    for each in question["station_turnarounds"]:
        if each["station"] == station:
            return each["min_turnaround_s"]
    if question["min_turnaround_s"] is not None:
        return question["min_turnaround_s"]
    return data["stations"][STATIONS.index(station)]["min_turnaround_s"]


def runs_and_cycle(data, planned, question):
    """Each run as its train, kind, origin, departure, destination and arrival. A cycle of 0 is none."""
    trains = {each["id"]: each for each in data["trains"]}
    running = [each for each in planned.paths if not each.cancelled]
    is_weekly = any(0 < len(trains[each.train]["days"]) < 7 for each in running)
    runs = []
    for each in running:
        first, last, kind = each.calls[0], each.calls[-1], (trains[each.train]["type"], each.formation)
        for by_s in [DAYS.index(day) * DAY_S for day in trains[each.train]["days"]] if is_weekly else [0]:
            runs.append(
                (
                    each.train,
                    kind,
                    first.station,
                    first.departure_s + by_s,
                    last.station,
                    last.arrival_s + by_s,
                )
            )
    repeats = bool(data["period_s"]) if question["repeat"] is None else question["repeat"]
    return runs, repeats * (7 * DAY_S if is_weekly else data["period_s"] or DAY_S)


def matched(data, planned, question):
    """The fewest sets and their least empty running, or None if there is no fleet."""
    runs, cycle_s = runs_and_cycle(data, planned, question)
    by_name, period_s, fixed = {run[0]: run for run in runs}, data["period_s"], {}
    for each in [] if question["ignore_turnarounds"] else data["turnarounds"]:
        early_s = by_name[each["from_train"]][5] - by_name[each["to_train"]][3]
        periods = math.ceil(early_s / period_s) if period_s else 0
        if cycle_s or not periods:
            fixed[each["from_train"], each["to_train"]] = periods

    def cost(one, other):
        (first, kind, _, _, end, arrival_s), (second, other_kind, start, departure_s, _, _) = one, other
        if (first, second) in fixed:
            return fixed[first, second] * _SET
        empty_s = RUN_S[kind[0]] * abs(STATIONS.index(end) - STATIONS.index(start))
        longest_s = (question["max_empty_s"] or DAY_S) if question["empty_runs"] else 0
        if kind != other_kind or empty_s > longest_s or any(first == a or second == b for a, b in fixed):
            return None
        ready_s = (
            arrival_s + turn_s(data, question, end) + (empty_s and empty_s + turn_s(data, question, start))
        )
        if cycle_s:
            return math.ceil((ready_s - departure_s) / cycle_s) * _SET + empty_s
        return empty_s if ready_s <= departure_s else None

    def entry(one, other):
        """Worked once, a pair that cannot be made ends one duty and begins another."""
        if (found := cost(one, other)) is not None:
            return found
        is_bound = any(one[0] == a or other[0] == b for a, b in fixed)
        return _NEVER if cycle_s or is_bound else _SET

    graph, count = rustworkx.PyGraph(), len(runs)
    graph.add_nodes_from(range(2 * count))
    for (i, one), (j, other) in product(enumerate(runs), repeat=2):
        graph.add_edge(i, count + j, entry(one, other))
    pairs = rustworkx.max_weight_matching(graph, True, lambda weight: 2 * _NEVER - weight)
    total = sum(graph.get_edge_data(*pair) for pair in pairs)
    return None if total > _NEVER / 2 else divmod(total, _SET)
