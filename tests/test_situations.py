"""For each rule, a situation that it shapes and one that it makes impossible, under every strategy.

Unless a test says otherwise, a run takes 600 s and every headway is 120 s.
"""

import pytest

from railweave_service.domain.timetable import TimedCall
from tests.builders import (
    MAY_STOP,
    PASSES,
    at,
    formation,
    freight,
    line,
    passengers,
    section,
    tracks,
    train,
    train_type,
    window,
)
from tests.situations import under_every_strategy

pytestmark = under_every_strategy

MAIN = {"id": "main", "use": "TRACK_USE_PASS"}
SIDING = {"id": "siding", "use": "TRACK_USE_STOP"}
MIXED = train_type("mixed", formation("short", 100, 10, cost=100), formation("long", 200, 20, cost=300))
SOON = window(preferred_s=0)


def one_slot(**penalties):
    names = "express", "charter"
    return line("AB", *(train(n, "AB", departs=at(0), cancel_penalty=penalties.get(n)) for n in names))


def test_r1_cheaper_train_is_cancelled_when_two_want_one_slot(planner):
    best = planner.optimum(one_slot(express=9000, charter=5000))
    assert best.paths["charter"] == ("charter", True, "", (), "")
    assert (best.trip("express"), best.objective) == ((0, 600), 5600)


def test_r1_two_trains_that_must_run_cannot_share_one_slot(planner):
    planner.assert_infeasible(one_slot())


def test_r2_night_train_leaves_on_the_first_whole_minute_of_its_window(planner):
    best = planner.optimum(line("AB", train("night", "AB", departs=window(86_410, 90_000, 86_000))))
    assert (best.trip("night"), best.objective) == ((86_460, 87_060), 600 + 460)


def test_r2_last_train_cannot_arrive_before_the_horizon_ends(planner):
    planner.assert_infeasible(line("AB", train("last", "AB", departs=window(3060)), horizon={"end_s": 3600}))


def test_r3_local_stops_on_request_only_where_someone_waits(planner):
    local = train("local", "ABCD", type="mixed", B=MAY_STOP, C=MAY_STOP)
    halts = {station: {"min_dwell_s": 60} for station in "BC"}
    demands = [passengers("villagers", "C", "D", 5)]
    best = planner.optimum(line("ABCD", local, train_types=[MIXED], demands=demands, **halts))
    assert [call.stops for call in best.paths["local"].calls] == [True, False, True, True]


def test_r3_non_stop_express_cannot_pick_anyone_up(planner):
    express = train("express", "ABC", type="mixed", B=PASSES)
    demands = [passengers("villagers", "B", "C", 5)]
    planner.assert_infeasible(line("ABC", express, train_types=[MIXED], demands=demands))


def held_for_a_connection(longest_s):
    connection = {"departure": window(900), "max_dwell_s": longest_s}
    local = train("local", "ABCD", departs=at(0), B=connection)
    return line("ABCD", local, **{station: {"min_dwell_s": 120} for station in "ABCD"})


def test_r4_local_waits_for_its_connection_and_else_stops_briefly(planner):
    best = planner.optimum(held_for_a_connection(300))
    assert [best.stay("local", s) for s in "ABCD"] == [(0, 0), (600, 900), (1500, 1620), (2220, 2220)]


def test_r4_local_may_not_stand_until_its_connection(planner):
    planner.assert_infeasible(held_for_a_connection(240))


def heavy_freight(**fields):
    heavy = train("heavy", "ABC", (600, 660), departs=at(0), type="heavy", **fields)
    return line("ABC", heavy, train_types=[train_type("heavy", accelerate_s=120, brake_s=60)])


def test_r5_heavy_freight_loses_time_only_where_it_starts_and_brakes(planner):
    best = planner.optimum(heavy_freight(B=MAY_STOP))
    assert (best.stay("heavy", "B"), best.trip("heavy")) == ((720, 720), (0, 1380))


@pytest.mark.parametrize("arrives", [window(None, 1320), window(1560)], ids=["so fast", "so slowly"])
def test_r5_heavy_freight_cannot_run(planner, arrives):
    planner.assert_infeasible(heavy_freight(B=PASSES, arrives=arrives))


def express_behind_freight(*tracks_at_b, **fields):
    goods = train("goods", "ABC", 1200, departs=at(0), B=MAY_STOP)
    express = train("express", "ABC", departs=at(840), B=PASSES)
    return line("ABC", goods, express, B=tracks(*tracks_at_b), **fields)


def test_r6_express_overtakes_freight_at_the_only_siding(planner):
    best = planner.optimum(express_behind_freight(MAIN, SIDING))
    assert best.call("goods", "B") == TimedCall("B", 1200, 1560, True, "siding")
    assert best.call("express", "B") == TimedCall("B", 1440, 1440, False, "main")


def test_r6_express_cannot_overtake_freight_on_the_open_line(planner):
    goods, express = train("goods", "AB", 1200, departs=at(0)), train("express", "AB", departs=at(300))
    planner.assert_infeasible(line("AB", goods, express))


def test_r6_light_train_goes_first_where_a_heavy_one_needs_a_long_gap(planner):
    rule = {"event": "EVENT_DEPARTURE", "leader_type": "heavy", "headway_s": 600}
    trains = (
        train("heavy", "AB", departs=SOON, type="heavy", importance=2),
        train("light", "AB", departs=SOON),
    )
    best = planner.optimum(
        line("AB", *trains, A={"headway_rules": [rule]}, train_types=[train_type("heavy")])
    )
    assert (best.trip("light"), best.trip("heavy")) == ((0, 600), (120, 720))


def test_r7_opposing_trains_cross_at_the_loop(planner):
    down, up = (
        train("down", "ABC", departs=at(0), B=MAY_STOP),
        train("up", "CBA", departs=at(180), B=MAY_STOP),
    )
    best = planner.optimum(line("ABC", down, up, single_track=True, B=tracks("1", "2")))
    assert (best.stay("down", "B"), best.stay("up", "B")) == ((600, 900), (780, 780))
    assert best.call("down", "B").track != best.call("up", "B").track


def test_r7_opposing_trains_cannot_meet_on_single_track(planner):
    down, up = train("down", "AB", departs=at(0)), train("up", "BA", departs=window(None, 660))
    planner.assert_infeasible(line("AB", down, up, single_track=True))


def works_beyond_b(call):
    works = section("B", "C", closures=[{"start_s": 1140, "end_s": 3600}])
    return line("ABC", train("mail", "ABC", departs=at(0), B=call), sections=[section("A", "B"), works])


def test_r8_mail_waits_in_the_station_until_the_works_end(planner):
    assert planner.optimum(works_beyond_b(MAY_STOP)).stay("mail", "B") == (600, 3600)


def test_r8_non_stop_mail_cannot_clear_the_section_before_the_works(planner):
    planner.assert_infeasible(works_beyond_b(PASSES))


def test_r9_second_local_is_timed_for_the_only_platform_that_leads_its_way(planner):
    stop = {"min_dwell_s": 300}
    locals_ = train("first", "ABC", departs=at(0), B=stop), train("second", "ABC", departs=SOON, B=stop)
    best = planner.optimum(line("ABC", *locals_, B=tracks(MAIN, {"id": "bay", "toward": ["A"]}, "platform")))
    assert best.call("first", "B") == TimedCall("B", 600, 900, True, "platform")
    assert best.call("second", "B") == TimedCall("B", 1020, 1320, True, "platform")


def test_r9_express_cannot_overtake_at_a_station_with_one_track(planner):
    planner.assert_infeasible(express_behind_freight("main"))


def mixed_train(*demands, arrives=None, **fields):
    mixed = train("mixed", "ABC", departs=at(0), arrives=arrives, type="mixed")
    return line("ABC", mixed, train_types=[MIXED], demands=list(demands), **fields)


@pytest.mark.parametrize(("second_origin", "cars"), [("A", "long"), ("B", "short")])
def test_r10_train_is_lengthened_only_if_the_crowds_ride_together(planner, second_origin, cars):
    crowds = passengers("commuters", "A", "B", 100), passengers("fans", second_origin, "C", 100)
    assert planner.optimum(mixed_train(*crowds)).paths["mixed"].formation == cars


def test_r10_freight_cannot_take_the_empty_seats_of_the_longest_train(planner):
    planner.assert_infeasible(mixed_train(freight("parcels", "A", "C", 21)))


def three_departures(demand):
    trains = [train(f"{hour}h", "AB", departs=at(3600 * hour), type="van") for hour in (1, 2, 3)]
    return line("AB", *trains, train_types=[train_type("van", formation("van", 0, 10))], demands=[demand])


def test_r11_parcels_are_split_over_the_trains_in_their_window_and_the_rest_stay(planner):
    best = planner.optimum(
        three_departures(freight("parcels", "A", "B", 25, departure=window(7200), unserved_penalty=40))
    )
    assert best.loads == {("parcels", "2h"): 10, ("parcels", "3h"): 10}
    assert best.objective == 3 * 600 + 5 * 40


def test_r11_parcels_that_must_all_go_cannot_arrive_in_time(planner):
    planner.assert_infeasible(three_departures(freight("parcels", "A", "B", 15, arrival=window(None, 7799))))


def exchange_at_b(is_sequential, due_s=None):
    yard = {"unload_s_per_unit": 30, "load_s_per_unit": 45, "sequential_handling": is_sequential}
    demands = freight("inbound", "A", "B", 10), freight("outbound", "B", "C", 10)
    return mixed_train(*demands, arrives=window(None, due_s), B=yard)


@pytest.mark.parametrize(("is_sequential", "dwell_s"), [(False, 480), (True, 780)])
def test_r12_train_stands_until_its_freight_is_handled(planner, is_sequential, dwell_s):
    assert planner.optimum(exchange_at_b(is_sequential)).stay("mixed", "B") == (600, 600 + dwell_s)


def test_r12_single_crew_cannot_unload_and_load_in_time(planner):
    planner.assert_infeasible(exchange_at_b(True, due_s=1200 + 720))


def test_r13_express_is_held_behind_the_freight_that_must_lead(planner):
    trains = train("goods", "AB", 1200, departs=SOON), train("express", "AB", departs=SOON)
    best = planner.optimum(line("AB", *trains, orders=[{"before": ["goods"], "after": ["express"]}]))
    assert (best.trip("goods"), best.trip("express")) == ((0, 1200), (720, 1320))


def test_r13_express_may_not_use_the_siding_to_pass_a_freight_that_must_lead(planner):
    orders = [{"before": ["goods"], "after": ["express"]}]
    planner.assert_infeasible(express_behind_freight(MAIN, SIDING, orders=orders))
