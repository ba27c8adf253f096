"""The compiled search on its own, with no exact model to put it right."""

import random

import pytest

from railweave_service.checking import check
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.plan import empty_plan, score, to_timetable
from railweave_service.timetabling.search.construction import construct
from railweave_service.timetabling.search.context import Context
from railweave_service.timetabling.search.improvement import Improver, divide, improve_together
from railweave_service.timetabling.search.incumbent import Incumbent
from railweave_service.timetabling.search.kernel.annealer import Urge
from tests.builders import (
    MAY_STOP,
    at,
    formation,
    freight,
    line,
    parse_problem,
    passengers,
    tracks,
    train,
    train_type,
    window,
)
from tests.timetabling.generators import for_seeds, small_problem
from tests.timetabling.hourly_networks import hourly_network, with_parcels
from tests.timetabling.solving import assert_only_leaves_out, checked_objective, corridor_case, prepared, work


def constructed(problem, seed=0, threads=1):
    context = Context(*prepared(problem), Incumbent(Budget(1), 0), threads, seed)
    improver = Improver(context, 0)
    construct(context, improver.annealer, None, work())
    return context, improver


def annealed(data, seconds):
    context, improver = constructed(parse_problem(data))
    return context.instance, improver.anneal(context.incumbent.plan(), work(seconds)).plan()


@for_seeds(80, linked=80, repeating=20, infrastructure=80)
def test_every_state_keeps_the_rules_and_knows_its_cost(seed):
    context, improver = constructed(small_problem(seed), seed)
    instance, annealer, rng = context.instance, improver.annealer, random.Random(seed)
    for temperature in (50, 1, None):
        before = annealer.score()
        annealer.press(rng.choice(list(Urge)) if temperature else Urge.SETTLE)
        if temperature:
            annealer.anneal(temperature, work())
        else:
            annealer.tidy(work())
        plan, claimed = annealer.snapshot().plan(), annealer.score()
        assert_only_leaves_out(instance, plan)
        assert tuple(claimed) == pytest.approx(tuple(score(instance, plan)), rel=1e-9, abs=1e-6)
    if before.is_complete:
        assert claimed <= before._replace(objective=before.objective * (1 + 1e-9))


@pytest.mark.parametrize("name", ["express-050", "mixed-single-050", "mixed-double-150"])
def test_every_train_and_passenger_finds_a_place_on_a_crowded_line(name):
    context, improver = constructed(parse_problem(corridor_case(name)))
    improver.repair(work(5))
    first = checked_objective(context.instance, context.incumbent.plan())
    improver.anneal(context.incumbent.plan(), work(0.3))
    assert checked_objective(context.instance, context.incumbent.plan()) < first


def test_two_hundred_hourly_trains_find_the_repetitions_that_keep_their_links():
    context, improver = constructed(parse_problem(hourly_network(100)))
    improver.repair(work(5))
    first = checked_objective(context.instance, context.incumbent.plan())
    improver.anneal(context.incumbent.plan(), work(0.2))
    assert checked_objective(context.instance, context.incumbent.plan()) < first


def test_a_thousand_consignments_find_the_repetitions_of_two_hundred_hourly_trains():
    context, improver = constructed(parse_problem(with_parcels(hourly_network(100), 1000)))
    improver.repair(work(5))
    published = to_timetable(context.instance, context.incumbent.plan())
    assert check(context.instance.problem, published).violations == ()
    assert len(published.loads) >= 2000


def test_a_freight_train_runs_once_all_the_parcels_together_pay_for_it():
    stations = "ABCDEF"
    stops = dict.fromkeys(stations[1:-1], MAY_STOP)
    parcels = [freight(f"to {station}", "A", station, 5, unserved_penalty=200) for station in stations[1:]]
    data = line(
        stations,
        train("parcels", stations, departs=window(0, 600), type="van", cancel_penalty=0, **stops),
        train_types=[train_type("van", formation("van", freight_units=25, cost=1500))],
        demands=parcels,
    )
    instance, plan = annealed(data, 0.05)
    assert checked_objective(instance, plan) == 5 * 600 + 1500


def test_a_train_that_costs_more_than_its_penalty_stays_cancelled():
    instance, plan = annealed(line("AB", train("dear", "AB", cancel_penalty=599)), 0.05)
    assert plan.paths == (None,)
    assert checked_objective(instance, plan) == 599


def shuttles(single_track, count=4):
    trains = [
        train(f"{route} {n}", route, departs=at(3600 * n)) for n in range(count) for route in ("ABC", "CBA")
    ]
    instance, _ = prepared(
        parse_problem(line("ABC", *trains, single_track=single_track, horizon={"end_s": 10**6}))
    )
    return instance, empty_plan(instance)


def test_directions_are_regions_on_double_track_only():
    assert sorted(divide(*shuttles(False), 2)) == [[0, 2, 4, 6], [1, 3, 5, 7]]
    assert divide(*shuttles(True), 2) == [list(range(8))]


def test_many_trains_on_one_track_are_divided_by_time():
    assert sorted(divide(*shuttles(True, 200), 2)) == [list(range(200)), list(range(200, 400))]


def test_a_region_leaves_the_other_trains_and_their_loads_alone():
    context, improver = constructed(parse_problem(corridor_case("express-020")))
    improver.repair(work(5))
    before, region = context.incumbent.plan(), range(10)
    after = improver.anneal(before, work(0.2), region=region).plan()
    assert after.paths[:10] != before.paths[:10]
    assert after.paths[10:] == before.paths[10:]
    assert {r: n for r, n in after.loads.items() if r.train not in region} == {
        r: n for r, n in before.loads.items() if r.train not in region
    }


def test_two_threads_improve_both_directions_at_once():
    context, improver = constructed(parse_problem(corridor_case("mixed-double-150")), threads=2)
    improver.repair(work(5))
    before = context.incumbent.plan()
    regions, improvers = divide(context.instance, before, 2), [improver, Improver(context, 1)]
    # Threads share no work limit, so they get as long as this machine needs.
    for seconds in (1, 3, 9, 27):
        improve_together(context, improvers, Budget(seconds))
        after = context.incumbent.plan()
        changed = [any(after.paths[train] != before.paths[train] for train in region) for region in regions]
        if all(changed):
            break
    assert changed == [True, True]
    assert checked_objective(context.instance, after) < checked_objective(context.instance, before)


def test_a_region_never_pushes_another_regions_train_off_a_shared_track():
    stop = {"B": {"min_dwell_s": 480}}
    trains = [
        train(f"{route} {n}", route, departs=window(600 * n, 600 * n + 1800, 600 * n), **stop)
        for n in range(12)
        for route in ("ABC", "CBA")
    ]
    context, improver = constructed(parse_problem(line("ABC", *trains, B=tracks("1", "2"))))
    before = context.incumbent.plan()
    improver.anneal(before, work(0.1), region=range(0, 24, 2), hot=50)
    after = improver.annealer.snapshot().plan()
    assert after.paths[1::2] == before.paths[1::2]
    assert_only_leaves_out(context.instance, after)


VAN = train_type("van", formation("van", seats=20, freight_units=20))
COACH = train_type("coach", formation("coach", seats=20))


def test_passengers_ride_to_an_optional_stop_that_is_only_just_in_time():
    local = train("local", "ABC", departs=at(0), type="coach", B=MAY_STOP | {"min_dwell_s": 600})
    party = passengers("party", "A", "B", 5, arrival=window(None, 600))
    instance, plan = annealed(line("ABC", local, train_types=[COACH], demands=[party]), 0.02)
    assert checked_objective(instance, plan) == 1800


def test_the_only_train_with_room_left_waits_hours_for_its_freight():
    early = train("early", "ABC", departs=at(0), type="van")
    later = [
        train(f"later {n}", "BCD", departs=at(3600 + 600 * n), type="van", B={"max_dwell_s": 0})
        for n in range(5)
    ]
    bags = freight("bags", "B", "C", 5, departure=window(14400))
    data = line("ABCD", early, *later, train_types=[VAN], demands=[bags], B={"load_s_per_unit": 1})
    instance, plan = annealed(data, 0.05)
    assert checked_objective(instance, plan) == 15000 + 5 * 1200


def test_freight_is_split_where_no_train_has_the_time_to_load_it_all():
    trains = [train(name, "ABC", departs=at(start), type="van") for name, start in (("one", 0), ("two", 120))]
    bags = freight("bags", "B", "C", 20, departure=window(None, 1320))
    instance, plan = annealed(
        line("ABC", *trains, train_types=[VAN], demands=[bags], B={"load_s_per_unit": 60}), 0.05
    )
    assert checked_objective(instance, plan) == 2400 + 1200


def test_preferred_times_are_met_to_the_second_between_long_stops():
    wishes = {
        station: {"max_dwell_s": 1800, "arrival": window(preferred_s=wish_s)}
        for station, wish_s in (("B", 1601), ("C", 3007), ("D", 4003))
    }
    data = line("ABCD", train("local", "ABCD", **wishes), time_step_s=1, weights={"travel_time": 0})
    instance, plan = annealed(data, 0.02)
    assert checked_objective(instance, plan) == 0
