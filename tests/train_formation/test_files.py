"""Networks in every kind of file."""

from pathlib import Path

import pytest

from railweave import FileError
from railweave.train_formation import Network, Role, Technology, read_network, read_plan, write_network
from railweave.train_formation.network_layout import LISTS, SETTING_NAMES
from tests.cli.commands import VALLEY_LINE, run
from tests.train_formation.networks import EXAMPLE

TYPED = {
    "Stations": "Station;Name\n007;Žilina\nB;Košice\n",
    "lines": "Our lines\n\nFrom;To;km;One way\n7;košice;1.234,5;x\n",
    "flows": "From;To;Wagons per day;Empty;Wagon length (m)\nŽilina;B;12;yes;19,9\n",
    "hierarchy": "station;role\nB;Main yard\n",
    "settings": "setting;value\ntechnology;Night jump\n"
    "evening cut-off;7 pm\nreach (h);2,5\ndirect speed (km/h);80\n",
}


def folder(**changes):
    Path("net").mkdir()
    for name, text in (TYPED | changes).items():
        Path("net", f"{name}.csv").write_text(text)
    return "net"


@pytest.mark.parametrize("name", ["net.json", "net.yaml", "net.xlsx", "net/"])
def test_network_comes_back_from_every_format(name):
    network = read_network(EXAMPLE)
    network.technology, network.wagon_hour_cost = Technology.TECHNOLOGY_NIGHT_JUMP, 0
    network.stations.add(id="=1+1", name="007", x_km=-1.25e-7)
    network.lines.add(
        from_station="=1+1", to_station="Alder", length_km=1.125, capacity_wagons=0, one_way=True
    )
    network.hierarchy.add(station="Alder", role=Role.ROLE_BASE_STATION, parent="Westport")
    network.yards[0].main_sorting_s, network.yards[0].accumulation_hours = 5000, 10.5
    write_network(network, name)
    assert read_network(name) == network


def test_every_field_of_a_network_has_a_column():
    keys = {column.key for column in SETTING_NAMES.columns}
    keys |= {f"{table.list_name}.{column.key}" for table in LISTS for column in table.columns}
    for field in Network.DESCRIPTOR.fields:
        inner = (
            [f"{field.name}.{each.name}" for each in field.message_type.fields] if field.message_type else []
        )
        assert keys >= set(inner or [field.name])


def test_tables_as_a_planner_types_them():
    assert read_network(folder()) == Network(
        stations=[{"id": "007", "name": "Žilina"}, {"id": "B", "name": "Košice"}],
        lines=[{"from_station": "007", "to_station": "B", "length_km": 1234.5, "one_way": True}],
        flows=[{"origin": "007", "destination": "B", "wagons": 12, "empty": True, "wagon_length_m": 19.9}],
        hierarchy=[{"station": "B", "role": "ROLE_MAIN_YARD"}],
        technology="TECHNOLOGY_NIGHT_JUMP",
        night_jump={"evening_cutoff_s": 19 * 3600, "reach_s": 9000},
        direct_trains={"speed_kmh": 80},
    )


@pytest.mark.parametrize(
    ("flows", "place"),
    [
        ("from,to,wagons\n007,B,2.5\n", "flows.csv, row 2, column C (wagons)"),
        ("from,to,wagons\n007,B,2\n007,Zvolen,2\n", "flows.csv, row 3, column B (destination)"),
    ],
)
def test_faults_that_the_reader_or_the_service_finds_name_the_cell(real, flows, place):
    outcome = run("train-formation", "route", folder(flows=flows), real)
    assert outcome.exit_code == 2 and place in outcome.stderr


def test_fault_that_the_service_finds_names_the_line_of_the_file(real):
    lines = EXAMPLE.read_text().replace("length: 132 km", "length: -132 km").splitlines()
    Path("net.yaml").write_text("\n".join(lines))
    number = next(number for number, text in enumerate(lines, 1) if "-132" in text)
    assert (
        f"net.yaml: line {number}: lines[5].length_km: "
        in run("train-formation", "route", "net.yaml", real).stderr
    )


def test_length_of_a_line_needs_its_unit():
    Path("net.yaml").write_text("lines: [{from: A, to: B, length: 1500 m}]")
    assert read_network("net.yaml").lines[0].length_km == 1.5
    Path("net.yaml").write_text("lines: [{from: A, to: B, length: 1500}]")
    with pytest.raises(FileError, match=r"line 1: lines.0..length: .* has no unit"):
        read_network("net.yaml")


def test_file_of_another_kind_is_told_apart():
    with pytest.raises(FileError, match="holds a timetable problem"):
        read_network(VALLEY_LINE)
    with pytest.raises(FileError, match="where a plan is expected"):
        read_plan(EXAMPLE)
