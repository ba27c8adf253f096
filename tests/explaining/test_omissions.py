"""Why a timetable leaves something out, in the situations where a first guess misleads."""

import pytest

from railweave_service.domain.explanation import OmissionReason as Reason
from railweave_service.timetabling.explaining import solve_and_explain
from railweave_service.timetabling.solver import solve
from tests.builders import (
    MAY_STOP,
    PASSES,
    at,
    cancelled,
    formation,
    freight,
    left,
    line,
    parse_problem,
    passengers,
    path,
    timetable,
    tracks,
    train,
    train_type,
    window,
)
from tests.explaining.asking import AMPLE, explained
from tests.explaining.lifting import lifted

COACH = train_type("coach", formation("short", seats=100, freight_units=10))
DEAR = 100_000
OPTIONAL = {"cancel_penalty": DEAR}


def last_omission(data):
    """Once it is seen that lifting its obstacles helps, and that lifting any fewer does not."""
    outcome = explained(data)
    omission, given = outcome.omissions[-1], outcome.best.timetable

    def is_solved(obstacles):
        problem = parse_problem(lifted(data, given, omission, obstacles))
        return solve(problem, AMPLE.model_copy(update={"relative_gap": 1})).best is not None

    assert is_solved(omission.obstacles)
    for obstacle in omission.obstacles:
        assert obstacle.kind == "penalty" or not is_solved([o for o in omission.obstacles if o != obstacle])
    return omission


def kinds(omission):
    return sorted(obstacle.kind for obstacle in omission.obstacles)


def closed(data, start_s, end_s, section=0):
    data["sections"][section]["closures"] = [{"start_s": start_s, "end_s": end_s}]
    return data


def test_a_timetable_that_leaves_nothing_out_has_no_omissions():
    assert explained(line("AB", train("T", "AB", **OPTIONAL))).omissions == ()


def test_a_train_shut_out_by_another_names_it():
    trains = train("express", "AB", departs=at(0)), train("goods", "AB", departs=at(60), **OPTIONAL)
    omission = last_omission(line("AB", train("far", "AB", departs=at(3000)), *trains))
    assert (omission.train, omission.reason, omission.other_trains) == ("goods", Reason.NO_PATH, ("express",))
    assert omission.message == "It could run but for this: 'express' is in the way, first at 'A' - 'B'."


def test_only_the_trains_that_must_go_are_named():
    """The best path meets both, but one a minute later only the first."""
    goods = train("goods", "AB", departs=window(60, 180, preferred_s=180), **OPTIONAL)
    omission = last_omission(
        line("AB", train("one", "AB", departs=at(120)), train("two", "AB", departs=at(240)), goods)
    )
    assert omission.other_trains == ("one",)


def test_a_blocker_that_could_move_is_a_matter_of_cost():
    express = train("express", "AB", departs=window(preferred_s=0), importance=10)
    omission = last_omission(line("AB", express, train("goods", "AB", departs=at(0), cancel_penalty=1000)))
    assert (omission.reason, omission.extra_cost, omission.obstacles) == (Reason.TOO_DEAR, 800, ())
    assert omission.message == (
        "A matter of cost: it can run, but the cheapest way found costs 1,800, and cancelling it 1,000. "
        "That takes other times for 'express'."
    )


@pytest.mark.parametrize(("penalty", "extra"), [(10, 710), (660, 60)])
def test_a_matter_of_cost_says_by_how_much_the_penalty_falls_short(penalty, extra):
    def with_penalty(penalty):
        goods = train("goods", "AB", departs=window(preferred_s=0), cancel_penalty=penalty)
        return line("AB", train("express", "AB", departs=at(0)), goods)

    omission = last_omission(with_penalty(penalty))
    assert (omission.reason, omission.extra_cost) == (Reason.TOO_DEAR, extra)
    assert explained(with_penalty(penalty + extra - 1)).omissions
    assert not explained(with_penalty(penalty + extra + 1)).omissions


def test_a_train_that_is_too_dear_and_has_no_path_either_is_no_matter_of_cost():
    trains = train("express", "AB", departs=at(0)), train("goods", "AB", departs=at(60), cancel_penalty=10)
    omission = last_omission(line("AB", *trains))
    assert (omission.reason, kinds(omission)) == (Reason.SEVERAL, ["penalty", "train"])
    assert omission.message.endswith("Even then, the cheapest way found costs 600, and cancelling it 10.")


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        (line("AB", train("T", "AB", arrives=window(latest_s=300), **OPTIONAL)), "window"),
        (closed(line("AB", train("T", "AB", arrives=window(latest_s=900), **OPTIONAL)), 0, 900), "closure"),
        (
            line("AB", train("T", "AB", **OPTIONAL), B=tracks({"id": "main", "use": "TRACK_USE_PASS"})),
            "tracks",
        ),
        (line("AB", train("T", "AB", **OPTIONAL), horizon={"end_s": 300}), "horizon"),
    ],
)
def test_a_train_that_cannot_run_even_alone_names_what_stops_it(data, kind):
    omission = last_omission(data)
    assert (omission.reason, kinds(omission)) == (Reason.CANNOT_RUN, [kind])


def test_a_supplement_and_the_default_longest_run_are_part_of_the_running_time():
    slow = train("T", "AB", departs=at(0), arrives=at(1200), **OPTIONAL)
    slow["calls"][1]["running"] = {"min_s": 600}
    padded = train("T", "AB", departs=at(0), arrives=at(600), **OPTIONAL)
    padded["calls"][1]["running"] = {"min_s": 600, "supplement_s": 60}
    for each in (slow, padded):
        assert last_omission(line("AB", each)).reason is Reason.CANNOT_RUN
        conflict = explained(line("AB", {**each, "cancel_penalty": None})).conflict
        assert conflict.minimal
        assert "running_time" in {requirement.kind for requirement in conflict.requirements}


def test_a_closure_and_a_train_that_must_both_go_are_one_reason():
    trains = train("express", "AB", departs=at(0)), train("goods", "ABC", departs=at(60), **OPTIONAL)
    data = closed(line("ABC", *trains, horizon={"end_s": 3600}), 0, 3600, section=1)
    omission = last_omission(data)
    assert (omission.reason, kinds(omission)) == (Reason.SEVERAL, ["closure", "train"])


def test_a_cancelled_train_whose_set_is_missing_and_whose_path_is_taken():
    trains = (
        train("in", "AB", arrives=at(60), **OPTIONAL),
        train("other", "BA", departs=at(1200)),
        train("out", "BA", departs=at(1200), **OPTIONAL),
    )
    omission = last_omission(line("AB", *trains, turnarounds=[{"from_train": "in", "to_train": "out"}]))
    assert (omission.reason, kinds(omission)) == (Reason.SEVERAL, ["train", "turnaround"])


def test_a_search_that_was_cut_short_says_so():
    data = line("AB", train("T", "AB", departs=at(0)), train("goods", "AB", cancel_penalty=700))
    given = timetable(path("T", "AB", 0, 600), cancelled("goods"))
    options = AMPLE.model_copy(update={"relative_gap": 1})
    (omission,) = solve_and_explain(parse_problem(data), options, initial=given).omissions
    assert (omission.reason, omission.extra_cost) == (Reason.NO_OBSTACLE, -100)
    assert omission.message == "Not found in time: it can run, which would save 100."


def test_no_reason_is_given_without_a_witness():
    data = line(
        "AB", train("T", "AB", type="coach"), train_types=[COACH], demands=[fans(destination="island")]
    )
    data["stations"].append({"id": "island"})
    (omission,) = explained(data).omissions
    assert (omission.obstacles, omission.extra_cost) == ((), None)


def fans(amount=10, destination="C", **fields):
    return passengers("fans", "A", destination, amount, **{"unserved_penalty": 1, **fields})


def served_by(*trains, demand, **fields):
    return line("ABC", *trains, train_types=[COACH], demands=[demand], **fields)


def coach(name="T", **fields):
    return train(name, "ABC", type="coach", **fields)


BEHIND = {
    "full": (served_by(coach(), demand=fans(130)), Reason.FULL, ["room"], 30),
    "may not stop": (served_by(coach(B=PASSES), demand=fans(destination="B")), Reason.NO_STOP, ["pass"], 10),
    "sets down only": (
        served_by(coach(A={"no_boarding": True}), demand=fans()),
        Reason.NOT_HANDLED,
        ["no_boarding"],
        10,
    ),
    "picks up only": (
        served_by(coach(C={"no_alighting": True}), demand=fans()),
        Reason.NOT_HANDLED,
        ["no_alighting"],
        10,
    ),
    "too early": (
        served_by(coach(departs=at(0)), demand=fans(departure=window(600))),
        Reason.OUTSIDE_WINDOWS,
        ["window"],
        10,
    ),
    "too short a stop": (
        served_by(
            coach(B={"max_dwell_s": 120}),
            demand=freight("coal", "B", "C", 5, unserved_penalty=DEAR),
            B={"load_s_per_unit": 60},
        ),
        Reason.NO_TIME_TO_HANDLE,
        ["longest_stop"],
        3,
    ),
    "its train cannot run": (
        served_by(coach(arrives=at(60), **OPTIONAL), demand=fans()),
        Reason.TRAINS_CANCELLED,
        ["window"],
        10,
    ),
    "no train that way": (
        served_by(coach(), demand=passengers("back", "C", "A", 5, unserved_penalty=1)),
        Reason.NO_TRAIN,
        ["no_train"],
        5,
    ),
    "the last train has left": (
        served_by(coach(A=left(0)), demand=fans(), now_s=60),
        Reason.NO_TRAIN,
        ["no_train"],
        10,
    ),
    "neither room nor a stop": (
        served_by(coach(B=PASSES), demand=fans(130, destination="B")),
        Reason.SEVERAL,
        ["pass", "room"],
        130,
    ),
    "neither room nor in time": (
        served_by(coach(departs=at(0)), demand=fans(130, departure=window(600))),
        Reason.SEVERAL,
        ["room", "window"],
        130,
    ),
    "no freight there and no train either": (
        served_by(coach(), demand=freight("coal", "C", "A", 5, unserved_penalty=1), C={"no_freight": True}),
        Reason.SEVERAL,
        ["no_freight", "no_train"],
        5,
    ),
    "not worth the stop that is forbidden": (
        served_by(coach(B=PASSES), demand=fans(destination="B"), B={"min_dwell_s": 300}),
        Reason.SEVERAL,
        ["pass", "penalty"],
        10,
    ),
}


@pytest.mark.parametrize(("data", "reason", "obstacles", "amount"), BEHIND.values(), ids=BEHIND)
def test_units_left_behind_name_all_that_keeps_them(data, reason, obstacles, amount):
    omission = last_omission(data)
    assert (omission.reason, kinds(omission), omission.amount) == (reason, obstacles, amount)
    assert omission.other_trains == (() if "no_train" in obstacles else ("T",))


@pytest.mark.parametrize(
    ("fields", "demand", "extra", "takes"),
    [
        ({"B": MAY_STOP | {"min_dwell_s": 300}}, fans(destination="B"), 290, "a stop of 'T' at 'B'"),
        ({"departs": window(preferred_s=0)}, fans(departure=window(600)), 590, "other times for 'T'"),
        ({"cancel_penalty": 0}, fans(), 1190, "running 'T'"),
    ],
)
def test_units_that_could_travel_as_things_are_are_a_matter_of_cost(fields, demand, extra, takes):
    omission = last_omission(served_by(coach(**fields), demand=demand))
    assert (omission.reason, omission.extra_cost, omission.other_trains) == (Reason.TOO_DEAR, extra, ("T",))
    assert omission.message.endswith(f"That takes {takes}.")


def test_passengers_not_worth_a_longer_train():
    kind = train_type("coach", formation("short", seats=100), formation("long", seats=200, cost=500))
    omission = last_omission(line("ABC", coach(), train_types=[kind], demands=[fans(130)]))
    assert (omission.reason, omission.extra_cost) == (Reason.TOO_DEAR, 470)
    assert omission.message.endswith("That takes the formation 'long' for 'T'.")


def test_among_many_trains_each_reason_holds_for_the_whole_problem():
    """Here only a few trains move in a search, and only those near a change are checked."""
    hourly = [
        coach(f"T{hour}", departs=window(3600 * hour, 3600 * hour + 120 * (hour == 4)), B=PASSES)
        for hour in range(14)
    ]
    extras = [
        train("blocked", "AB", departs=at(7200), **OPTIONAL),
        train("pushing", "AB", departs=at(4 * 3600), cancel_penalty=1),
        train("hasty", "ABC", departs=at(3 * 3600), arrives=window(latest_s=3 * 3600 + 60), **OPTIONAL),
    ]
    demands = [
        fans(130, departure=at(0)),
        passengers("local", "A", "B", 5, departure=at(3600), unserved_penalty=DEAR),
        passengers("back", "C", "A", 5, unserved_penalty=1),
        freight("coal", "A", "C", 5, ready_s=5 * 3600 - 60, due_s=5 * 3600 + 1200, unserved_penalty=1),
    ]
    data = line("ABC", *hourly, *extras, train_types=[COACH], demands=demands, A={"load_s_per_unit": 60})
    outcome = explained(data, work_limit=2)
    assert {each.train or each.demand: each.reason for each in outcome.omissions} == {
        "blocked": Reason.NO_PATH,
        "pushing": Reason.TOO_DEAR,
        "hasty": Reason.CANNOT_RUN,
        "fans": Reason.FULL,
        "local": Reason.NO_STOP,
        "back": Reason.NO_TRAIN,
        "coal": Reason.NOT_READY,
    }
    for omission in outcome.omissions:
        problem = parse_problem(lifted(data, outcome.best.timetable, omission))
        assert solve(problem, AMPLE.model_copy(update={"relative_gap": 1})).best, omission.message
