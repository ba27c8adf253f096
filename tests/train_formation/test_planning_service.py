"""PlanTrainFormation, EvaluateTrainFormation and CompareTechnologies, through a real service."""

import os
from pathlib import Path

import pytest

from benchmarks.wagon_networks import national_network, sixteen_yards
from railweave import InvalidRequestError, SolveStatus, StopReason
from railweave.train_formation import DeliveryDay, Network, Role, Technology
from railweave_service.train_formation.plan import Rule
from tests.servers import wait_until
from tests.train_formation.hierarchies import flow, line, papers_frame

DOCS = Path(__file__).parents[2] / "docs"
MAIN, SATELLITE, BASE = "ROLE_MAIN_YARD", "ROLE_SATELLITE", "ROLE_BASE_STATION"


def errors_of(call, data, **keywords):
    with pytest.raises(InvalidRequestError) as refusal:
        call(Network(**data), **keywords)
    return [(error.code, error.field.removeprefix("network.")) for error in refusal.value.findings]


def test_a_streamed_plan_comes_back_from_its_hierarchy_and_passes_the_check(client):
    network, heard = Network(**papers_frame(hierarchy=[{"station": "Halt", "role": SATELLITE}])), []
    outcome = client.plan_train_formation(network, on_interim=heard.append)
    assert (outcome.status, outcome.stop_reason) == (
        SolveStatus.SOLVE_STATUS_OPTIMAL,
        StopReason.STOP_REASON_PROVED,
    )
    assert heard[0].plan.costs.total >= outcome.plan.costs.total >= outcome.bound > 0
    assert {entry.station: entry.role for entry in outcome.plan.hierarchy}["Halt"] == Role.ROLE_SATELLITE
    assert client.evaluate_train_formation(network, outcome.plan).valid
    own = Network(**papers_frame(hierarchy=outcome.plan.hierarchy))
    assert client.evaluate_train_formation(own).plan == outcome.plan
    outcome.plan.chains[0].trains.pop()
    assert [each.rule for each in client.evaluate_train_formation(network, outcome.plan).violations] == [
        "CHAIN"
    ]


@pytest.mark.parametrize("call", ["plan_train_formation", "compare_technologies"])
def test_a_client_who_leaves_a_search_frees_its_slot(server, client, call):
    def leave(_):
        assert server.metric("railweave_solves_running") == 1
        raise KeyboardInterrupt

    network = Network(**national_network(3, stations=60, yards=12, flows=400))
    with pytest.raises(KeyboardInterrupt):
        getattr(client, call)(network, time_limit_s=120, threads=1, on_interim=leave)
    wait_until(lambda: not server.metric("railweave_solves_running"))


def test_both_technologies_are_compared_on_the_papers_line(client):
    comparison = client.compare_technologies(Network(**papers_frame()))
    continuous, night = comparison.figures
    assert (continuous.mean_transit_hours, night.mean_transit_hours, night.day_b_share) == (51, 21, 1)
    assert comparison.night_jump.plan.chains[0].delivery_day == DeliveryDay.DELIVERY_DAY_B
    assert comparison.cheaper == Technology.TECHNOLOGY_NIGHT_JUMP
    assert comparison.stop_reason == StopReason.STOP_REASON_PROVED


def test_a_station_out_of_reach_rules_out_only_the_night_jump(client):
    data = papers_frame(hierarchy=[])
    data["lines"][0]["length_km"] = 100
    comparison = client.compare_technologies(Network(**data))
    (reason,) = comparison.night_jump.reasons
    assert comparison.night_jump.status == SolveStatus.SOLVE_STATUS_INFEASIBLE
    assert (reason.rule, reason.stations) == ("REACH", ["Farm", "Halt"])
    assert "03:20" in reason.message
    assert comparison.cheaper == Technology.TECHNOLOGY_CONTINUOUS


@pytest.mark.parametrize(("name", "code"), [("Nowhere", "UNKNOWN_STATION"), ("", "MISSING_FIELD")])
def test_a_hierarchy_of_a_station_that_does_not_exist_is_refused(client, name, code):
    data = papers_frame(hierarchy=[{"station": name, "parent": "West"}])
    assert errors_of(client.plan_train_formation, data) == [(code, "hierarchy[0].station")]


def test_all_errors_come_at_once_and_each_only_once(client):
    data = papers_frame(
        flows=[flow("Farm", "Mil", 0), flow("Mil", "Farm", 1), flow("Farm", "Farm", 1, wagon_weight_t=1700)]
    )
    data["lines"] += [line("Halt", "Farm", 3), line("Farm", "East", float("nan"))]
    data["hierarchy"] = [{"station": "Farm", "role": MAIN}, {"station": "Halt", "parent": "Mill"}]
    assert errors_of(client.plan_train_formation, data, relative_gap=2) == [
        ("NUMBER_TOO_LARGE", "options.relative_gap"),
        ("NOT_FINITE", "lines[6].length_km"),
        ("MISSING_FIELD", "flows[0].wagons"),
        ("DUPLICATE_LINE", "lines[5]"),
        ("UNKNOWN_STATION", "flows[0].destination"),
        ("SAME_STATION", "flows[2].destination"),
        ("NOT_A_YARD", "hierarchy[0].station"),
        ("NOT_A_YARD", "hierarchy[1].parent"),
        ("WAGON_TOO_LARGE", "flows[2]"),
    ]


@pytest.mark.parametrize(
    ("changes", "code", "field"),
    [
        ({"lines": papers_frame()["lines"][1:]}, "NOT_CONNECTED", "stations[0].id"),
        (
            {
                "lines": [each | {"length_km": 10_000} for each in papers_frame()["lines"]],
                "feeder_trains": {"speed_kmh": 1},
            },
            "LIMIT_EXCEEDED",
            "feeder_trains.speed_kmh",
        ),
        ({"flows": []}, "MISSING_FIELD", "flows"),
        ({"night_jump": {"morning_cutoff_s": 70_000}}, "REVERSED_RANGE", "night_jump.morning_cutoff_s"),
        ({"yards": [{"station": "West"}] * 101}, "LIMIT_EXCEEDED", "yards"),
        (
            {"yards": [{"station": "West", "satellite_only": True}], "hierarchy": []},
            "CONFLICTING_HIERARCHY",
            "yards",
        ),
        (
            {"hierarchy": [{"station": "Farm", "parent": "Halt"}, {"station": "Halt", "role": BASE}]},
            "CONFLICTING_HIERARCHY",
            "hierarchy[0].parent",
        ),
        (
            {"hierarchy": [*papers_frame()["hierarchy"][:2], {"station": "West", "parent": "East"}]},
            "CONFLICTING_HIERARCHY",
            "hierarchy[1].parent",
        ),
    ],
)
def test_a_network_that_cannot_be_planned_is_refused_at_the_place(client, changes, code, field):
    assert errors_of(client.plan_train_formation, papers_frame(**changes)) == [(code, field)]


def test_a_hierarchy_to_evaluate_must_place_every_station_with_wagons(client):
    data = papers_frame(hierarchy=papers_frame()["hierarchy"][1:])
    assert errors_of(client.evaluate_train_formation, data) == [("INCOMPLETE_HIERARCHY", "hierarchy")]


def test_a_repeated_flow_and_free_trains_are_warned_of(client):
    data = papers_frame(
        flows=[flow("Farm", "Mill", 1)] * 2, direct_trains={"km_cost": 1}, feeder_trains={"run_cost": 1}
    )
    assert [
        (each.code, each.field) for each in client.evaluate_train_formation(Network(**data)).warnings
    ] == [
        ("DUPLICATE_FLOW", "network.flows[1]"),
        ("FREE_TRAINS", "network.pickup_trains"),
    ]
    assert [each.code for each in client.route_flows(Network(**data)).warnings] == ["DUPLICATE_FLOW"]


def test_sixteen_yards_get_a_checked_plan_with_a_proved_gap(client):
    if not (outside := os.environ.get("RAILWEAVE_OUTSIDE_DATA")):
        pytest.skip("RAILWEAVE_OUTSIDE_DATA is not set")
    folder = Path(outside, "train-formation")
    network = Network(**sixteen_yards(folder))
    outcome = client.plan_train_formation(network, relative_gap=0.04, time_limit_s=60)
    assert outcome.HasField("plan")
    assert outcome.gap <= 0.04
    assert client.evaluate_train_formation(network, outcome.plan).valid
    literal = client.plan_train_formation(Network(**sixteen_yards(folder, capacity_in_trains=False)))
    assert (literal.status, literal.reasons[0].rule) == (SolveStatus.SOLVE_STATUS_INFEASIBLE, "YARD_CAPACITY")


def test_the_manual_explains_every_rule():
    manual = (DOCS / "train-formation-model.md").read_text(encoding="utf-8")
    assert [name for name in Rule if f"| `{name}` |" not in manual] == []
