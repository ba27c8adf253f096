"""With a time step of one second, each limit is met exactly and then missed by a second."""

import pytest

from railweave_service.domain.timetable import Load
from tests.builders import formation, freight, line, path, section, tracks, train, train_type, window
from tests.checking.judging import assert_breaks, assert_valid

ANY_SPEED = (0, None)
FIRST = path("first", "AB", 0, 600)
VAN = train_type("van", formation("van", 0, 10))


def assert_limit(rule, data, parts_at, met_s, missed_s):
    """`parts_at` makes the timetable's paths and loads of a time."""
    exact = data | {"time_step_s": 1}
    assert_valid(exact, *parts_at(met_s))
    assert_breaks(rule, "", exact, *parts_at(missed_s))


def two_trains(second="AB", **fields):
    return line("ABC", train("first", "AB", ANY_SPEED), train("second", second, ANY_SPEED), **fields)


@pytest.mark.parametrize(("met_s", "missed_s"), [(100, 99), (130, 131)])
def test_train_leaves_inside_its_window(met_s, missed_s):
    data = line("AB", train("T", "AB", departs=window(100, 130)))
    assert_limit("R2", data, lambda s: [path("T", "AB", s, s + 600)], met_s, missed_s)


@pytest.mark.parametrize(("met_s", "missed_s"), [(30, 29), (45, 46)])
def test_stop_is_neither_too_short_nor_too_long(met_s, missed_s):
    data = line("AB", train("T", "AB", B={"min_dwell_s": 30, "max_dwell_s": 45}))
    assert_limit("R4", data, lambda s: [path("T", "AB", 0, (600, 600 + s))], met_s, missed_s)


@pytest.mark.parametrize(("met_s", "missed_s"), [(600, 599), (645, 646)])
def test_run_is_neither_too_fast_nor_too_slow(met_s, missed_s):
    data = line("AB", train("T", "AB", (600, 645)))
    assert_limit("R5", data, lambda s: [path("T", "AB", 0, s)], met_s, missed_s)


def test_follower_keeps_its_headway_at_both_ends():
    assert_limit("R6", two_trains(), lambda s: [FIRST, path("second", "AB", s, 900)], 120, 119)
    assert_limit("R6", two_trains(), lambda s: [FIRST, path("second", "AB", 300, s)], 720, 719)


def test_opposing_train_waits_for_the_single_track():
    data = two_trains("BA", single_track=True)
    assert_limit("R7", data, lambda s: [FIRST, path("second", "BA", s, 1800)], 720, 719)


@pytest.mark.parametrize(("met_s", "missed_s"), [(600, 601), (1800, 1799)])
def test_run_keeps_out_of_the_works(met_s, missed_s):
    data = line(
        "AB", train("T", "AB"), sections=[section("A", "B", closures=[{"start_s": 1200, "end_s": 1800}])]
    )
    assert_limit("R8", data, lambda s: [path("T", "AB", s, s + 600)], met_s, missed_s)


def test_train_from_the_other_side_waits_for_the_platform():
    data, first = two_trains("CB", B=tracks("1")), path("first", "AB", 0, 600, B="1")
    assert_limit("R9", data, lambda s: [first, path("second", "CB", 0, s, B="1")], 720, 719)


def mail_van(load_s=0, unload_s=0, **times):
    yards = {"A": {"load_s_per_unit": load_s}, "B": {"unload_s_per_unit": unload_s}}
    demands = [freight("mail", "A", "B", 1, **times)]
    return line("AB", train("T", "AB", type="van"), train_types=[VAN], demands=demands, **yards)


def leaving_with_the_mail(departs_s):
    run = path("T", "AB", (0, departs_s), (departs_s + 600, 3600), formation="van")
    return run, Load("mail", "T", 1, 0, 1)


def test_van_stands_until_the_last_fraction_of_a_second_is_loaded():
    assert_limit("R12", mail_van(30.001), leaving_with_the_mail, 31, 30)


def test_mail_is_loaded_once_it_is_ready_and_unloaded_when_it_is_due():
    assert_limit("R20", mail_van(30, ready_s=100), leaving_with_the_mail, 130, 129)
    assert_limit("R20", mail_van(unload_s=20, due_s=720), leaving_with_the_mail, 100, 101)


def test_train_that_has_not_left_leaves_now_at_the_earliest():
    data = line("AB", train("T", "AB"), now_s=100)
    assert_limit("R14", data, lambda s: [path("T", "AB", (s, 100), 700)], 100, 99)


@pytest.mark.parametrize(("met_s", "missed_s"), [(780, 779), (900, 901)])
def test_connection_counts_from_arrival_to_departure_however_long_both_stand(met_s, missed_s):
    link = {"from_train": "first", "to_train": "second", "station": "B", "min_wait_s": 180, "max_wait_s": 300}
    data, feeder = two_trains("BC", connections=[link]), path("first", "AB", 0, (600, 3000))
    assert_limit("R16", data, lambda s: [feeder, path("second", "BC", (0, s), 1800)], met_s, missed_s)


def test_set_is_taken_over_once_it_is_free():
    data = two_trains("BA", turnarounds=[{"from_train": "first", "to_train": "second"}])
    inbound = path("first", "AB", 0, (600, 700))
    assert_limit("R17", data, lambda s: [inbound, path("second", "BA", (s, 900), 1500)], 700, 699)


@pytest.mark.parametrize(("met_s", "missed_s"), [(1770, 1769), (1830, 1831)])
def test_next_train_of_a_series_leaves_within_the_tolerance(met_s, missed_s):
    data = two_trains(series=[{"trains": ["first", "second"], "interval_s": 1800, "tolerance_s": 30}])
    assert_limit("R18", data, lambda s: [FIRST, path("second", "AB", s, 2400)], met_s, missed_s)


def test_parcels_just_catch_the_second_train():
    trains = train("first", "AB", type="van"), train("second", "BC", type="van")
    data = line(
        "ABC", *trains, train_types=[VAN], demands=[freight("parcels", "A", "C", 1)], B={"transfer_s": 300}
    )

    def changing(departs_s):
        yield FIRST._replace(formation="van")
        yield path("second", "BC", departs_s, departs_s + 600, formation="van")
        yield from (Load("parcels", name, 1, 0, 1, "journey") for name in ("first", "second"))

    assert_limit("R21", data, changing, 900, 899)
