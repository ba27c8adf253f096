"""Files that 0.1.0 read by a guess are refused, and the step in each message gives the whole problem."""

import shutil

import openpyxl
import pytest

from railweave import FileError, read_problem
from tests.compatibility.releases import FOLDER, Release

FIRST = Release(FOLDER / "0.1.0")
TYPED = (FIRST.folder / "typed/problem/branch.yaml").read_text(encoding="utf-8")


@pytest.fixture
def tables(tmp_path):
    return shutil.copytree(FIRST.folder / "written/problem/branch", tmp_path / "branch")


def assert_refused(path, step):
    with pytest.raises(FileError, match=step):
        read_problem(path)


def assert_whole(path):
    assert [FIRST.view(read_problem(path))] == FIRST.load("messages/problem/branch.json")


def replace(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert text.count(old) == 1
    path.write_text(text.replace(old, new), encoding="utf-8")


@pytest.mark.parametrize("code_page", ["cp1250", "cp1252", "gbk"])
def test_table_in_a_code_page_is_saved_as_utf_8(tables, code_page):
    stations = tables / "stations.csv"
    stations.write_text(stations.read_text(encoding="utf-8-sig"), encoding=code_page)
    assert_refused(tables, 'stations.csv.*"CSV UTF-8"')
    stations.write_text(stations.read_text(encoding=code_page), encoding="utf-8")
    assert_whole(tables)


@pytest.mark.parametrize(
    ("after", "key"),
    [
        ("time_step: 1 min\n", "period:\n"),
        ("time_step: 1 min\n", "connections:\n"),
        ("    km: 11.5\n", "    min_dwell:\n"),
        ("    km: 11.5\n", "    sequential_handling:\n"),
    ],
)
def test_key_with_no_value_is_removed(tmp_path, after, key):
    path = tmp_path / "branch.yaml"
    path.write_text(TYPED, encoding="utf-8")
    replace(path, after, after + key)
    assert_refused(path, f"{key.strip()} has no value.*remove the key")
    replace(path, key, "")
    assert_whole(path)


@pytest.mark.parametrize(
    ("clear", "unclear", "step"),
    [
        ("cancel_penalty: 50000", "cancel_penalty: 50.000", "write 50 or 50000"),
        ("importance: 2", "importance: 2.000", "write 2 or 2000"),
    ],
)
def test_number_that_may_be_thousands_is_written_as_meant(tmp_path, clear, unclear, step):
    path = tmp_path / "branch.yaml"
    path.write_text(TYPED.replace(clear, unclear), encoding="utf-8")
    assert_refused(path, step)
    replace(path, unclear, clear)
    assert_whole(path)


def test_cell_that_may_be_thousands_is_written_as_meant(tables):
    replace(tables / "trains.csv", "50000", "50.000")
    assert_refused(tables, "write 50 or 50000")
    replace(tables / "trains.csv", "50.000", "50000")
    assert_whole(tables)


@pytest.mark.parametrize("name", ["Demands 2026.xlsx", "demands.xlsx"])
def test_workbook_among_the_tables_is_marked_as_a_note(tables, name):
    shutil.copy(FIRST.folder / "written/problem/branch.xlsx", tables / name)
    assert_refused(tables, "start its name with #")
    (tables / name).rename(tables / f"#{name}")
    assert_whole(tables)


@pytest.mark.parametrize("text", ["what,who\nask,Kim\n", "station,who\nAS,Kim\n"])
def test_own_sheet_with_a_new_tables_name_is_marked_as_a_note(tables, text):
    own = tables / "Station layouts.csv"
    own.write_text(text)
    assert_refused(tables, "start its name with #")
    own.rename(tables / f"#{own.name}")
    assert_whole(tables)


def test_sheet_that_is_marked_as_a_note_is_left_alone_under_a_tables_name(tmp_path):
    book = openpyxl.load_workbook(FIRST.folder / "written/problem/branch.xlsx")
    for name in ("#Route conflicts", "# Demands"):
        book.create_sheet(name).append(["station", "who"])
    book.save(tmp_path / "branch.xlsx")
    assert_whole(tmp_path / "branch.xlsx")
