"""R6 to R8 and R13 in the model and the kernel: what just fits, and its twin that just does not."""

import pytest

from tests.builders import MAY_STOP, PASSES, at, line, passengers, section, tracks, train, train_type, window
from tests.timetabling.rules.parts import IMPOSSIBLE, UNIT

FIRST = train("first", "AB", departs=at(0))


@pytest.mark.parametrize(("stop", "expected"), [(MAY_STOP, 3840), (PASSES, IMPOSSIBLE)])
def test_express_overtakes_freight_only_in_a_station(optimum, stop, expected):
    slow = train("freight", "ABC", 1200, departs=at(0), B=stop)
    express = train("express", "ABC", departs=at(720), B=PASSES)
    assert optimum(line("ABC", slow, express)) == expected


@pytest.mark.parametrize(
    ("departs_s", "arrives_s", "expected"), [(120, 840, 1320), (60, 840, IMPOSSIBLE), (120, 780, IMPOSSIBLE)]
)
def test_follower_keeps_the_headway_of_each_end(optimum, departs_s, arrives_s, expected):
    second = train("second", "AB", arrives_s - departs_s, departs=at(departs_s))
    assert optimum(line("AB", FIRST, second, sections=[section("A", "B", arrival_headway_s=240)])) == expected


@pytest.mark.parametrize("order", [1, -1])
def test_cancelled_train_leaves_its_slot_to_another(optimum, order):
    trains = FIRST, train("charter", "AB", departs=at(0), cancel_penalty=5000)
    assert optimum(line("AB", *trains[::order])) == 5600


@pytest.mark.parametrize(("departs_s", "expected"), [(180, 120), (120, IMPOSSIBLE)])
def test_headway_holds_even_after_the_leader_has_left_a_short_section(optimum, departs_s, expected):
    trains = train("a", "AB", 60, departs=at(0)), train("b", "AB", 60, departs=at(departs_s))
    assert optimum(line("AB", *trains, sections=[section("A", "B", 180)])) == expected


@pytest.mark.parametrize(("departs_s", "expected"), [(3480, 1200), (3540, IMPOSSIBLE)])
def test_last_train_of_the_hour_keeps_clear_of_the_next_hours_first(optimum, departs_s, expected):
    last = train("last", "AB", departs=at(departs_s))
    assert optimum(line("AB", FIRST, last, period_s=3600, horizon={"end_s": 7200})) == expected


@pytest.mark.parametrize(("leader", "expected"), [("light", 1200), ("heavy", IMPOSSIBLE)])
def test_heavy_train_needs_a_longer_headway_behind_it(optimum, leader, expected):
    trains = train("a", "AB", type=leader, departs=at(0)), train("b", "AB", departs=at(120))
    rule = {"headway_rules": [{"leader_type": "heavy", "headway_s": 180}]}
    assert (
        optimum(line("AB", *trains, A=rule, train_types=[train_type("light"), train_type("heavy")]))
        == expected
    )


def express_behind_goods(station, *rules):
    """The goods train stops at both ends, and the express passes both 180 s later."""
    goods, express = FIRST | {"type": "goods"}, train("express", "AB", departs=at(180), A=PASSES, B=PASSES)
    return line(
        "AB", goods, express, train_types=[train_type("goods")], **{station: {"headway_rules": list(rules)}}
    )


@pytest.mark.parametrize(
    ("station", "event", "other_event"),
    [("A", "EVENT_DEPARTURE", "EVENT_ARRIVAL"), ("B", "EVENT_ARRIVAL", "EVENT_DEPARTURE")],
)
def test_long_headway_holds_only_for_the_pair_and_event_that_its_rule_names(
    optimum, station, event, other_event
):
    rule = {"event": event, "headway_s": 300}
    rule |= {"leader_stops": True, "follower_stops": False, "leader_type": "goods", "follower_type": ""}
    assert optimum(express_behind_goods(station, rule)) == IMPOSSIBLE
    for change in (
        {"event": other_event},
        {"leader_stops": False},
        {"follower_stops": True},
        {"leader_type": ""},
        {"follower_type": "goods"},
    ):
        assert optimum(express_behind_goods(station, rule | change)) == 1200


def test_first_headway_rule_that_matches_wins(optimum):
    short, long = {"headway_s": 60}, {"leader_type": "goods", "headway_s": 300}
    assert optimum(express_behind_goods("A", short, long)) == 1200
    assert optimum(express_behind_goods("A", long, short)) == IMPOSSIBLE


def test_metro_trains_follow_closer_than_the_sections_headway_where_a_rule_allows(optimum):
    trains = (train(f"t{n}", "AB", departs=at(60 * n)) for n in range(3))
    metro = {"headway_rules": [{"headway_s": 60}]}
    assert optimum(line("AB", *trains, A=metro, B=metro)) == 1800


@pytest.mark.parametrize(("waiting", "expected"), [(0, 1250), (1, IMPOSSIBLE)])
def test_request_stop_holds_up_the_train_behind_only_if_it_is_made(optimum, waiting, expected):
    trains = (
        train("local", "AB", type="unit", departs=at(0), A=MAY_STOP),
        train("next", "AB", departs=at(180)),
    )
    rule = {"headway_rules": [{"leader_stops": True, "headway_s": 300}]}
    demands = [passengers("hikers", "A", "B", waiting)]
    assert optimum(line("AB", *trains, A=rule, train_types=[UNIT], demands=demands)) == expected


@pytest.mark.parametrize(
    ("departs", "expected"),
    [(at(840), 1200), (at(780), IMPOSSIBLE), (window(0, 840), 1200), (window(0, 780), IMPOSSIBLE)],
)
def test_opposing_train_waits_for_the_single_track_to_clear(optimum, departs, expected):
    trains = train("up", "AB", departs=at(60)), train("down", "BA", departs=departs)
    single = section("A", "B", single_track=True) | {"crossing_headway_s": 180}
    assert optimum(line("AB", *trains, sections=[single])) == expected


def test_opposing_trains_meet_anywhere_on_double_track(optimum):
    assert optimum(line("AB", FIRST, train("down", "BA", departs=at(0)))) == 1200


def test_two_trains_follow_each_other_over_single_track_before_one_comes_back(optimum):
    trains = FIRST, train("second", "AB", departs=at(120)), train("down", "BA", departs=at(840))
    assert optimum(line("AB", *trains, single_track=True)) == 1800


def test_shuttle_never_conflicts_with_itself(optimum):
    data = line("AB", train("shuttle", "ABABA", 60), single_track=True, A=tracks("1", headway_s=600))
    assert optimum(data | {"sections": [section("A", "B", 600, single_track=True)]}) == 240


@pytest.mark.parametrize(
    ("start_s", "end_s", "expected"),
    [(1500, 1800, 600), (1499, 1800, IMPOSSIBLE), (600, 900, 600), (600, 901, IMPOSSIBLE)],
)
def test_run_may_touch_a_closure(optimum, start_s, end_s, expected):
    closed = section("A", "B", closures=[{"start_s": 0, "end_s": 60}, {"start_s": start_s, "end_s": end_s}])
    assert optimum(line("AB", train("t", "AB", departs=at(900)), sections=[closed])) == expected


@pytest.mark.parametrize(("departs_s", "expected"), [(600, 600), (540, IMPOSSIBLE)])
def test_works_that_are_written_for_the_second_night_close_the_first_too(optimum, departs_s, expected):
    closed = section("A", "B", closures=[{"start_s": 86_400, "end_s": 87_000}])
    assert (
        optimum(line("AB", train("t", "AB", departs=at(departs_s)), sections=[closed], period_s=86_400))
        == expected
    )


@pytest.mark.parametrize(("latest_s", "expected"), [(720, 1200), (660, IMPOSSIBLE)])
def test_freight_train_follows_the_passenger_train(optimum, latest_s, expected):
    trains = train("passenger", "AB", departs=at(600)), train("freight", "AB", departs=window(0, latest_s))
    assert optimum(line("AB", *trains, orders=[{"before": ["passenger"], "after": ["freight"]}])) == expected


def test_both_freight_trains_wait_for_both_passenger_trains(optimum):
    ahead = train("early", "AB", departs=at(600)), train("late", "AB", departs=at(1200))
    behind = (train(name, "AB", departs=window(preferred_s=0)) for name in ("coal", "ore"))
    orders = [{"before": ["early", "late"], "after": ["coal", "ore"]}]
    assert optimum(line("AB", *ahead, *behind, orders=orders)) == 4 * 600 + 1320 + 1440


@pytest.mark.parametrize(("departs_s", "expected"), [(720, 1800), (0, IMPOSSIBLE)])
def test_train_that_joins_the_line_waits_for_the_one_that_must_lead(optimum, departs_s, expected):
    trains = train("main", "ABC", departs=at(0)), train("joining", "BC", departs=at(departs_s))
    data = line("ABC", *trains, orders=[{"before": ["main"], "after": ["joining"]}])
    assert optimum(data) == expected


def test_train_that_is_cancelled_need_not_be_waited_for(optimum):
    trains = train("charter", "AB", departs=at(3600), cancel_penalty=5000), FIRST
    assert optimum(line("AB", *trains, orders=[{"before": ["charter"], "after": ["first"]}])) == 5600
