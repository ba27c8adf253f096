"""The kernel keeps only the lawful part of a plan that it is given, and of a route that it leaves."""

import pytest

from railweave_service.timetabling.plan import Ride
from railweave_service.timetabling.search.context import lone_annealer
from tests.builders import (
    alternative,
    at,
    closure,
    formation,
    line,
    network,
    parse_problem,
    passengers,
    section,
    tracks,
    train,
    train_type,
)
from tests.timetabling.rules.parts import UNIT
from tests.timetabling.solving import assert_only_leaves_out, prepared, solve_model, work

pytestmark = pytest.mark.kernel_alone


def adopted(made_for, data):
    """The instance of `data`, with a kernel that was given the best plan of a problem much like it."""
    instance, _ = prepared(parse_problem(data))
    annealer = lone_annealer(instance)
    annealer.adopt(solve_model(*prepared(parse_problem(made_for))).plan)
    return instance, annealer


def kept(instance, annealer):
    plan = annealer.snapshot().plan()
    assert_only_leaves_out(instance, plan)
    return [path is not None for path in plan.paths], plan.loads


@pytest.mark.parametrize(("closed_from_s", "is_kept"), [(660, True), (720, False)])
def test_run_stays_on_the_wrong_line_only_if_it_overlaps_the_closure(closed_from_s, is_kept):
    def works(start_s, **times):
        shut = section(
            "A", "B", wrong_line_s=120, crossing_headway_s=60, closures=[closure(start_s, 900, "B")]
        )
        return network([shut], train("t", "AB", **times))

    assert kept(*adopted(works(0, departs=at(0)), works(closed_from_s))) == ([is_kept], {})


def with_loop(length_m, *trains, **fields):
    return line("ABC", *trains, B=tracks({"id": "loop", "length_m": length_m}, "main"), **fields)


@pytest.mark.parametrize(("length_m", "is_kept"), [(400, True), (399, False)])
def test_unit_stays_only_if_the_track_holds_it_with_its_host(length_m, is_kept):
    trains = [train(name, "ABC", length_m=200, B={"preferred_track": "loop"}) for name in ("host", "unit")]
    couplings = [{"host": "host", "unit": "unit", "from_station": "A", "to_station": "C"}]
    problems = (with_loop(each, *trains, couplings=couplings) for each in (400, length_m))
    assert kept(*adopted(*problems))[0][1] is is_kept


@pytest.mark.parametrize(("length_m", "loads"), [(400, {Ride(0, 0, 0, 1): 101}), (399, {})])
def test_load_stays_only_if_its_formation_fits_wherever_the_set_stops(length_m, loads):
    cars = train_type("unit", formation("short", 100), formation("long", 200, cost=1) | {"length_m": 400})
    fields = {"train_types": [cars], "demands": [passengers("p", "B", "A", 101)]}
    trains = (
        train("in", "BA", type="unit", B={"track": "main"}),
        train("out", "AB", type="unit", B={"preferred_track": "loop"}),
    )
    turn = {"from_train": "in", "to_train": "out"}
    problems = (with_loop(each, *trains, turnarounds=[turn], **fields) for each in (400, length_m))
    assert kept(*adopted(*problems)) == ([True, True], loads)


def test_train_that_is_loaded_along_another_route_leaves_nothing_on_the_first():
    def with_penalty(penalty):
        runner = train("t", "AB", type="unit", alternatives=[alternative("round", "ACB")])
        demands = [
            passengers("through", "A", "B", 5),
            passengers("local", "A", "C", 1, unserved_penalty=penalty),
        ]
        return network(["AB", "AC", "CB"], runner, train_types=[UNIT], demands=demands)

    instance, annealer = adopted(with_penalty(1), with_penalty(5000))
    assert kept(instance, annealer) == ([True, False], {Ride(0, 0, 0, 1): 5})
    annealer.load(1, [(1, 1)], work())
    runs, loads = kept(instance, annealer)
    assert (runs, {ride.train for ride in loads}) == ([False, True], {1})
