"""Short turns, skipped stops, failures and withdrawals on A-B-C-D. A run takes 600 s, and a stop 60 s."""

import pytest

from railweave_service.domain.problem import DAY_S
from railweave_service.domain.timetable import Load
from tests.builders import (
    formation,
    freight,
    line,
    parse_problem,
    passengers,
    path,
    timetable,
    tracks,
    train,
    train_type,
)
from tests.replanning.test_changes import Replanned, between, derived, late
from tests.replanning.test_links import refusal

TYPE = train_type("unit", formation("short", 100, 10), formation("long", 200, 10))
TURN = {"from_train": "down", "to_train": "up", "min_wait_s": 360}
DOWN, UP, NEXT = ("down", "ABCD", 0), ("up", "DCBA", 2400), ("next", "ABCD", 3600)


def plan(*runs, loads=(), long=(), single_track=False, **fields):
    """Each run is a train's id, its route and its first departure."""
    stations = {name: {"min_dwell_s": 60, **fields.pop(name, {})} for name in "ABCD"}
    trains, paths = [], []
    for name, route, start_s in runs:
        trains.append(train(name, route, type="unit"))
        stops = [(start_s + 660 * at - 60, start_s + 660 * at) for at in range(1, len(route) - 1)]
        taken = {at: "12"[route[0] > route[-1]] for at in route if "tracks" in stations[at]}
        cars = "long" if name in long else "short"
        paths.append(
            path(name, route, start_s, *stops, start_s + 660 * len(route) - 720, formation=cars, **taken)
        )
    data = line("ABCD", *trains, single_track=single_track, train_types=[TYPE], **stations, **fields)
    return parse_problem(data), timetable(*paths, *loads)


def at(name, station, **fields):
    return [{"train": name, "station": station, **fields}]


def routes(best):
    return {name: "".join(call.station for call in each.calls) for name, each in best.paths.items()}


def codes(best):
    return [warning.code for warning in best.warnings]


def test_train_is_turned_short_and_its_set_works_the_return_on_time():
    best = Replanned(*plan(DOWN, UP, turnarounds=[TURN], C=tracks("1", "2")), short_turns=at("down", "C"))
    assert (routes(best), best.trip("down"), best.trip("up")) == (
        {"down": "ABC", "up": "CBA"},
        (0, 1260),
        (3060, 4320),
    )
    assert (best.call("down", "C").track, best.objective) == (best.call("up", "C").track, 0)


@pytest.mark.parametrize(("given", "wait_s"), [({}, 360), ({"min_wait_s": 120}, 120)])
def test_least_wait_of_the_turnaround_holds_where_the_set_turns(given, wait_s):
    changes = {"now_s": 2500, "delays": late("down", 1980, "A"), "short_turns": at("down", "C", **given)}
    best = Replanned(*plan(DOWN, UP, turnarounds=[TURN]), **changes, pin_all=True)
    assert best.trip("up")[0] == 3240 + wait_s


def test_two_trains_swap_their_work_on_either_side_of_a_blockage():
    case = plan(
        DOWN,
        ("up", "DCBA", 0),
        ("back", "DCBA", 3000),
        long=["down", "back"],
        turnarounds=[TURN | {"to_train": "back"}],
    )
    turns = [*at("down", "B", return_train="up"), *at("up", "C", return_train="down")]
    best = Replanned(*case, now_s=300, closures=between("B", "C", end_s=3000), short_turns=turns)
    assert routes(best) == {
        "down": "AB",
        "up": "DC",
        "up (from B)": "BA",
        "down (from C)": "CD",
        "back": "DCBA",
    }
    assert (best.trip("up (from B)"), best.trip("down (from C)")) == ((1320, 1920), (1320, 1920))
    formations = [best.paths[name].formation for name in ("up (from B)", "down (from C)", "back")]
    assert formations == ["long", "short", "short"]
    assert ("down (from C)", "back") in [
        (each.from_train, each.to_train) for each in best.problem.turnarounds
    ]


def test_short_turn_stays_in_a_replan_of_the_replan():
    one = Replanned(*plan(DOWN, UP, turnarounds=[TURN]), short_turns=at("down", "C"))
    two = Replanned(one.problem, one.timetable, now_s=300, delays=late("down", 1800))
    assert (routes(two), two.trip("up")[0]) == (routes(one), 3060 + 360)


def test_repetition_is_turned_short_by_its_name():
    case = plan(DOWN, UP, turnarounds=[TURN], period_s=DAY_S)
    best = Replanned(*case, now_s=DAY_S, short_turns=at("down (+1)", "C"))
    assert (routes(best)["up (+1)"], routes(best)["up"]) == ("CBA", "DCBA")
    assert [each.train for each in best.superseded.paths] == ["down (+1)", "up (+1)"]


def with_party(*runs, kind=passengers, ride=(0, 3), amount=8, loads=(), demands=(), **fields):
    party = kind("party", "ABCD"[ride[0]], "ABCD"[ride[1]], amount)
    return plan(
        *runs, loads=[Load("party", "down", amount, *ride), *loads], demands=[party, *demands], **fields
    )


def test_those_aboard_go_on_by_the_next_train_which_waits_for_them():
    case = with_party(DOWN, ("next", "CD", 1500))
    best = Replanned(*case, now_s=60, terminations=at("down", "C"), slowdowns=between("B", "C", extra_s=600))
    assert best.loads == {("party (to C)", "down"): 8, ("party (from C)", "next"): 8}
    assert (best.trip("down")[1], best.trip("next")[0], codes(best)) == (1860, 2040, ["LOAD_SET_DOWN"])


def test_those_who_find_no_room_on_the_next_train_take_the_one_after():
    others = {"loads": [Load("crowd", "next", 95, 0, 3)], "demands": [passengers("crowd", "A", "D", 95)]}
    best = Replanned(
        *with_party(DOWN, NEXT, ("last", "CD", 7200), **others), now_s=60, terminations=at("down", "C")
    )
    assert (best.loads["party (from C)", "next"], best.loads["party (from C)", "last"]) == (5, 3)


def test_those_with_no_train_to_go_on_by_are_left_behind_at_a_price():
    best = Replanned(*with_party(DOWN), now_s=60, terminations=at("down", "C"), prices={"unserved": 7})
    assert (best.loads, best.objective) == ({("party (to C)", "down"): 8}, 8 * 7)


def test_pinned_train_takes_them_on_only_once_they_are_sure_to_have_come():
    case = with_party(DOWN, ("soon", "CD", 1500), ("later", "CD", 7200))
    best = Replanned(*case, now_s=60, terminations=at("down", "C"), pin_all=True)
    assert best.loads["party (from C)", "later"] == 8


def test_those_who_have_not_boarded_take_another_train_all_the_way():
    best = Replanned(*with_party(DOWN, NEXT), terminations=at("down", "C"))
    assert (best.loads, best.warnings) == ({("party", "next"): 8}, [])


def test_freight_is_unloaded_and_loaded_before_it_goes_on():
    handling = {"unload_s_per_unit": 30, "load_s_per_unit": 15}
    case = with_party(DOWN, ("next", "CD", 1680), kind=freight, C=handling)
    best = Replanned(*case, now_s=60, terminations=at("down", "C"), slowdowns=between("B", "C", extra_s=600))
    assert best.trip("next")[0] == 1860 + 240 + 120


def test_freight_that_cannot_be_unloaded_is_not_carried_on():
    case = with_party(DOWN, NEXT, kind=freight, C={"no_freight": True})
    best = Replanned(*case, now_s=700, terminations=at("down", "C"))
    assert (best.loads, codes(best)) == ({}, ["LOAD_SET_DOWN"])
    assert [(each.id, each.amount) for each in best.problem.demands if each.amount] == [("party (from C)", 8)]


def test_freight_that_misses_its_change_of_trains_does_not_leave_from_there():
    legs = [Load("post", "down", 5, 0, 2, "j"), Load("post", "on", 5, 0, 1, "j")]
    case = plan(
        DOWN,
        ("on", "CD", 1800),
        NEXT,
        loads=legs,
        demands=[freight("post", "A", "D", 5)],
        C={"transfer_s": 0},
    )
    best = Replanned(*case, now_s=60, terminations=at("down", "B"))
    assert best.loads == {("post (to B)", "down"): 5, ("post (from B)", "next"): 5}


def test_train_passes_a_skipped_stop_and_makes_up_its_time():
    best = Replanned(
        *plan(DOWN), delays=late("down", 60), skipped_stops=at("down", "B"), allow_extra_stops=True
    )
    assert (best.call("down", "B").stops, best.trip("down")) == (False, (60, 1920))


@pytest.mark.parametrize(
    ("now_s", "loads"),
    [
        (60, {("party (to B)", "down"): 8, ("party (from B)", "next"): 8}),
        (700, {("party (to D)", "down"): 8, ("party (from D)", "up"): 8}),
    ],
    ids=["at the stop before", "at the stop after"],
)
def test_those_bound_for_a_skipped_stop_change_trains(now_s, loads):
    case = with_party(DOWN, UP, NEXT, ride=(0, 2))
    assert Replanned(*case, now_s=now_s, skipped_stops=at("down", "C")).loads == loads


def test_connection_at_a_lost_stop_goes_with_a_warning_and_one_elsewhere_holds():
    links = [{"from_train": "down", "to_train": name, "station": name[0]} for name in ("B on", "C on")]
    case = plan(DOWN, ("B on", "BA", 900), ("C on", "CB", 1500), connections=links)
    best = Replanned(*case, delays=late("down", 900), skipped_stops=at("down", "B"))
    assert (best.trip("B on")[0], best.trip("C on")[0], codes(best)) == (900, 2100, ["CONNECTION_LOST"])


def failed(duration_s=None, name="down"):
    return [{"train": name, "duration_s": duration_s}]


def test_train_that_fails_on_the_line_blocks_it_both_ways_on_single_track():
    case = plan(("down", "AB", 0), ("up", "BA", 900), single_track=True)
    best = Replanned(*case, now_s=240, failures=failed(1800))
    assert (best.trip("down"), best.trip("up")[0]) == ((0, 2400), 2520)


@pytest.mark.parametrize(("listed", "arrival_s"), [(["1"], 2580), (["1", "2"], 1500)])
def test_train_that_fails_at_a_station_blocks_its_track_only(listed, arrival_s):
    best = Replanned(*plan(DOWN, ("next", "ABCD", 900), B=tracks(*listed)), now_s=660, failures=failed(1800))
    assert (best.stay("down", "B"), best.stay("next", "B")[0]) == ((600, 2460), arrival_s)


def test_train_that_fails_until_further_notice_holds_its_track_and_its_passengers_go_on():
    best = Replanned(*with_party(DOWN, NEXT, B=tracks("1", "2")), now_s=660, failures=failed())
    assert (routes(best)["down"], best.stay("down", "B"), best.call("next", "B").track) == (
        "AB",
        (600, 5520),
        "2",
    )
    assert (best.loads["party (from B)", "next"], codes(best)) == (
        8,
        ["UNTIL_FURTHER_NOTICE", "LOAD_SET_DOWN"],
    )


def test_failure_that_lasts_longer_than_first_thought_counts_the_standing_time_once():
    first = Replanned(*plan(DOWN), now_s=240, failures=failed(1800))
    again = Replanned(first.problem, first.timetable, now_s=1200, failures=failed(1800))
    assert (first.stay("down", "B")[0], again.stay("down", "B")[0]) == (2400, 1200 + 1800 + 600)


def test_refused_turn_does_not_also_blame_the_train_that_it_would_have_brought_a_set():
    case = plan(DOWN, ("back", "DCBA", 0), UP, turnarounds=[TURN])
    turns = [*at("down", "B", return_train="back"), *at("back", "C", return_train="down")]
    assert {
        code
        for code, _ in refusal(
            *case, now_s=600, reports=at("back", "C", arrival_s=480, departure_s=540), short_turns=turns
        )
    } == {"ALREADY_HAPPENED"}


def test_failure_passes_to_the_train_that_the_set_forms():
    best = Replanned(*plan(DOWN, UP, turnarounds=[TURN]), now_s=300, failures=failed(600), pin_all=True)
    assert best.trip("up")[0] == 1920 + 600 + 360


@pytest.mark.parametrize(("now_s", "route"), [(300, "AB"), (660, "AB"), (700, "ABC")])
def test_train_that_has_left_is_withdrawn_at_the_next_station(now_s, route):
    assert routes(Replanned(*plan(DOWN), now_s=now_s, withdrawn_trains=["down"])) == {"down": route}


def test_withdrawn_train_frees_the_line_beyond_and_its_track():
    case = plan(DOWN, ("next", "ABCD", 900), B=tracks("1"))
    changes = {"now_s": 300, "delays": late("down", 3000, "B")}
    assert "next" in Replanned(*case, **changes).changed
    assert Replanned(*case, **changes, withdrawn_trains=["down"]).changed == {"down"}


def test_withdrawn_train_goes_on_to_a_station_where_it_can_stop():
    data = line(
        "ABCD",
        train("down", "ABCD", B={"stop": "STOP_NEVER"}),
        B=tracks({"id": "1", "use": "TRACK_USE_PASS"}),
    )
    case = parse_problem(data), timetable(path("down", "ABCD", 0, 600, (1200, 1260), 1860, B="1"))
    assert routes(Replanned(*case, now_s=300, withdrawn_trains=["down"])) == {"down": "ABC"}
    assert refusal(*case, terminations=at("down", "B")) == [("NO_SUITABLE_TRACK", "changes.terminations[0]")]


def coupled():
    link = {"host": "down", "unit": "unit", "from_station": "A", "to_station": "D"}
    return plan(DOWN, ("unit", "ABCD", 0), UP, couplings=[link])


def test_unit_that_ends_early_is_coupled_that_far():
    best = Replanned(*coupled(), now_s=60, terminations=at("unit", "C"), delays=late("down", 300))
    assert (best.problem.couplings[0].to_station, best.trip("unit")[1]) == ("C", 1560)


def test_coupled_trains_skip_a_stop_and_end_together():
    for name in ("skipped_stops", "terminations"):
        assert refusal(*coupled(), **{name: at("down", "B")}) == [
            ("CONFLICTING_CHANGES", f"changes.{name}[0]")
        ]
        assert len(derived(*coupled(), **{name: [*at("down", "B"), *at("unit", "B")]}).problem.couplings) == 1


ONE_WAY = tracks(
    {"id": "1", "toward": ["C"], "reachable_from": ["A"], "use": "TRACK_USE_STOP"},
    {"id": "2", "toward": ["A"], "reachable_from": ["C"]},
)


@pytest.mark.parametrize(
    ("changes", "code", "field"),
    [
        ({"short_turns": at("down", "B")}, "NO_SUITABLE_TRACK", "short_turns[0].station"),
        ({"short_turns": at("down", "C"), "now_s": 1400}, "ALREADY_HAPPENED", "short_turns[0]"),
        ({"short_turns": at("next", "A")}, "CONFLICTING_CHANGES", "short_turns[0]"),
        ({"short_turns": at("next", "C")}, "MISSING_FIELD", "short_turns[0].return_train"),
        ({"short_turns": at("next", "C", return_train="next")}, "SAME_TRAIN", "short_turns[0].return_train"),
        (
            {"short_turns": at("next", "D", return_train="down")},
            "NO_SUCH_CALL",
            "short_turns[0].return_train",
        ),
        (
            {"short_turns": at("next", "C", return_train="up"), "now_s": 2500},
            "ALREADY_HAPPENED",
            "short_turns[0].return_train",
        ),
        (
            {"short_turns": at("down", "C"), "pinned_trains": ["up"]},
            "CONFLICTING_CHANGES",
            "pinned_trains[0]",
        ),
        ({"terminations": [*at("next", "B"), *at("next", "C")]}, "CONFLICTING_CHANGES", "terminations[1]"),
        ({"terminations": at("down", "C")}, "CONFLICTING_CHANGES", "terminations[0]"),
        ({"withdrawn_trains": ["down"]}, "CONFLICTING_CHANGES", "withdrawn_trains[0]"),
        ({"skipped_stops": at("down", "D")}, "CONFLICTING_CHANGES", "skipped_stops[0].station"),
        ({"skipped_stops": at("down", "C"), "now_s": 1300}, "ALREADY_HAPPENED", "skipped_stops[0].station"),
        ({"skipped_stops": at("down", "B")}, "NO_SUITABLE_TRACK", "skipped_stops[0].station"),
        ({"failures": failed(60), "now_s": 2000}, "ALREADY_HAPPENED", "failures[0].train"),
        ({"failures": failed(name="next")}, "CONFLICTING_CHANGES", "failures[0].train"),
        ({"failures": failed(60) * 2}, "CONFLICTING_CHANGES", "failures[1].train"),
        ({"failures": failed(2**31 - 1)}, "TIME_OVERFLOW", "failures[0].duration_s"),
    ],
)
def test_order_that_cannot_be_is_refused_at_its_field(changes, code, field):
    case = plan(DOWN, UP, NEXT, turnarounds=[TURN], B=ONE_WAY)
    assert refusal(*case, **{"now_s": 60, **changes}) == [(code, f"changes.{field}")]


def test_set_is_not_turned_onto_a_train_for_whose_stops_it_is_too_long():
    problem, published = plan(
        DOWN, ("up", "DCBA", 0), long=["down"], A=tracks("1", {"id": "2", "length_m": 100})
    )
    short, long = problem.train_types[0].formations
    cars = problem.train_types[0].model_copy(
        update={"formations": (short, long.model_copy(update={"length_m": 200}))}
    )
    calls = (*problem.trains[1].calls[:-1], problem.trains[1].calls[-1].model_copy(update={"track": "2"}))
    trains = problem.trains[0], problem.trains[1].model_copy(update={"calls": calls})
    problem = problem.model_copy(update={"train_types": (cars,), "trains": trains})
    found = refusal(problem, published, short_turns=at("down", "C", return_train="up"))
    assert found == [("NO_SUITABLE_TRACK", "changes.short_turns[0]")]


def test_failure_in_a_repeating_timetable_needs_its_duration():
    found = refusal(*plan(DOWN, period_s=DAY_S), now_s=60, failures=failed())
    assert found == [("MISSING_FIELD", "changes.failures[0].duration_s")]
