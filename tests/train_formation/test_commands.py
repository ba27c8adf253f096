"""railweave train-formation and the clients, on the example."""

import asyncio
import csv
import json
import math
import re
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

from railweave import aio, read_problem, write_json
from railweave.train_formation import TrainKind, read_network, read_plan, write_network
from railweave.train_formation.network_map import positions
from railweave.train_formation.plots import render_plans
from tests.cli.commands import ROOT, run
from tests.train_formation.networks import EXAMPLE, EXAMPLES, flow, line, network

PASSENGERS = EXAMPLES / "passengers.yaml"


def formation(*arguments):
    return run("train-formation", *arguments)


@pytest.fixture
def small():
    """The network on the page, whose best plans are proved at once."""
    page = (ROOT / "docs/train-formation.md").read_text()
    Path("small.yaml").write_text(re.search("```yaml\n(.*?)```", page, re.S)[1])
    return "small.yaml"


@pytest.fixture(scope="module")
def night(client):
    return client.plan_train_formation(read_network(EXAMPLE), technology="night-jump", threads=1)


def test_example_schedules_its_direct_trains_at_night_among_the_passenger_trains(server):
    command = [sys.executable, EXAMPLES / "night_trains.py", server.address]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    freight = re.findall(r"freight +\w+ +(. ..:..) +\w+ +(. ..:..)", output)
    assert len(freight) >= 6
    assert all("A 21:00" <= departure < arrival <= "B 04:00" for departure, arrival in freight)
    assert output.count("passenger") == 6 and re.search("Westport +A 23:30 .* Sleeper 1", output)


def test_plan_is_shown_saved_drawn_and_found_valid(real):
    files = "--out", "plan.json", "--tables", "plan.xlsx", "--plot", "plan.svg"
    outcome = formation("plan", EXAMPLE, "--technology", "night-jump", *files, real)
    assert outcome.exit_code == 0
    assert all(words in outcome.stdout for words in ("Optimal", "Direct trains", "A 21:00", "on day B"))
    assert "Southwick" in Path("plan.svg").read_text()
    plan, book = read_plan("plan.json"), openpyxl.load_workbook("plan.xlsx")
    rows = list(book["Chains"].values)[1:]
    assert [row[:4] for row in rows] == [
        (c.origin, c.destination, c.wagons, ", ".join(c.trains)) for c in plan.chains
    ]
    assert formation("evaluate", EXAMPLE, "plan.json", real).exit_code == 0

    plan.trains[0].wagons += 1
    write_json(plan, "changed.json")
    verdict = formation("evaluate", EXAMPLE, "changed.json", real)
    assert verdict.exit_code == 1 and "Invalid" in verdict.stdout


def test_plans_hierarchy_table_copied_into_the_network_gives_the_same_cost(real, small):
    planned = json.loads(formation("plan", small, "--tables", "plan/", "--json", real).stdout)
    assert not planned.get("warnings")
    assert formation("convert", small, "net/").exit_code == 0
    shutil.copy("plan/hierarchy.csv", "net")
    judged = json.loads(formation("evaluate", "net", "--json", real).stdout)
    assert judged["valid"] and judged["plan"]["costs"] == pytest.approx(planned["plan"]["costs"])


def test_tables_name_the_delivery_day_and_a_cutoff_on_the_day_before(real):
    hierarchy = [{"station": "A", "parent": "B"}, {"station": "B"}, {"station": "C"}]
    early = network(
        [line("AB", 80), line("BC", 1500)],
        [flow("AB", 1), flow("BC", 1)],
        yards=[{"station": "B"}, {"station": "C"}],
        hierarchy=hierarchy,
        night_jump={"evening_cutoff_s": 7200, "morning_cutoff_s": 3600},
    )
    write_network(early, "net.json")
    outcome = formation("evaluate", "net.json", "--technology", "night-jump", "--tables", "out/", real)
    assert outcome.exit_code == 0
    with open("out/chains.csv", encoding="utf-8-sig") as file:
        rows = [(row["cutoff"], row["delivery day"]) for row in csv.DictReader(file)]
    assert rows == [("A-1 23:20", "B"), ("02:00", "C")]


def test_yards_too_small_for_the_wagons_end_with_the_reason(real):
    small = read_network(EXAMPLE)
    for yard in small.yards:
        yard.capacity_wagons = 10
    write_network(small, "small.json")
    outcome = formation("plan", "small.json", "--plot", "plan.svg", real)
    assert outcome.exit_code == 1 and "Infeasible" in outcome.stdout and "YARD_CAPACITY" in outcome.stdout
    assert not Path("plan.svg").exists()


def test_technologies_are_compared_side_by_side(real, small):
    outcome = formation("compare", small, "--out", "both.json", real)
    costs = [f"{figures['cost']:,.0f}" for figures in json.loads(Path("both.json").read_text())["figures"]]
    assert outcome.exit_code == 0 and re.search(f"Cost of a day +{costs[0]} +{costs[1]}", outcome.stdout)


def test_direct_trains_join_the_passenger_trains_in_a_problem_file(real, night):
    write_json(night, "plan.json")
    assert (
        formation(
            "problem", EXAMPLE, "plan.json", "--base", PASSENGERS, "--out", "night.yaml", real
        ).exit_code
        == 0
    )
    trains, passengers = read_problem("night.yaml").trains, read_problem(PASSENGERS).trains
    direct = sum(
        each.trains_per_day for each in night.plan.trains if each.kind == TrainKind.TRAIN_KIND_DIRECT
    )
    assert trains[:6] == list(passengers) and len(trains) == 6 + direct


def test_wagons_left_behind_end_with_status_1_and_are_in_the_tables(real):
    write_network(network([line("AB", 10, 5)], [flow("AB", 8)]), "net.json")
    outcome = formation("route", "net.json", "--tables", "out/", "--plot", "loads.svg", real)
    assert outcome.exit_code == 1 and "No way for 3 of 8 wagons" in outcome.stdout
    with open("out/shortfalls.csv", encoding="utf-8-sig") as file:
        assert [(row["origin"], row["wagons"]) for row in csv.DictReader(file)] == [("A", "3")]
    assert "3 wagons left behind" in Path("loads.svg").read_text()


def test_network_with_its_empties_returned_needs_no_more(real, client):
    assert formation("route", EXAMPLE, "--return-empties", "--out-network", "all.yaml", real).exit_code == 0
    balanced = read_network("all.yaml")
    assert len(balanced.flows) > len(read_network(EXAMPLE).flows)
    assert not client.route_flows(balanced, return_empties=True).empty_flows


@pytest.mark.parametrize(
    "flags",
    [
        ("--tables", "net", "--force"),
        ("--out", "net/flows.csv"),
        ("--tables", "plan.csv"),
        ("--out", "plan.xlsx"),
    ],
)
def test_answer_is_not_written_over_the_network_or_under_a_misleading_name(real, flags):
    write_network(read_network(EXAMPLE), "net/")
    assert formation("plan", "net", *flags, real).exit_code == 2
    assert read_network("net") == read_network(EXAMPLE)


def test_asyncio_client_gives_the_same_answers(server, client, small):
    example, heard = read_network(small), []
    night = client.plan_train_formation(example, technology="night-jump")
    region = {"area_km2": 49_000, "wagons_per_day": 4000, "wagons_per_train": 25, "speed_kmh": 60}

    async def ask():
        async with aio.Client(server.address) as other:
            assert await other.estimate_main_yards(**region) == client.estimate_main_yards(**region)
            assert await other.route_flows(example) == client.route_flows(example)
            assert await other.derive_problem(example, night) == client.derive_problem(example, night)
            assert (await other.evaluate_train_formation(example, night)).valid
            both = await other.compare_technologies(example, on_interim=heard.append)
            return both, await other.plan_train_formation(example)

    both, continuous = asyncio.run(ask())
    costs = [outcome.plan.costs.total for outcome in (continuous, night)]
    assert heard and [figures.cost for figures in both.figures] == pytest.approx(costs)


def test_stations_with_no_coordinates_stand_as_far_apart_as_the_lines_say():
    at = positions(network([line("AB", 30), line("BC", 40), line("AC", 50)]))
    assert [math.dist(at[a], at[b]) for a, b in ("AB", "BC", "AC")] == pytest.approx([30, 40, 50], rel=0.02)


def test_names_in_the_picture_stay_text(night):
    example = read_network(EXAMPLE)
    example.stations[0].name = "$x$ <b>\x1b"
    assert rb"$x$ &lt;b&gt;\x1b" in render_plans(example, [night.plan], "svg")
