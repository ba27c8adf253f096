"""R25: lengths."""

import pytest

from tests.builders import MAY_STOP, cancelled, formation, left, line, path, tracks, train, train_type, was
from tests.checking.judging import assert_breaks, assert_valid

LOOP = tracks({"id": "loop", "length_m": 400}, "main")


def through(name, track="loop", stops=True, **fields):
    return path(name, "ABC", 0, (600, 600) if stops else 600, 1200, B=track, **fields)


def test_a_train_stops_only_where_it_fits_and_passes_anywhere():
    assert_valid(line("ABC", train("x", "ABC", length_m=400), B=LOOP), through("x"))
    data = line("ABC", train("x", "ABC", length_m=401, B=MAY_STOP), B=LOOP)
    assert_valid(data, through("x", "main"))
    assert_valid(data, through("x", stops=False))
    words = "'x' stops on track 'loop' of 'B' at 00:10; it is 401 m long, and the track only 400 m."
    assert_breaks("R25", words, data, through("x"), track="loop", stations=("B",), times_s=(600,))


@pytest.mark.parametrize("route", ["AB", "BA"])
def test_the_first_and_the_last_call_count(route):
    data = line("AB", train("x", route, length_m=401), B=LOOP)
    assert_breaks("R25", "401 m", data, path("x", route, 0, 600, B="loop"))


def test_the_greater_of_its_own_length_and_its_formations_counts():
    types = [
        train_type("unit", formation("short") | {"length_m": 200}, formation("long") | {"length_m": 500})
    ]
    short, long = (
        line("ABC", train("x", "ABC", type="unit", length_m=m), B=LOOP, train_types=types) for m in (300, 450)
    )
    assert_valid(short, through("x", formation="short"))
    assert_breaks("R25", "500 m", short, through("x", formation="long"))
    assert_breaks("R25", "450 m", long, through("x", formation="short"))


def coupled(host, unit, start="A", **fields):
    coupling = {"host": "x", "unit": "y", "from_station": start, "to_station": "C"}
    return line("ABC", host, unit, B=LOOP, couplings=[coupling], **fields)


def test_coupled_trains_that_both_run_need_their_two_lengths():
    host = train("x", "ABC", length_m=200)
    assert_valid(coupled(host, train("y", "ABC", length_m=200)), through("x"), through("y"))
    data = coupled(host, train("y", "ABC", length_m=201, cancel_penalty=1))
    assert_breaks("R25", "coupled with 'y'; together they are 401 m", data, through("x"), through("y"))
    assert_valid(data, through("x"), cancelled("y"))


def test_a_train_that_has_arrived_is_not_judged_but_its_mate_is():
    standing = train("x", "ABC", length_m=401, A=left(0), B=was(600, track="loop"))
    onward = path("x", "ABC", 0, (600, 660), 1260, B="loop")
    assert_valid(line("ABC", standing, B=LOOP, now_s=660), onward)
    data = coupled(standing | {"length_m": 300}, train("y", "BC", length_m=101), "B", now_s=660)
    assert_breaks("R25", "401 m", data, onward, path("y", "BC", 660, 1260, B="loop"), trains=("y", "x"))
