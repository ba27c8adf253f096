"""The bounds that serve at full size: never above an optimum, and tight where they should be."""

import math

import pytest

from railweave_service.timetabling.bounds.allocation import allocation_bound
from railweave_service.timetabling.bounds.clashes import ClashFinder
from railweave_service.timetabling.bounds.groups import GroupBound
from railweave_service.timetabling.bounds.linear import LinearProgram
from railweave_service.timetabling.bounds.meetings.bound import meeting_losses
from railweave_service.timetabling.bounds.solo import solo_bound
from railweave_service.timetabling.plan import empty_plan
from tests.builders import (
    MAY_STOP,
    at,
    formation,
    freight,
    line,
    parse_problem,
    passengers,
    train,
    train_type,
    window,
)
from tests.timetabling.brute_force import brute_force_optimum
from tests.timetabling.generators import for_seeds, tiny_problem
from tests.timetabling.solving import (
    close_to,
    is_at_most,
    pattern_bound,
    prepared,
    proved_optimum,
    proved_small_problem,
    small_cases,
    solve_model,
    work,
)


def all_bounds(instance, rides, plan):
    solo = solo_bound(instance, rides)
    yield solo
    if solo < math.inf:
        yield allocation_bound(instance, rides, work(0.2))
        yield from (solo + loss for loss in meeting_losses(instance, work(0.02)))
        if plan:
            yield pattern_bound(instance, rides, work(0.01)) or 0
            yield solo + GroupBound(instance, rides).lone_losses(plan, work(0.2))
            yield from (solo + loss for loss in GroupBound(instance, rides).improve(plan, work(0.2)))
        if ClashFinder(instance, rides).find(empty_plan(instance), work(0.02)):
            yield math.inf


@pytest.mark.parametrize(("data", "optimum"), small_cases())
def test_the_model_proves_a_known_optimum_and_no_bound_exceeds_it(data, optimum):
    instance, rides = prepared(parse_problem(data))
    result = solve_model(instance, rides)
    assert proved_optimum(instance, result) == close_to(optimum)
    assert all(is_at_most(bound, optimum) for bound in all_bounds(instance, rides, result.plan))


def test_prices_that_overflow_in_presolve_still_give_true_bounds():
    instance, rides = prepared(problem := tiny_problem(300_443_007))
    optimum, plan = brute_force_optimum(problem), solve_model(instance, rides).plan
    assert all(is_at_most(bound, optimum) for bound in all_bounds(instance, rides, plan))


@for_seeds(40, linked=40, repeating=10, infrastructure=30)
def test_no_bound_exceeds_the_optimum_of_a_random_problem(seed):
    instance, rides, plan, optimum = proved_small_problem(seed)
    assert all(is_at_most(bound, optimum) for bound in all_bounds(instance, rides, plan))


def two_stoppers(*demands, **station_b):
    """Each runs for 1,200 s, and a stop at B takes 300 s more."""
    cars = train_type("unit", formation("short", 100, 10), formation("long", 200, 20, cost=1000))
    trains = [
        train(name, "ABC", departs=at(start), type="unit", B=MAY_STOP)
        for name, start in (("early", 0), ("late", 3600))
    ]
    data = line(
        "ABC", *trains, train_types=[cars], demands=list(demands), B={"min_dwell_s": 300, **station_b}
    )
    return prepared(parse_problem(data))


@pytest.mark.parametrize("bound_of", [allocation_bound, pattern_bound])
@pytest.mark.parametrize(
    ("demands", "station_b", "extra"),
    [
        pytest.param([passengers("one", "B", "C", 1)], {}, 300, id="one passenger takes a whole stop"),
        pytest.param([passengers("crowd", "A", "C", 300)], {}, 1000, id="a crowd takes a long train"),
        pytest.param([passengers("few", "B", "C", 2, unserved_penalty=50)], {}, 100, id="a penalty is less"),
        pytest.param([freight("bags", "B", "C", 10)], {"load_s_per_unit": 60}, 600, id="loading takes time"),
        pytest.param(
            [passengers("night", "B", "C", 1, departure=window(6000))], {}, 1800, id="a train has to wait"
        ),
    ],
)
def test_a_bound_prices_what_the_demand_takes(demands, station_b, extra, bound_of):
    instance, rides = two_stoppers(*demands, **station_b)
    assert solo_bound(instance, rides) == 2400
    assert 0.95 * extra < bound_of(instance, rides, work()) - 2400 <= extra


def test_allocation_bound_proves_that_the_trains_are_too_few():
    instance, rides = two_stoppers(passengers("crowd", "A", "C", 300), passengers("more", "B", "C", 150))
    assert allocation_bound(instance, rides, work()) == math.inf


def test_a_program_cut_short_still_gives_a_true_bound():
    program = LinearProgram()
    bought, made = program.fraction(5), program.excess(7)
    program.at_least([(bought, 1), (made, 2)], 3)
    program.at_least([(bought, 1)], 0.5)
    assert 0 <= program.lower_bound(work(1e-12)) <= 11.25
    assert 11.1 < program.lower_bound(work()) <= 11.25


def crossing_pairs(count, arrives_within_s=None):
    """Hour after hour, two trains start at once from the ends of a single track with a loop at B."""
    trains = [
        train(
            f"{route} {hour}",
            route,
            departs=at(3600 * hour),
            arrives=arrives_within_s and window(None, 3600 * hour + arrives_within_s),
            B=MAY_STOP,
        )
        for hour in range(count)
        for route in ("ABC", "CBA")
    ]
    return prepared(parse_problem(line("ABC", *trains, single_track=True)))


def test_groups_add_up_the_time_lost_at_each_crossing():
    instance, rides = crossing_pairs(5)
    *_, loss = GroupBound(instance, rides).improve(solve_model(instance, rides).plan, work())
    # Both trains wait at B for the crossing headway.
    assert loss == pytest.approx(5 * 2 * 120)


def test_two_trains_with_no_time_to_cross_are_a_clash():
    tight, loose = crossing_pairs(5, arrives_within_s=1260), crossing_pairs(5, arrives_within_s=1320)
    assert ClashFinder(*tight).find(empty_plan(tight[0]), work())
    assert not ClashFinder(*loose).find(empty_plan(loose[0]), work())
