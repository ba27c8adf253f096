"""A problem's tables as people type and save them: the clean file's result, or a message with the cell."""

import datetime as dt

import pytest

from railweave import read_problem
from railweave.formats.reading import load_problem
from railweave.v1.problem_pb2 import STOP_NEVER, STOP_OPTIONAL
from tests.formats.sheets import (
    LINE,
    Formatted,
    csv_folder,
    csv_text,
    line_with,
    refused,
    rewritten,
    workbook,
)
from tests.formats.typed import read

pytestmark = pytest.mark.filterwarnings("error")

STATIONS = csv_text(LINE["Stations"])
FIRST_SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def clean(tmp_path):
    return read(
        tmp_path,
        """
        stations:
          - {id: A, name: Ashford, km: 0, min_dwell_s: 60}
          - {id: B, name: Brook, km: 12.5, min_dwell_s: 90}
          - {id: C, name: Cole, km: 20}
        sections: [{from: A, to: B}, {from: B, to: C}]
        trains:
          - {id: T1, calls: [{station: A, departure: {earliest_s: 21900}}, {station: B, stop: never}, C]}
        """,
    )


SAVED = {
    "clean": STATIONS,
    "semicolons and decimal commas": STATIONS.replace(",", ";").replace("12.5", "12,5"),
    "quoted decimal comma": STATIONS.replace("12.5", '"12,5"').replace("90 s", '"1,5 min"'),
    "tabs": STATIONS.replace(",", "\t"),
    "separator line": "sep=;\n" + STATIONS.replace(",", ";"),
    "old Mac line ends": STATIONS.replace("\n", "\r"),
    "stray spaces": STATIONS.replace(",", " , ").replace("Brook", '"Brook"'),
    "capitals": STATIONS.replace("station,name,km,min dwell", "STATİON,Name,KM,Min. Dwell"),
    "empty rows": STATIONS.replace("\n", "\r\n,,,\r\n  \r\n"),
    "title": "Stations of the line, 2026\n\n" + STATIONS.replace(",", ";"),
    "notes": STATIONS.replace("dwell", "dwell,Remarks,# mine").replace("90 s", "90 s,ask,3"),
    "field names": "id,name,km,min_dwell_s\nA,Ashford,0,60\nB,Brook,12.5,90\nC,Cole,20,-\n",
    "minutes": "Min dwell (min),station,name,km\n1,A,Ashford,0\n1.5,B,Brook,12.5\n,C,Cole,2E+01\n",
    "minutes and seconds": STATIONS.replace("dwell", "dwell (mm:ss)").replace("90 s", "1:30"),
    "code fence": f"```csv\n{STATIONS}```\n",
}


@pytest.mark.parametrize("form", SAVED)
def test_saved_form_gives_the_clean_problem(tmp_path, clean, form):
    assert read_problem(csv_folder(tmp_path, LINE | {"Stations": SAVED[form]})) == clean


def test_decimal_mark_of_the_sheet_settles_three_decimals(tmp_path):
    sheets = LINE | {"Trains": [["train", "importance", "cancel penalty"], ["T1", "1,5", "2,125"]]}
    assert read_problem(csv_folder(tmp_path, sheets, ";")).trains[0].cancel_penalty == 2.125


@pytest.mark.parametrize("prefix", ["north-line-", "north line - "])
def test_files_may_all_start_with_the_workbooks_name(tmp_path, clean, prefix):
    assert read_problem(csv_folder(tmp_path, {prefix + title: rows for title, rows in LINE.items()})) == clean


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [
        (dt.time(6, 5), 21_900),
        (dt.time(0, 0), 0),
        (dt.timedelta(hours=25, minutes=10, seconds=30), 90_630),
        (Formatted(90_600 / 86_400, "h:mm"), 90_600),
        (Formatted(1, "[HH]:MM:SS"), 86_400),
        (Formatted(0.75, "[$-409]h:mm AM/PM"), 64_800),
        ("25:10", 90_600),
        ("6:05 PM", 65_100),
        ("\uff16\uff1a\uff10\uff15", 21_900),
    ],
)
def test_time_cell_is_read(tmp_path, cell, seconds):
    departure = read_problem(workbook(tmp_path, line_with("Calls", "C2", cell))).trains[0].calls[0].departure
    assert (departure.HasField("earliest_s"), departure.earliest_s) == (True, seconds)


@pytest.mark.parametrize("cell", [dt.time(0, 1, 30), Formatted(90 / 86_400, "mm:ss"), "1,5 min", "0:01:30"])
def test_duration_cell_is_read(tmp_path, clean, cell):
    assert read_problem(workbook(tmp_path, line_with("Stations", "D3", cell))) == clean


@pytest.mark.parametrize("text", ["1 234,5", "1.234,5", "1,234.5", "1'234.5", "1234,50"])
def test_number_is_read_with_either_mark(tmp_path, text):
    assert read_problem(workbook(tmp_path, line_with("Stations", "C3", text))).stations[1].km == 1234.5


def test_other_numbers_tell_what_a_comma_means(tmp_path):
    stations = "station;km\nA;0,5\nB;12,345\nC;20\n"
    assert read_problem(csv_folder(tmp_path, LINE | {"Stations": stations})).stations[1].km == 12.345


@pytest.mark.parametrize(("cell", "text"), [(7, "7"), (Formatted(7, "000"), "007"), ('"Puffin"', '"Puffin"')])
def test_name_is_what_its_cell_shows(tmp_path, cell, text):
    assert read_problem(workbook(tmp_path, line_with("Stations", "B2", cell))).stations[0].name == text


@pytest.mark.parametrize(
    ("sheet", "reference", "cell", "cause"),
    [
        ("Calls", "C2", dt.datetime(2026, 3, 1, 6, 5), "holds a date"),
        ("Calls", "C2", Formatted(46_082.25, "h:mm"), "holds a date"),
        ("Calls", "C2", Formatted(365 / 86_400, "mm:ss"), "shows minutes and seconds"),
        ("Calls", "C2", Formatted(0.2534801, "h:mm"), "fraction of a second"),
        ("Calls", "C2", 0.25, "has no unit"),
        ("Calls", "C2", 605, "has no unit"),
        ("Calls", "C2", "6.05", "write a time such as 6:05"),
        ("Calls", "A2", "T11", 'did you mean "T1"'),
        ("Calls", "B2", None, "is empty"),
        ("Stations", "D3", 2, "write 2 s or 2 min"),
        ("Stations", "D3", Formatted(dt.time(2, 30), "h:mm"), "2 min 30 s or 2 h 30 min"),
        ("Stations", "D3", dt.timedelta(hours=25, minutes=30), "25 min 30 s or 25 h 30 min"),
        ("Stations", "C3", "1,234", "could mean two things"),
        ("Stations", "C3", "1.234", "could mean two things"),
        ("Stations", "C3", dt.date(2026, 5, 12), "holds a date"),
        ("Stations", "C3", "#DIV/0!", "shows the error #DIV/0!"),
        ("Stations", "C3", "=C2+12.5", "never calculated"),
        ("Stations", "C3", "n/a", "expected a number"),
        ("Stations", "A3", 1.1, "format the column as Text"),
        ("Stations", "A3", dt.date(2026, 1, 2), "format the column as Text"),
        ("Stations", "A4", "Total", "row of totals"),
        ("Stations", "D1", "min dwel", 'did you mean "min dwell"'),
        ("Stations", "D1", "KM", "second km column"),
        ("Stations", "E1", "platforms", "Start a heading with #"),
        ("Stations", "F3", "stray", "under no heading"),
    ],
)
def test_doubtful_cell_is_refused_with_its_place(tmp_path, sheet, reference, cell, cause):
    lines = refused(read_problem, workbook(tmp_path, line_with(sheet, reference, cell))).splitlines()
    place = f"sheet {sheet}, row {reference[1:]}, column {reference[0]}"
    assert any(place in line and cause in line for line in lines), lines


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        (
            {"Stations": STATIONS.replace("12.5", "12,5")},
            "stations.csv, row 3, column C (km): the row has more",
        ),
        ({"Stations": STATIONS.replace("Brook", '"Brook')}, "stations.csv: row 3: a quote is not closed"),
        ({"Sections": "from\nA\n"}, 'sections.csv, row 1: the column "to" is missing'),
        ({"Demands": ""}, "demands.csv: is empty"),
        ({"Demmands": "demand\n"}, "did you mean Demands?"),
        ({"Train": "train\n"}, "both train.csv and trains.csv hold Trains"),
        (
            {"Trains": "train\nT1\nT1\n"},
            "calls.csv, row 2, column A (train): rows 2 and 3 of Trains both fit",
        ),
        ({"Trains": "train;route\nT1;A, C\n"}, "the train has a route in row 2 of Trains"),
        ({"Trains": "train,latest departure\nT1,7:00\n"}, "column B (latest departure): goes with a route"),
        ({"Calls": "train,station\nT1,A\nT1,B\n,C\n"}, "calls.csv, row 4, column A (train): is empty"),
        ({"Calls": "train,station,max running\nT1,A,\nT1,B,5 min\n"}, "row 3, column min running: is needed"),
        ({"Closures": "from,to,start,end\nA,C,6:00,7:00\n"}, 'no row of Sections joins "A" and "C"'),
        ({"Settings": "setting,value\ntime stepp,1 min\n"}, "row 2, column A (setting): there is no setting"),
        ({"Settings": "setting,value\ntime step,1\n"}, "settings.csv, row 2, column B (time step): "),
    ],
)
def test_doubtful_table_is_refused(tmp_path, sheets, message):
    assert message in refused(read_problem, csv_folder(tmp_path, LINE | sheets))


@pytest.mark.parametrize(
    ("sheets", "warning"),
    [
        ({"Budget": "a,b\n"}, '"budget.csv" is not read'),
        ({"Stations": "D,Dale,30\n" + STATIONS}, "row 1: is not read, since it stands above the header"),
    ],
)
def test_what_may_be_a_slip_gets_a_warning(tmp_path, sheets, warning):
    with pytest.warns(UserWarning, match=warning):
        read_problem(csv_folder(tmp_path, LINE | sheets))


def test_formula_counts_as_its_saved_value(tmp_path, clean):
    path = workbook(tmp_path, line_with("Stations", "C3", "=C2+12.5"))
    assert read_problem(rewritten(path, FIRST_SHEET, rb"<v ?/>|<v></v>", b"<v>12.5</v>")) == clean
    assert "never calculated" in refused(read_problem, rewritten(path, FIRST_SHEET, rb">12.5</v>", b">0</v>"))


def test_formula_that_gives_no_text_is_a_blank_cell(tmp_path, clean):
    path = workbook(tmp_path, line_with("Stations", "D4", '=""'))
    assert read_problem(rewritten(path, FIRST_SHEET, rb'<c r="D4"', b'<c r="D4" t="str"')) == clean


def test_merged_cells_hold_for_all_that_they_cover(tmp_path, clean):
    stations = [["Stations, 2026"], [], *LINE["Stations"]]
    merged = {"Stations": ["A1:D1", "D5:D6"], "Calls": ["A2:A3"]}
    clean.stations[2].min_dwell_s = 90
    assert read_problem(workbook(tmp_path, LINE | {"Stations": stations}, merged)) == clean


def test_cells_need_no_address_and_may_hold_their_own_text(tmp_path, clean):
    row = b'<row><c t="inlineStr"><is><r><t>T</t></r><r><t>1</t></r></is></c></row></sheetData>'
    path = workbook(tmp_path, LINE | {"Trains": [["train"]]})
    assert read_problem(rewritten(path, "xl/worksheets/sheet3.xml", rb"</sheetData>", row)) == clean


def test_sparse_sheet_costs_only_its_cells(tmp_path, clean):
    rows = b"".join(b'<row r="%d"><c r="XFD%d" s="0"/></row>' % (n, n) for n in range(1_040_000, 1_048_577))
    path = rewritten(workbook(tmp_path, LINE), FIRST_SHEET, rb"</sheetData>", rows + b"</sheetData>")
    assert read_problem(path) == clean


def test_train_is_named_once_and_stations_in_any_case_or_by_name(tmp_path, clean):
    calls = "Train,Station,Departure earliest\nt1,a,6:05\n,COLE,\n"
    assert read_problem(csv_folder(tmp_path, LINE | {"Calls": calls})) == clean


def test_train_in_one_row_with_defaults(tmp_path):
    sheets = {
        "Settings": [["Setting", "Value"], ["Default headway (min)", 3], ["default min dwell", "30 s"]],
        "Trains": [
            ["train", "route", "latest departure", "stop between"],
            ["T1"],
            ["T2", "C, A", dt.time(7), "Optional"],
        ],
    }
    problem = read_problem(workbook(tmp_path, LINE | sheets))
    first, second = ([(call.station, call.stop) for call in train.calls] for train in problem.trains)
    assert first == [("A", 0), ("B", STOP_NEVER), ("C", 0)]
    assert second == [("C", 0), ("B", STOP_OPTIONAL), ("A", 0)]
    assert problem.trains[1].calls[0].departure.latest_s == 25_200
    assert [station.min_dwell_s for station in problem.stations] == [60, 90, 30]
    assert [section.arrival_headway_s for section in problem.sections] == [180, 180]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("line.xlsx", b"", "is empty"),
        ("line.xlsx", b"station,name\n", "not a zip archive"),
        ("line.xlsx", b"PK\x05\x06" + bytes(18), "is not a workbook"),
        ("line.xls", b"\xd0\xcf\x11\xe0", "old .xls workbook"),
        ("line.ods", b"PK", "OpenDocument"),
        ("line.csv", b"station\n", "give their folder"),
    ],
)
def test_file_of_another_kind_is_refused(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    assert cause in refused(read_problem, tmp_path / name)


@pytest.mark.parametrize(
    ("pattern", "replacement", "limit"),
    [
        (rb"<sheetData>", lambda: b"<sheetData>" + b" " * (129 << 20), "limit of 128 MiB"),
        (rb"<row ", lambda: b"<a/>" * 4_000_001 + b"<row ", "limit of 4,000,000 XML elements"),
        (rb"<worksheet", lambda: b'<!DOCTYPE a [<!ENTITY a "b">]><worksheet', "EntitiesForbidden"),
        (
            rb"</sheetData>",
            lambda: b"</sheetData><mergeCells>" + b'<mergeCell ref="A1:XFD1048576"/>' * 20 + b"</mergeCells>",
            "limit of 1,000,000 cells",
        ),
    ],
)
def test_workbook_past_a_limit_is_refused(tmp_path, pattern, replacement, limit):
    assert limit in refused(
        read_problem, rewritten(workbook(tmp_path, LINE), FIRST_SHEET, pattern, replacement())
    )


def test_csv_past_the_limit_is_refused(tmp_path):
    folder = csv_folder(tmp_path, LINE | {"Trains": "train\n" + "1\n" * 1_048_576})
    assert "limit of 1,048,576 lines" in refused(read_problem, folder)


def test_a_list_stands_at_its_first_row_or_else_at_its_owner(tmp_path):
    sheets = LINE | {"Tracks": [["station", "track"], ["B", 1], ["B", 2]]}
    _, origin = load_problem(csv_folder(tmp_path, sheets))
    assert origin.locator("stations[1].tracks") == "tracks.csv, row 2"
    assert origin.locator("stations[2].tracks") == "stations.csv, row 4"
