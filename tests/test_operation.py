"""Sets and buffers from the file to the answer, and in the problems that are derived from another."""

from pathlib import Path

import pytest
from google.protobuf.json_format import MessageToDict

from railweave import read_problem
from railweave_service.domain.findings import InvalidRequestError
from railweave_service.domain.options import Planning, SolveOptions
from railweave_service.domain.problem import DAY_S
from railweave_service.fleet.planning import plan_fleet
from railweave_service.fleet.question import FleetQuestion
from railweave_service.replanning.changes import Changes
from railweave_service.replanning.derivation import derive_replan
from railweave_service.server.conversion.timetabling_responses import result_message
from railweave_service.timetabling.explaining.solving import solve_and_explain
from railweave_service.timetabling.solver import solve
from tests.builders import alternative, at, formation, line, parse_problem, train, train_type, window
from tests.operation_cases import HOUR, KINDS, SETS, turn
from tests.test_days import on

OPTIONS = SolveOptions(work_limit=5, time_limit_s=300)
SHUTTLE = Path(__file__).parent.parent / "examples" / "sets" / "shuttle.yaml"


def shuttle(**weights):
    data = MessageToDict(read_problem(SHUTTLE), preserving_proto_field_name=True)
    return parse_problem(data | {"weights": data["weights"] | weights})


def test_three_minutes_save_the_shuttle_a_set():
    assert solve(shuttle(sets=1), OPTIONS).best.circulation.sets == 2
    result = result_message(solve(shuttle(), OPTIONS), 0, ())
    assert (result.circulation.sets, result.objective_parts.deviation) == (1, 3 * 180)
    assert [each.to_train for each in result.circulation.turnarounds] == ["U1", "U2", "U3", "D2", "D3"]


@pytest.mark.parametrize("name", [name for name in SETS if name not in ("keeps its type", "is not counted")])
def test_the_fleet_has_as_many_sets(name):
    data, timetable, sets = SETS[name]
    assert len(plan_fleet(parse_problem(data), timetable, FleetQuestion()).duties) == sets


def test_replan_prices_neither():
    problem = shuttle(buffer_s=120)
    replan = derive_replan(problem, solve(problem, OPTIONS).best.timetable, Changes())
    assert not replan.problem.weights.price_operation


def test_cancelled_train_is_explained_by_the_set_that_it_would_take():
    runs = (
        train("a", "AB", departs=at(0)),
        train("b", "BA", departs=at(600)),
        train("c", "AB", departs=at(300)),
    )
    spare = train("spare", "AB", departs=at(9000), cancel_penalty=50), train("d", "AB", departs=at(18000))
    weights = {"travel_time": 0, "sets": 1000, "buffer_s": 240}
    outcome = solve_and_explain(parse_problem(line("AB", *runs, *spare, weights=weights)), OPTIONS)
    assert (outcome.best.objective, [each.extra_cost for each in outcome.omissions]) == (2110, [950])


def test_passengers_first_counts_the_freight_sets_only_once_all_their_trains_are_there():
    trains = [
        train(f"f{n}", way, departs=at(900 * n), type="goods") for n, way in enumerate(["AB", "BA", "AB"])
    ]
    links = [{"from_train": name, "to_train": "p", "station": "B"} for name in ("f0", "f2")]
    data = line(
        "ABC",
        *trains,
        train("p", "BC"),
        train_types=[train_type("goods", formation("wagons", freight_units=9))],
        connections=links,
        weights={"sets": 1000},
    )
    outcome = solve(parse_problem(data), OPTIONS.model_copy(update={"planning": Planning.PASSENGERS_FIRST}))
    assert outcome.bound <= outcome.best.objective == 2400 + 2000
    assert outcome.best.circulation.sets == 2


def test_free_train_keeps_clear_of_both_its_neighbours():
    trains = train("a", "AB", departs=at(0)), train("c", "AB", departs=at(480))
    best = solve(parse_problem(line("AB", *trains, train("b", "AB", departs=window(60, 420)))), OPTIONS).best
    assert (best.objective, best.timetable.paths[2].calls[0].departure_s) == (1800, 240)


def back(**fields):
    return train("a", "AB", **fields), train("b", "BA", **fields)


@pytest.mark.parametrize(
    ("trains", "fields", "code", "field"),
    [
        (back()[:1], HOUR, "UNBALANCED_SETS", "weights.sets"),
        (back(cancel_penalty=1), HOUR, "UNBALANCED_SETS", "trains[0]"),
        (back(type="unit"), HOUR, "UNBALANCED_SETS", "trains[0]"),
        ([train("a", "AB", alternatives=[alternative("far", "ABC")])], HOUR, "UNBALANCED_SETS", "trains[0]"),
        (back(days=on("12")), {"period_s": DAY_S}, "INAPPLICABLE_FIELD", "weights.sets"),
        (back(), {"now_s": 0}, "INAPPLICABLE_FIELD", "weights.sets"),
        (back(), {"now_s": 0, "weights": {"buffer_s": 60}}, "INAPPLICABLE_FIELD", "weights.buffer_s"),
        (back(), {"weights": {"buffer_s": 3601}}, "LIMIT_EXCEEDED", "weights.buffer_s"),
        (back(), {**HOUR, "weights": {"buffer_s": 3600}}, "NUMBER_TOO_LARGE", "weights.buffer_s"),
        (back(), {"weights": {"sets": 2**53}}, "OBJECTIVE_OVERFLOW", "weights.sets"),
        ([back()[0], back(type="dear")[1]], turn("a", "b"), "MISMATCHED_TRAINS", "turnarounds[0].to_train"),
    ],
)
def test_what_cannot_be_priced_is_refused(trains, fields, code, field):
    with pytest.raises(InvalidRequestError) as refusal:
        parse_problem(line("ABC", *trains, **{"train_types": KINDS, "weights": {"sets": 1}, **fields}))
    assert [(each.code, each.field) for each in refusal.value.errors] == [(code, f"problem.{field}")]
