"""Links, the repeating day, freight times and station rules, as planners write them."""

import json
import re

import pytest
import yaml
from jsonschema import Draft7Validator

from railweave import Problem, Timetable, read_problem, read_timetable, write_problem
from railweave.formats.tables import write_timetable
from tests.formats.sheets import LINE, csv_folder, refused, workbook
from tests.formats.typed import ROOT, read, refusal

MANUAL = re.search(r"```yaml\n(period:.*?)```", (ROOT / "docs/files.md").read_text(), re.DOTALL)[1]
EXAMPLES = [
    "express-freight/overnight-parcels",
    "links/branch-terminus",
    *(f"ertem/case-{letter}" for letter in "abcd"),
]
LINKED = LINE | {
    "Settings": [["setting", "value"], ["period", "24 h"]],
    "Trains": [["train"], ["T1"], ["T2"], ["007"]],
    "Tracks": [
        ["station", "track", "reachable from"],
        ["A", "B", None],
        ["B", "A", "Ashford"],
        ["B", "01", None],
    ],
    "Track closures": [
        ["station", "track", "start", "end"],
        ["brook", 1, "1:00", "4:00"],
        ["A", "B", "2:00", "3:00"],
    ],
    "Closures": [["from", "to", "start", "end", "towards"], ["B", "A", "1:00", "4:00", "Brook"]],
    "Connections": [["from", "to", "station", "min wait (min)"], ["t1", 7, "Cole", 4]],
    "Turnarounds": [["from train", "to train", "max wait", "periods later"], ["T1", "T2", "0 s", 1]],
    "Series": [["trains", "interval"], ['T1; ""; 7', "30 min"]],
    "Couplings": [["host", "unit", "from", "to", "host call"], ["T1", "T2", "A", "B", 0]],
    "Demands": [
        ["demand", "kind", "from", "to", "amount", "ready", "due time", "indivisible"],
        ["mail", "freight", "A", "C", 5, "10:00 pm", "30:00", "x"],
    ],
}


def schema_errors(text):
    schema = json.loads((ROOT / "client/railweave/formats/problem.schema.json").read_text())
    return [
        error.json_path for error in Draft7Validator(schema).iter_errors(yaml.load(text, yaml.BaseLoader))
    ]


def test_manual_reads_as_it_says(tmp_path):
    problem = read(tmp_path, MANUAL)
    shut = {"start_s": 3600, "end_s": 14_400}
    assert problem == Problem(
        period_s=86_400,
        stations=[
            {
                "id": "Hub",
                "transfer_s": 1200,
                "tracks": [{"id": "1"}, {"id": "2", "reachable_from": ["A"], "closures": [shut]}],
            }
        ],
        sections=[{"from_station": "A", "to_station": "Hub", "closures": [shut | {"toward": "Hub"}]}],
        connections=[
            {"from_train": "R1", "to_train": "X2", "station": "Hub", "min_wait_s": 240, "max_wait_s": 600}
        ],
        turnarounds=[{"from_train": "R7", "to_train": "R2", "min_wait_s": 360, "periods_later": 1}],
        series=[{"trains": ["R1", "R3", "", "R7"], "interval_s": 1800, "tolerance_s": 60}],
        couplings=[{"host": "X2", "unit": "F4", "from_station": "Hub", "to_station": "A"}],
        demands=[
            {"id": "parcels", "kind": "DEMAND_KIND_FREIGHT", "origin": "A", "destination": "B", "amount": 60}
            | {"ready_s": 79_200, "due_s": 108_000}
        ],
    )
    write_problem(problem, tmp_path / "again.yaml")
    written = (tmp_path / "again.yaml").read_text()
    assert all(words in written for words in ("period: 24 h", "due: '30:00'", "{from: R7, to: R2"))


def test_schema_takes_the_manual_and_finds_a_slip_in_a_link():
    assert schema_errors(MANUAL) == []
    assert schema_errors(MANUAL.replace("interval: 30 min", "interval: 30")) == ["$.series[0].interval"]


@pytest.mark.parametrize("example", EXAMPLES)
def test_example_fits_the_schema_and_comes_back_from_a_workbook(tmp_path, example):
    file = ROOT / f"examples/{example}.yaml"
    assert schema_errors(file.read_text()) == []
    write_problem(problem := read_problem(file), tmp_path / "line.xlsx")
    assert read_problem(tmp_path / "line.xlsx") == problem


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        (
            "ready: 22:00",
            "ready: 22.00",
            'line 11: demands[0].ready: "22.00" could mean two things; write 22:00',
        ),
        ("min_wait: 6 min", "min_wait: 6", 'line 7: turnarounds[0].min_wait: "6" has no unit'),
        (
            "tolerance",
            "tolerence",
            'line 8: series[0].tolerence: Series has no field "tolerence"; did you mean',
        ),
    ],
)
def test_slip_in_yaml_names_its_line(tmp_path, right, wrong, message):
    assert message in refusal(tmp_path, MANUAL.replace(right, wrong))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("save", [workbook, csv_folder])
def test_sheets_as_a_planner_fills_them(tmp_path, save):
    sheets = LINKED if save is workbook else {title.replace(" ", "_"): rows for title, rows in LINKED.items()}
    problem = read_problem(save(tmp_path, sheets))
    closed = [(s.id, t.id, c.start_s) for s in problem.stations for t in s.tracks for c in t.closures]
    assert closed == [("A", "B", 7200), ("B", "01", 3600)]
    assert (problem.stations[1].tracks[0].reachable_from, problem.sections[0].closures[0].toward) == (
        ["A"],
        "B",
    )
    mail = problem.demands[0]
    assert (mail.ready_s, mail.due_s, mail.indivisible) == (79_200, 108_000, True)
    for name in ("stations", "sections", "trains", "demands"):
        problem.ClearField(name)
    assert problem == Problem(
        period_s=86_400,
        connections=[{"from_train": "T1", "to_train": "007", "station": "C", "min_wait_s": 240}],
        turnarounds=[{"from_train": "T1", "to_train": "T2", "max_wait_s": 0, "periods_later": 1}],
        series=[{"trains": ["T1", "", "007"], "interval_s": 1800}],
        couplings=[{"host": "T1", "unit": "T2", "from_station": "A", "to_station": "B", "host_call": 0}],
    )


@pytest.mark.parametrize(
    ("sheet", "row", "message"),
    [
        (
            "Track closures",
            ["B", 9, "1:00", "2:00"],
            'column B (track): Tracks has no track "9" at "B"; it has "A"',
        ),
        (
            "Track closures",
            ["C", 1, "1:00", "2:00"],
            'column A (station): Tracks has no track "1" at "C", nor any',
        ),
        ("Series", ["T1, , T2", "30 min"], 'column A (trains): "T1, , T2" has a gap; write "" there'),
        ("Series", ["T1, T2", 30], "column B (interval): 30 has no unit"),
        ("Turnarounds", ["T1"], "column B (to train): is empty, and is needed"),
    ],
)
def test_slip_in_a_sheet_names_its_cell(tmp_path, sheet, row, message):
    file = workbook(tmp_path, LINKED | {sheet: [LINKED[sheet][0], row]})
    assert f"sheet {sheet}, row 2, {message}" in refused(read_problem, file)


@pytest.mark.parametrize("save", [workbook, csv_folder])
def test_sheet_named_like_a_link_is_a_slip_only_if_it_holds_one(tmp_path, save):
    with pytest.warns(UserWarning, match="is not read"):
        read_problem(save(tmp_path, LINE | {"Services": [["trains", "operator"], ["T1", "Valley"]]}))
    assert "did you mean Series?" in refused(
        read_problem, save(tmp_path, LINE | {"Services": LINKED["Series"]})
    )


def test_change_of_trains_is_two_rows_of_loads(tmp_path):
    sheets = {
        "Timetable": "train,station,arrival,departure\nT1,A,,22:10\n,B,23:00,\nT2,B,,23:40\n,C,24:30,\n",
        "Loads": "demand,amount,train,from,to,journey\nmail,5,T1,,B,j\nmail,5,T2,B,,j\n",
    }
    problem = read_problem(workbook(tmp_path, LINKED))
    loads = read_timetable(csv_folder(tmp_path, sheets), problem).loads
    assert [(load.train, load.board_call, load.alight_call, load.journey) for load in loads] == [
        ("T1", 0, 1, "j"),
        ("T2", 0, 1, "j"),
    ]


def test_track_is_not_free_while_a_set_stands_overnight_to_turn(tmp_path):
    def at_terminus(train, hour):
        call = {"station": "A", "arrival_s": hour * 3600, "departure_s": hour * 3600, "track": "1"}
        return {"train": train, "calls": [call]}

    problem = Problem(
        period_s=86_400, turnarounds=[{"from_train": "last", "to_train": "first", "periods_later": 1}]
    )
    paths = at_terminus("first", 6), at_terminus("last", 22), at_terminus("late goods", 32)
    write_timetable(problem, Timetable(paths=paths), tmp_path)
    rows = [row.split(",") for row in (tmp_path / "track_occupation.csv").read_text().splitlines()[1:]]
    assert [(row[3], row[-1]) for row in rows] == [
        ("first", "0 s"),
        ("late goods", "120 min"),
        ("last", "840 min"),
    ]
