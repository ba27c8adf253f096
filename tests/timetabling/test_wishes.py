"""A search starts from the preferred times, and knows what keeping them costs."""

import pytest

from railweave_service.timetabling.bounds.solo import solo_bound
from railweave_service.timetabling.search.wishes import wished_plan
from tests.builders import line, parse_problem, tracks, train
from tests.timetabling.solving import checked_objective, prepared, proved_optimum, solve_model


def wished(name, stations, start_s, end_s, **fields):
    return train(name, stations, departs={"preferred_s": start_s}, arrives={"preferred_s": end_s}, **fields)


def test_a_train_that_ends_leaves_free_the_track_that_a_later_one_needs():
    platforms = tracks({"id": "1", "toward": ["A"]}, {"id": "2", "toward": ["C"]})
    data = line("ABC", wished("ending", "AB", 0, 600), wished("back", "BA", 600, 1200), B=platforms)
    instance, _ = prepared(parse_problem(data))
    plan = wished_plan(instance)
    second = instance.stations[instance.trains[0].calls[1].station].tracks[1]
    assert (plan.paths[0].tracks[1], checked_objective(instance, plan)) == (second, 1200)


@pytest.mark.parametrize(("max_s", "arrivals_s"), [(900, [0, 720, 1440]), (600, [0, 600, 1440])])
def test_spare_time_is_shared_among_the_runs_or_else_spent_at_a_stop(max_s, arrivals_s):
    data = line("ABC", wished("slow", "ABC", 0, 1440))
    for call in data["trains"][0]["calls"][1:]:
        call["running"] = {"min_s": 600, "max_s": max_s}
    instance, _ = prepared(parse_problem(data))
    assert [time * instance.step_s for time in wished_plan(instance).paths[0].arrivals] == arrivals_s


def test_there_is_no_such_plan_where_the_preferred_times_cannot_be_kept():
    assert wished_plan(prepared(parse_problem(line("ABC", wished("rushed", "ABC", 0, 900))))[0]) is None


@pytest.mark.parametrize(("deviation", "optimum"), [(2, 1440), (0.5, 1320), (0, 1200)])
def test_the_bound_counts_the_time_that_preferred_times_leave_to_spare(deviation, optimum):
    data = line("ABC", wished("slow", "ABC", 0, 1440)) | {"weights": {"deviation": deviation}}
    instance, rides = prepared(parse_problem(data))
    bound = solo_bound(instance, rides)
    assert (bound, proved_optimum(instance, solve_model(instance, rides))) == (optimum, optimum)
