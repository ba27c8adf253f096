"""What a given hierarchy comes to, and that the checker notices any change to its plan."""

import copy

import pytest

from railweave_service.train_formation.checking import PlanChecker, overloads
from railweave_service.train_formation.forming import form_plan
from railweave_service.train_formation.network import HOUR_S, Network, Technology, with_roles
from railweave_service.train_formation.plan import DeliveryDay, Rule, TrainFormationPlan
from railweave_service.train_formation.ways import YardWays
from tests.train_formation.hierarchies import flow, line, papers_frame


def planned(data):
    network = Network(**data)
    plan = form_plan(network, with_roles(network.hierarchy), YardWays(network))
    return plan, [(violation.rule, violation.stations) for violation in PlanChecker(network).check(plan)]


def hours(*seconds):
    return [each / HOUR_S for each in seconds]


def test_the_papers_wagon_takes_21_hours():
    plan, violations = planned(papers_frame())
    (chain,), trains = plan.chains, {train.id: train for train in plan.trains}
    times = [time for name in chain.trains for time in (trains[name].departure_s, trains[name].arrival_s)]
    assert hours(*times) == [14, 15.5, 17, 18, 21, 28, 31, 32, 33.5, 35]
    assert (chain.transit_hours, chain.delivery_day, violations) == (21, DeliveryDay.B, [])
    assert hours(chain.cutoff_s, chain.delivery_s) == [14, 35]
    shifts = {yard.station: [hours(each.start_s, each.end_s) for each in yard.shifts] for yard in plan.yards}
    assert (shifts["Halt"], shifts["East"]) == ([[15.5, 17], [32, 33.5]], [[18, 21], [28, 31]])
    assert (plan.costs.total, plan.costs.waiting_wagon_hours) == (52 * 21, 0)


@pytest.mark.parametrize(
    ("km", "day", "transit_hours", "violations"),
    [
        (421, DeliveryDay.C, 45, []),
        (1860, DeliveryDay.C, 45, []),
        (1861, DeliveryDay.LATER, 69, [(Rule.DELIVERY_DAY, ("West", "East"))]),
    ],
)
def test_a_direct_train_that_misses_the_morning_loses_a_day(km, day, transit_hours, violations):
    plan, found = planned(papers_frame(km))
    assert (plan.chains[0].delivery_day, plan.chains[0].transit_hours, found) == (
        day,
        transit_hours,
        violations,
    )


def test_the_reach_counts_running_time_alone():
    assert planned(papers_frame(night_jump={"reach_s": 9000}))[1] == []
    assert planned(papers_frame(night_jump={"reach_s": 8999}))[1] == [
        (Rule.REACH, ("Farm", "West")),
        (Rule.REACH, ("Mill", "East")),
    ]


@pytest.mark.parametrize(
    ("wagons", "trains"),
    [
        (flow("Farm", "Mill", 78), 3),
        (flow("Farm", "Mill", 80), 4),
        (flow("Farm", "Mill", 80, empty=True), 2),
        (flow("Farm", "Mill", 80, empty=True, wagon_length_m=31), 5),
    ],
)
def test_a_train_is_full_by_weight_or_by_length(wagons, trains):
    plan, violations = planned(papers_frame(flows=[wagons]))
    assert ({train.trains_per_day for train in plan.trains}, violations) == ({trains}, [])


def test_a_wagon_waits_half_the_time_between_full_trains():
    plan, violations = planned(papers_frame(technology=Technology.CONTINUOUS))
    assert ({(train.trains_per_day, train.filling_hours) for train in plan.trains}, violations) == (
        {(2, 6)},
        [],
    )
    assert plan.chains[0].transit_hours == 21 + 5 * 6
    # The three direct and feeder trains of the way back.
    assert plan.costs.idle_wagon_hours == 3 * 12 * 26


def test_a_wagon_for_its_own_satellite_does_not_see_the_main_yard():
    plan, violations = planned(papers_frame(flows=[flow("Farm", "Halt", 3), flow("Mill", "Depot", 1)]))
    assert ([chain.sorted_at for chain in plan.chains], violations) == ([("Halt",), ("Depot",)], [])


def test_a_yard_past_its_limits_is_named_and_a_full_line_only_reported():
    data = papers_frame()
    data["yards"][1] |= {"capacity_wagons": 51, "sorting_tracks": 2}
    data["yards"][2] |= {"capacity_wagons": 52, "sorting_tracks": 1}
    data["lines"][2]["capacity_wagons"] = 51
    plan, violations = planned(data)
    assert violations == [(Rule.YARD_CAPACITY, ("West",)), (Rule.SORTING_TRACKS, ("East",))]
    assert [each.stations for each in overloads(plan)] == [("West", "East")]


def test_a_plan_must_keep_the_fixed_hierarchy_and_the_shortest_ways():
    plan, _ = planned(papers_frame())
    fixed = papers_frame(hierarchy=[{"station": "Farm", "parent": "West"}])
    shortcut = papers_frame(lines=[*papers_frame()["lines"], line("Halt", "East", 10)])
    for data, rule in (fixed, Rule.FIXED_HIERARCHY), (shortcut, Rule.ROUTE):
        assert [violation.rule for violation in PlanChecker(Network(**data)).check(plan)] == [rule]


def changes(value):
    """Each copy of the data with one value altered, or one entry dropped or repeated."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            for changed in changes(value[key]):
                altered = copy.copy(value)
                altered[key] = changed
                yield altered
            if isinstance(value, list):
                yield value[:key] + value[key + 1 :]
                yield [*value, value[key]]
    elif isinstance(value, str):
        families = [[each.value for each in kind] for kind in (Technology, DeliveryDay)]
        families += [["ROLE_BASE_STATION", "ROLE_SATELLITE", "ROLE_MAIN_YARD"]]
        families += [
            ["TRAIN_KIND_PICKUP", "TRAIN_KIND_FEEDER", "TRAIN_KIND_DIRECT"],
            [value, "West", "Nowhere"],
        ]
        yield from set(next(family for family in families if value in family)) - {value}
    elif value is not None:
        yield value + 1


@pytest.mark.parametrize("technology", Technology)
def test_any_change_to_a_plan_is_noticed(technology):
    data = papers_frame(technology=technology, flows=[flow("Farm", "Mill", 52), flow("Depot", "West", 9)])
    plan, violations = planned(data)
    checker, altered = PlanChecker(Network(**data)), list(changes(plan.model_dump(mode="json")))
    assert (violations, len(altered) > 300) == ([], True)
    assert [each for each in altered if not checker.check(TrainFormationPlan(**each))] == []
