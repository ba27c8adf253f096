"""From a file whose times start again at 0:00 to the message that a planner sees."""

import datetime as dt

import pytest

from railweave import read_timetable
from railweave.formats.json_text import to_tree
from railweave.formats.reading import load_problem
from railweave_service.domain.limits import Limits
from railweave_service.domain.validation import examine_problem
from tests.formats.sheets import LINE, csv_folder, refused, workbook


@pytest.mark.parametrize("save", [workbook, csv_folder])
def test_time_cell_after_midnight_is_refused_at_its_cell(tmp_path, save):
    calls = [
        ["train", "station", "preferred departure"],
        ["T1", "A", dt.time(23, 50)],
        ["T1", "C", dt.time(0, 5)],
    ]
    problem, origin = load_problem(save(tmp_path, LINE | {"Calls": calls}))
    (error,) = (e for e in examine_problem(to_tree(problem), Limits()).errors if "write 24:05" in e.message)
    assert "row 3, column C" in origin.describe(error.field.removeprefix("problem."))


@pytest.mark.parametrize("around", ["%s", "timetable: {%s}"])
@pytest.mark.parametrize(
    ("leaves", "arrives", "meant"), [("23:50", "0:05", "24:05"), ("18:00", "7:00", "31:00")]
)
def test_timetable_that_falls_back_is_refused(tmp_path, around, leaves, arrives, meant):
    calls = f"{{arrival: {leaves}, departure: {leaves}}},\n  {{arrival: {arrives}, departure: {arrives}}}"
    (tmp_path / "plan.yaml").write_text(around % f"paths: [{{train: T1, calls: [{calls}]}}]")
    _, error = refused(read_timetable, tmp_path / "plan.yaml").splitlines()
    assert "line 2" in error and f"write {meant}" in error
