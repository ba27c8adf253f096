"""From a workbook to a timetable in a workbook, and back to the checker."""

import datetime as dt
from pathlib import Path

import openpyxl
import pytest

from railweave import read_problem, read_timetable
from railweave.formats.tables.problem_layout import FIELD_SETTINGS
from tests.cli.commands import run

EXPORT = ("export", "tables", "line.xlsx", "result.json", "--out")


def edit(name, sheet, cells):
    book = openpyxl.load_workbook(name)
    for reference, value in cells.items():
        book[sheet][reference] = value
    book.save(name)


@pytest.fixture
def _solved(real):
    assert run("init", "line.xlsx").exit_code == 0
    edit("line.xlsx", "Trains", {"A5": "007", "B5": "freight", "E5": "Dale, AS", "F5": dt.time(8)})
    outcome = run("solve", "line.xlsx", "--out", "result.json", "--work-limit", 0.2, real)
    assert (outcome.exit_code, outcome.stderr) == (0, "Wrote result.json\n")


@pytest.mark.usefixtures("_solved")
def test_exported_timetable_is_valid_until_a_planner_breaks_it(real):
    solved = read_timetable("result.json")
    assert [call.station for call in solved.paths[3].calls] == ["DA", "CL", "BR", "AS"]
    for out in ("plan.xlsx", "plan.csv", "plan/"):
        assert run(*EXPORT, out).exit_code == 0
        assert read_timetable(out, read_problem("line.xlsx")) == solved
    for table in ("plan.xlsx", "plan.csv", "plan", "plan/timetable.csv"):
        outcome = run("check", "line.xlsx", table, real)
        assert (outcome.exit_code, outcome.stderr) == (0, "")
    edit("plan.xlsx", "Timetable", {"D2": dt.time(6), "E2": dt.time(6)})
    outcome = run("check", "line.xlsx", "plan.xlsx", real)
    assert outcome.exit_code == 1
    assert "R2" in outcome.stdout


# The default headway follows the headings and the problem's own settings.
HEADWAY = f"B{len(FIELD_SETTINGS) + 2}"


@pytest.mark.parametrize(
    ("sheet", "cells", "place"),
    [
        ("Calls", {"B3": "XX"}, "sheet Calls, row 3, column B (station)"),
        ("Settings", {HEADWAY: None}, "sheet Sections, row 3, column D (departure headway)"),
        ("Settings", {"B4": 0}, "sheet Settings, row 4, column B (time step)"),
        ("Trains", {"A5": "X", "B5": "local", "E5": "AS, XX"}, "sheet Trains, row 5, column E (route)"),
    ],
)
def test_error_from_the_service_names_the_cell(real, sheet, cells, place):
    run("init", "line.xlsx")
    edit("line.xlsx", sheet, cells)
    outcome = run("solve", "line.xlsx", real)
    assert outcome.exit_code == 2
    assert f"error: line.xlsx: {place}: " in outcome.stderr


def test_export_replaces_earlier_work_only_by_force_and_never_the_problem():
    run("init", "line.xlsx")
    Path("result.json").write_text('{"paths": []}')
    Path("plan.loads.csv").write_text("demand,amount,train\ncoal,5,T1\n")
    before = {file: file.read_bytes() for file in Path().iterdir()}
    assert "--force" in run(*EXPORT, "plan.csv").stderr
    assert "would overwrite line.xlsx" in run(*EXPORT, "line.xlsx", "--force").stderr
    assert run(*EXPORT, "plan.txt").exit_code == 2
    assert {file: file.read_bytes() for file in Path().iterdir()} == before
    assert run(*EXPORT, "plan.csv", "--force").exit_code == 0
