"""R25 in the model and the kernel: what just fits, and its twin that just does not."""

import pytest

from tests.builders import (
    MAY_STOP,
    at,
    formation,
    left,
    line,
    passengers,
    tracks,
    train,
    train_type,
    was,
    window,
)
from tests.timetabling.rules.parts import IMPOSSIBLE

LOOP = tracks({"id": "loop", "length_m": 400}, "main")
ON_THE_LOOP = {"preferred_track": "loop"}


@pytest.mark.parametrize(("length_m", "changes"), [(400, 0), (401, 1)])
@pytest.mark.parametrize("route", ["ABC", "AB", "BC"])
def test_train_stops_only_where_it_fits_even_at_its_ends(optimum, route, length_m, changes):
    runner = train("t", route, length_m=length_m, B=ON_THE_LOOP)
    assert optimum(line("ABC", runner, B=LOOP)) == 600 * (len(route) - 1) + 60 * changes


def test_long_train_passes_on_a_short_track(optimum):
    assert optimum(line("ABC", train("t", "ABC", length_m=401, B=ON_THE_LOOP | MAY_STOP), B=LOOP)) == 1200


@pytest.mark.parametrize(("length_m", "expected"), [(400, 1260), (401, IMPOSSIBLE)])
def test_long_train_cannot_wait_in_a_short_loop(optimum, length_m, expected):
    goods = train("goods", "ABC", length_m=length_m, departs=at(0), arrives=at(1260), B=MAY_STOP)
    assert optimum(line("ABC", goods, B=tracks({"id": "loop", "length_m": 400}))) == expected


def cars(long_m):
    short, long = formation("short", 100, cost=10) | {"length_m": 200}, formation("long", 200, cost=20)
    return [train_type("unit", short, long | {"length_m": long_m})]


@pytest.mark.parametrize(
    ("long_m", "penalty", "expected"), [(400, 100, 1220), (401, 100, 1220 + 60), (401, 30, 1210 + 30)]
)
def test_longer_formation_needs_a_longer_track(optimum, long_m, penalty, expected):
    runner = train("t", "ABC", type="unit", length_m=300, B=ON_THE_LOOP)
    crowd = [passengers("p", "A", "C", 101, unserved_penalty=penalty)]
    assert optimum(line("ABC", runner, B=LOOP, train_types=cars(long_m), demands=crowd)) == expected


def test_formation_does_not_make_a_train_shorter(optimum):
    runner = train("t", "ABC", type="unit", length_m=401, B=ON_THE_LOOP)
    assert optimum(line("ABC", runner, B=LOOP, train_types=cars(300))) == 1210 + 60


def test_set_has_the_formation_that_fits_where_the_next_train_stops(optimum):
    trains = (
        train("in", "BA", type="unit", B={"track": "main"}),
        train("out", "AB", type="unit", B={"track": "loop"}),
    )
    fields = {"turnarounds": [{"from_train": "in", "to_train": "out"}], "train_types": cars(401)}
    crowd = [passengers("p", "B", "A", 101, unserved_penalty=500)]
    assert optimum(line("AB", *trains, B=LOOP, demands=crowd, **fields)) == 1220 + 500


def coupled(host, unit, start="A", **fields):
    coupling = {"host": "host", "unit": "unit", "from_station": start, "to_station": "C"}
    return line("ABC", host, unit, B=LOOP, couplings=[coupling], **fields)


@pytest.mark.parametrize(
    ("length_m", "penalty", "expected"), [(200, None, 2400), (201, None, 2400 + 60), (201, 1199, 1200 + 1199)]
)
def test_coupled_trains_that_both_run_need_their_two_lengths(optimum, length_m, penalty, expected):
    host = train("host", "ABC", length_m=200, B=ON_THE_LOOP)
    assert optimum(coupled(host, train("unit", "ABC", length_m=length_m, cancel_penalty=penalty))) == expected


def test_coupled_trains_pass_on_any_track(optimum):
    trains = (train(name, "ABC", length_m=300, B=ON_THE_LOOP | MAY_STOP) for name in ("host", "unit"))
    assert optimum(coupled(*trains)) == 2400


@pytest.mark.parametrize(("unit_m", "expected"), [(200, 2420), (201, 2420 + 60)])
def test_formation_counts_toward_a_coupled_length(optimum, unit_m, expected):
    host = train("host", "ABC", type="unit", formation="long", B=ON_THE_LOOP)
    assert optimum(coupled(host, train("unit", "ABC", length_m=unit_m), train_types=cars(200))) == expected


def test_train_that_has_arrived_stands_where_it_does(optimum):
    standing = train("t", "ABC", length_m=401, A=left(0), B=was(600, track="loop"))
    assert optimum(line("ABC", standing, B=LOOP, now_s=660)) == 1260


@pytest.mark.parametrize(("length_m", "expected"), [(100, 1260 + 600), (101, 1260 + 5000)])
def test_unit_cannot_join_a_host_that_stands_on_too_short_a_track(optimum, length_m, expected):
    host = train("host", "ABC", length_m=300, A=left(0), B=was(600, track="loop"))
    unit = train("unit", "BC", length_m=length_m, cancel_penalty=5000, departs=window(660))
    assert optimum(coupled(host, unit, "B", now_s=660)) == expected


def test_coupled_trains_that_have_both_arrived_stand_where_they_do(optimum):
    past = {"A": left(0), "B": was(600, track="loop")}
    trains = (train(name, "ABC", length_m=300, **past) for name in ("host", "unit"))
    assert optimum(coupled(*trains, now_s=660, C=LOOP)) == 2 * 1260
