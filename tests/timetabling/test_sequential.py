import runpy
import threading
from itertools import pairwise
from pathlib import Path

import pytest

from railweave import Client
from railweave_service.checking import check
from railweave_service.domain.options import Planning, SolveOptions
from railweave_service.domain.outcome import Counters, Outcome, Solution, Status, StopReason, Unplaced
from railweave_service.timetabling.sequential import solve_in_sequence
from railweave_service.timetabling.solver import solve
from tests.builders import (
    MAY_STOP,
    alternative,
    at,
    formation,
    freight,
    line,
    parse_problem,
    passengers,
    section,
    train,
    train_type,
    window,
)
from tests.timetabling.generators import for_seeds, small_problem
from tests.timetabling.solving import is_at_most

JOINT = SolveOptions(time_limit_s=100, threads=1)
IN_SEQUENCE = JOINT.model_copy(update={"planning": Planning.PASSENGERS_FIRST})
TYPES = [
    train_type("unit", formation("short", 100, 5, cost=10), formation("long", 200, 10, cost=20)),
    train_type("goods", formation("wagons", freight_units=50)),
]


def plan(*trains, options=IN_SEQUENCE, initial=None, **fields):
    problem = parse_problem(line("ABC", *trains, **{"train_types": TYPES} | fields))
    return solve(problem, options, initial=initial)


def express(**fields):
    return train("express", "ABC", departs=window(0, 3600, 600), type="unit", **fields)


def goods(departs_s=600, **fields):
    return train("goods", "ABC", departs=at(departs_s), type="goods", **fields)


def paths(outcome):
    return {path.train: path for path in outcome.best.timetable.paths}


def test_freight_train_waits_for_the_passenger_train_even_if_it_is_more_important():
    trains = express(), train("goods", "ABC", departs=window(600, 3600, 600), type="goods", importance=5)
    joint, in_sequence = plan(*trains, options=JOINT), plan(*trains)

    assert [path.calls[0].departure_s for path in paths(in_sequence).values()] == [600, 720]
    assert in_sequence.best.objective == joint.best.objective + 4 * 120
    assert (in_sequence.status, in_sequence.stop_reason) == (Status.FEASIBLE, StopReason.EXHAUSTED)
    assert in_sequence.bound == 1200 + 10 + 5 * 1200


def test_passenger_train_keeps_its_alternative_and_takes_freight_along_it():
    shut = section("A", "B", closures=[{"start_s": 0, "end_s": 86_400}])
    direct = {"id": "direct", "cost": 7, "calls": train("", "AC", departs=at(600))["calls"]}
    outcome = plan(
        express(alternatives=[direct]),
        sections=[shut, section("B", "C"), section("A", "C")],
        demands=[passengers("people", "A", "C", 50), freight("post", "A", "C", 5)],
    )
    assert (paths(outcome)["express"].alternative, outcome.best.objective) == ("direct", 600 + 10 + 7)
    assert [(load.demand, load.alight_call) for load in outcome.best.timetable.loads] == [
        ("people", 1),
        ("post", 1),
    ]


def test_freight_that_no_longer_fits_does_not_make_the_problem_infeasible():
    outcome = plan(express(), goods())
    assert (outcome.status, outcome.stop_reason) == (Status.UNKNOWN, StopReason.EXHAUSTED)
    assert plan(express(), goods(), options=JOINT).status is Status.OPTIMAL
    assert outcome.unplaced.trains == ("goods",)


def test_passenger_trains_that_clash_make_the_whole_problem_infeasible():
    clashing = [train(name, "ABC", departs=at(0), type="unit") for name in ("one", "other")]
    outcome = plan(*clashing, goods())
    assert (outcome.status, outcome.stop_reason, outcome.bound) == (
        Status.INFEASIBLE,
        StopReason.PROVED,
        None,
    )


def test_freight_that_costs_the_passengers_nothing_is_optimal():
    outcome = plan(express(), goods(departs_s=3000))
    assert (outcome.status, outcome.bound, outcome.best.objective) == (Status.OPTIMAL, 2410, 2410)


def test_passenger_train_makes_no_extra_stop_for_parcels():
    fields = {"demands": [freight("parcels", "A", "B", 5, unserved_penalty=1000)], "B": {"min_dwell_s": 60}}
    assert plan(express(B=MAY_STOP), **fields).best.parts.unserved == 5000
    assert plan(express(B=MAY_STOP), options=JOINT, **fields).best.parts.unserved == 0


def test_passenger_train_is_lengthened_for_parcels_and_loads_them_before_it_leaves():
    outcome = plan(express(), demands=[freight("parcels", "A", "C", 10)], A={"load_s_per_unit": 30})
    path = paths(outcome)["express"]
    assert (path.formation, path.calls[0].departure_s) == ("long", 600)
    assert path.calls[0].arrival_s <= 300


def test_seats_that_passengers_need_are_not_given_up_for_freight():
    types = [train_type("unit", formation("coaches", 200), formation("half vans", 100, 10))]
    demands = [passengers("commuters", "A", "C", 150), freight("parcels", "A", "C", 10, unserved_penalty=99)]
    outcome = plan(express(), train_types=types, demands=demands)
    assert (paths(outcome)["express"].formation, outcome.best.parts.unserved) == ("coaches", 990)


def test_headway_behind_a_type_holds_for_its_full_trains():
    outcome = plan(
        express(),
        train("goods", "ABC", departs=window(600, 3600, 600), type="goods"),
        demands=[passengers("commuters", "A", "C", 150)],
        A={"headway_rules": [{"leader_type": "unit", "headway_s": 480}]},
    )
    assert paths(outcome)["goods"].calls[0].departure_s == 600 + 480


def test_cancelled_passenger_train_is_not_revived_for_freight():
    outcome = plan(
        express(cancel_penalty=1), demands=[freight("parcels", "A", "C", 5, unserved_penalty=1000)]
    )
    assert paths(outcome)["express"].cancelled
    assert outcome.best.objective == 5001


def test_nothing_worse_than_a_valid_initial_timetable_is_returned():
    joint = plan(express(), goods(), options=JOINT).best
    assert plan(express(), goods(), initial=joint.timetable).best.objective == joint.objective


def stages_of(options, stop=None, first=None):
    """The outcome and each stage's options. `first` stands in for the first stage."""
    seen = []

    def watched(problem, options, **rest):
        seen.append(options)
        return (first if first and len(seen) == 1 else solve)(problem, options, **rest)

    problem = parse_problem(line("ABC", express(), goods(720), train_types=TYPES))
    return solve_in_sequence(watched, problem, options, stop=stop), seen


def test_stages_share_the_limit():
    _, (first, second) = stages_of(IN_SEQUENCE)
    assert first.time_limit_s <= 50
    assert second.time_limit_s < 100
    _, seen = stages_of(IN_SEQUENCE.model_copy(update={"work_limit": 8}))
    assert [options.work_limit for options in seen] == [4, 4]


def test_passengers_get_a_second_attempt_out_of_the_same_limit():
    def finds_nothing(*_, **__):
        return Outcome(Status.UNKNOWN, StopReason.WORK_LIMIT, None, 0, Counters())

    outcome, seen = stages_of(IN_SEQUENCE.model_copy(update={"work_limit": 8}), first=finds_nothing)
    assert [options.work_limit for options in seen] == [4, 3, 1]
    assert outcome.best is not None


def test_stop_between_the_stages_names_the_freight_as_missing():
    def then_stops(problem, options, *, stop, **rest):
        outcome = solve(problem, options, **rest)
        stop.set()
        return outcome

    outcome, seen = stages_of(IN_SEQUENCE, threading.Event(), then_stops)
    assert (outcome.status, outcome.stop_reason, len(seen)) == (Status.UNKNOWN, StopReason.CANCELLED, 1)
    assert outcome.unplaced == Unplaced(trains=("goods",))


def with_freight_trains(problem):
    """The last type loses its seats."""
    *others, last = problem.train_types
    formations = tuple(f.model_copy(update={"seats": 0, "freight_units": 9}) for f in last.formations)
    return problem.model_copy(
        update={"train_types": (*others, last.model_copy(update={"formations": formations}))}
    )


def test_passenger_train_slows_down_for_the_freight_unit_that_it_takes_along():
    unit = train("goods", "ABC", 900, type="goods")
    coupling = {"host": "express", "unit": "goods", "from_station": "A", "to_station": "B"}
    outcome = plan(
        express(run_s=(600, 900)), unit, couplings=[coupling], demands=[freight("post", "A", "C", 40)]
    )
    assert [path.calls[1].arrival_s for path in paths(outcome).values()] == [1500, 1500]
    assert outcome.status is Status.OPTIMAL


def test_set_keeps_the_formation_that_its_fullest_train_needs():
    outcome = plan(
        express(),
        train("back", "CBA", type="unit"),
        turnarounds=[{"from_train": "express", "to_train": "back"}],
        demands=[passengers("people", "C", "A", 150), freight("post", "A", "C", 3)],
    )
    assert [path.formation for path in paths(outcome).values()] == ["long", "long"]


def test_freight_train_stops_on_its_alternative_for_a_connection_to_a_cancelled_train():
    waits = {"departs": at(600), "B": MAY_STOP | {"min_dwell_s": 300}}
    quicker = alternative("quick", "ABC", 10, run_s=300, **waits)
    outcome = plan(
        express(cancel_penalty=1),
        train("local", "CB", type="unit"),
        train("goods", "ABC", type="goods", alternatives=[quicker], **waits),
        connections=[{"from_train": "express", "to_train": "goods", "station": "B"}],
    )
    diverted = paths(outcome)["goods"]
    assert (diverted.alternative, diverted.calls[1].stops) == ("quick", True)
    assert outcome.best.objective == 1 + (600 + 10) + (900 + 10)


@for_seeds(40, linked=16, infrastructure=8)
def test_all_that_is_reported_is_true_of_the_whole_problem(seed):
    problem, events = with_freight_trains(small_problem(seed)), []
    joint = solve(problem, JOINT)
    optimum = joint.best.objective if joint.best else float("inf")

    outcome = solve(problem, IN_SEQUENCE, listener=events.append)

    solutions = [event for event in events if isinstance(event, Solution)]
    assert joint.stop_reason is StopReason.PROVED
    assert outcome.stop_reason in (StopReason.PROVED, StopReason.EXHAUSTED)
    if outcome.stop_reason is StopReason.PROVED:
        assert outcome.status is joint.status
    assert all(is_at_most(each.bound or 0, optimum + 1e-6) for each in (*events, outcome))
    assert all(later.objective < earlier.objective for earlier, later in pairwise(solutions))
    assert [each.objective for each in solutions[-1:]] == ([outcome.best.objective] if outcome.best else [])
    for solution in solutions:
        verdict = check(problem, solution.timetable)
        assert (verdict.violations, verdict.parts) == ((), solution.parts)


@pytest.mark.parametrize("seed", [83, 190])
def test_plan_that_the_fast_search_cannot_hold_whole_is_published_as_it_is(seed):
    """One has a turnaround and runs of no length, and the other freight that boards its train again."""
    problem = with_freight_trains(small_problem(seed, with_links=True, may_have_past=False))
    assert solve(problem, JOINT).status is Status.OPTIMAL


def test_example_corridor_is_planned_the_same_way_twice(server):
    example = runpy.run_path(
        str(Path(__file__).parents[2] / "examples/joint-planning/joint_vs_sequential.py")
    )
    problem = example["corridor"](2, 2)
    with Client(server.address) as client:
        one, other = (
            client.solve(problem, planning="PLANNING_PASSENGERS_FIRST", work_limit=0.4) for _ in "12"
        )
        assert client.check(problem, one).valid
    assert one.timetable == other.timetable
    assert example["row"](problem, one, other)[4] == "0.0%"
