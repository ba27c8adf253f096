"""Cases that are small enough to work out. Runs take 10 minutes, and headways are 2."""

import math

import pytest

from railweave_service.checking import check
from railweave_service.domain.findings import InvalidRequestError
from railweave_service.domain.timetable import Load
from railweave_service.simulation.answering import answer
from railweave_service.simulation.question import Question
from railweave_service.simulation.waits import DelayCause
from tests.builders import (
    arrival,
    at,
    cancelled,
    closure,
    conflict,
    freight,
    left,
    line,
    network,
    parse_problem,
    passengers,
    path,
    section,
    timetable,
    tracks,
    train,
    window,
)

X, Y = path("X", "AB", 0, 600), path("Y", "AB", 300, 900)
FOLLOWING = line("AB", train("X", "AB"), train("Y", "AB")), timetable(X, Y)
FEEDING = train("X", "AB"), train("Y", "BC")
CONNECTION = {"from_train": "X", "to_train": "Y", "station": "B", "min_wait_s": 120}


def ask(data, planned, **fields):
    return answer(parse_problem(data), planned, Question(**fields))


def late(data, planned, delay_s=600, name="X", **fields):
    return ask(data, planned, delays=[{"train": name, "delay_s": delay_s}], **fields).findings


def ends(found):
    return {each.train: each.arrival_delay_s for each in found.trains}


def strikes(place, chance, mean_s, **fields):
    return {"place": f"DISTURBANCE_PLACE_{place}", "chance": chance, "mean_s": mean_s, **fields}


def refusal(data, planned, **fields):
    with pytest.raises(InvalidRequestError) as raised:
        ask(data, planned, **fields)
    return [(error.code, error.field) for error in raised.value.errors]


def test_follower_gets_what_its_buffer_does_not_absorb():
    found = late(*FOLLOWING)
    assert ends(found) == {"X": 600, "Y": 420}
    assert [each.mean for each in found.figures[:5]] == [0, 0, 1020, 600, 420]
    assert found.places == [("A", DelayCause.HEADWAY, 420)]
    assert found.pairs == [("X", "Y", 420, "A", DelayCause.HEADWAY, 300, 180)]
    assert [each.passed_on_s for each in found.trains] == [420, 0]


def test_three_minutes_late_is_punctual_and_a_second_more_is_not():
    assert [late(*FOLLOWING, delay_s).figures.within_3_min.mean for delay_s in (180, 181)] == [1, 0.5]


def test_headway_is_not_rounded_to_the_time_step():
    assert ends(late(FOLLOWING[0] | {"sections": [section("A", "B", 90)]}, FOLLOWING[1]))["Y"] == 390


CAUSES = {
    DelayCause.CROSSING: (
        line("AB", train("X", "AB"), train("Y", "BA"), single_track=True),
        timetable(X, path("Y", "BA", 900, 1500)),
    ),
    DelayCause.TRACK: (
        line("ABC", train("X", "AB"), train("Y", "CB"), B=tracks("1")),
        timetable(path("X", "AB", 0, 600, B="1"), path("Y", "CB", 300, 900, B="1")),
    ),
    DelayCause.JUNCTION: (
        network(
            ["AB", "CB"],
            train("X", "AB"),
            train("Y", "CB"),
            B={"route_conflicts": [conflict(arrival("A"), arrival("C"))]},
        ),
        timetable(X, path("Y", "CB", 300, 900)),
    ),
    DelayCause.CONNECTION: (
        line("ABC", *FEEDING, connections=[CONNECTION]),
        timetable(X, path("Y", "BC", 900, 1500)),
    ),
    DelayCause.TURNAROUND: (
        line("ABC", *FEEDING, turnarounds=[{"from_train": "X", "to_train": "Y", "min_wait_s": 120}]),
        timetable(X, path("Y", "BC", 900, 1500)),
    ),
    DelayCause.COUPLING: (
        line(
            "ABC",
            train("X", "ABC", B={"min_dwell_s": 120}),
            train("Y", "BC"),
            couplings=[{"host": "Y", "unit": "X", "from_station": "B", "to_station": "C"}],
        ),
        timetable(path("X", "ABC", 0, (600, 900), 1500), path("Y", "BC", 900, 1500)),
    ),
}


@pytest.mark.parametrize("cause", CAUSES, ids=lambda cause: cause.name)
def test_each_cause_passes_on_all_but_three_spare_minutes(cause):
    found = late(*CAUSES[cause])
    assert (ends(found)["Y"], found.places) == (420, [("B", cause, 420)])
    assert found.pairs == [("X", "Y", 420, "B", cause, 900, 180)]


def test_trains_that_start_coupled_start_late_together():
    coupling = {"host": "X", "unit": "Y", "from_station": "A", "to_station": "B"}
    data = line("AB", train("X", "AB"), train("Y", "AB"), couplings=[coupling])
    planned = timetable(path("X", "AB", 0, 600), path("Y", "AB", 0, 600))
    figures = ask(data, planned, disturbances=[strikes("START", 0.25, 600)]).findings.figures
    assert figures.knock_on_s.mean == 0 < figures.first_hand_s.mean


def test_a_given_delay_misses_its_own_repetition_of_a_connection_for_certain():
    data = line("ABC", *FEEDING, connections=[CONNECTION], period_s=3600)
    found = late(data, timetable(X, path("Y", "BC", 900, 1500)), 1800)
    assert [each.missed for each in found.missed_changes] == [1]


def test_supplements_and_long_stops_are_spent_but_nobody_is_early():
    running = {"running": {"min_s": 540, "supplement_s": 60}}
    data = line("ABC", train("X", "ABC", B=running | {"min_dwell_s": 60}, C=running))
    planned = timetable(path("X", "ABC", 0, (600, 780), 1380))
    (slow,), (quick,) = (late(data, planned, delay_s).trains for delay_s in (600, 100))
    assert (slow.arrival_delays_s, slow.departure_delays_s) == ([0, 540, 360], [600, 420, 360])
    assert (quick.arrival_delays_s, quick.departure_delays_s) == ([0, 40, 0], [100, 0, 0])


def test_freight_still_takes_its_handling():
    wagons = {"id": "goods", "formations": [{"id": "f", "freight_units": 9}]}
    data = line(
        "ABC",
        train("X", "ABC", type="goods"),
        B={"load_s_per_unit": 30},
        train_types=[wagons],
        demands=[freight("D", "B", "C", 4)],
    )
    planned = timetable(path("X", "ABC", 0, (600, 900), 1500, formation="f"), Load("D", "X", 4, 1, 2))
    assert ends(late(data, planned)) == {"X": 420}


def test_greatest_times_series_and_windows_hold_up_nobody():
    series = [{"trains": ["X", "Y"], "interval_s": 300}]
    data = line("AB", train("X", "AB"), train("Y", "AB", departs=at(300)), series=series)
    assert ends(late(data, timetable(X, Y), name="Y")) == {"X": 0, "Y": 600}
    data = line("ABC", *FEEDING, connections=[CONNECTION | {"max_wait_s": 300}])
    assert ends(late(data, CAUSES[DelayCause.CONNECTION][1], name="Y")) == {"X": 0, "Y": 600}


def test_train_that_cannot_be_through_waits_for_the_end_of_a_closure():
    data = line("AB", train("X", "AB"), sections=[section("A", "B", closures=[closure(900, 3600)])])
    assert ends(late(data, timetable(X), 300)) == {"X": 300}
    found = late(data, timetable(X), 301)
    assert (ends(found), found.places, found.pairs) == ({"X": 3600}, [("A", DelayCause.CLOSURE, 3299)], [])


def test_connection_is_held_only_so_long():
    held, missed = (late(*CAUSES[DelayCause.CONNECTION], longest_hold_s=each) for each in (420, 419))
    assert (ends(held)["Y"], held.missed_changes) == (420, [])
    assert (ends(missed)["Y"], missed.figures.missed_connections.mean) == (0, 1)
    assert missed.missed_changes == [("X", "Y", "B", None, 1, 180, 1)]


def changing(**fields):
    coaches = {"id": "coach", "formations": [{"id": "f", "seats": 99}]}
    data = line(
        "ABC",
        train("X", "AB", (600, 900), at(0), type="coach"),
        train("Y", "BC", (600, 900), at(900), type="coach"),
        B={"passenger_transfer_s": 120},
        train_types=[coaches],
        demands=[passengers("D", "A", "C", 40)],
        **fields,
    )
    paths = path("X", "AB", 0, 600, formation="f"), path("Y", "BC", 900, 1500, formation="f")
    return data, timetable(*paths, Load("D", "X", 40, 0, 1, "P"), Load("D", "Y", 40, 0, 1, "P"))


def test_no_train_waits_for_passengers_who_have_no_connection():
    made, missed = (late(*changing(), delay_s) for delay_s in (180, 181))
    assert (made.figures.missed_passengers.mean, missed.figures.missed_passengers.mean) == (0, 40)
    assert ends(missed)["Y"] == 0


def test_delay_runs_on_into_later_periods():
    turns = [{"from_train": a, "to_train": b, "min_wait_s": 1080} for a, b in ("XY", "YX")]
    data = line("AB", train("X", "AB"), train("Y", "BA"), turnarounds=turns, period_s=3600)
    planned = timetable(X, path("Y", "BA", 1800, 2400))
    found = late(data, planned)
    assert [each[:3] for each in found.trains] == [
        ("X", 0, 600),
        ("X", 1, 360),
        ("X", 2, 120),
        ("Y", 0, 480),
        ("Y", 1, 240),
    ]
    assert (found.figures.arrival_delay_s.mean, found.persists) == (1800, False)
    data["turnarounds"] = [turn | {"min_wait_s": 1200} for turn in turns]
    found = ask(data, planned, delays=[{"train": "X", "delay_s": 60}])
    assert [warning.code for warning in found.warnings] == ["DELAY_PERSISTS"]


def test_day_of_an_hourly_timetable_has_24_of_each_train():
    always = strikes("START", 1, 600, distribution="DISTRIBUTION_FIXED", station="A")
    found = ask(
        CAUSES[DelayCause.CROSSING][0] | {"period_s": 3600},
        CAUSES[DelayCause.CROSSING][1],
        disturbances=[always],
    )
    assert (found.findings.periods, ends(found.findings)) == (24, {"X": 600, "Y": 420})
    assert found.findings.figures.arrival_delay_s.mean == 24 * 1020


def test_only_trains_of_one_day_meet():
    days = {"X": ["WEEKDAY_MONDAY", "WEEKDAY_FRIDAY"], "Y": ["WEEKDAY_FRIDAY"]}
    data = line("AB", *(train(name, "AB", days=own) for name, own in days.items()), period_s=86_400)
    assert ends(late(data, timetable(X, Y))).get("Y", 0) == 0
    assert ends(late(data, timetable(X, Y), day="WEEKDAY_FRIDAY"))["Y"] == 420
    always = [strikes("START", 1, 700, distribution="DISTRIBUTION_FIXED")]
    week = ask(data, timetable(X, Y), disturbances=always, days=10).findings
    assert (week.days, week.figures.arrival_delay_s.mean) == (14, pytest.approx(300))
    delays = [{"train": "Y", "delay_s": 60}]
    assert refusal(data, timetable(X, Y), delays=delays, day="WEEKDAY_MONDAY") == [
        ("MISMATCHED_DAYS", "delays[0]")
    ]


def test_train_under_way_is_late_from_its_next_event():
    data = line("AB", train("X", "AB", A=left(0)), train("Y", "AB"), now_s=60)
    found = late(data, timetable(X, Y))
    assert (ends(found), found.trains[0].departure_delays_s[0]) == ({"X": 600, "Y": 420}, 0)
    delays = [{"train": "X", "station": "A", "delay_s": 60}]
    assert refusal(data, timetable(X, Y), delays=delays) == [("ALREADY_HAPPENED", "delays[0]")]


def test_random_days_agree_with_the_formula():
    data, planned = CAUSES[DelayCause.CROSSING]
    asked = {"disturbances": [strikes("START", 0.5, 240, station="A")], "days": 20_000}
    figures = ask(data, planned, **asked).findings.figures
    # An exponential delay exceeds the spare 3 minutes so often, and then by its mean.
    over = 0.5 * math.exp(-180 / 240)
    punctual = 1 - (over + 0.5 * math.exp(-360 / 240)) / 2
    for estimate, truth in ((figures.knock_on_s, 240 * over), (figures.within_3_min, punctual)):
        assert estimate.low < truth < estimate.high < 1.1 * truth
    assert figures == ask(data, planned, **asked).findings.figures
    assert figures != ask(data, planned, **asked, seed=1).findings.figures


@pytest.mark.parametrize("distribution", ["EXPONENTIAL", "LOGNORMAL", "FIXED"])
def test_chance_of_a_run_is_for_each_hour(distribution):
    disturbance = strikes("RUN", 0.5, 400, distribution=f"DISTRIBUTION_{distribution}")
    planned = timetable(path("X", "AB", 0, 7200))
    found = ask(line("AB", train("X", "AB", 7200)), planned, disturbances=[disturbance], days=20_000)
    assert found.findings.figures.first_hand_s.mean == pytest.approx(0.75 * 400, rel=0.04)


def test_timetable_in_which_nothing_runs_is_punctual():
    data = line("AB", train("X", "AB", cancel_penalty=1))
    assert ask(data, timetable(cancelled("X")), improve=0.1).findings.figures.within_5_min.mean == 1
    delays = [{"train": "X", "delay_s": 60}]
    assert refusal(data, timetable(cancelled("X")), delays=delays) == [("NO_SUCH_CALL", "delays[0]")]


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({"delays": [{"train": "Z"}]}, ("UNKNOWN_TRAIN", "delays[0].train")),
        ({"delays": [{"train": "X", "station": "A", "visit": 2}]}, ("NO_SUCH_CALL", "delays[0]")),
        (
            {"disturbances": [strikes("RUN", 1, 1, station="Z")]},
            ("UNKNOWN_STATION", "disturbances[0].station"),
        ),
        ({"periods": 2}, ("INAPPLICABLE_FIELD", "periods")),
    ],
)
def test_bad_question_is_refused(fields, error):
    assert refusal(*FOLLOWING, **fields) == [error]


def test_invalid_timetable_and_too_much_work_are_refused():
    assert refusal(FOLLOWING[0], timetable(X, X._replace(train="Y"))) == [("UNUSABLE_TIMETABLE", "timetable")]
    hourly = FOLLOWING[0] | {"period_s": 3600}
    assert refusal(hourly, FOLLOWING[1], periods=10**9) == [("LIMIT_EXCEEDED", "periods")]
    assert refusal(hourly, FOLLOWING[1], periods=1000, days=100_000) == [("LIMIT_EXCEEDED", "days")]


def test_buffer_is_bought_with_just_the_stated_loss():
    wished = train("Y", "BA", departs=window(preferred_s=720))
    data = line("AB", train("X", "AB", departs=at(0)), wished, single_track=True)
    planned = timetable(X, path("Y", "BA", 720, 1320))
    found, before, improvement, _ = ask(data, planned, improve=0.11)
    assert improvement == (timetable(X, path("Y", "BA", 840, 1440)), 1320, 1200)
    assert found.figures.knock_on_s.high < before.figures.knock_on_s.low
    assert ask(data, planned, improve=0).improvement.timetable == planned


def test_improvement_leaves_passengers_their_time_to_change():
    data, planned = changing()
    improved = ask(data, planned, improve=1).improvement.timetable
    assert check(parse_problem(data), improved).is_valid
    assert [each.calls[-1].arrival_s for each in improved.paths] == [600, 1800]


def test_improvement_costs_no_set():
    trains = train("X", "AB", (600, 1200), at(0)), train("Y", "BA", departs=at(600))
    data = line("AB", *trains, weights={"sets": 6000})
    improvement = ask(data, timetable(X, path("Y", "BA", 600, 1200)), improve=1).improvement
    assert improvement.objective == improvement.objective_before == 7200


def test_buffer_that_the_objective_wishes_for_pays_for_itself():
    wished = train("Y", "BA", departs=window(preferred_s=720))
    weights = {"buffer_s": 180, "buffer_shortfall": 2}
    data = line("AB", train("X", "AB", departs=at(0)), wished, single_track=True, weights=weights)
    improvement = ask(data, timetable(X, path("Y", "BA", 720, 1320)), improve=0).improvement
    assert improvement == (timetable(X, path("Y", "BA", 1080, 1680)), 1560, 1560)
