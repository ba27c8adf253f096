"""No table in a folder is passed over for the ending of its name."""

import shutil
from pathlib import Path

import pytest

from railweave import read_problem, read_timetable
from railweave.formats.gtfs import read_coordinates
from railweave.train_formation import read_network
from tests.formats.sheets import LINE, csv_folder, refused, workbook
from tests.gtfs.feeds import LOCAL, WEDNESDAY, import_feed, tables

pytestmark = pytest.mark.filterwarnings("error")

WRITTEN = Path(__file__).parents[1] / "compatibility/releases/0.1.0/written"
DEMANDS = "demand,kind,origin,destination,amount\nd,freight,A,C,5\n"


@pytest.fixture
def line(tmp_path):
    return csv_folder(tmp_path, LINE)


@pytest.mark.parametrize("name", ["demands.txt", "demands.csv.txt", "Demands.CSV.csv", "demands.tab"])
def test_text_table_is_read_under_any_ending(line, name):
    (line / name).write_text(DEMANDS)
    assert [demand.amount for demand in read_problem(line).demands] == [5]


def test_unicode_text_from_a_spreadsheet_is_read(line):
    (line / "closures.txt").write_text("from\tto\tstart\tend\r\nA\tB\t5:00\t6:00\r\n", "utf-16")
    assert [closure.end_s for closure in read_problem(line).sections[0].closures] == [21_600]


@pytest.mark.parametrize(
    "name",
    [
        *(f"demands{ending}" for ending in (".xlsx", ".XLS", ".ods", ".numbers", ".csv.xlsx", ".yaml", "")),
        "Demands 2026.xlsx",
        "freight demands.ods",
        "demnads.xls",
    ],
)
def test_table_in_another_format_is_refused(line, name):
    (line / name).write_bytes(b"PK")
    message = refused(read_problem, line)
    assert f"{name} seems to hold Demands" in message and "under the name demands.csv" in message


@pytest.mark.parametrize(("name", "cause"), [("demands.xlsx", "seems to hold"), ("demands.txt", "keep one")])
def test_second_file_for_a_table_is_refused(line, name, cause):
    for each in ("demands.csv", name):
        (line / each).write_text(DEMANDS)
    assert cause in refused(read_problem, line)


@pytest.mark.parametrize("save", [csv_folder, workbook])
@pytest.mark.parametrize("name", ["Copy of demands", "Night freight demands"])
def test_absent_table_under_a_longer_name_is_refused(tmp_path, save, name):
    rows = [row.split(",") for row in DEMANDS.splitlines()]
    assert "did you mean Demands?" in refused(read_problem, save(tmp_path, LINE | {name: rows}))


def test_longer_name_over_other_columns_gets_a_warning(line):
    (line / "Demands of the union.csv").write_text("pay,hours\n1,2\n")
    with pytest.warns(UserWarning, match="is not read"):
        assert not read_problem(line).demands


def test_notes_backups_pictures_and_answers_are_left_alone(line):
    clean = read_problem(line)
    for name in (
        "README.txt",
        "#demands.xlsx",
        "~$demands.xlsx",
        "trains.csv.bak",
        "trains.backup-2.xlsx",
        "trains.svg",
        "timetable.xlsx",
    ):
        (line / name).write_bytes(b"\xff")
    assert read_problem(line) == clean


def test_workbook_may_stand_beside_the_sheets_saved_from_it(tmp_path):
    folder = csv_folder(tmp_path, {f"line-{title}": rows for title, rows in LINE.items()})
    assert read_problem(workbook(folder, LINE)) == read_problem(folder)
    (folder / "line-Closures.ods").touch()
    assert "under the name line-closures.csv" in refused(read_problem, folder)


def test_spreadsheet_of_another_name_gets_a_warning(line):
    (line / "budget.ods").touch()
    with pytest.warns(UserWarning, match='"budget.ods" is not read'):
        read_problem(line)


@pytest.mark.parametrize("given", ["", "timetable.csv"])
def test_loads_of_a_timetable(tmp_path, given):
    problem = read_problem(WRITTEN / "problem/branch")
    folder = shutil.copytree(WRITTEN / "timetable/branch", tmp_path / "plan")
    clean = read_timetable(folder / given, problem)
    loads = (folder / "loads.csv").rename(folder / "Loads.txt")
    assert clean.loads and read_timetable(folder / given, problem) == clean
    loads.rename(folder / "loads.xlsx")
    assert "loads.xlsx seems to hold Loads" in refused(read_timetable, folder / given, problem)


def test_yards_of_a_network(tmp_path):
    folder = shutil.copytree(WRITTEN / "network/two-regions", tmp_path / "network")
    clean = read_network(folder)
    yards = (folder / "yards.csv").rename(folder / "yards.csv.txt")
    assert clean.yards and read_network(folder) == clean
    yards.rename(folder / "yards.ods")
    assert "yards.ods seems to hold Yards" in refused(read_network, folder)


@pytest.mark.parametrize("name", ["frequencies.csv", "calendar_dates.txt.txt", "frequencies.xlsx"])
def test_table_of_a_feed_under_another_ending_is_refused(tmp_path, name):
    for table, text in tables(local=LOCAL).items():
        (tmp_path / f"{table}.txt").write_text(text)
    (tmp_path / name).touch()
    assert f"has {name}, but GTFS reads only" in refused(import_feed, tmp_path, WEDNESDAY)


def test_empty_file_of_a_feed_is_named(tmp_path):
    for table, text in (tables(local=LOCAL) | {"frequencies": ""}).items():
        (tmp_path / f"{table}.txt").write_text(text)
    assert "frequencies.txt is empty, without even a header." in import_feed(tmp_path, WEDNESDAY).warnings
    assert "is empty" in refused(read_coordinates, tmp_path / "frequencies.txt")
