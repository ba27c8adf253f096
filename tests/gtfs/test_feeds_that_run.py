"""Feeds made of random timetables that keep a 2-minute headway. Their import must keep its own rules."""

import random
from collections import defaultdict
from itertools import pairwise

import pytest

from railweave import SolveStatus
from railweave.formats.gtfs.values import time_text
from tests.gtfs.feeds import STOP_TIMES, imported, tables

LINES = ("ABCDEF", "FEDCBA", "ABCXY", "YXCBA")
HEADWAY_S = 120
STYLES = ("dwell", "departures only", "approximate", "unlisted waits")


def running_trains(rng, count, waits_anywhere):
    """Each waits at a stop until the line is clear to its next. The first of each line stops everywhere."""
    runs, trains = defaultdict(list), {}

    def is_clear(way, time_s, pace_s):
        return all(
            min(time_s + step * pace_s - start_s, time_s + (step + 1) * pace_s - end_s) >= HEADWAY_S
            or min(start_s - time_s - step * pace_s, end_s - time_s - (step + 1) * pace_s) >= HEADWAY_S
            for step, ends in enumerate(pairwise(way))
            for start_s, end_s in runs[ends]
        )

    for number in range(count):
        line = LINES[number % len(LINES)]
        is_local = number < len(LINES) or rng.random() < 0.4
        if number >= len(LINES):
            line = line[rng.choice((0, 0, 1)) : rng.choice((None, None, -1))]
        listed = [at for at in range(len(line)) if is_local or at in (0, len(line) - 1) or rng.random() < 0.3]
        pace_s, time_s = (540 if is_local else rng.choice((360, 420))), 28_800 + 60 * rng.randrange(120)
        calls = {}
        for first, last in pairwise(range(len(line)) if waits_anywhere else listed):
            way, arrival_s = line[first : last + 1], time_s
            time_s += 60 * (first in listed)
            while not is_clear(way, time_s, pace_s):
                time_s += 60
            if first in listed:
                calls[line[first]] = (arrival_s if first else time_s, time_s)
            for ends in pairwise(way):
                runs[ends].append((time_s, time_s := time_s + pace_s))
        trains[f"{'local' if is_local else 'fast'}{number}"] = calls | {line[-1]: (time_s, time_s)}
    return trains


def feed_of(rng, trains, style):
    """Also returns the exact times that it publishes."""
    rows, exact = [], {}
    for trip, calls in trains.items():
        for sequence, (stop, times) in enumerate(calls.items()):
            is_exact = style != "approximate" or sequence in (0, len(calls) - 1) or rng.random() < 0.5
            if style == "departures only":
                times = (times[1], times[1])
            if is_exact:
                exact[trip, stop] = times
            error_s = 0 if is_exact else rng.randrange(-100, 100)
            arrival, departure = (time_text(time_s + error_s) for time_s in times)
            rows.append(f"{trip},{arrival},{departure},{stop},{sequence},{is_exact:d}\n")
    return tables() | {
        "routes": "route_id,route_type\nl,2\nf,2\n",
        "trips": "route_id,service_id,trip_id\n" + "".join(f"{trip[0]},week,{trip}\n" for trip in trains),
        "stop_times": STOP_TIMES.replace("\n", ",timepoint\n") + "".join(rows),
    }, exact


def times_at(timetable, calls):
    times = {(p.train, c.station): (c.arrival_s, c.departure_s) for p in timetable.paths for c in p.calls}
    return {call: times[call] for call in calls}


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("style", STYLES)
def test_published_times_are_valid_and_the_search_keeps_them(style, seed, client):
    rng = random.Random(seed)
    files, exact = feed_of(rng, running_trains(rng, 40, style == "unlisted waits"), style)
    result = imported(files, single_track=seed % 3 == 0)
    assert (result.warnings, result.problem.time_step_s) == ([], 60)
    assert times_at(result.timetable(), exact) == exact
    assert [v.message for v in client.check(result.problem, result.timetable()).violations] == []
    solved = client.solve(result.problem, work_limit=2)
    assert (solved.status, solved.objective_parts.deviation) == (SolveStatus.SOLVE_STATUS_OPTIMAL, 0)
    assert solved.objective_parts.cancellation == 0


@pytest.mark.parametrize("seed", range(10))
def test_no_headway_is_shortened_for_an_estimate_where_the_feed_has_the_dwells(seed, client):
    rng = random.Random(seed)
    files, _ = feed_of(rng, running_trains(rng, 30, waits_anywhere=False), "dwell")
    result = imported(files)
    problem = result.problem
    assert client.check(problem, result.timetable()).valid
    assert {(s.departure_headway_s, s.arrival_headway_s) for s in problem.sections} == {(120, 120)}
    assert (len(problem.sections), [rule for s in problem.stations for rule in s.headway_rules]) == (7, [])
