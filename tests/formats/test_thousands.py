"""A number such as 1.200 fares the same in every reader."""

import json

import pytest

from railweave import read_problem, write_problem
from railweave.running_time import read_line
from tests.formats.sheets import LINE, csv_folder, refused, workbook
from tests.formats.typed import read

# For each field, its list, its table with a row that lacks only the value, and the same as an object.
FIELDS = {
    "cancel_penalty": ("trains", [["train", "cancel penalty"], ["T1"]], {"id": "T1"}),
    "km": ("stations", [["station", "km"], ["A"]], {"id": "A"}),
    "min_dwell_s": ("stations", [["station", "min_dwell_s"], ["A"]], {"id": "A"}),
}


def read_in(form, folder, field, text):
    name, (header, row), item = FIELDS[field]
    sheets = LINE | {name.title(): [header, [*row, text]]}
    if form == "yaml":
        problem = read(folder, f"{name}: [{{id: {item['id']}, {field}: {text}}}]")
    elif form == "json":
        problem = read(folder, json.dumps({name: [item | {field: text}]}), "line.json")
    else:
        problem = read_problem(
            workbook(folder, sheets) if form == "xlsx" else csv_folder(folder, sheets, form)
        )
    return getattr(getattr(problem, name)[0], field)


@pytest.mark.parametrize("form", ["yaml", "json", ",", ";", "xlsx"])
@pytest.mark.parametrize(
    ("field", "text", "advice"),
    [
        ("cancel_penalty", "20.000", "write 20 or 20000"),
        ("cancel_penalty", "1.200", "write 1.2 or 1200"),
        ("min_dwell_s", "1.000 s", "write 1 or 1000"),
        ("min_dwell_s", "1.500 min", "write 1.5 or 1500"),
    ],
)
def test_what_may_be_thousands_is_refused(tmp_path, form, field, text, advice):
    assert advice in refused(read_in, form, tmp_path, field, text)


@pytest.mark.parametrize("form", ["yaml", "json", ","])
@pytest.mark.parametrize(
    ("field", "text"),
    [
        ("km", "12.500"),
        ("km", "1.125"),
        *(("cancel_penalty", t) for t in ("1.125", "0.500", "1.20", "1200.000")),
    ],
)
def test_plain_decimal_is_read(tmp_path, form, field, text):
    assert read_in(form, tmp_path, field, text) == float(text)


@pytest.mark.parametrize(
    "sheet",
    [
        {"Trains": "train,importance,cancel penalty\nT1,1.5,20.000\n"},
        {"Trains": "train;importance;cancel penalty\nT1;1,5;20,000\n"},
        {"Stations": "station,min dwell (min)\nA,20.000\n"},
        {"Settings": "setting,value\nmakespan weight,20.000\n"},
    ],
)
def test_neither_other_numbers_nor_a_heading_make_it_certain(tmp_path, sheet):
    assert "write 20 or 20000" in refused(read_problem, csv_folder(tmp_path, LINE | sheet))


@pytest.mark.parametrize("name", ["copy", "copy.yaml"])
def test_what_is_written_reads_back(tmp_path, name):
    problem = read_problem(csv_folder(tmp_path, LINE))
    problem.stations[1].km, problem.trains[0].importance, problem.trains[0].cancel_penalty = (
        1.125,
        1.2,
        20.001,
    )
    write_problem(problem, tmp_path / name)
    assert read_problem(tmp_path / name) == problem


def test_railtoolkit_position_is_held_to_it_and_its_gradient_is_not(tmp_path):
    path = tmp_path / "path.yaml"
    text = "paths: [{id: p, characteristic_sections: [[0, 80, 2.500], [%s, 80, 0]]}]"
    path.write_text(text % "1200")
    assert read_line(path).gradients[0].slope_permille == 2.5
    path.write_text(text % "1.200")
    assert "write 1.2 or 1200" in refused(read_line, path)
