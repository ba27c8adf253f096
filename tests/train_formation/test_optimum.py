"""The search, the CP-SAT model and the bound, each against every hierarchy of small networks."""

import math
import random
from functools import cache

import numpy as np
import pytest

from benchmarks.wagon_networks import national_network
from railweave_service.domain.options import SolveOptions
from railweave_service.domain.outcome import Status, StopReason
from railweave_service.timetabling.budget import Budget
from railweave_service.train_formation import planning
from railweave_service.train_formation.network import Network, Role, Technology
from railweave_service.train_formation.search.descent import Descent
from railweave_service.train_formation.search.instance import Instance
from railweave_service.train_formation.search.model import (
    HierarchyModel,
    ModelSearch,
    neighbourhood,
    station_loads,
    whole_scope,
)
from railweave_service.train_formation.search.relaxation import BoundingRelaxation
from railweave_service.train_formation.search.scoring import linear_costs
from railweave_service.train_formation.ways import YardWays
from tests.train_formation.hierarchies import cheapest_by_brute_force, flow, papers_frame, random_network

# On the last four, CP-SAT 9.15 proves a wrong optimum if its presolve is on.
SEEDS = [*range(26), 63, 95, 254, 255]
OPTIONS = SolveOptions(time_limit_s=120, threads=1)


@cache
def case(seed):
    network = random_network(seed)
    return network, cheapest_by_brute_force(network)


def feasible_instances():
    return [
        (Instance(network, YardWays(network)), cost) for network, cost in map(case, SEEDS) if cost is not None
    ]


def region(technology):
    data = national_network(3, stations=40, yards=8, flows=250)
    for yard in data["yards"]:
        yard["capacity_wagons"] *= 2
    return Network(**data, technology=technology, night_jump={"reach_s": 14_400})


@pytest.mark.parametrize("seed", SEEDS)
def test_the_optimum_is_that_of_brute_force(seed):
    network, cheapest = case(seed)
    outcome = planning.find_plan(network, OPTIONS)
    assert outcome.stop_reason is StopReason.PROVED
    if cheapest is None:
        assert (outcome.status, outcome.plan) == (Status.INFEASIBLE, None)
        assert outcome.reasons
        assert all(reason.stations for reason in outcome.reasons)
    else:
        assert outcome.status is Status.OPTIMAL
        assert outcome.plan.costs.total == pytest.approx(cheapest, rel=1e-6)


@pytest.mark.parametrize("technology", Technology)
def test_a_yard_that_is_ruled_out_by_its_price_does_not_blur_the_proof(technology):
    data = papers_frame(hierarchy=[], technology=technology, wagon_hour_cost=0.01)
    data["yards"][1] |= {"main_cost": 1e9, "satellite_cost": 1e9}
    network = Network(**data)
    outcome = planning.find_plan(network, OPTIONS)
    assert outcome.status is Status.OPTIMAL
    assert outcome.plan.costs.total == pytest.approx(cheapest_by_brute_force(network), rel=1e-6)


def test_cp_sat_alone_proves_the_same_optimum():
    instances = feasible_instances()
    assert {instance.at_night for instance, _ in instances} == {True, False}
    for instance, cheapest in instances:
        run = ModelSearch(HierarchyModel(instance, whole_scope(instance)), Budget(60), threads=1, seed=0)
        assert any(list(run.choices()))
        assert run.bound == pytest.approx(cheapest, rel=1e-6)


def test_the_model_without_flows_refuses_no_network_that_has_a_plan():
    for instance, _ in feasible_instances():
        model = HierarchyModel(instance, whole_scope(instance), with_flows=False)
        model.limit_loads(*station_loads(instance, at_most=False))
        assert any(list(ModelSearch(model, Budget(60), threads=1, seed=0).choices()))


def test_the_relaxation_never_passes_the_optimum_and_is_mostly_near():
    ratios = []
    for instance, cheapest in feasible_instances():
        relaxation, bounds = BoundingRelaxation(instance, linear_costs(instance)), []
        for _ in range(60):
            relaxation.step()
            bounds.append(relaxation.bound())
        ratios.append(max(bounds) / cheapest)
    assert max(ratios) <= 1
    assert sorted(ratios)[len(ratios) // 2] > 0.9


def with_dear_trains(seed):
    """A night jump whose flows are small beside a direct train, which costs much."""
    data = random_network(seed).model_dump(mode="json")
    for each in data["flows"]:
        each["wagons"] = 1 + each["wagons"] // 8
    for each in data["yards"]:
        each |= {"sorting_tracks": None, "capacity_wagons": None}
    data["direct_trains"]["run_cost"] = 300
    return Network(**data | {"technology": Technology.NIGHT_JUMP})


def test_no_tolls_take_the_relaxation_past_the_optimum():
    networks = map(with_dear_trains, range(12))
    feasible = [(each, cost) for each in networks if (cost := cheapest_by_brute_force(each))]
    assert len(feasible) > 4
    for network, cheapest in feasible:
        instance = Instance(network, YardWays(network))
        relaxation = BoundingRelaxation(instance, linear_costs(instance))
        for _ in range(60):
            relaxation.step()
            assert relaxation.bound() <= cheapest
        tolls = relaxation._prices.tolls
        for scale in (1, 30, 1e4):
            tolls[:] = np.random.default_rng(0).exponential(scale, tolls.shape)
            assert relaxation.bound() <= cheapest


def test_the_relaxation_knows_that_a_single_wagon_needs_a_whole_night_train():
    network = Network(**papers_frame(flows=[flow("Farm", "Mill", 1)], direct_trains={"run_cost": 20}))
    instance = Instance(network, YardWays(network))
    relaxation, bounds = BoundingRelaxation(instance, linear_costs(instance)), []
    for _ in range(200):
        relaxation.step()
        bounds.append(relaxation.bound())
    # Its 21 hours, and the train. By the trainload it would pay for a 26th of that.
    assert 40 < max(bounds) <= 21 + 20


def test_a_yard_with_a_prohibitive_price_for_each_wagon_leaves_the_relaxation_near():
    data = national_network(3, stations=20, yards=6, flows=60)
    data["yards"] = [{"station": yard["station"]} for yard in data["yards"]]
    data["yards"][0]["wagon_cost"] = 1e6
    network = Network(**data)
    instance = Instance(network, YardWays(network))
    descent = Descent(instance, linear_costs(instance), 0)
    *_, best = descent.descend(descent.start())
    relaxation = BoundingRelaxation(instance, linear_costs(instance))
    for _ in range(200):
        relaxation.step()
    assert 0.85 * best.cost < relaxation.bound() <= best.cost


def test_two_yards_that_must_work_and_have_no_track_leave_the_relaxation_no_choice():
    data = national_network(3, stations=10, yards=2, flows=12)
    data["yards"] = [{"station": name, "sorting_tracks": 0} for name in ("Y1", "Y2")]
    network = Network(
        **data, hierarchy=[{"station": "S3", "parent": "Y1"}, {"station": "S4", "parent": "Y2"}]
    )
    instance = Instance(network, YardWays(network))
    relaxation = BoundingRelaxation(instance, linear_costs(instance))
    assert (relaxation.is_finished, relaxation.bound()) == (True, math.inf)


@pytest.mark.parametrize("technology", Technology)
def test_a_neighbourhood_prices_its_hierarchies_as_the_scorer_does(technology):
    network = region(technology)
    instance = Instance(network, YardWays(network))
    descent = Descent(instance, linear_costs(instance), 0)
    *_, best = descent.descend(descent.start())
    scope = neighbourhood(instance, best.choice, descent.assigner.prices(best.choice), 6, random.Random(0))
    run = ModelSearch(HierarchyModel(instance, scope), Budget(60), threads=1, seed=0)
    found = descent.assigner.scorer.score([choice for choice in run.choices() if choice][-1])
    assert (best.excess, found.excess) == (0, 0)
    assert run.bound == pytest.approx(found.cost, rel=1e-6)
    assert found.cost <= best.cost * (1 + 1e-9)


@pytest.mark.parametrize("technology", Technology)
def test_every_wagon_of_a_region_arrives_and_none_is_sorted_in_three_main_yards(technology):
    network, heard = region(technology), []
    outcome = planning.find_plan(network, OPTIONS.model_copy(update={"relative_gap": 0.15}), heard.append)
    assert outcome.stop_reason in (StopReason.GAP_LIMIT, StopReason.PROVED)
    assert outcome.gap <= 0.15
    costs, bounds = zip(*((each.plan.costs.total, each.bound) for each in [*heard, outcome]), strict=True)
    assert (list(costs), list(bounds)) == (sorted(costs, reverse=True), sorted(bounds))
    assert bounds[0] > costs[0] / 4
    trains = {train.id: train for train in outcome.plan.trains}
    mains = {entry.station for entry in outcome.plan.hierarchy if entry.role is Role.MAIN_YARD}
    assert len(mains) > 2
    for given, chain in zip(network.flows, outcome.plan.chains, strict=True):
        starts, ends = zip(
            *((trains[name].origin, trains[name].destination) for name in chain.trains), strict=True
        )
        assert (given.origin, *ends) == (*starts, given.destination)
        assert chain.wagons == given.wagons
        assert len(mains & {*starts, *ends}) <= 2


def test_a_plan_that_the_checker_refuses_is_withheld(monkeypatch):
    form_plan = planning.form_plan

    def losing_a_flow(*arguments):
        plan = form_plan(*arguments)
        return plan.model_copy(update={"chains": plan.chains[1:]})

    monkeypatch.setattr(planning, "form_plan", losing_a_flow)
    network = next(network for network, cost in map(case, SEEDS) if cost is not None)
    with pytest.raises(planning.InvalidPlanError):
        planning.find_plan(network, OPTIONS, pytest.fail)


def test_a_network_where_nothing_costs_anything_has_a_free_plan():
    network = Network(**national_network(3, stations=10, yards=2, flows=12) | {"wagon_hour_cost": 0})
    free = {
        name: type(getattr(network, name))() for name in ("pickup_trains", "feeder_trains", "direct_trains")
    }
    yards = tuple(type(yard)(station=yard.station) for yard in network.yards)
    outcome = planning.find_plan(network.model_copy(update={**free, "yards": yards}), OPTIONS)
    assert (outcome.status, outcome.gap) == (Status.OPTIMAL, 0)
    assert math.isclose(outcome.plan.costs.total, 0)
