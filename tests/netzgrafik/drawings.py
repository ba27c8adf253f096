"""Small drawings, written as the editor would write them."""

import json
from itertools import count, pairwise

from railweave.lines import expand

PLACES = {"A": (0, 0), "B": (400, 0), "C": (800, 0), "D": (1200, 0), "N": (400, -400), "S": (400, 400)}
CATEGORIES = {"IC": ("HaltezeitA", 2), "S": ("HaltezeitD", 2), "G": ("HaltezeitUncategorized", 3)}
FREQUENCIES = [(15, 0), (20, 0), (30, 0), (60, 0), (120, 0), (120, 60), (40, 0), (180, 0), (180, 120)]
TIME_CATEGORIES = [
    {"id": 0, "shortName": "7/24", "dayTimeInterval": [], "weekday": [1, 2, 3, 4, 5, 6, 7]},
    {
        "id": 1,
        "shortName": "peak",
        "dayTimeInterval": [{"from": 360, "to": 480}, {"from": 960, "to": 1080}],
        "weekday": [1, 2, 3, 4, 5],
    },
]


def trainrun(name, route, minutes, back=None, *, every=60, offset=0, **fields):
    """In the route, (B) is passed. The minutes go on past 60, and the return's mirror them unless given."""
    category, number = name.split()
    return {
        "name": number,
        "categoryId": list(CATEGORIES).index(category),
        "frequencyId": FREQUENCIES.index((every, offset)),
        "trainrunTimeCategoryId": 0,
        "way": (route.split(), minutes, back or [-minute for minute in reversed(minutes)]),
        **fields,
    }


def drawing(*trainruns):
    ids, sections, runs = count(1), [], []
    nodes = {name: _node(key, name) for key, name in enumerate(PLACES)}
    for key, given in enumerate(trainruns, start=1):
        runs.append({"id": key, **given})
        route, out, back = runs[-1].pop("way")
        for at, (start, end) in enumerate(pairwise(route)):
            ahead, behind = out[2 * at : 2 * at + 2], back[len(back) - 2 * at - 2 :][:2]
            sections.append({"id": next(ids), "trainrunId": key, **_times(ahead, behind)})
            for side, name in (("source", start), ("target", end)):
                node, port = nodes[name.strip("()")], next(ids)
                node["ports"].append({"id": port, "trainrunSectionId": sections[-1]["id"]})
                sections[-1] |= {f"{side}NodeId": node["id"], f"{side}PortId": port}
            if at:
                ports = {"port1Id": sections[-2]["targetPortId"], "port2Id": sections[-1]["sourcePortId"]}
                transition = {"id": next(ids), **ports, "isNonStopTransit": start.startswith("(")}
                nodes[start.strip("()")]["transitions"].append(transition)
    return {
        "nodes": list(nodes.values()),
        "trainrunSections": sections,
        "trainruns": runs,
        "metadata": {
            "trainrunCategories": [
                {"id": key, "shortName": name, "fachCategory": dwell, "sectionHeadway": headway}
                for key, (name, (dwell, headway)) in enumerate(CATEGORIES.items())
            ],
            "trainrunFrequencies": [
                {"id": key, "frequency": every, "offset": offset}
                for key, (every, offset) in enumerate(FREQUENCIES)
            ],
            "trainrunTimeCategories": json.loads(json.dumps(TIME_CATEGORIES)),
        },
        "freeFloatingTexts": [{"id": 1, "x": 0, "y": 90, "title": "Zürich", "text": "<b>Ask the canton</b>"}],
        "labels": [{"id": 1, "label": "2035", "labelGroupId": 1, "labelRef": "Trainrun"}],
    }


def _node(key, name):
    return {
        "id": key,
        "betriebspunktName": name,
        "fullName": f"{name}-town",
        "positionX": PLACES[name][0],
        "positionY": PLACES[name][1],
        "ports": [],
        "transitions": [],
        "connections": [],
        "connectionTime": 4,
        "trainrunCategoryHaltezeiten": {"HaltezeitA": {"haltezeit": 2}, "HaltezeitD": {"haltezeit": 1}},
    }


def _times(ahead, behind):
    keys = ("sourceDeparture", "targetArrival", "targetDeparture", "sourceArrival")
    times = {
        key: {"time": minute % 60, "lock": False} for key, minute in zip(keys, ahead + behind, strict=True)
    }
    times["travelTime"] = {"time": ahead[1] - ahead[0], "lock": True}
    if behind[1] - behind[0] != ahead[1] - ahead[0]:
        times["backwardTravelTime"] = {"time": behind[1] - behind[0], "lock": True}
    return times


def connect(tree, name, first, second):
    """Two of a node's ports, by their places in its list."""
    node = tree["nodes"][list(PLACES).index(name)]
    node["connections"].append(
        {"id": 1, "port1Id": node["ports"][first]["id"], "port2Id": node["ports"][second]["id"]}
    )
    return tree


def hub():
    """A trunk with a fast and a slow line, and a branch that connects with the fast one."""
    tree = drawing(
        trainrun("IC 1", "A B (C) D", [10, 28, 32, 40, 40, 51]),
        trainrun("S 2", "A B C", [16, 38, 39, 50], every=30),
        trainrun("S 3", "N B", [5, 26]),
    )
    return connect(tree, "B", 1, 4)


def saved(tree, path):
    path.write_text(json.dumps(tree))
    return path


def trains(problem, timetable):
    """Each train's stations and minutes, from the start of the period in which it leaves."""
    found, lines = [], {train.id: train.line for train in expand(problem).trains}
    for path in timetable.paths:
        times = [time_s for call in path.calls for time_s in (call.arrival_s, call.departure_s)][1:-1]
        start_s = times[0] - times[0] % problem.period_s
        route = " ".join(call.station if call.stops else f"({call.station})" for call in path.calls)
        found.append((lines[path.train], route, [(time_s - start_s) / 60 for time_s in times]))
    return sorted(found)
