"""The prices of sets and buffers in the model. The annealing kernel knows neither."""

import pytest

from tests.builders import alternative, at, line, parse_problem, train, window
from tests.operation_cases import BUFFERS, KINDS, SETS, TURN, turn
from tests.timetabling.solving import exact_optimum, prepared


def optimum(data):
    return exact_optimum(*prepared(parse_problem(data)))


@pytest.mark.parametrize("name", SETS)
def test_sets(name):
    assert optimum(SETS[name].data) == 1000 * SETS[name].amount


@pytest.mark.parametrize("name", BUFFERS)
def test_buffers(name):
    assert optimum(BUFFERS[name].data) == 2 * BUFFERS[name].amount


def priced(*trains, sets=1000, **fields):
    return line("AB", *trains, B=TURN, weights={"travel_time": 0, "sets": sets}, **fields)


@pytest.mark.parametrize("repeats", [{}, {"period_s": 3600}])
@pytest.mark.parametrize(("price", "expected"), [(1000, 1000 + 180), (100, 200)])
def test_train_leaves_later_if_a_set_is_worth_it(price, expected, repeats):
    trains = train("a", "AB", departs=at(0)), train("b", "BA", departs=window(preferred_s=720))
    assert optimum(priced(*trains, sets=price, **repeats)) == expected


def test_set_that_is_not_counted_may_go_on_as_an_earlier_repetition():
    trains = (
        train("a", "AB", departs=at(1200), type="goods"),
        train("b", "BA", departs=at(6000), type="goods"),
    )
    kinds = [{"id": "goods", "set_cost": 0}]
    assert optimum(priced(*trains, period_s=3600, train_types=kinds, **turn("a", "b"))) == 0


def test_least_shortfall_may_lie_between_the_minutes():
    first = train("a", "AB", (300, 360), departs=at(0))
    second = train("b", "AB", (300, 360), arrives=at(960))
    waits = [{"from_train": x, "to_train": y, "station": s, "max_wait_s": 0} for x, y, s in ("acB", "cbA")]
    weights = {"travel_time": 0, "buffer_s": 900}
    assert (
        optimum(
            line(
                "AB", first, second, train("c", "BA", 300), connections=waits, time_step_s=30, weights=weights
            )
        )
        == 390
    )


def test_train_takes_the_formation_that_is_there():
    out = train("a", "AB", departs=at(0), type="unit", formation="long")
    assert optimum(priced(out, train("b", "BA", type="unit"), train_types=KINDS)) == 1000


@pytest.mark.parametrize(("penalty", "expected"), [(300, 1300), (3000, 2000)])
def test_set_whose_next_train_is_cancelled_forms_another(penalty, expected):
    trains = train("a", "AB", departs=at(0)), train("c", "BA", departs=at(900))
    later = train("b", "BA", departs=at(3600), cancel_penalty=penalty)
    assert optimum(priced(*trains, later, **turn("a", "b"))) == expected


@pytest.mark.parametrize(("price", "expected"), [(2, 180), (0.5, 90)])
def test_train_leaves_later_if_the_buffer_is_worth_it(price, expected):
    trains = train("a", "AB", departs=at(0)), train("b", "AB", departs=window(preferred_s=120))
    weights = {"travel_time": 0, "buffer_s": 180, "buffer_shortfall": price}
    assert optimum(line("AB", *trains, weights=weights)) == expected


def test_set_that_misses_its_own_turnaround_waits_a_period():
    trains = train("a", "AB", departs=at(0)), train("b", "BA", departs=window(0, 7200, 540))
    assert optimum(priced(*trains, sets=50, period_s=3600, **turn("a", "b"))) == 100


def test_route_that_is_not_taken_holds_no_set():
    other = alternative("slow", "AB", run_s=1200, departs=at(7200))
    trains = train("a", "AB", departs=at(7200), alternatives=[other]), train("b", "BA", departs=at(840))
    assert optimum(priced(*trains, period_s=3600)) == 2000
