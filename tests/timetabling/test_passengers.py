"""What a planner expects of a timetable for passengers, mostly without the exact model."""

import math

import pytest

from benchmarks.passenger_networks import city, region
from railweave import SolveRequest
from railweave_service.domain.options import SolveOptions
from railweave_service.domain.outcome import Status
from railweave_service.server.conversion.timetabling_requests import read_solve_request
from railweave_service.timetabling.joint_search.kernel.retimer import Retimer
from railweave_service.timetabling.joint_search.proofs import relaxed
from railweave_service.timetabling.joint_search.relay import inner_context
from railweave_service.timetabling.joint_search.rounds import Rounds
from railweave_service.timetabling.joint_search.seats import seated, with_seats_shared
from railweave_service.timetabling.joint_search.starts import first_plan
from railweave_service.timetabling.plan.possible_journeys import Ways
from railweave_service.timetabling.solver import solve
from tests.builders import at, formation, line, parse_problem, passengers, train, train_type, window
from tests.timetabling.solving import checked_objective, corridor_case, prepared, work

HUB = {"passenger_transfer_s": 180}


def railway(stations, *trains, seats=200, **fields):
    trains = [each | {"type": "unit"} for each in trains]
    return parse_problem(
        line(stations, *trains, train_types=[train_type("unit", formation("set", seats))], **fields)
    )


def solved(problem, seconds=1, **given):
    return solve(problem, SolveOptions(work_limit=seconds, time_limit_s=300), **given)


def without_the_model(problem, seconds=0.3):
    instance, _ = prepared(problem)
    context, budget = inner_context(instance, work(), 0), work(seconds)
    rounds = Rounds(context, Ways(instance), 0)
    rounds.offer(first_plan(context, None, rounds, budget), budget)
    rounds.run(budget)
    return instance, context.incumbent.plan()


def of_lines(message):
    return read_solve_request(SolveRequest(problem=message)).problem


@pytest.mark.parametrize("fast_first", [False, True])
@pytest.mark.parametrize(("amount", "expected"), [(200, {"fast": 200}), (260, {"fast": 200, "slow": 60})])
def test_with_no_weight_the_fast_train_fills_before_the_slow_one(fast_first, amount, expected):
    trains = [train("slow", "AB", 1200, at(0)), train("fast", "AB", 600, at(3600))]
    problem = railway("AB", *trains[:: -1 if fast_first else 1], demands=[passengers("p", "A", "B", amount)])
    assert {load.train: load.amount for load in solved(problem).best.timetable.loads} == expected


@pytest.mark.parametrize(("change_s", "trains"), [(0, ["first", "second"]), (600, ["through"])])
def test_with_no_weight_they_change_only_if_that_feels_quicker(change_s, trains):
    problem = railway(
        "ABC",
        train("through", "ABC", 900, at(3600)),
        train("first", "AB", 600, at(0)),
        train("second", "BC", 600, at(780)),
        B=HUB,
        weights={"change_s": change_s},
        demands=[passengers("p", "A", "C", 10)],
    )
    assert [load.train for load in solved(problem).best.timetable.loads] == trains


def test_the_bound_counts_the_least_running_dwell_and_change_times():
    problem = railway(
        "ABCD",
        train("first", "ABC", (600, 900), window(0, 3600), B={"min_dwell_s": 120}),
        train("second", "CD", (300, 900), at(7200)),
        C=HUB,
        weights={"passenger_time": 2, "change_s": 300},
        demands=[passengers("p", "A", "D", 10)],
    )
    instance, _ = prepared(problem)
    assert relaxed(instance, Ways(instance))[1] == 2 * 10 * (600 + 120 + 600 + 180 + 300 + 300)


def test_retiming_makes_a_connection_across_the_end_of_the_period():
    problem = railway(
        "ABC",
        train("feeder", "AB", 600, at(2880)),
        train("onward", "BC", 600, window(0, 3540, 1800)),
        B=HUB,
        period_s=3600,
        weights={"passenger_time": 1},
        demands=[passengers("p", "A", "C", 100)],
    )
    instance, plan = without_the_model(problem)
    assert plan.paths[1].departures[0] * instance.step_s == 60
    assert checked_objective(instance, plan) == 1200 + 1740 + 100 * 1380


def test_a_train_runs_stops_and_waits_for_passengers_who_must_change_to_it():
    problem = railway(
        "ABCD",
        train("feeder", "AB", 600, at(3600)),
        train("onward", "CBA", 600, window(0, 7200, 0), B={"stop": "STOP_OPTIONAL"}, cancel_penalty=0),
        train(
            "across",
            "ABCD",
            600,
            window(0, 7200, 0),
            A={"no_boarding": True},
            B={"stop": "STOP_OPTIONAL"},
            cancel_penalty=0,
        ),
        B=HUB,
        demands=[passengers("p", "A", "D", 5)],
    )
    instance, plan = without_the_model(problem)
    assert [[leg.train for leg in journey.legs] for journey in plan.journeys] == [[0, 2]]
    assert plan.paths[1] is None and checked_objective(instance, plan) < math.inf


def test_an_express_makes_a_stop_that_saves_its_passengers_more_than_it_costs():
    problem = railway(
        "ABC",
        train("local", "ABC", 1800, at(0)),
        train("express", "ABC", 600, at(7200), B={"stop": "STOP_OPTIONAL", "min_dwell_s": 120}),
        weights={"passenger_time": 1},
        demands=[passengers("p", "A", "B", 50)],
    )
    _, plan = without_the_model(problem, 1.5)
    assert [ride.train for ride in plan.loads] == [1]


def test_scarce_seats_go_to_those_who_gain_most():
    problem = railway(
        "ABC",
        train("local", "ABC", 1200, at(0)),
        train("express", "ABC", 600, at(7200)),
        seats=100,
        weights={"passenger_time": 1},
        demands=[passengers("near", "A", "B", 100), passengers("far", "A", "C", 100)],
    )
    instance, plan = without_the_model(problem, 0.05)
    in_turn = seated(instance, plan._replace(loads={}), work())
    assert {ride.demand: ride.train for ride in in_turn.loads} == {0: 1, 1: 0}
    assert {ride.demand: ride.train for ride in with_seats_shared(instance, in_turn, work()).loads} == {
        0: 0,
        1: 1,
    }


def test_a_network_with_too_few_seats_on_one_branch_is_proved_infeasible():
    message = region(branches=5)
    message.train_types[2].formations[0].seats = 10
    assert solved(of_lines(message), 5).status is Status.INFEASIBLE


@pytest.mark.parametrize("message", [city(4, 10), region(branches=3)], ids=["city", "region"])
def test_a_network_of_lines_gets_better_than_its_first_timetable_and_goes_on_from_it(message):
    problem = of_lines(message)
    instance, first = without_the_model(problem, 0.01)
    best = solved(problem, 0.5).best
    assert best.bound < best.objective < checked_objective(instance, first)
    again = solved(problem, 0.1, initial=best.timetable).best
    assert again.objective <= best.objective and any(load.journey for load in again.timetable.loads)


def test_a_station_where_passengers_may_change_does_not_make_direct_rides_dearer():
    data = corridor_case("express-020")
    plain = solved(parse_problem(data), 1.4).best.objective
    data["stations"][5]["passenger_transfer_s"] = 300
    assert solved(parse_problem(data), 2).best.objective <= 1.005 * plain


def test_retiming_claims_what_the_checker_finds():
    instance, plan = without_the_model(of_lines(region(branches=3)), 0.01)
    offered = []
    Retimer(instance, plan, seed=0).anneal(1, work(0.2), lambda *candidate: offered.append(candidate))
    assert len(offered) > 2
    for claimed, found in offered:
        assert checked_objective(instance, found()) == pytest.approx(claimed.objective)
