"""Parallel sections, the wrong line and alternatives, as people type them."""

import csv
import json

import pytest

from railweave import (
    Connection,
    Stop,
    Timetable,
    TrainType,
    read_problem,
    read_timetable,
    to_json,
    write_problem,
)
from railweave.formats.reading import load_problem
from railweave.timetables.joins import periods_later, running_paths, technical_stops
from railweave_cli.commands.running_time.train_type import put_type
from tests.builders import parse_problem
from tests.formats.sheets import csv_folder, csv_text, refused, workbook
from tests.formats.test_links import schema_errors
from tests.formats.typed import ROOT, read

RAILWAY = """\
defaults: {headway: 3 min, crossing_headway: 1 min}
stations: [{id: A}, {id: B}, {id: C}, {id: D}, {id: E}]
sections:
  - {id: AB fast, from: A, to: B}
  - {id: AB slow, from: B, to: A, closures: [1:00-2:00]}
  - {id: BC fast, from: B, to: C}
  - {id: BC slow, from: B, to: C}
  - {from: C, to: D, wrong_line: 2 min}
  - {from: C, to: E}
trains:
  - id: G1
    length: 0.7 km
    stop_between: optional
    route: [A, D]
    alternatives:
      - id: to E
        cost: 100
        route:
          - A
          - {station: E, sections: [AB slow, BC slow, BC fast], preferred_section: BC slow}
      - {id: short, stop_between: never, route: [A, C]}
"""
MAY, NEVER = Stop.STOP_OPTIONAL, Stop.STOP_NEVER
SHEETS = {
    "Stations": [["station"], ["A"], ["B"], ["C"]],
    "Sections": [["from", "to", "section"], ["A", "B", "fast"], ["A", "B", "slow"], ["B", "C"]],
    "Closures": [["from", "to", "section", "start", "end"], ["B", "A", "Slow", "1:00", "2:00"]],
    "Trains": [["train"], ["G1"]],
    "Calls": [["train", "station"], ["G1", "A"], ["G1", "B"]],
    "Alternative routes": [["train", "alternative", "route"], ["G1", "on"]],
    "Alternative calls": [
        ["train", "alternative", "station", "sections"],
        ["G1", "On", "A"],
        ["G1", "on", "C", "SLOW"],
    ],
}


def test_alternative_is_filled_in_and_each_section_goes_to_its_run(tmp_path):
    train = read(tmp_path, RAILWAY).trains[0]
    onward, short = train.alternatives
    assert [(c.station, c.stop, list(c.sections), c.preferred_section) for c in onward.calls] == [
        ("A", 0, [], ""),
        ("B", MAY, ["AB slow"], ""),
        ("C", MAY, ["BC slow", "BC fast"], "BC slow"),
        ("E", 0, [], ""),
    ]
    assert [(call.station, call.stop) for call in short.calls] == [("A", 0), ("B", NEVER), ("C", 0)]
    assert (train.length_m, onward.cost, schema_errors(RAILWAY)) == (700, 100, [])


def test_default_crossing_headway_reaches_a_section_with_a_wrong_line(tmp_path):
    assert [each.crossing_headway_s for each in read(tmp_path, RAILWAY).sections] == [0, 0, 0, 0, 60, 0]


@pytest.mark.parametrize(
    ("field", "place"),
    [
        ("calls[0].station", "line 19: trains[0].alternatives[0].route[0].station"),
        ("calls[1].running", "line 20: trains[0].alternatives[0].route[1]"),
        ("calls[3].sections[0]", "line 20: trains[0].alternatives[0].route[1].sections"),
        ("cost", "line 17: trains[0].alternatives[0].cost"),
    ],
)
def test_field_of_an_alternative_leads_back_to_its_line(tmp_path, field, place):
    (tmp_path / "line.yaml").write_text(RAILWAY)
    assert (
        load_problem(tmp_path / "line.yaml")[1].describe(f"trains[0].alternatives[0].{field}").endswith(place)
    )


@pytest.mark.parametrize("name", ["out.yaml", "out.json", "out.xlsx", "out"])
def test_problem_comes_back(tmp_path, name):
    write_problem(problem := read(tmp_path, RAILWAY), tmp_path / name)
    assert read_problem(tmp_path / name) == problem


def test_alternative_keeps_one_row_where_a_route_says_it_all(tmp_path):
    write_problem(read(tmp_path, RAILWAY), tmp_path / "out")
    with (tmp_path / "out/alternative_routes.csv").open(encoding="utf-8-sig") as file:
        rows = [(row["alternative"], row["route"], row["stop between"]) for row in csv.DictReader(file)]
    assert rows == [("to E", "", ""), ("short", "A, C", "never")]


@pytest.mark.parametrize("save", [workbook, csv_folder])
def test_typed_tables_name_sections_and_alternatives_in_any_case(tmp_path, save):
    problem, origin = load_problem(save(tmp_path, SHEETS))
    assert [len(section.closures) for section in problem.sections] == [0, 1, 0]
    calls = problem.trains[0].alternatives[0].calls
    assert [(call.station, list(call.sections)) for call in calls] == [("A", []), ("B", ["slow"]), ("C", [])]
    assert "row 3, column D (sections)" in origin.describe("trains[0].alternatives[0].calls[2].sections[0]")


@pytest.mark.parametrize(
    ("sheet", "row", "message"),
    [
        ("Closures", ["A", "B", None, "1:00", "2:00"], "C (section): parallel sections join these stations"),
        (
            "Closures",
            ["A", "B", "up", "1:00", "2:00"],
            'no section "up" joins these stations; write "fast" or',
        ),
        ("Alternative calls", ["G1", "off", "A"], 'has no alternative "off" of "G1"; it has "on"'),
        ("Alternative routes", ["G1", "on", "A; C"], "the alternative has a route in row 2 of Alternative"),
    ],
)
def test_row_that_fits_no_one_owner_is_refused(tmp_path, sheet, row, message):
    assert message in refused(read_problem, workbook(tmp_path, SHEETS | {sheet: [SHEETS[sheet][0], row]}))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("named", [[], ["SHORT"]])
def test_own_timetable_follows_an_alternative_by_its_name_or_its_stations(tmp_path, named):
    rows = [
        ["train", "station", "arrival", "departure", "section", "wrong line", *["alternative"] * len(named)],
        ["G1", "A", "6:00"],
        ["G1", "B", "6:10", None, "ab slow", "x"],
        ["G1", "C", "6:20", None, "BC fast", None, *named],
    ]
    (tmp_path / "plan.csv").write_text(csv_text(rows))
    (path,) = read_timetable(tmp_path / "plan.csv", read(tmp_path, RAILWAY)).paths
    calls = [(call.stops, call.section, call.wrong_line) for call in path.calls]
    assert path.alternative == "short"
    assert calls == [(True, "", False), (False, "AB slow", True), (True, "BC fast", False)]


def test_links_and_technical_stops_are_found_on_the_route_taken(tmp_path):
    problem = read(
        tmp_path,
        "period: 1 h\ntrains:\n  - {id: P, calls: [C, D]}\n  - id: G\n    calls: [A, C]\n"
        "    alternatives: [{id: round, calls: [A, {station: B, technical_stop: yes}, C]}]",
    )
    calls = [{"station": s, "arrival_s": 2000 * i, "stops": True} for i, s in enumerate("ABC")]
    paths = [{"train": "G", "alternative": "round", "calls": calls}, {"train": "P", "calls": calls[:0:-1]}]
    timetable, link = (
        Timetable(paths=paths),
        Connection(from_train="G", to_train="P", station="C", from_call=1),
    )
    assert periods_later(problem, running_paths(timetable), link) == 2
    assert technical_stops(problem, timetable) == {("G", 1)}


def test_derived_type_keeps_the_times_that_are_for_one_section(tmp_path):
    times = "[{from: A, to: B, min_s: 100}, {from: A, to: B, section: slow, min_s: 200}]"
    problem = read(tmp_path, f"train_types: [{{id: t, running_times: {times}}}]")
    put_type(
        TrainType(id="t", running_times=[{"from_station": "A", "to_station": "B", "min_s": 90}]), problem
    )
    assert {time.section: time.min_s for time in problem.train_types[0].running_times} == {
        "": 90,
        "slow": 200,
    }


def test_manual_shows_a_sound_problem(tmp_path):
    text = (ROOT / "docs/files.md").read_text().partition("## Parallel lines")[2].split("```")[1]
    problem = parse_problem(json.loads(to_json(read(tmp_path, text.removeprefix("yaml")))))
    assert [call.station for call in problem.trains[0].alternatives[0].calls] == list("WJNE")
