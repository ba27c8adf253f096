"""Small problems and timetables for tests.

Problems are dicts in the shape of protobuf JSON: `parse_problem` makes a domain value of one, and `message`
a protobuf message. Timetables are domain values.

    data = line("ABC", train("express", "ABC", departs=at(0), B=PASSES), B=tracks("main"))
    check(parse_problem(data), timetable(path("express", "ABC", 0, 600, 1200)))
"""

from itertools import pairwise

from google.protobuf.json_format import ParseDict

from railweave.v1.problem_pb2 import Problem
from railweave_service.domain.findings import refuse
from railweave_service.domain.limits import Limits
from railweave_service.domain.timetable import Load, Path, TimedCall, Timetable
from railweave_service.domain.validation import examine_problem

HEADWAY_S = 120
RUN_S = 600
ANY_TIME_S = 30 * 86_400
PASSES = {"stop": "STOP_NEVER"}
MAY_STOP = {"stop": "STOP_OPTIONAL"}


def window(earliest_s=None, latest_s=None, preferred_s=None):
    return _set(earliest_s=earliest_s, latest_s=latest_s, preferred_s=preferred_s)


def at(time_s):
    """A window that allows one time only."""
    return window(time_s, time_s)


def was(arrival_s, departure_s=None, **fields):
    """The fields of a call that a train has reached, and perhaps left."""
    return {"actual_arrival_s": arrival_s, "actual_departure_s": departure_s, **fields}


def left(time_s, **fields):
    return was(time_s, time_s, **fields)


def pinned(name, amount, board=0, alight=1):
    """A demand's `pinned_loads`, if it has one."""
    return [{"train": name, "amount": amount, "board_call": board, "alight_call": alight}]


def tracks(*listed, headway_s=HEADWAY_S):
    """A station's fields for these tracks, each an id or a whole track."""
    whole = [{"id": track} if isinstance(track, str) else track for track in listed]
    return {"tracks": whole, "track_headway_s": headway_s}


def section(start, end, headway_s=HEADWAY_S, **fields):
    headways = {"departure_headway_s": headway_s, "arrival_headway_s": headway_s}
    if fields.get("single_track"):
        headways["crossing_headway_s"] = headway_s
    return {"from_station": start, "to_station": end, **headways, **fields}


def closure(start_s, end_s, toward=None):
    return _set(start_s=start_s, end_s=end_s, toward=toward)


def arrival(previous=None, onward=None):
    """A movement."""
    return _set(event="EVENT_ARRIVAL", from_station=previous, to_station=onward)


def departure(previous=None, onward=None):
    return arrival(previous, onward) | {"event": "EVENT_DEPARTURE"}


def conflict(first, second, headway_s=HEADWAY_S):
    return {"first": first, "second": second, "headway_s": headway_s}


def formation(name, seats=0, freight_units=0, cost=0):
    return {"id": name, "seats": seats, "freight_units": freight_units, "cost": cost}


def train_type(name, *formations, **fields):
    return {"id": name, "formations": list(formations), **fields}


def train(name, route, run_s=RUN_S, departs=None, arrives=None, **fields):
    """`run_s` is each run's exact time, a (least, most) pair, or None to leave it to the type.

    A most of None lets it take as long as it likes.
    `departs` and `arrives` are the windows at its two ends. A keyword that is a station of the route gives
    the fields of the calls there.
    """
    calls = [{"station": station, **fields.get(station, {})} for station in route]
    calls[0] |= _set(departure=departs)
    calls[-1] |= _set(arrival=arrives)
    if run_s is not None:
        least_s, most_s = run_s if isinstance(run_s, tuple) else (run_s, run_s)
        for call in calls[1:]:
            call.setdefault("running", {"min_s": least_s, "max_s": ANY_TIME_S if most_s is None else most_s})
    return {"id": name, "calls": calls, **_others(fields, route)}


def alternative(name, route, cost=0, **fields):
    """Takes what `train` does."""
    return train(name, route, **fields) | {"cost": cost}


def passengers(name, origin, destination, amount, **fields):
    ends = {"origin": origin, "destination": destination}
    return {"id": name, "kind": "DEMAND_KIND_PASSENGER", **ends, "amount": amount, **fields}


def freight(name, origin, destination, amount, **fields):
    return passengers(name, origin, destination, amount, kind="DEMAND_KIND_FREIGHT", **fields)


def line(stations, *trains, single_track=False, **fields):
    """Stations in a row, with a time step of a minute. A keyword that is a station gives its fields."""
    return {
        "time_step_s": 60,
        "stations": [{"id": name, **fields.get(name, {})} for name in stations],
        "sections": [section(*ends, single_track=single_track) for ends in pairwise(stations)],
        "trains": list(trains),
        **_others(fields, stations),
    }


def network(links, *trains, **fields):
    """As `line`, for any graph. Each link is its two stations, or a whole section."""
    sections = [section(*link) if isinstance(link, str) else link for link in links]
    stations = dict.fromkeys(each[end] for each in sections for end in ("from_station", "to_station"))
    return line(list(stations), *trains, **fields) | {"sections": sections}


def parse_problem(data):
    """Raises InvalidRequestError with all of its errors."""
    problem, errors, _ = examine_problem(_without_nulls(data), Limits())
    refuse(errors)
    return problem


def _without_nulls(data):
    if isinstance(data, dict):
        return {key: _without_nulls(value) for key, value in data.items() if value is not None}
    return list(map(_without_nulls, data)) if isinstance(data, list | tuple) else data


def message(data):
    return ParseDict(data, Problem())


def path(name, route, *times_s, formation="", **tracks_by_station):
    """A time for each call: (arrival, departure) is a stop, and one time a pass, or a stop at either end."""
    calls = []
    for index, (station, time_s) in enumerate(zip(route, times_s, strict=True)):
        is_pair = isinstance(time_s, tuple)
        arrival_s, departure_s = time_s if is_pair else (time_s, time_s)
        stops = is_pair or index in (0, len(route) - 1)
        calls.append(TimedCall(station, arrival_s, departure_s, stops, tracks_by_station.get(station, "")))
    return Path(name, formation=formation, calls=tuple(calls))


def over(whole, section="", wrong_line=False, call=1):
    """A path with the run that ends at this call on another line."""
    calls = list(whole.calls)
    calls[call] = calls[call]._replace(section=section, wrong_line=wrong_line)
    return whole._replace(calls=tuple(calls))


def cancelled(name):
    return Path(name, cancelled=True)


def timetable(*parts):
    """Of paths and loads, in any order."""
    return Timetable(
        paths=tuple(part for part in parts if isinstance(part, Path)),
        loads=tuple(part for part in parts if isinstance(part, Load)),
    )


def _set(**fields):
    return {name: value for name, value in fields.items() if value is not None}


def _others(fields, stations):
    return {name: value for name, value in fields.items() if name not in list(stations)}
