"""Defaults, and routes that name only their stops."""

import json
import random
from itertools import combinations, pairwise, permutations

import pytest

from railweave import Section, Stop
from railweave.formats.only_ways import Fork, OnlyWays
from railweave.formats.reading import load_problem
from tests.formats.typed import read, refusal

WORKS = """\
defaults: {headway: 3 min, arrival_headway: 2 min, crossing_headway: 60s, track_headway: 90s, min_dwell: 30s}
stations: [{id: A, tracks: [1]}, {id: B, min_dwell: 0}, {id: C, tracks: [1], track_headway: 0}]
sections:
  - {from: A, to: B, departure_headway: 0}
  - {from: B, to: C, single_track: true}
trains:
  - route:
      - A
      - C
"""


def test_defaults_fill_only_what_is_absent_and_needed(tmp_path):
    problem = read(tmp_path, WORKS)
    assert list(problem.sections) == [
        Section(from_station="A", to_station="B", departure_headway_s=0, arrival_headway_s=120),
        Section(
            from_station="B",
            to_station="C",
            single_track=True,
            departure_headway_s=180,
            arrival_headway_s=120,
            crossing_headway_s=60,
        ),
    ]
    assert [station.min_dwell_s for station in problem.stations] == [30, 0, 30]
    headways = [
        each.track_headway_s if each.HasField("track_headway_s") else None for each in problem.stations
    ]
    assert headways == [90, None, 0]


@pytest.mark.parametrize(
    ("field", "place"),
    [
        ("sections[1].departure_headway_s", "line 1: defaults.headway"),
        ("sections[0].departure_headway_s", "line 4: sections[0].departure_headway_s"),
        ("trains[0].calls", "line 7: trains[0].route"),
        ("trains[0].calls[0].station", "line 8: trains[0].route[0].station"),
        ("trains[0].calls[1].running", "line 9: trains[0].route[1]"),
        ("trains[0].calls[2].running", "line 9: trains[0].route[1].running"),
    ],
)
def test_field_is_traced_to_what_was_written(tmp_path, field, place):
    (path := tmp_path / "line.yaml").write_text(WORKS)
    assert load_problem(path)[1].describe(field) == f"{path}: {place}"


def network(lines, **train):
    sections = [{"from": start, "to": end} for line in lines.split() for start, end in pairwise(line)]
    return json.dumps({"sections": sections, "trains": [train]})


@pytest.mark.parametrize(
    ("lines", "route", "calls"),
    [
        pytest.param("ABCDE", "EA", "EdcbA", id="against the sections' direction"),
        pytest.param("ABCD BXY", "DY", "DcbxY", id="onto a branch"),
        pytest.param("ABCD", "ADB", "AbcDcB", id="out and back"),
        pytest.param("ABCD CXYC", "AD", "AbcD", id="past a balloon loop"),
        pytest.param("ABCDEFA", "ACE", "AbCdE", id="round a ring"),
        pytest.param("ABCD BXYC", "AXYD", "AbXYcD", id="by the slow line"),
        pytest.param("ABCA", "AB", "AB", id="neighbours"),
        pytest.param("AB CD", "AD?", "AD?", id="no way: left to the service"),
    ],
)
def test_route_is_filled_in_with_passes(tmp_path, lines, route, calls):
    filled = read(tmp_path, network(lines, route=list(route))).trains[0].calls
    assert "".join(c.station.lower() if c.stop == Stop.STOP_NEVER else c.station for c in filled) == calls


def test_goods_train_may_wait_on_its_way(tmp_path):
    calls = read(tmp_path, network("ABC", route=["A", "C"], stop_between="optional")).trains[0].calls
    assert [call.stop for call in calls] == [Stop.STOP_UNSPECIFIED, Stop.STOP_OPTIONAL, Stop.STOP_UNSPECIFIED]


def test_calls_are_never_filled_in(tmp_path):
    assert len(read(tmp_path, network("ABC", calls=["A", "C"])).trains[0].calls) == 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (network("ABCD BXYC", route=["A", "D"]), 'from "A" to "D": after "B" comes "C" or "X"'),
        (network("ABC", route=["A", {"station": "C", "running": {"min": "9 min"}}]), '"B" lies between'),
        (network("ABC", route=["A"], calls=["A"]), "as route and calls"),
        (network("ABC", calls=["A"], stop_between="optional"), "only to a train with a route"),
        (network("ABC", route=["A", "C"], stop_between="optinal"), "did you mean optional?"),
        ("defaults: {hedway: 1 min}", "did you mean headway?"),
        ("defaults: {headway: 3}", "write 3 s or 3 min"),
    ],
    ids=lambda value: value[-24:],
)
def test_shorthand_that_leaves_doubt_is_refused(tmp_path, text, cause):
    assert cause in refusal(tmp_path, text)


@pytest.mark.parametrize("limit", ["shorthand.MAX_FILLED_CALLS", "only_ways.MAX_STEPS"])
def test_routes_that_fill_in_past_the_limit_are_refused(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(f"railweave.formats.{limit}", 5)
    assert "passes the limit" in refusal(tmp_path, network("ABCDEF", route=list("AFA")))


def test_way_is_filled_in_exactly_when_trying_all_finds_one():
    chance = random.Random(5)
    for _ in range(300):
        links = chance.sample(list(combinations("ABCDEFG", 2)), chance.randint(4, 9))
        joined = {*links, *(link[::-1] for link in links)}
        middles = (middle for count in range(6) for middle in permutations("BCDEF", count))
        ways = [list(middle) for middle in middles if joined.issuperset(pairwise(("A", *middle, "G")))]
        sections = [Section(from_station=start, to_station=end) for start, end in links]
        found = OnlyWays(sections).between("A", "G", frozenset("AG"))
        if len(ways) > 1 and [] not in ways:
            assert isinstance(found, Fork)
        else:
            assert found == (ways[0] if ways else [])
