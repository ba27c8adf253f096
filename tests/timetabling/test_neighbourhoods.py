"""CP-SAT neighbourhoods, on their own."""

from railweave_service.timetabling.plan import empty_plan
from railweave_service.timetabling.search.neighbourhoods import NeighbourhoodSearch
from tests.builders import MAY_STOP, formation, freight, line, parse_problem, train, train_type, window
from tests.timetabling.solving import checked_objective, exact_optimum, prepared, work


def parcel_line():
    trains = (
        train(f"t{index}", "ABC", type="van", departs=window(0, 1800, 300 * (index // 2)), B=MAY_STOP)
        for index in range(6)
    )
    fields = {
        "B": {"min_dwell_s": 60, "unload_s_per_unit": 10},
        "train_types": [train_type("van", formation("short", 0, 5, 100), formation("long", 0, 10, 250))],
        "demands": [freight("near", "A", "B", 8), freight("far", "A", "C", 25)],
    }
    return prepared(parse_problem(line("ABC", *trains, **fields)))


def searched(instance, rides, attempts, seed=0):
    search, plan = NeighbourhoodSearch(instance, rides, seed), empty_plan(instance)
    for _ in range(attempts):
        plan = search.improve(plan, work()) or plan
    return plan


def test_empty_plan_grows_into_the_best_timetable():
    instance, rides = parcel_line()
    assert checked_objective(instance, searched(instance, rides, 20)) == exact_optimum(instance, rides)


def test_same_seed_gives_the_same_plan():
    instance, rides = parcel_line()
    assert (
        searched(instance, rides, 3, seed=5) == searched(instance, rides, 3, seed=5) != empty_plan(instance)
    )


def test_nothing_is_tried_without_time_or_trains():
    instance, rides = parcel_line()
    assert NeighbourhoodSearch(instance, rides, 0).improve(empty_plan(instance), work(0)) is None
    instance, rides = prepared(parse_problem({}))
    assert NeighbourhoodSearch(instance, rides, 0).improve(empty_plan(instance), work()) is None
