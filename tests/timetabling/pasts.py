"""Gives a random problem a past that heeds no rule, and pins."""

import copy
from itertools import combinations

_ACTUALS = "actual_arrival_s", "actual_departure_s"


def add_past_and_pins(data, draft, rng):
    data["trains"] = [copy.deepcopy(train) for train in data["trains"]]
    data["weights"]["track_change"] = rng.choice(draft.prices) * draft.tick
    tracks = {station["id"]: [track["id"] for track in station["tracks"]] for station in data["stations"]}
    formations = {kind["id"]: kind["formations"] for kind in data["train_types"]}
    if rng.random() < 0.8:
        now = draft.start + rng.randint(1, max(2, draft.ticks // 3))
        data["now_s"] = now * draft.tick - rng.choice((0, 0, rng.randrange(draft.tick)))
        data["horizon"]["end_s"] += rng.choice((0, 1, 1)) * (now - draft.start) * draft.tick
    for train in data["trains"]:
        if "now_s" in data and rng.random() < 0.75:
            _begin(train["calls"], range(max(0, draft.start - 2), now), draft.tick, tracks, rng)
        if formations.get(train["type"]) and rng.random() < 0.2:
            train["formation"] = rng.choice(formations[train["type"]])["id"]
        for call in train["calls"]:
            for name, share in (("track", 0.05), ("preferred_track", 0.5)):
                if tracks[call["station"]] and rng.random() < share:
                    call[name] = rng.choice(tracks[call["station"]])
    for demand in data["demands"]:
        _pin_load(demand, data["trains"], formations, rng)


def fit_past_to_links(data, rng):
    """Changes the past and the pins where validation would refuse them."""
    calls = {train["id"]: train["calls"] for train in data["trains"]}
    for coupling in data["couplings"]:
        host, unit = calls[coupling["host"]], calls[coupling["unit"]]
        first, own_first = coupling.get("host_call"), coupling.get("unit_call")
        first, own_first = (_start(coupling, *each) for each in ((host, first), (unit, own_first)))
        runs = [call["station"] for call in host[first:]].index(coupling["to_station"])
        _forget(_events(unit)[2 * own_first + 1 :])
        if "actual_departure_s" in host[first]:
            _catch_up(_events(unit)[: 2 * own_first + 1], host[first]["actual_arrival_s"], data, rng)
        shared = (_events(each[i : i + runs + 1])[1:-1] for each, i in ((host, first), (unit, own_first)))
        for (source, name), (target, _) in zip(*shared, strict=True):
            if name in source:
                target[name] = source[name]
        for source, target in zip(host[first : first + runs + 1], unit[own_first:], strict=False):
            if "actual_arrival_s" in source and "actual_arrival_s" in target:
                target["track"] = source.get("track")
    for turnaround in data["turnarounds"]:
        first, second = calls[turnaround["from_train"]], calls[turnaround["to_train"]]
        if "actual_arrival_s" in second[0] and rng.random() < 0.4:
            _catch_up(_events(first), second[0]["actual_arrival_s"], data, rng)
            second[0]["track"] = first[-1].get("track")
        else:
            _forget(_events(second))
    no_freight = {station["id"] for station in data["stations"] if station["no_freight"]}
    for demand in data["demands"]:
        for load in demand.get("pinned_loads", ()):
            ends = [calls[load["train"]][load[name]] for name in ("board_call", "alight_call")]
            is_barred = ends[0]["no_boarding"] or ends[1]["no_alighting"]
            if is_barred or any(call["technical_stop"] or call["station"] in no_freight for call in ends):
                del demand["pinned_loads"]
            elif demand["indivisible"]:
                demand["amount"] = load["amount"]


def _start(coupling, calls, given):
    if given is not None:
        return given
    return [call["station"] for call in calls].index(coupling["from_station"])


def _events(calls):
    return [(call, name) for call in calls for name in _ACTUALS]


def _forget(events):
    for call, name in events:
        call.pop(name, None)


def _catch_up(events, time_s, data, rng):
    """All of these events have happened by this time."""
    tracks = {station["id"]: station["tracks"] for station in data["stations"]}
    for call, name in events:
        call[name] = min(call.get(name, time_s), time_s)
        if tracks[call["station"]] and not call.get("track"):
            call["track"] = rng.choice(tracks[call["station"]])["id"]


def _begin(calls, ticks, tick_s, tracks, rng):
    events = _events(calls)
    count = min(len(events), rng.choice((1, 2, 2, 2, 3, 4, 4, 5, 6, 10)))
    for (call, name), tick in zip(events, sorted(rng.choices(ticks, k=count)), strict=False):
        call[name] = tick * tick_s
        if tracks[call["station"]]:
            call["track"] = rng.choice(tracks[call["station"]])


def _pin_load(demand, trains, formations, rng):
    room = "freight_units" if demand["kind"] == "DEMAND_KIND_FREIGHT" else "seats"
    rides = [
        {"train": train["id"], "board_call": board, "alight_call": alight}
        for train in trains
        for (board, start), (alight, end) in combinations(enumerate(train["calls"]), 2)
        if (start["station"], end["station"]) == (demand["origin"], demand["destination"])
        and any(formation[room] for formation in formations.get(train["type"], ()))
    ]
    if rides and demand["amount"] and rng.random() < 0.5:
        demand["pinned_loads"] = [{**rng.choice(rides), "amount": rng.randint(1, min(demand["amount"], 3))}]
    if demand["unserved_penalty"] is None and rng.random() < 0.6:
        demand["unserved_penalty"] = 1000
