"""Each part of the objective in the model and the kernel."""

import pytest

from tests.builders import PASSES, at, freight, line, train, window
from tests.timetabling.rules.parts import UNIT, with_demand


def test_less_important_train_gives_way(optimum):
    wanted = window(preferred_s=0)
    trains = train("a", "AB", departs=wanted, importance=3), train("b", "AB", departs=wanted, importance=0.5)
    assert optimum(line("AB", *trains, weights={"makespan": 2})) == 3.5 * 600 + 0.5 * 120 + 2 * 720


def test_day_ends_with_the_last_arrival_of_a_train_that_runs(optimum):
    trains = (
        train("early", "AB", departs=at(0)),
        train("last", "AB", departs=at(600), B={"min_dwell_s": 300}),
        train("spare", "AB", departs=at(7200), cancel_penalty=0),
    )
    assert optimum(line("AB", *trains, weights={"makespan": 1, "travel_time": 0})) == 1200


@pytest.mark.parametrize("event", ["arrival", "departure"])
@pytest.mark.parametrize(("preferred_s", "off_s"), [(0, 1200), (1230, 30), (1800, 600)])
def test_train_pays_for_each_second_early_or_late(optimum, event, preferred_s, off_s):
    through = train("t", "ABC", departs=at(600), B=PASSES | {event: window(preferred_s=preferred_s)})
    assert optimum(line("ABC", through, weights={"deviation": 2})) == 1200 + 2 * off_s


def test_empty_train_runs_with_its_cheapest_formation_at_the_weight_of_that(optimum):
    assert (
        optimum(line("AB", train("t", "AB", type="unit"), train_types=[UNIT], weights={"operating_cost": 3}))
        == 750
    )


def test_tiny_penalty_is_proved_beside_a_huge_one(optimum):
    demands = (
        freight("vital", "A", "C", 1, unserved_penalty=1e15),
        freight("x", "A", "C", 21, unserved_penalty=1e-9),
    )
    data = with_demand(*demands) | {"weights": {"travel_time": 0, "operating_cost": 0}}
    assert optimum(data) == 2e-9
