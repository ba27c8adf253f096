"""Conflicts, fixes and reasons on parallel sections, the wrong line, junctions and short tracks."""

import pytest

from railweave_service.domain.explanation import OmissionReason as Reason
from railweave_service.timetabling.explaining.omissions.obstacles import obstacles_of
from railweave_service.timetabling.explaining.omissions.standing import Standing, Subject
from railweave_service.timetabling.explaining.omissions.witnesses import witnessed
from tests.builders import (
    MAY_STOP,
    at,
    cancelled,
    formation,
    freight,
    left,
    line,
    parse_problem,
    path,
    section,
    timetable,
    tracks,
    train,
    train_type,
    window,
)
from tests.explaining.asking import assert_relaxation_solves, changes, explained, infeasible, kinds
from tests.explaining.test_omissions import DEAR, OPTIONAL, last_omission

RAILWAY = "infrastructure_relaxation"
SLOW_ONLY = {"sections": ["slow"]}


def fields(outcome, kind):
    return [field for each in outcome.conflict.requirements if each.kind == kind for field in each.fields]


def four_tracks(*trains, fast=None, **others):
    sections = [section("A", "B", id="fast", **fast or {}), section("A", "B", 180, id="slow")]
    return line("AB", *trains, sections=sections, **others)


def test_each_of_two_parallel_sections_has_its_own_headway():
    outcome = infeasible(four_tracks(*(train(name, "AB", departs=at(0)) for name in "XYZ")))
    assert "departures onto the section 'fast' ('A' - 'B') need 2 minutes" in outcome.conflict.message
    assert "departures onto the section 'slow' ('A' - 'B') need 3 minutes" in outcome.conflict.message
    assert list(changes(outcome).values()) == [120]


def test_a_train_that_may_not_use_the_open_section_is_let_onto_it():
    data = four_tracks(train("G", "AB", departs=at(0), B=SLOW_ONLY))
    data["sections"][1]["closures"] = [{"start_s": 0, "end_s": 36000}]
    outcome = infeasible(data)
    assert fields(outcome, "allowed_sections") == ["problem.trains[0].calls[1].sections"]
    assert fields(outcome, "closure") == ["problem.sections[1].closures[0]"]
    assert outcome.relaxation.message == "Let 'G' take any section from 'A' to 'B'."


@pytest.mark.parametrize(
    ("on_slow", "words"),
    [
        ([{"min_s": 1200, "section": "slow"}], "(10 more minutes on 'slow')"),
        ([], "no running time for 'slow'"),
    ],
)
def test_a_running_time_tells_what_the_other_section_takes(on_slow, words):
    times = [
        {"from_station": "A", "to_station": "B"} | each
        for each in ({"min_s": 600, "section": "fast"}, *on_slow)
    ]
    data = four_tracks(
        train("G", "AB", None, departs=at(60), arrives=window(latest_s=900), type="goods"),
        fast={"closures": [{"start_s": 0, "end_s": 3600}]},
        train_types=[train_type("goods", running_times=times)],
    )
    assert words in infeasible(data).conflict.message


def one_track_shut(*trains, start_s=0, **fields):
    closures = [{"start_s": start_s, "end_s": start_s + 14400, "toward": "B"}]
    return line("AB", *trains, sections=[section("A", "B", closures=closures, **fields)])


WRONG_LINE = {"wrong_line_s": 180, "crossing_headway_s": 120}


def test_the_wrong_line_loses_too_much_time():
    down = train("down", "AB", departs=at(600), arrives=window(latest_s=1260))
    outcome = infeasible(one_track_shut(down, **WRONG_LINE))
    assert kinds(outcome) == ["closure", "must_run", "running_time", "window", "window", "wrong_line_time"]
    assert changes(outcome, RAILWAY) == {"sections[0].wrong_line_s": 60}


def test_opposing_trains_are_too_close_on_the_wrong_line():
    trains = train("up", "BA", departs=at(0)), train("down", "AB", departs=at(660))
    outcome = infeasible(one_track_shut(*trains, **WRONG_LINE))
    assert fields(outcome, "wrong_line_headway") == ["problem.sections[0].crossing_headway_s"]
    assert ("closure" in kinds(outcome), "wrong_line_time" in kinds(outcome)) == (True, False)
    assert changes(outcome, RAILWAY) == {"sections[0].crossing_headway_s": 60}


def test_a_closure_could_be_passed_if_the_wrong_line_were_allowed():
    outcome = infeasible(one_track_shut(train("down", "AB", departs=at(600), arrives=window(latest_s=1380))))
    assert changes(outcome, RAILWAY) == {
        "sections[0].wrong_line_s": 180,
        "sections[0].crossing_headway_s": 120,
    }
    assert all(field.startswith("trains") for field in changes(outcome))


def test_a_closure_that_allows_a_longer_run_is_not_taken_for_granted():
    """Without it the run could not last 13 minutes, but with it only the other train is in the way."""
    down = train("down", "AB", departs=at(600), arrives=at(1380))
    outcome = infeasible(one_track_shut(down, train("up", "BA", departs=at(900)), **WRONG_LINE))
    assert set(outcome.conflict.trains) == {"down", "up"}
    assert "closure" in kinds(outcome)
    assert outcome.conflict.minimal


def test_a_closure_that_the_train_cannot_reach_is_no_reason():
    down = train("down", "AB", departs=at(600), arrives=at(1380))
    outcome = infeasible(one_track_shut(down, start_s=7200, **WRONG_LINE))
    assert kinds(outcome) == ["must_run", "running_time", "window", "window"]


def test_the_past_says_that_a_train_is_on_the_wrong_line():
    down = train("down", "AB", A=left(60), B={"actual_wrong_line": True})
    data = one_track_shut(down, train("up", "BA", departs=at(300)), **WRONG_LINE) | {"now_s": 120}
    assert "'down' left 'A' at 00:01 on the wrong line" in infeasible(data).conflict.message


def flat_junction(*headways_s, **main):
    """The train for the branch passes J at 00:10, and the one on the main line at 00:11."""
    first = {"event": "EVENT_DEPARTURE", "from_station": "W", "to_station": "N"}
    second = {"event": "EVENT_ARRIVAL", "from_station": "E"}
    conflicts = [{"first": first, "second": second, "headway_s": each} for each in headways_s]
    passes = {"stop": "STOP_NEVER"}
    trains = (
        train("branch", "WJN", departs=at(0), J=passes),
        train("main", "EJW", departs=at(60), J=passes, **main),
    )
    sections = [section("J", end) for end in "WEN"]
    return line("WJEN", *trains, J={"route_conflicts": conflicts}, sections=sections)


def test_conflicting_movements_are_named_with_how_much_less_would_do():
    outcome = infeasible(flat_junction(180))
    both = "a departure from 'W' for 'N' and an arrival from 'E' at 'J'"
    assert f"{both} conflict and need 3 minutes between them" in outcome.conflict.message
    assert changes(outcome, RAILWAY) == {"stations[1].route_conflicts[0].headway_s": 60}
    assert all(field.startswith("trains") for field in changes(outcome))


def test_every_headway_between_the_same_movements_is_shortened():
    assert list(changes(infeasible(flat_junction(180, 120, 60)), RAILWAY).values()) == [60, 60]


def short_loop(goods, **others):
    """The goods train would have to wait in the loop for the express."""
    loop = tracks({"id": "main", "use": "TRACK_USE_PASS"}, {"id": "loop", "length_m": 400})
    trains = (
        train("express", "BLA", departs=at(300), L={"stop": "STOP_NEVER"}),
        train("goods", "ALB", departs=at(0), L=MAY_STOP, **goods),
    )
    return line("ALB", *trains, single_track=True, L=loop, **others)


def test_a_loop_is_too_short_for_a_train():
    outcome = infeasible(short_loop({"length_m": 700}))
    assert "track 'loop' of 'L' is 400 m long" in outcome.conflict.message
    assert fields(outcome, "train_length") == ["problem.trains[1].length_m"]
    assert outcome.infrastructure_relaxation.message == "Lengthen track 'loop' of 'L' by 300 m (to 700 m)."


def platform(*trains, **others):
    return line("AB", *trains, B=tracks({"id": "1", "length_m": 200}), **others)


WAGONS = train_type(
    "wagons",
    formation("short", freight_units=10) | {"length_m": 150},
    formation("long", freight_units=30) | {"length_m": 330},
)


def test_the_formation_that_has_room_is_too_long():
    data = platform(
        train("T", "AB", type="wagons"), train_types=[WAGONS], demands=[freight("coal", "A", "B", 25)]
    )
    outcome = infeasible(data)
    assert fields(outcome, "formation_length") == ["problem.train_types[0].formations[1].length_m"]
    assert changes(outcome) == {"demands[0].amount": 10}
    assert changes(outcome, RAILWAY) == {"stations[1].tracks[0].length_m": 330}


def coupled(**unit):
    """The longer track is shut."""
    trains = train("host", "AB", departs=at(0), length_m=150), train("unit", "AB", length_m=120, **unit)
    data = platform(
        *trains, couplings=[{"host": "host", "unit": "unit", "from_station": "A", "to_station": "B"}]
    )
    data["stations"][1]["tracks"].append({"id": "2", "closures": [{"start_s": 0, "end_s": 36000}]})
    return data


def test_coupled_trains_need_a_track_for_both():
    outcome = infeasible(coupled())
    assert len(fields(outcome, "train_length")) == 2
    assert changes(outcome, RAILWAY) == {"stations[1].tracks[0].length_m": 270}


def test_only_the_railway_can_help_a_train_that_has_begun():
    data = platform(train("T", "AB", length_m=300, A=left(0)), now_s=60)
    data["stations"][1]["tracks"].append({"id": "2", "closures": [{"start_s": 0, "end_s": 90 * 86400}]})
    outcome = explained(data)
    assert outcome.relaxation is None
    assert changes(outcome, RAILWAY) == {"stations[1].tracks[0].length_m": 300}
    assert_relaxation_solves(data, outcome, RAILWAY)


@pytest.mark.parametrize("station", [{}, tracks("1", "2")])
def test_a_cancelled_train_names_the_junction(station):
    data = flat_junction(180, **OPTIONAL)
    data["stations"][1] |= station
    omission = last_omission(data)
    assert (omission.reason, omission.other_trains) == (Reason.NO_PATH, ("branch",))
    assert "first at the junction 'J', where their movements conflict" in omission.message


def test_a_cancelled_train_names_the_short_loop():
    omission = last_omission(short_loop({"length_m": 700, **OPTIONAL}))
    assert (omission.reason, omission.message) == (
        Reason.TRACK_TOO_SHORT,
        "It could run but for this: track 'loop' of 'L' is 400 m long, too short for 'goods' (700 m).",
    )


def test_freight_left_behind_names_the_track_that_keeps_the_train_short():
    coal = freight("coal", "A", "B", 25, unserved_penalty=DEAR)
    omission = last_omission(platform(train("T", "AB", type="wagons"), train_types=[WAGONS], demands=[coal]))
    assert (omission.reason, omission.amount) == (Reason.TRACK_TOO_SHORT, 15)
    assert "too short for 'T' with the formation 'long' (330 m)" in omission.message


def test_a_cancelled_train_names_the_section_on_which_it_meets_another():
    first, second = (
        train("G1", "AB", departs=at(0), B=SLOW_ONLY),
        train("G2", "AB", departs=at(0), B=SLOW_ONLY, **OPTIONAL),
    )
    assert "first on the section 'slow' ('A' - 'B')" in last_omission(four_tracks(first, second)).message


def test_a_cancelled_train_names_the_track_that_both_directions_share():
    trains = train("up", "BA", departs=at(0)), train("down", "AB", departs=at(300), **OPTIONAL)
    message = last_omission(one_track_shut(*trains, **WRONG_LINE)).message
    assert "first at 'B' - 'A', where a closure leaves one track for both directions" in message


def test_a_matter_of_cost_says_who_must_change_sections():
    express = train("express", "AB", departs=at(0), B={"preferred_section": "slow"})
    goods = train("goods", "AB", departs=at(0), B=SLOW_ONLY, cancel_penalty=630)
    omission = last_omission(four_tracks(express, goods))
    assert (omission.reason, omission.extra_cost) == (Reason.TOO_DEAR, 30)
    assert omission.message.endswith("That takes the section 'fast' for 'express'.")


@pytest.mark.parametrize(("longest_s", "is_witness"), [(600, False), (780, True)])
def test_lifting_a_closure_must_suit_a_distant_train_on_the_wrong_line(longest_s, is_witness):
    far, near = train("far", "AB", (600, longest_s)), train("near", "AB", **OPTIONAL)
    start, end = (late := path("far", "AB", 9000, 9780)).calls
    late = late._replace(calls=(start, end._replace(wrong_line=True)))
    standing = Standing(
        parse_problem(one_track_shut(far, near, **WRONG_LINE)), timetable(late, cancelled("near"))
    )
    subject = Subject(train="near")
    closures = [each for each in obstacles_of(standing, subject, ["near"], ())[0] if each.kind == "closure"]
    witness = witnessed(standing, subject, timetable(late, path("near", "AB", 0, 600)), closures)
    assert (witness is not None) == is_witness


def test_a_witness_is_judged_against_the_trains_at_a_junction():
    standing = Standing(
        parse_problem(flat_junction(180, **OPTIONAL)),
        timetable(path("branch", "WJN", 0, 600, 1200), cancelled("main")),
    )
    both = standing.changed([path("main", "EJW", 60, 660, 1260)], ())
    assert witnessed(standing, Subject(train="main"), both) is None
