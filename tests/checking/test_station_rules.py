"""Closures of one direction or one track, tracks with one way in, and single track for one train."""

import pytest

from tests.builders import MAY_STOP, line, path, section, tracks, train
from tests.checking.judging import assert_breaks, assert_valid, verdict

WORKS = {"start_s": 1200, "end_s": 1800}


def test_works_on_one_line_leave_the_other_direction_open():
    works = section("A", "B", closures=[WORKS | {"toward": "A"}])
    assert_valid(line("AB", train("T", "AB"), sections=[works]), path("T", "AB", 1200, 1800))
    assert_breaks("R8", "closed", line("AB", train("T", "BA"), sections=[works]), path("T", "BA", 1200, 1800))


@pytest.mark.parametrize(
    ("stay", "is_clear"),
    [
        (1200, True),
        (1260, False),
        (1800, True),
        ((600, 1200), True),
        ((600, 1260), False),
        ((600, 2400), False),
    ],
)
def test_closed_track_takes_no_train_but_needs_no_headway(stay, is_clear):
    data = line(
        "ABC", train("T", "ABC", (0, None), B=MAY_STOP), B=tracks({"id": "1", "closures": [WORKS]}, "2")
    )
    assert_valid(data, path("T", "ABC", 0, stay, 3000, B="2"))
    found = verdict(data, path("T", "ABC", 0, stay, 3000, B="1"))
    assert [(v.rule, v.track) for v in found.violations] == ([] if is_clear else [("R8", "1")])


def test_train_that_already_stands_on_a_track_may_stay_into_its_closure():
    standing = train("T", "AB", A={"actual_arrival_s": 0, "track": "1"})
    data = line("AB", standing, A=tracks({"id": "1", "closures": [WORKS]}), now_s=60)
    assert_valid(data, path("T", "AB", (0, 1500), 2100, A="1"))


def test_bay_is_reached_from_one_side_only_but_any_train_may_start_there():
    def bay(route):
        return line("ABC", train("T", route), B=tracks({"id": "bay", "reachable_from": ["A"]}))

    assert_valid(bay("AB"), path("T", "AB", 0, 600, B="bay"))
    assert_valid(bay("BC"), path("T", "BC", 0, 600, B="bay"))
    assert_breaks("R9", "cannot be reached from 'C'", bay("CB"), path("T", "CB", 0, 600, B="bay"))


@pytest.mark.parametrize("route", ["AB", "BA"])
def test_token_line_takes_the_second_train_once_the_first_has_left_it(route):
    token = section("A", "B", single_track=True, one_train_at_a_time=True)
    data, first = line("AB", train("1", route), train("2", route), sections=[token]), path("1", route, 0, 600)
    assert_valid(data, first, path("2", route, 720, 1320))
    assert_breaks("R7", "one train at a time", data, first, path("2", route, 660, 1260))


def test_technical_stop_is_as_short_as_the_call_allows():
    def loop(**call):
        return line("ABC", train("T", "ABC", B=call), B={"min_dwell_s": 120})

    brief = path("T", "ABC", 0, (600, 660), 1260)
    assert_valid(loop(technical_stop=True), brief)
    assert_breaks("R4", "at least 2 min", loop(), brief)
    assert_breaks("R4", "at least 3 min", loop(technical_stop=True, min_dwell_s=180), brief)
