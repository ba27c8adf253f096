import json
import math
import threading

import pytest

from railweave_service.checking import check
from railweave_service.domain.options import Planning, SolveOptions
from railweave_service.domain.outcome import Phase, Status
from railweave_service.timetabling.decomposition.shrinking import shrink
from railweave_service.timetabling.explaining import solve_and_explain
from railweave_service.timetabling.explaining.edits import written
from railweave_service.timetabling.explaining.kinds import requirements_of
from railweave_service.timetabling.explaining.parts import Part, duties_of
from railweave_service.timetabling.explaining.trials import Trial
from railweave_service.timetabling.explaining.words import sentence
from railweave_service.timetabling.solver import solve
from tests.builders import (
    PASSES,
    at,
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
    window,
)
from tests.cli.commands import ROOT
from tests.explaining.asking import AMPLE, assert_relaxation_solves, changes, explained, infeasible, kinds
from tests.timetabling.generators import small_problem
from tests.timetabling.solving import corridor_case, exact_optimum, prepared, work

COACH = train_type("coach", formation("short", seats=100))


def too_close():
    return line("AB", train("G12", "AB", departs=at(25800)), train("F3", "AB", departs=window(25800, 25860)))


def test_two_departures_too_close_are_told_in_a_planners_words():
    outcome = infeasible(too_close())
    assert outcome.conflict.message == (
        "'G12' and 'F3' cannot both run: 'G12' must leave 'A' at 07:10 and 'F3' must leave 'A' between 07:10 "
        "and 07:11, but departures onto the section 'A' - 'B' need 2 minutes between them."
    )
    assert [field for each in outcome.conflict.requirements for field in each.fields] == [
        "problem.trains[0]",
        "problem.trains[1]",
        "problem.trains[0].calls[0].departure",
        "problem.trains[1].calls[0].departure",
        "problem.sections[0].departure_headway_s",
    ]
    (change,) = outcome.relaxation.changes
    assert abs(change.value - change.previous) == 60


def test_the_tour_of_ertems_third_scenario_needs_235_more_minutes():
    outcome = infeasible(json.loads((ROOT / "examples/ertem/scenario-03.json").read_text()))
    assert outcome.conflict.message.startswith("The tour of 'P1' cannot fit the day")
    assert outcome.relaxation.message == "The horizon needs 235 more minutes: end it at 27:15."
    assert changes(outcome) == {"horizon.end_s": 84000 + 235 * 60}


def test_two_trains_that_clash_among_two_hundred_are_found_early():
    data = corridor_case("express-200")
    one, other = [each for each in data["trains"] if each["calls"][0]["station"] == "WUHA"][40:42]
    one["calls"][0]["departure"] = other["calls"][0]["departure"] = at(
        one["calls"][0]["departure"]["latest_s"]
    )
    # A search that waited for a share of this limit would never end.
    outcome = explained(data, work_limit=3000)
    assert set(outcome.conflict.trains) == {one["id"], other["id"]}
    assert [abs(change.value - change.previous) for change in outcome.relaxation.changes] == [180]


def test_two_separate_clashes_are_both_relaxed():
    data = too_close()
    data["trains"] += [train("X", "BA", departs=at(40020)), train("Y", "BA", departs=at(40020))]
    outcome = infeasible(data)
    assert len(outcome.conflict.trains) == 2
    assert sorted(abs(change.value - change.previous) for change in outcome.relaxation.changes) == [60, 120]


def test_a_train_with_every_time_fixed_moves_as_a_whole():
    def fixed(name):
        return train(
            name, "ABC", departs=at(0), B={"arrival": at(600), "departure": at(600)}, arrives=at(1200)
        )

    assert sorted(changes(infeasible(line("ABC", fixed("one"), fixed("other")))).values()) == [
        120,
        720,
        720,
        1320,
    ]


def test_a_window_and_the_horizon_are_widened_together():
    late = train("late", "AB", departs=at(0), arrives=window(latest_s=300))
    outcome = infeasible(line("AB", late, horizon={"start_s": 0, "end_s": 480}))
    assert changes(outcome) == {"trains[0].calls[1].arrival.latest_s": 600, "horizon.end_s": 600}


def test_a_clash_of_seconds_is_relaxed_by_seconds():
    data = line("AB", train("one", "AB", departs=at(0)), train("other", "AB", departs=at(83)), time_step_s=1)
    assert infeasible(data).relaxation.message == "Let 'other' leave 'A' 37 seconds later (by 00:02)."


def test_a_train_that_no_track_suits_is_cancelled():
    data = line("ABC", train("fast", "ABC", B=PASSES), B=tracks({"id": "bay", "use": "TRACK_USE_STOP"}))
    outcome = infeasible(data)
    assert kinds(outcome) == ["must_run", "pass", "tracks"]
    assert list(changes(outcome)) == ["trains[0].cancel_penalty"]


def test_orders_in_a_circle_lose_one():
    orders = [{"before": [a], "after": [b]} for a, b in ("xy", "yz", "zx")]
    outcome = infeasible(line("AB", *(train(name, "AB") for name in "xyz"), orders=orders))
    assert kinds(outcome).count("order") == 3
    assert changes(outcome) == {"orders[0]": None}


def test_passengers_beyond_the_seats_are_left_out():
    data = line(
        "AB", train("T", "AB", type="coach"), train_types=[COACH], demands=[passengers("fans", "A", "B", 130)]
    )
    outcome = infeasible(data)
    assert kinds(outcome) == ["must_be_carried", "room"]
    assert outcome.conflict.demands == ("fans",)
    assert outcome.relaxation.message == "Leave out 30 of the 130 passengers of 'fans'."


def test_passengers_wait_for_the_next_train_rather_than_stay_behind():
    trains = [train(f"T{n}", "AB", type="coach", departs=at(n * 1800)) for n in range(10)]
    fans = passengers("fans", "A", "B", 130, departure=window(latest_s=1200))
    outcome = infeasible(line("AB", *trains, train_types=[COACH], demands=[fans]))
    assert "only 'T0' could do that" in outcome.conflict.message
    assert [abs(change.value - change.previous) for change in outcome.relaxation.changes] == [600]


def test_freight_that_no_train_takes_is_named():
    outcome = infeasible(line("AB", train("T", "AB"), demands=[freight("coal", "A", "B", 3)]))
    assert outcome.conflict.message.endswith("must be carried from 'A' to 'B' (no train could do that).")
    assert changes(outcome) == {"demands[0].amount": 0}


def test_freight_that_its_train_misses_by_the_supplements_is_told_so():
    van = train_type("van", formation("v", freight_units=5), accelerate_s=150, brake_s=60)
    coal = freight("coal", "A", "B", 3, ready_s=3600, due_s=4260)
    data = line("AB", train("T", "AB", type="van"), train_types=[van], demands=[coal], time_step_s=30)
    outcome = infeasible(data)
    assert outcome.conflict.message.endswith(
        "'T' needs 10 minutes of running from 'A' to 'B' (plus 2 min 30 s for each start and 1 minute for "
        "each stop)."
    )
    assert "2 min 30 s" in outcome.relaxation.message


def test_freight_that_is_due_before_its_train_leaves_names_that_train():
    data = line(
        "AB",
        train("T", "AB", type="van", departs=at(7200)),
        train_types=[train_type("van", formation("v", freight_units=5))],
        demands=[freight("coal", "A", "B", 3, due_s=3600)],
    )
    assert "(only 'T' could do that, but not in time)" in infeasible(data).conflict.message


def test_a_violation_and_a_conflict_both_call_a_station_by_its_name():
    data = too_close()
    data["stations"][0]["name"] = "Ashford"
    assert "'G12' must leave 'Ashford'" in infeasible(data).conflict.message
    level = timetable(*(path(name, "AB", 25800, 26400) for name in ("G12", "F3")))
    (violation,) = check(parse_problem(data), level).violations
    assert "departs from 'Ashford' for 'B'" in violation.message
    assert violation.stations == ("A", "B")


def test_a_clash_is_explained_when_passengers_are_planned_first():
    data = too_close() | {"train_types": [train_type("van", formation("v", freight_units=5))]}
    data["trains"].append(train("goods", "AB", type="van"))
    assert infeasible(data, planning=Planning.PASSENGERS_FIRST).conflict.trains == ("G12", "F3")


def test_a_stop_during_the_explanation_keeps_the_proof():
    stop = threading.Event()

    def listen(event):
        if event.phase is Phase.EXPLAINING:
            stop.set()

    outcome = solve_and_explain(parse_problem(too_close()), SolveOptions(), listener=listen, stop=stop)
    assert stop.is_set()
    assert outcome.status is Status.INFEASIBLE


def test_a_conflict_cut_short_does_not_claim_to_be_minimal():
    outcome = explained(too_close(), work_limit=0.02)
    assert {"window", "headway"} <= set(kinds(outcome))
    assert not outcome.conflict.minimal


def test_what_cannot_be_decided_stays_in_the_set():
    def ask(items, _):
        return Trial(is_infeasible={2, 5} <= set(items), is_feasible=2 not in items).has_none

    assert shrink(range(8), ask, work()) == ([2, 5], False)


@pytest.mark.parametrize("seed", [*range(7, 17), 22, 23])
def test_a_random_conflict_is_infeasible_and_needs_each_requirement(seed):
    """Judged by the exact model alone, on the requirements that the conflict lists."""
    problem = small_problem(seed)
    outcome = solve_and_explain(problem, AMPLE.model_copy(update={"relative_gap": 1}))
    if outcome.status is not Status.INFEASIBLE:
        assert (outcome.conflict, outcome.relaxation) == (None, None)
        return
    # A train that has begun can be stuck for good, whatever is widened or left out.
    if outcome.relaxation or problem.now_s is None:
        assert_relaxation_solves(problem.model_dump(mode="json", exclude_none=True), outcome)
    listed = {(each.message, each.fields[0]) for each in outcome.conflict.requirements}
    fields = {each.fields[0] for each in outcome.conflict.requirements if each.kind == "must_run"}
    fields |= {
        written(("demands", i)) for i, d in enumerate(problem.demands) if d.id in outcome.conflict.demands
    }
    part = Part(problem, [duty for duty in duties_of(problem) if written(duty) in fields])
    everything = requirements_of(part)
    kept = [each for each in everything if (sentence(each.words), written(each.fields[0])) in listed]

    def optimum(requirements):
        edits = [edit for each in everything if each not in requirements for edit in each.removal]
        return exact_optimum(*prepared(part.reduced(edits)))

    assert outcome.conflict.minimal
    assert optimum(kept) == math.inf
    for dropped in (each for each in kept if each.removal):
        assert optimum([each for each in kept if each is not dropped]) < math.inf


def test_an_extra_train_takes_a_gap_rather_than_push_a_fixed_row_along():
    row = [train(f"T{n}", "AB", departs=at(3600 + 120 * n)) for n in range(-4, 9)]
    outcome = infeasible(line("AB", *row, train("extra", "AB", departs=window(3540, 3660))))
    assert sum(abs(change.value - change.previous) for change in outcome.relaxation.changes) == 540


def test_a_crowd_beyond_all_the_seats_of_a_long_day_is_proved_at_once():
    trains = [train(f"T{n}", "ABCDEF", type="coach", departs=window(n * 300)) for n in range(150)]
    data = line("ABCDEF", *trains, train_types=[COACH], demands=[passengers("fans", "A", "F", 15_001)])
    outcome = solve(parse_problem(data), SolveOptions(work_limit=0.2))
    assert outcome.status is Status.INFEASIBLE
