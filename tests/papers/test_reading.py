"""Tables with a column for each train, as people type them, and as we write them."""

import random
import warnings
from datetime import time
from textwrap import dedent

import pytest
from openpyxl import Workbook

from railweave import FileError, read_timetable
from railweave.papers import LineTimetable
from tests.papers.railways import problem_of, timetable_of, told

DOWN, UP = "A 7:00, B 7:10-7:12, D 7:45", "D 9:00, B 9:30-9:32, A 9:42"
SHORT = problem_of({"101": "ABD", "102": "DBA"}, sections=("AB", "BD"))


@pytest.fixture
def read(tmp_path):
    def read(text, problem=SHORT):
        (tmp_path / "line.csv").write_text(dedent(text))
        return {path.train: told(path) for path in read_timetable(tmp_path / "line.csv", problem).paths}

    return read


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "Station,101,102\nAshford,7.00,9.42\nBrook arr,7.10,9.32\nBrook dep.,7.12,9.30\nDale,7.45,9.00",
        ";;101;102\nAshford;d;7;9,42\nBrook;a;7,1;9,3\n;d;7,12;9,32\nDale;a;7,45;9",
        "Summer\n\nkm,,101,102\n0,A,0700,942\n7.15,B,0710,932\n,,0712,930\n12.30,D,0745,900",
        "101,,,,102\n7:00,dep,Ashford,arr,9:42\n7:10,arr,Brook,dep,9:32\n7:12,dep,,arr,9:30\n7:45,arr,Dale,dep,9:00",
        "Down,101,,Up,102\nA,7 00,,D,9 00\nB,7 10,,B,9 30\nB,7 12,,B,9 32\nD,7 45,,A,9 42",
        "Train,local 101\nA,7:00\nB an,7:10\nB ab,7:12\nD,7:45\nforms,102\n# in all,0:45\n\n"
        "Train,102\nformed by,101\nD,9:00\nB an,9:30\nB ab,9:32\nA,9:42",
        ",101,,102,\n,arr,dep,arr,dep\nA,,7:00,9:42,\nB,7:10,7:12,9:30,9:32\nD,7:45,,,9:00",
        ",101,101,102,102\nStation,an,ab,an,ab\nA,,7:00,9:42,\nB,7:10,7:12,9:30,9:32\nD,7:45,,,9:00",
        "Entf.,,101,102\n0.0,A,7:00,9:42\n12.5,B,7:10,9:32\n,,7:12,9:30\n41.0,D,7:45,9:00",
        ",101,102\nA,7:00,9:42\nB,7:10/12,9:30-9:32\nD,7:45,9:00",
        "车站,,101,102\nA,开,7\uff1a00,9:42\nB,到,7:10,9:32\n,开,7:12,9:30\nD,到,7:45,9:00",
    ],
)
def test_layouts_and_spellings(read, text):
    assert read(text) == {"101": DOWN, "102": UP}


def test_workbook_with_time_cells_numbers_and_a_sheet_for_each_direction(tmp_path):
    book = Workbook()
    book.active.title = "Timetable"
    for row in [["", 101], ["A", time(7)], ["B", time(7, 10)], ["B", time(7, 12)], ["D", time(7, 45)]]:
        book.active.append(row)
    up = book.create_sheet("Up")
    for row in [["", 102], ["D", 9], ["B", 9.3], ["B", 9.32], ["A", 9.42]]:
        up.append(row)
    book.save(tmp_path / "line.xlsx")
    assert list(map(told, read_timetable(tmp_path / "line.xlsx", SHORT).paths)) == [DOWN, UP]


@pytest.mark.parametrize("rows", ["B,|\nC,|\n", "B,\nC,\n", ""])
def test_passing_times_are_estimated_and_that_is_said(read, rows):
    with pytest.warns(UserWarning, match='estimated from the running times: "1" at "B", "1" at "C"'):
        paths = read(f",1\nA,7:00\n{rows}D,7:48", problem_of({"1": "AbcD"}))
    assert paths == {"1": "A 7:00, b 7:12, c 7:24, D 7:48"}


def test_stop_with_one_time_has_its_least_dwell_and_that_is_said(read):
    with pytest.warns(UserWarning, match='least dwell: "101" at "B"'):
        assert read(",101\nA,7:00\nB,7:12\nD,7:45") == {"101": "A 7:00, B 7:11-7:12, D 7:45"}


def test_tracks_are_never_chosen(read):
    problem = problem_of({"1": "AB"})
    problem.stations[0].tracks.add(id="1")
    problem.stations[1].tracks.add(id="1"), problem.stations[1].tracks.add(id="2")
    with pytest.warns(UserWarning, match='have no track.*: "1" at "B"$'):
        read(",1\nA,7:00\nB,7:10", problem)


@pytest.mark.filterwarnings("ignore")
def test_lone_time_in_a_column_that_is_read_upward(read):
    text = ",,102\nA,dep,9:42\nB,arr,9:32\n,dep,\nD,arr,9:00"
    assert read(text) == {"102": "D 9:00, B 9:31-9:32, A 9:42"}


@pytest.mark.filterwarnings("ignore")
def test_british_working_timetable(read):
    paths = read(",1\nA,07 00½\nB,07/10\nC,07a20\nD,0745½", problem_of({"1": "AbCD"}))
    assert paths == {"1": "A 7:00:30, b 7:10, C 7:20-7:21, D 7:45:30"}


def test_twelve_hour_clock(read):
    text = ",1,2,3,4\n,AM,am,p.m.,PM\nA,12:05,11:55,12:55,11:55\nB,12:15,12:05,1:05,12:05"
    assert list(read(text, problem_of(dict.fromkeys("1234", "AB"))).values()) == [
        "A 0:05, B 0:15",
        "A 11:55, B 12:05",
        "A 12:55, B 13:05",
        "A 23:55, B 24:05",
    ]
    with pytest.warns(UserWarning, match='next day: "2" at 24:30'):
        read(",1,2\n,pm,am\nA,11:30,12:30\nB,11:40,12:40", problem_of(dict.fromkeys("12", "AB")))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", ["{:02}", "{}", ".{:02}", "xx:{:02}", "0.{:02}", "{}'00"])
def test_pattern_with_minutes_only(read, form):
    problem = problem_of({"101": "ABD", "102": "DBA"}, sections=("AB", "BD"), period="1 h")
    text = ",101,102\nA,{},{}\nB,{},{}\n,{},{}\nD,{},{}".format(
        *map(form.format, (50, 12, 59, 2, 2, 58, 35, 40))
    )
    assert read(text, problem) == {"101": "A 0:50, B 0:59-1:02, D 1:35", "102": "D 0:40, B 0:58-1:02, A 1:12"}


def test_minutes_get_their_hours_from_running_times_and_windows(read):
    problem = problem_of({"1": "AB"}, period="1 h")
    problem.train_types[0].running_times[0].min_s = 70 * 60
    assert read(",1\nA,05\nB,20", problem) == {"1": "A 0:05, B 1:20"}
    assert read(",1\nA,05\nB,12", problem) == {"1": "A 0:05, B 1:12"}
    problem.trains[0].calls[0].departure.earliest_s = 6 * 3600 + 1800
    assert read(",1\nA,05\nB,20", problem) == {"1": "A 7:05, B 8:20"}


def test_columns_of_a_pattern_may_name_lines(read):
    line = {"id": "S1", "type": "local", "route": ["A", "B"], "every": "1 h", "back": True}
    problem = problem_of({}, period="1 h", lines=[line])
    paths = read("S1,,,,S1\n55,dep,A,arr,25\n05,arr,B,dep,15", problem)
    assert paths == {"S1-0000": "A 0:55, B 1:05", "S1-back-0000": "B 0:15, A 0:25"}
    with pytest.raises(FileError, match='which of its trains this is: "S1-0000" or "S1-0030"'):
        read(",S1\nA,05\nB,15", problem_of({}, period="1 h", lines=[line | {"every": "30 min"}]))


def test_midnight(read):
    problem, text = problem_of(dict.fromkeys("123", "AB")), ",1,2,3\nA,0.20,23.55,0.30\nB,0.30,0.05,0.40"
    with pytest.warns(UserWarning, match='next day: "3" at 24:30'):
        paths = read(text, problem)
    assert paths == {"1": "A 0:20, B 0:30", "2": "A 23:55, B 24:05", "3": "A 24:30, B 24:40"}
    problem.trains[2].calls[0].departure.latest_s = 3600
    assert read(text, problem)["3"] == "A 0:30, B 0:40"


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            ",101,1022\nA,7:00,9:42\nB,7:12,9:32\nD,7:45,9:00",
            'row 1, column C: .*no train "1022"; did you mean',
        ),
        (",101,\nA,7:00,9:42\nB,7:12,9:32\nD,7:45,9:00", "row 1, column C: is empty"),
        (",101\nA,7:00\nBrok,7:12\nD,7:45", 'row 3, column A: .*no station "Brok"; did you mean "Brook"'),
        (",101\nA,7:00\nB,7.75\nD,7:45", 'row 3, column B: "7.75" is not a time'),
        (",101,102\nX,7:00,9:42\nY,7:45,9:00", "no column below it with the problem's stations"),
        (",101\nA,00\nB,12\nD,45", '"12" is not a time; add its hour'),
        (",101\nA,7:00\nB,7:12\nD,", '"101" has no time at "D", where it ends'),
        (",101\nA,7:00\nD,7:45", '"101" stops at "B", which has no row'),
        (",101\nA,7:00\nB,17:12\nD,7:45", "row 4, column B: 07:45 comes after 17:12"),
        (",101\nB,7:12\nA,7:00\nD,7:45", "in another order"),
        (",101,101\nA,7:00,7:01\nB,7:12,7:12\nD,7:45,7:45", "column C: row 2, column B says otherwise"),
        (",,101\nA,dep,7:00\n,arr,7:10\nB,dep,7:12\nD,arr,7:45", "name each station in its first row"),
    ],
)
def test_what_cannot_be_known_is_asked_for(read, text, message):
    with pytest.raises(FileError, match=message):
        read(text)


@pytest.mark.parametrize("seed", range(30))
def test_what_is_written_reads_back(tmp_path, seed):
    """On a ring with a branch, with trains that turn back, go round, and pass midnight."""
    draw, sections = random.Random(seed), ("AB", "BC", "CD", "DA", "CE", "EF")
    awkward = ["=1+1", "#1", "a", "dep", "train", "7", "7:05", " x", "Same", "Same", "B", "to", "-", "|"]
    names = dict(zip("ABCDEF", draw.sample(awkward, 6), strict=True)) if seed % 2 else {}
    routes = {}
    for train in draw.sample(["=A1", "007", "IC 1", "705", "#2", "d", "track", "A", "1"], 5):
        route = draw.choice("ABCDEF")
        for _ in range(draw.randint(1, 7)):
            route += draw.choice([ends.replace(route[-1], "") for ends in sections if route[-1] in ends])
        routes[train] = route[0] + "".join(draw.choice((s, s.lower())) for s in route[1:-1]) + route[-1]
    problem, timetable = problem_of(routes, sections=sections, names=names), timetable_of({})
    for train, route in routes.items():
        path, time_s = timetable.paths.add(train=train), draw.randrange(0, 86_400, 60)
        path.cancelled = len(timetable.paths) > 1 and draw.random() < 0.1
        for station in "" if path.cancelled else route:
            dwell_s = draw.choice((0, 30, 60, 600)) * station.isupper()
            call = path.calls.add(station=station.upper(), arrival_s=time_s, departure_s=time_s + dwell_s)
            call.stops, call.track = station.isupper(), draw.choice(("", "1", "2a"))
            time_s += dwell_s + draw.randrange(60, 3600, 30)
    file = tmp_path / ("line.csv" if seed % 3 else "line.xlsx")
    LineTimetable(problem, timetable).write(file)
    with warnings.catch_warnings(action="error"):
        assert read_timetable(file, problem) == timetable
