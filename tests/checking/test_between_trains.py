"""R6, R7, R13, and R9 between trains: each clause broken alone, beside the nearest valid case."""

import pytest

from tests.builders import MAY_STOP, cancelled, line, path, section, tracks, train, train_type
from tests.checking.judging import assert_breaks, assert_valid, verdict

ANY_SPEED = (0, None)
FIRST = path("first", "AB", 0, 600)


def two_trains(first="AB", second="AB", **fields):
    return line("AB", train("first", first, ANY_SPEED), train("second", second, ANY_SPEED), **fields)


def test_r6_each_end_of_a_section_has_its_own_headway():
    data = two_trains(sections=[section("A", "B", arrival_headway_s=240)])
    pair = {"trains": ("first", "second"), "stations": ("A", "B")}
    assert_valid(data, FIRST, path("second", "AB", 120, 840))
    assert_breaks(
        "R6", "headway is 2 min", data, FIRST, path("second", "AB", 60, 840), times_s=(0, 60), **pair
    )
    assert_breaks("R6", "headway is 4 min", data, FIRST, path("second", "AB", 120, 780), times_s=(600, 780))


def test_r6_trains_overtake_only_in_stations():
    assert_breaks("R6", "overtakes it on the way", two_trains(), FIRST, path("second", "AB", 180, 360))
    data = line("ABC", train("slow", "ABC"), train("fast", "ABC", B=MAY_STOP))
    assert_valid(data, path("slow", "ABC", 0, (600, 840), 1440), path("fast", "ABC", 120, 720, 1320))


def test_r6_every_express_that_overtakes_the_goods_train_is_named():
    data = line("AB", *(train(name, "AB", ANY_SPEED) for name in ("goods", "one", "two")))
    found = verdict(
        data, path("goods", "AB", 0, 3600), path("one", "AB", 300, 900), path("two", "AB", 600, 1200)
    )
    assert [violation.trains for violation in found.violations] == [("goods", "one"), ("goods", "two")]


def test_r6_zero_headway_lets_trains_run_level_but_not_overtake():
    data = two_trains(sections=[section("A", "B", headway_s=0)])
    assert_valid(data, FIRST, path("second", "AB", 0, 600))
    assert_breaks("R6", "overtakes", data, FIRST, path("second", "AB", 60, 540))


def fast_behind_slow(*rules):
    """At B the slow train stops for no time, and the fast one passes 180 s later."""
    trains = train("slow", "ABC", type="goods"), train("fast", "ABC", B=MAY_STOP)
    data = line("ABC", *trains, B={"headway_rules": list(rules)}, train_types=[train_type("goods")])
    return data, path("slow", "ABC", 0, (600, 600), 1200), path("fast", "ABC", 180, 780, 1380)


@pytest.mark.parametrize(("event", "ends"), [("EVENT_ARRIVAL", ("A", "B")), ("EVENT_DEPARTURE", ("B", "C"))])
@pytest.mark.parametrize(
    ("condition", "matching", "other"),
    [
        ("leader_stops", True, False),
        ("follower_stops", False, True),
        ("leader_type", "goods", ""),
        ("follower_type", "", "goods"),
    ],
)
def test_r6_headway_rule_holds_only_where_it_matches(event, ends, condition, matching, other):
    rule = {"event": event, "headway_s": 300}
    assert_breaks("R6", "headway is 5 min", *fast_behind_slow(rule | {condition: matching}), stations=ends)
    assert_valid(*fast_behind_slow(rule | {condition: other}))


def test_r6_headway_rule_without_an_event_holds_for_both():
    found = verdict(*fast_behind_slow({"headway_s": 300}))
    assert [(v.rule, v.stations) for v in found.violations] == [("R6", ("A", "B")), ("R6", ("B", "C"))]


def test_r6_first_matching_rule_wins_however_general():
    short, long = {"headway_s": 60}, {"event": "EVENT_ARRIVAL", "leader_type": "goods", "headway_s": 300}
    assert_valid(*fast_behind_slow(short, long))
    assert_breaks("R6", "headway is 5 min", *fast_behind_slow(long, short))
    assert_valid(*fast_behind_slow(long | short, long))


def test_r6_headway_rule_can_shorten_the_sections():
    data = two_trains(A={"headway_rules": [{"headway_s": 60}]})
    assert_valid(data, FIRST, path("second", "AB", 60, 720))


@pytest.mark.parametrize(("out", "back"), [("AB", "BA"), ("BA", "AB")])
def test_r7_opposing_run_waits_for_the_crossing_headway(out, back):
    data = two_trains(
        out, back, sections=[section("A", "B", single_track=True) | {"crossing_headway_s": 180}]
    )
    first = path("first", out, 0, 600)
    assert_valid(data, first, path("second", back, 780, 1380))
    for start_s in (60, 720):
        second = path("second", back, start_s, 1380)
        assert_breaks(
            "R7", "3 min after", data, first, second, stations=tuple(out), times_s=(0, 600, start_s)
        )


def test_r7_leaves_double_track_and_following_trains_alone():
    assert_valid(two_trains("AB", "BA"), FIRST, path("second", "BA", 0, 600))
    assert_valid(two_trains(single_track=True), FIRST, path("second", "AB", 120, 720))


def test_run_that_goes_back_in_time_conflicts_with_nothing():
    data = two_trains("AB", "BA", single_track=True)
    assert_breaks("R5", "in -4 min", data, path("first", "AB", 600, 1200), path("second", "BA", 660, 420))


def test_r9_track_is_free_only_after_its_headway():
    data = two_trains(B=tracks("1", "2", headway_s=180))
    standing = path("first", "AB", 0, (600, 900), B="1")
    assert_valid(data, standing, path("second", "AB", 120, 1080, B="1"))
    assert_valid(data, standing, path("second", "AB", 120, 720, B="2"))
    for arrival_s in (720, 1020):
        second = path("second", "AB", 120, arrival_s, B="1")
        assert_breaks("R9", "3 min after", data, standing, second, track="1", times_s=(600, 900, arrival_s))


def test_r9_express_cannot_pass_through_a_train_that_stands():
    data = line("ABC", train("local", "CB"), train("express", "ABC", B=MAY_STOP), B=tracks("1"))
    standing, express = (
        path("local", "CB", 0, (600, 1800), B="1"),
        path("express", "ABC", 600, 1200, 1800, B="1"),
    )
    assert_breaks("R9", "holds track", data, standing, express)


def test_r9_train_that_loads_at_its_first_call_holds_the_track():
    data = two_trains("AB", "BA", B=tracks("1"))
    loading = path("second", "BA", (0, 1800), 2400, B="1")
    assert_breaks("R9", "holds track", data, path("first", "AB", 0, 600, B="1"), loading)


def test_shuttle_never_conflicts_with_itself():
    tight = section("A", "B", headway_s=3600, single_track=True)
    data = line("AB", train("T", "ABAB"), sections=[tight], A=tracks("1", headway_s=3600))
    assert_valid(data, path("T", "ABAB", 0, (600, 600), (1200, 1200), 1800, A="1"))


def test_r13_before_train_leads():
    later = path("second", "AB", 120, 720)
    assert_valid(two_trains(orders=[{"before": ["first"], "after": ["second"]}]), FIRST, later)
    data = two_trains(orders=[{"before": ["second"], "after": ["first"]}])
    assert_breaks("R13", "'second' must lead", data, FIRST, later, trains=("second", "first"))


def test_r13_holds_on_every_shared_section():
    orders = [{"before": ["slow"], "after": ["fast"]}]
    data = line("ABC", train("slow", "ABC"), train("fast", "ABC", B=MAY_STOP), orders=orders)
    paths = path("slow", "ABC", 0, (600, 840), 1440), path("fast", "ABC", 120, 720, 1320)
    assert_breaks("R13", "must lead", data, *paths, stations=("B", "C"))


@pytest.mark.parametrize(
    ("before", "after"), [(["first", "third"], ["second"]), (["second"], ["third", "first"])]
)
def test_r13_holds_for_every_train_that_an_order_lists(before, after):
    names = "first", "second", "third"
    data = line("AB", *(train(name, "AB") for name in names), orders=[{"before": before, "after": after}])
    paths = (path(name, "AB", 120 * n, 120 * n + 600) for n, name in enumerate(names))
    assert_breaks("R13", "must lead", data, *paths, trains=(before[-1], after[-1]))


@pytest.mark.parametrize("order", [("first", "second"), ("second", "first")])
def test_r13_train_that_leads_at_one_end_only_does_not_lead(order):
    data = two_trains(orders=[{"before": order[:1], "after": order[1:]}])
    found = verdict(data, FIRST, path("second", "AB", 180, 360))
    assert sorted(violation.rule for violation in found.violations) == ["R13", "R6"]


def test_r13_leaves_opposing_and_cancelled_trains_alone():
    orders = [{"before": ["second"], "after": ["first"]}]
    assert_valid(two_trains("AB", "BA", orders=orders), FIRST, path("second", "BA", 3600, 4200))
    data = line("AB", train("first", "AB"), train("second", "AB", cancel_penalty=1), orders=orders)
    assert_valid(data, FIRST, cancelled("second"))


def test_r13_train_in_front_but_too_close_breaks_only_the_headway():
    data = two_trains(orders=[{"before": ["first"], "after": ["second"]}])
    assert_breaks("R6", "headway", data, FIRST, path("second", "AB", 60, 720))
