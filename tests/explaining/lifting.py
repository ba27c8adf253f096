"""Lifts the obstacles of an omission by their kinds and fields, with no code of the service."""

import copy
import re
from collections import Counter

DAY_S = 86_400
ROOM = {"DEMAND_KIND_PASSENGER": "seats", "DEMAND_KIND_FREIGHT": "freight_units"}
LINKS = ("connections", "turnarounds", "couplings")
DROPPED = {
    *("connection", "turnaround", "turnaround_wait", "coupling", "series", "order", "closure"),
    *("ready", "due", "indivisible", "pinned_track", "pinned_formation", "reachable_from"),
    *("no_freight", "no_boarding", "no_alighting", "one_train_at_a_time", "handling"),
    *("allowed_sections", "track_length", "train_length", "formation_length"),
}
GONE = object()


def lifted(data, timetable, omission, obstacles=None):
    """The problem without the obstacles, in which the subject and all that the timetable has are required."""
    data, obstacles = copy.deepcopy(data), omission.obstacles if obstacles is None else obstacles
    gone = {_at(data, each.fields[0])["id"] for each in obstacles if each.kind == "train"}
    _require(data, timetable, omission, gone)
    for obstacle in obstacles:
        for field in obstacle.fields:
            _lift(data, obstacle.kind, field, omission)
    data = _swept(data)
    _take_out(data, gone)
    return data


def _require(data, timetable, omission, gone):
    running = {path.train for path in timetable.paths if not path.cancelled}
    for train in data.get("trains", ()):
        if train["id"] in {*running, omission.train}:
            train.pop("cancel_penalty", None)
    broken = {load.journey for load in timetable.loads if load.train in gone and load.journey}
    kept = [load for load in timetable.loads if load.train not in gone and load.journey not in broken]
    amounts = Counter({omission.demand: omission.amount})
    for load in {load.journey or number: load for number, load in enumerate(kept)}.values():
        amounts[load.demand] += load.amount
    for demand in data.get("demands", ()):
        demand["amount"] = amounts[demand["id"]]
        demand.pop("unserved_penalty", None)
        demand["pinned_loads"] = [pin for pin in demand.get("pinned_loads", ()) if pin["train"] not in gone]


def _steps(field):
    return [int(step) if step.isdigit() else step for step in re.findall(r"\w+", field)[1:]]


def _at(data, field):
    for step in _steps(field):
        data = data[step]
    return data


def _lift(data, kind, field, omission):
    *_, last = _steps(field)
    owner = _at(data, re.sub(r"(\.\w+|\[\d+\])$", "", field))
    if kind in DROPPED:
        owner[last] = GONE
    elif kind in ("headway", "transfer", "route_conflict", "wrong_line_time", "wrong_line_headway"):
        owner[last] = 0
    elif kind == "window":
        owner[last] = {name: time for name, time in owner[last].items() if name == "preferred_s"}
    elif kind == "technical_stop":
        owner.update({last: GONE, "min_dwell_s": owner.get("min_dwell_s", 0)})
    elif kind == "single_track":
        owner.update(single_track=GONE, one_train_at_a_time=GONE, crossing_headway_s=GONE)
    elif kind == "tracks":
        owner[last].append({"id": "spare"})
    elif kind == "pass":
        owner[last]["stop"] = "STOP_OPTIONAL"
    elif kind == "stop":
        owner[last].update(stop="STOP_OPTIONAL", min_dwell_s=0)
    elif kind == "shortest_stop":
        owner[last]["min_dwell_s"] = 0
    elif kind == "longest_stop":
        owner[last]["max_dwell_s"] = GONE
    elif kind == "running_time":
        for running in owner[last] if last == "running_times" else [owner[last]]:
            running.update(min_s=0, supplement_s=0, max_s=DAY_S)
        if last == "running_times":
            _open_every_section(owner[last])
    elif kind == "horizon":
        _widen_horizon(data)
    elif kind == "period":
        data["period_s"] = GONE
        for name in ("connections", "turnarounds"):
            links = data.get(name, ())
            data[name] = [GONE if link is GONE or link.get("periods_later") else link for link in links]
    elif kind == "room":
        _add_room(data, owner["formations"], omission)
    elif kind == "no_train":
        _add_train(data, owner[last])
    else:
        assert kind in ("train", "penalty"), kind


def _open_every_section(running_times):
    """A time that names no section holds for all that have none."""
    ways = {(each["from_station"], each["to_station"]): each for each in running_times}
    general = {
        (each["from_station"], each["to_station"]) for each in running_times if not each.get("section")
    }
    running_times += [each | {"section": ""} for way, each in ways.items() if way not in general]


def _widen_horizon(data):
    horizon, period_s = data.get("horizon", {}), data.get("period_s")
    by_s = DAY_S if period_s in (None, GONE) else 12 * period_s
    start_s, end_s = horizon.get("start_s", 0), horizon.get("end_s", 2 * DAY_S)
    data["horizon"] = {"start_s": max(0, start_s - by_s), "end_s": end_s + by_s}


def _add_room(data, formations, omission):
    (room,) = (ROOM[demand["kind"]] for demand in data["demands"] if demand["id"] == omission.demand)
    # The types of one set must list the same formations.
    alike = [kind["formations"] for kind in data["train_types"] if kind.get("formations") == formations]
    for each in alike if data.get("turnarounds") else [formations]:
        for formation in each:
            formation[room] = formation.get(room, 0) + omission.amount


def _add_train(data, demand):
    ends = [(section["from_station"], section["to_station"]) for section in data["sections"]]
    routes = [[demand["origin"]]]
    for route in routes:
        onward = [b for pair in ends for a, b in (pair, pair[::-1]) if a == route[-1] and b not in route]
        routes += [[*route, station] for station in onward]
    first, *rest = next(route for route in routes if route[-1] == demand["destination"])
    running = {"min_s": 0, "max_s": DAY_S}
    calls = [{"station": first}, *({"station": s, "stop": "STOP_OPTIONAL", "running": running} for s in rest)]
    formation = {"id": "ample", ROOM[demand["kind"]]: demand["amount"]}
    data.setdefault("train_types", []).append({"id": "extra", "formations": [formation]})
    days = demand.get("days", [])
    data.setdefault("trains", []).append({"id": "extra", "type": "extra", "calls": calls, "days": days})


def _swept(value):
    if isinstance(value, dict):
        return {name: _swept(each) for name, each in value.items() if each is not GONE}
    return [_swept(each) for each in value if each is not GONE] if isinstance(value, list) else value


def _take_out(data, gone):
    data["trains"] = [train for train in data["trains"] if train["id"] not in gone]
    for name in LINKS:
        ends = ("host", "unit") if name == "couplings" else ("from_train", "to_train")
        data[name] = [link for link in data.get(name, ()) if not gone & {link[end] for end in ends}]
    for series in data.get("series", ()):
        series["trains"] = ["" if name in gone else name for name in series["trains"]]
    data["series"] = [each for each in data.get("series", ()) if sum(map(bool, each["trains"])) > 1]
    orders = [
        {side: [n for n in names if n not in gone] for side, names in o.items()}
        for o in data.get("orders", ())
    ]
    data["orders"] = [order for order in orders if all(order.values())]
