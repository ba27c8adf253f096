"""R1 to R5, R8, and the choice of track in R9: each clause broken alone, beside the nearest valid case."""

import pytest

from railweave_service.domain.problem import DAY_S
from railweave_service.domain.wording import duration
from tests.builders import (
    MAY_STOP,
    PASSES,
    cancelled,
    left,
    line,
    path,
    section,
    tracks,
    train,
    train_type,
    window,
)
from tests.checking.judging import assert_breaks, assert_valid, verdict

SHUTTLE = line("AB", train("T", "AB"))
RUN = path("T", "AB", 0, 600)
THROUGH = path("T", "ABC", 0, 600, 1200)


def stopping_at_b(dwell_s, **tracks_by_station):
    return path("T", "ABC", 0, (600, 600 + dwell_s), 1200 + dwell_s, **tracks_by_station)


def via_b(call, **station):
    return line("ABC", train("T", "ABC", B=call), B=station)


@pytest.mark.parametrize(
    ("words", "paths"),
    [
        ("'T' has no path", []),
        ("'T' has another path", [RUN, RUN]),
        ("'ghost', which is not in the problem", [RUN, cancelled("ghost")]),
        ("no cancel_penalty and must run", [cancelled("T")]),
        ("has 2 calls, but its path has 1", [path("T", "A", 0)]),
        ("is at 'B', but its path has 'X' there", [path("T", "AX", 0, 600)]),
        ("is at 'A', but its path has 'B' there", [path("T", "BA", 0, 600)]),
    ],
)
def test_r1_train_has_one_path_along_its_calls(words, paths):
    assert_breaks("R1", words, SHUTTLE, *paths)


@pytest.mark.parametrize("penalty", [0, 500])
def test_r1_train_with_a_penalty_may_be_cancelled(penalty):
    assert_valid(line("AB", train("T", "AB", cancel_penalty=penalty)), cancelled("T"))


@pytest.mark.parametrize("leftover", [{"calls": RUN.calls}, {"formation": "long"}])
def test_r1_cancelled_train_keeps_nothing(leftover):
    data = line("AB", train("T", "AB", cancel_penalty=1))
    assert_breaks("R1", "no calls and no formation", data, cancelled("T")._replace(**leftover))


@pytest.mark.parametrize(
    ("words", "times_s"),
    [
        ("arrives at 'A' at 00:00:30, which is not a multiple", [(30, 60), 660]),
        ("departs from 'B' at 00:10:01, which is not a multiple", [0, (600, 601)]),
        ("at -00:01, before the service day", [(-60, 0), 600]),
    ],
)
def test_r2_times_are_on_the_step_and_not_negative(words, times_s):
    assert_breaks("R2", words, SHUTTLE, path("T", "AB", *times_s))


@pytest.mark.parametrize("event", ["arrival", "departure"])
def test_r2_both_limits_of_a_window_are_inclusive(event):
    data = line("AB", train("T", "AB", B={event: window(660, 720)}))
    assert_valid(data, path("T", "AB", 60, 660))
    assert_valid(data, path("T", "AB", 120, 720))
    assert_breaks("R2", "earliest allowed is 00:11", data, RUN, stations=("B",), times_s=(600, 660))
    assert_breaks("R2", "latest allowed is 00:12", data, path("T", "AB", 180, 780), trains=("T",))


def test_r2_midnight_train_leaves_at_midnight():
    data = line("AB", train("T", "AB", departs=window(None, 0)))
    assert_valid(data, RUN)
    assert_breaks("R2", "latest allowed is 00:00", data, path("T", "AB", 60, 660))


def test_r2_first_departure_and_last_arrival_lie_in_the_horizon():
    data = SHUTTLE | {"horizon": {"start_s": 600, "end_s": 1200}}
    assert_valid(data, path("T", "AB", (0, 600), (1200, 1800)))
    assert_breaks("R2", "departs from 'A' at 00:09, outside the horizon", data, path("T", "AB", 540, 1140))
    assert_breaks("R2", "arrives at 'B' at 00:21, outside the horizon", data, path("T", "AB", 660, 1260))


def test_r2_default_horizon_is_two_days():
    assert_valid(SHUTTLE, path("T", "AB", 172_200, 172_800))
    assert_breaks("R2", "outside the horizon", SHUTTLE, path("T", "AB", 172_260, 172_860))


def test_r2_train_holds_its_end_tracks_at_most_a_day_from_the_horizon():
    start_s, end_s = 2 * DAY_S, 2 * DAY_S + 600
    data = SHUTTLE | {"horizon": {"start_s": start_s, "end_s": end_s}}
    assert_valid(data, path("T", "AB", (start_s - DAY_S, start_s), (end_s, end_s + DAY_S)))
    assert_breaks("R2", "more than a day", data, path("T", "AB", (start_s - DAY_S - 60, start_s), end_s))
    assert_breaks("R2", "more than a day", data, path("T", "AB", start_s, (end_s, end_s + DAY_S + 60)))


def test_r3_train_stops_where_it_must_and_not_where_it_may_not():
    assert_breaks("R3", "where it must stop", via_b({}), THROUGH, stations=("B",), times_s=(600,))
    assert_breaks("R3", "where it must pass", via_b(PASSES), stopping_at_b(0))
    assert_valid(via_b(MAY_STOP), THROUGH)
    assert_valid(via_b(MAY_STOP), stopping_at_b(0))


def test_r3_train_enters_and_leaves_the_network_without_stopping():
    flying = RUN._replace(calls=tuple(call._replace(stops=False) for call in RUN.calls))
    assert_valid(line("AB", train("T", "AB", A=PASSES, B=PASSES)), flying)


def test_r4_passing_takes_no_time():
    first, waiting, last = stopping_at_b(60).calls
    lingering = THROUGH._replace(calls=(first, waiting._replace(stops=False), last))
    assert_breaks("R4", "passing takes no time", via_b(MAY_STOP), lingering, times_s=(600, 660))
    assert_valid(via_b(MAY_STOP | {"min_dwell_s": 120}), THROUGH)
    first, rewinding, last = stopping_at_b(-60).calls
    backward = THROUGH._replace(calls=(first, rewinding._replace(stops=False), last))
    assert_breaks("R4", "passing takes no time", via_b(MAY_STOP), backward, times_s=(600, 540))


@pytest.mark.parametrize(
    ("call", "least_s"), [({}, 120), ({"min_dwell_s": 240}, 240), ({"min_dwell_s": 0}, 0)]
)
def test_r4_shortest_stop_is_the_calls_or_else_the_stations(call, least_s):
    data = via_b(call, min_dwell_s=120)
    assert_valid(data, stopping_at_b(least_s))
    assert_breaks("R4", f"at least {duration(least_s)}", data, stopping_at_b(least_s - 60))


@pytest.mark.parametrize("most_s", [0, 120])
def test_r4_longest_stop(most_s):
    assert_valid(via_b({"max_dwell_s": most_s}), stopping_at_b(most_s))
    assert_breaks(
        "R4", f"at most {duration(most_s)}", via_b({"max_dwell_s": most_s}), stopping_at_b(most_s + 60)
    )


def test_r4_only_the_calls_own_dwell_holds_at_the_ends():
    assert_valid(line("AB", train("T", "AB"), A={"min_dwell_s": 300}, B={"min_dwell_s": 300}), RUN)
    assert_breaks("R4", "at least 1 min", line("AB", train("T", "AB", B={"min_dwell_s": 60})), RUN)


@pytest.mark.parametrize(
    ("from_stop", "to_stop", "extra_s"),
    [(False, False, 0), (True, False, 60), (False, True, 180), (True, True, 240)],
)
def test_r5_supplements_move_both_limits_of_a_run(from_stop, to_stop, extra_s):
    heavy = train_type("heavy", accelerate_s=60, brake_s=180)
    data = line("AB", train("T", "AB", (600, 720), type="heavy", A=MAY_STOP, B=MAY_STOP), train_types=[heavy])

    def taking(run_s):
        start, end = path("T", "AB", 0, run_s + extra_s).calls
        return RUN._replace(calls=(start._replace(stops=from_stop), end._replace(stops=to_stop)))

    assert_valid(data, taking(600))
    assert_valid(data, taking(720))
    assert_breaks("R5", f"at least {duration(600 + extra_s)}", data, taking(540), stations=("A", "B"))
    assert_breaks("R5", f"at most {duration(720 + extra_s)}", data, taking(780), times_s=(0, 780 + extra_s))


UPHILL = {"from_station": "A", "to_station": "B", "min_s": 900}
DOWNHILL = {"from_station": "B", "to_station": "A", "min_s": 480}


@pytest.mark.parametrize(
    ("running_times", "own_s", "least_s"),
    [([UPHILL], None, 900), ([DOWNHILL, UPHILL], None, 480), ([DOWNHILL], (300, None), 300)],
    ids=["both directions", "reverse has its own", "call has its own"],
)
def test_r5_which_running_time_holds(running_times, own_s, least_s):
    types = [train_type("local", running_times=running_times)]
    data = line("AB", train("T", "BA", own_s, type="local"), train_types=types)
    assert_valid(data, path("T", "BA", 0, least_s))
    assert_breaks("R5", f"at least {duration(least_s)}", data, path("T", "BA", 0, least_s - 60))


@pytest.mark.parametrize(
    ("running", "step_s", "most_s"),
    [
        ({"min_s": 60}, 1, 360),
        ({"min_s": 1201}, 1, 1801),
        ({"min_s": 600}, 600, 1200),
        ({"min_s": 1000, "supplement_s": 200}, 1, 1800),
    ],
    ids=["five minutes more", "half as long again", "one step more", "from the planned time"],
)
def test_r5_run_with_no_longest_time_has_a_default(running, step_s, most_s):
    data = line("AB", train("T", "AB", B={"running": running}), time_step_s=step_s)
    assert_valid(data, path("T", "AB", 0, most_s))
    assert_breaks(
        "R5", f"at most {duration(most_s)}, unless max_s", data, path("T", "AB", 0, most_s + step_s)
    )


def test_r5_only_a_train_that_has_begun_may_spend_its_supplement():
    running = {"running": {"min_s": 540, "supplement_s": 60}}
    plan, hurried = line("AB", train("T", "AB", B=running)), path("T", "AB", 0, 540)
    assert_valid(plan, path("T", "AB", 0, 600))
    assert_breaks("R5", "at least 10 min, with its supplement of 1 min", plan, hurried)
    assert_valid(line("AB", train("T", "AB", A=left(0), B=running), now_s=60), hurried)


@pytest.mark.parametrize("route", ["AB", "BA"])
def test_r8_run_may_touch_a_closure_but_not_overlap_it(route):
    closures = [{"start_s": 1200, "end_s": 3600}, {"start_s": 1500, "end_s": 1560}]
    data = line("AB", train("T", route), sections=[section("A", "B", closures=closures)])
    for start_s in (600, 3600):
        assert_valid(data, path("T", route, start_s, start_s + 600))
    for start_s in (660, 2400, 3540):
        run = path("T", route, start_s, start_s + 600)
        assert_breaks("R8", "closed from 00:20 to 01:00", data, run, stations=tuple(route))


def test_r8_run_may_not_span_a_short_closure():
    data = SHUTTLE | {"sections": [section("A", "B", closures=[{"start_s": 100, "end_s": 101}])]}
    assert_breaks("R8", "closed", data, RUN, times_s=(0, 600, 100, 101))


JUNCTION = via_b(
    MAY_STOP,
    **tracks(
        {"id": "platform", "use": "TRACK_USE_STOP"},
        {"id": "main", "use": "TRACK_USE_PASS", "toward": ["A", "C"]},
        {"id": "bay", "toward": ["A"]},
    ),
)


@pytest.mark.parametrize(
    ("track", "stops", "words"),
    [
        ("", True, "with no track"),
        ("9", True, "which the station does not list"),
        ("main", True, "for passing only"),
        ("platform", False, "for stopping only"),
        ("bay", True, "does not lead toward 'C'"),
    ],
)
def test_r9_track_must_suit_the_call(track, stops, words):
    run = stopping_at_b(0, B=track) if stops else path("T", "ABC", 0, 600, 1200, B=track)
    assert_breaks("R9", words, JUNCTION, run, track=track, stations=("B",))


def test_r9_suitable_tracks():
    assert_valid(JUNCTION, stopping_at_b(60, B="platform"))
    assert_valid(JUNCTION, path("T", "ABC", 0, 600, 1200, B="main"))
    assert_valid(JUNCTION | {"trains": [train("T", "CB")]}, path("T", "CB", 0, 600, B="bay"))


def test_r9_station_without_tracks_has_none_to_name():
    assert_breaks("R9", "does not list", SHUTTLE, path("T", "AB", 0, 600, A="1"))


def test_ids_stay_text_in_messages():
    name = "{time[9]}\x1b[2J\n"
    (violation,) = verdict(line("AB", train(name, "AB"))).violations
    assert violation.trains == (name,)
    assert violation.message.startswith(r"'{time[9]}\x1b[2J\n' has no path")
