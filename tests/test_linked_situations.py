"""For the period, each link and each rule of express freight and stations: a situation that it shapes, and
one that it makes impossible, under every strategy. A run takes 600 s and every headway is 120 s.
"""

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

DAY = 86_400
SOON = window(preferred_s=0)
VAN = train_type("van", formation("van", 10, 10))


def night_and_morning(departs):
    trains = train("night", "AB", departs=at(DAY + 1800)), train("morning", "BA", departs=departs)
    return line("AB", *trains, single_track=True, period_s=DAY)


def test_period_morning_train_waits_for_last_nights(planner):
    assert planner.optimum(night_and_morning(window(1800, 3600, 1800))).trip("morning") == (2520, 3120)


def test_period_trains_at_half_past_24_and_half_past_0_cannot_cross(planner):
    planner.assert_infeasible(night_and_morning(at(1800)))


def nightly_works(departs):
    works = section("A", "B", closures=[{"start_s": 0, "end_s": 3600}])
    return line("AB", train("mail", "AB", departs=departs), sections=[works], period_s=DAY)


def test_period_mail_waits_for_the_next_nights_works_to_end(planner):
    assert planner.optimum(nightly_works(window(DAY, None, DAY))).trip("mail") == (DAY + 3600, DAY + 4200)


def test_period_mail_cannot_run_during_the_next_nights_works(planner):
    planner.assert_infeasible(nightly_works(at(DAY)))


def token_line(departs):
    token = section("A", "B", single_track=True, one_train_at_a_time=True)
    trains = train("first", "AB", departs=at(0)), train("second", "AB", departs=departs)
    return line("AB", *trains, sections=[token])


def test_r7_second_train_waits_for_the_token(planner):
    assert planner.optimum(token_line(SOON)).trip("second") == (720, 1320)


def test_r7_second_train_cannot_follow_into_the_token_section(planner):
    planner.assert_infeasible(token_line(window(None, 660)))


def one_line_closed(down_by_s=None):
    works = section("A", "B", closures=[{"start_s": 0, "end_s": 3600, "toward": "B"}])
    trains = train("down", "AB", departs=window(None, down_by_s, 0)), train("up", "BA", departs=SOON)
    return line("AB", *trains, sections=[works])


def test_r8_works_on_the_down_line_hold_only_the_down_train(planner):
    best = planner.optimum(one_line_closed())
    assert (best.trip("down"), best.trip("up")) == ((3600, 4200), (0, 600))


def test_r8_down_train_cannot_use_the_up_line(planner):
    planner.assert_infeasible(one_line_closed(3540))


def main_line_closed(*others):
    main = {"id": "main", "closures": [{"start_s": 540, "end_s": 660}]}
    return line("ABC", train("express", "ABC", departs=at(0), B=PASSES), B=tracks(main, *others))


def test_r8_express_passes_through_the_loop_while_the_main_is_closed(planner):
    assert planner.optimum(main_line_closed("loop")).call("express", "B").track == "loop"


def test_r8_express_cannot_pass_over_the_only_track_while_it_is_closed(planner):
    planner.assert_infeasible(main_line_closed())


def bays(*ways_in):
    listed = ({"id": f"from {station}", "reachable_from": [station]} for station in ways_in)
    return line("ABC", train("local", "CB"), B=tracks(*listed))


def test_r9_local_ends_in_the_bay_on_its_side(planner):
    assert planner.optimum(bays("A", "C")).call("local", "B").track == "from C"


def test_r9_local_cannot_reach_the_bay_on_the_far_side(planner):
    planner.assert_infeasible(bays("A"))


def crossing_loop(*demands):
    local = train("local", "ABC", departs=at(0), type="van", B={"technical_stop": True})
    return line("ABC", local, B={"min_dwell_s": 300}, train_types=[VAN], demands=list(demands))


def test_r11_technical_stop_is_brief_and_takes_nobody(planner):
    best = planner.optimum(crossing_loop(passengers("hikers", "B", "C", 2, unserved_penalty=1000)))
    assert (best.stay("local", "B"), best.loads, best.objective) == ((600, 600), {}, 1200 + 2000)


def test_r11_nobody_boards_at_a_technical_stop(planner):
    planner.assert_infeasible(crossing_loop(passengers("hikers", "B", "C", 2)))


def two_vans(*demands, **fields):
    vans = (train(f"{hour}h", "AB", departs=at(3600 * hour), type="van") for hour in (1, 2))
    return line("AB", *vans, train_types=[VAN], demands=list(demands), **fields)


def test_r11_halt_takes_the_passengers_and_not_the_parcels(planner):
    people = passengers("people", "A", "B", 5, departure=at(3600))
    best = planner.optimum(
        two_vans(people, freight("parcels", "A", "B", 5, unserved_penalty=9), B={"no_freight": True})
    )
    assert best.loads == {("people", "1h"): 5}


def test_r11_parcels_cannot_be_unloaded_at_a_halt(planner):
    planner.assert_infeasible(two_vans(freight("parcels", "A", "B", 5), B={"no_freight": True}))


def machines(**fields):
    return two_vans(*(freight(name, "A", "B", 6, indivisible=True, **fields) for name in "xyz"))


def test_r11_third_machine_stays_behind_rather_than_travel_in_pieces(planner):
    best = planner.optimum(machines(unserved_penalty=100))
    assert (list(best.loads.values()), best.objective) == ([6, 6], 1200 + 600)


def test_r11_three_machines_do_not_fit_two_vans(planner):
    planner.assert_infeasible(machines())


def junction(departs):
    feeder, branch = train("feeder", "AB", departs=at(0)), train("branch", "BC", departs=departs)
    link = {
        "from_train": "feeder",
        "to_train": "branch",
        "station": "B",
        "min_wait_s": 180,
        "max_wait_s": 600,
    }
    return line("ABC", feeder, branch, connections=[link])


def test_r16_branch_train_waits_for_the_feeder(planner):
    assert planner.optimum(junction(SOON)).trip("branch") == (780, 1380)


def test_r16_branch_train_cannot_keep_the_feeders_passengers_waiting(planner):
    planner.assert_infeasible(junction(window(1260)))


def two_platforms(third_departs):
    trains, turnarounds = [], []
    for number, departs in enumerate((at(0), at(120), third_departs)):
        names = {"from_train": f"in {number}", "to_train": f"out {number}"}
        trains += [train(names["from_train"], "AB", departs=departs), train(names["to_train"], "BA")]
        turnarounds.append(names | {"min_wait_s": 1800})
    return line("AB", *trains, B=tracks("1", "2"), turnarounds=turnarounds)


def test_r17_third_set_arrives_once_the_first_has_left_the_terminus(planner):
    best = planner.optimum(two_platforms(SOON))
    assert (best.trip("out 0"), best.trip("in 2")) == ((2400, 3000), (1920, 2520))
    assert len({best.call(name, "B").track for name in ("in 0", "out 0", "in 2", "out 2")}) == 1


def test_r17_terminus_with_two_platforms_cannot_hold_three_sets(planner):
    planner.assert_infeasible(two_platforms(window(None, 1860)))


def test_r17_set_is_long_both_ways_for_the_crowd_that_returns(planner):
    unit = train_type("unit", formation("short", 100, cost=100), formation("long", 200, cost=300))
    trains = train("out", "AB", type="unit"), train("back", "BA", type="unit")
    data = line("AB", *trains, train_types=[unit], demands=[passengers("fans", "B", "A", 150)])
    best = planner.optimum(data | {"turnarounds": [{"from_train": "out", "to_train": "back"}]})
    assert (best.paths["out"].formation, best.objective) == ("long", 1200 + 600)


def shuttle(period_s):
    turnarounds = [
        {"from_train": "out", "to_train": "back", "min_wait_s": 300, "periods_later": 0},
        {"from_train": "back", "to_train": "out", "min_wait_s": 300, "periods_later": 1},
    ]
    trains = train("out", "AB", departs=at(0)), train("back", "BA")
    return line("AB", *trains, period_s=period_s, horizon={"end_s": 7200}, turnarounds=turnarounds)


def test_r17_one_set_just_runs_the_half_hourly_shuttle(planner):
    assert planner.optimum(shuttle(1800)).trip("back") == (900, 1500)


def test_r17_one_set_cannot_run_the_shuttle_more_often(planner):
    planner.assert_infeasible(shuttle(1740))


def half_hourly(last_departs):
    trains = (
        train("a", "AB", departs=at(0)),
        train("b", "AB", departs=SOON),
        train("c", "AB", departs=last_departs),
    )
    return line("AB", *trains, series=[{"trains": list("abc"), "interval_s": 1800, "tolerance_s": 60}])


def test_r18_trains_of_a_series_run_as_early_as_the_tolerance_allows(planner):
    best = planner.optimum(half_hourly(SOON))
    assert (best.trip("b"), best.trip("c")) == ((1740, 2340), (3540, 4140))


def test_r18_tolerance_does_not_add_up_along_the_series(planner):
    planner.assert_infeasible(half_hourly(at(3720)))


def mail_van(van_run_s):
    host = train("host", "ABC", (600, 720), departs=at(0), B=MAY_STOP)
    coupling = {"host": "host", "unit": "van", "from_station": "A", "to_station": "B"}
    return line("ABC", host, train("van", "AB", van_run_s), B=tracks("1"), couplings=[coupling])


def test_r19_host_slows_to_the_pace_of_the_van_and_stops_to_leave_it(planner):
    best = planner.optimum(mail_van(720))
    assert (best.trip("van"), best.call("host", "B")) == ((0, 720), TimedCall("B", 720, 720, True, "1"))


def test_r19_van_that_is_too_slow_cannot_be_coupled(planner):
    planner.assert_infeasible(mail_van(780))


def overnight(run_s, **fields):
    night = train("night", "AB", run_s, departs=window(preferred_s=21 * 3600), type="van")
    parcels = freight("parcels", "A", "B", 10, ready_s=22 * 3600, due_s=30 * 3600, **fields)
    yard = {"load_s_per_unit": 60, "unload_s_per_unit": 60}
    return line("AB", night, train_types=[VAN], demands=[parcels], A=yard, B=yard)


def test_r20_parcels_are_loaded_from_ten_and_unloaded_by_six(planner):
    assert planner.optimum(overnight(8 * 3600 - 1200)).trip("night") == (22 * 3600 + 600, 30 * 3600 - 600)


def test_r20_slower_night_train_cannot_unload_by_six(planner):
    planner.assert_infeasible(overnight(8 * 3600 - 1140))


def test_r20_slower_night_train_pays_for_the_minute(planner):
    run_s = 8 * 3600 - 1140
    assert planner.optimum(overnight(run_s, late_penalty=7)).objective == run_s + 4200 + 10 * 7


def hub(departs):
    trains = (
        train("first", "AB", departs=at(0), type="van"),
        train("second", "BC", departs=departs, type="van"),
    )
    yard = {"load_s_per_unit": 12, "unload_s_per_unit": 18, "transfer_s": 300}
    return line("ABC", *trains, train_types=[VAN], demands=[freight("parcels", "A", "C", 10)], B=yard)


def test_r21_second_train_waits_for_the_parcels_to_be_carried_across(planner):
    best = planner.optimum(hub(SOON))
    assert best.trip("second") == (600 + 180 + 300 + 120, 1800)
    assert best.loads == {("parcels", "first"): 10, ("parcels", "second"): 10}


def test_r21_parcels_cannot_catch_an_earlier_train(planner):
    planner.assert_infeasible(hub(window(None, 1140)))
