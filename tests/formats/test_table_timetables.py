"""Timetables that planners make themselves, and the views that are exported."""

import datetime as dt

import pytest

from railweave import Problem, Timetable, read_timetable
from railweave.formats.tables import write_timetable
from tests.formats.sheets import refused, workbook

pytestmark = pytest.mark.filterwarnings("error")

HEADER = "train,station,arrival,departure\n"


@pytest.fixture
def problem():
    calls = [{"station": "A"}, {"station": "B", "stop": "STOP_OPTIONAL"}, {"station": "C"}]
    return Problem(
        stations=[{"id": "A", "name": "Ashford"}, {"id": "B", "min_dwell_s": 60}, {"id": "C"}],
        train_types=[{"id": "goods", "formations": [{"id": "long", "freight_units": 9}]}],
        trains=[{"id": "T1", "type": "goods", "calls": calls}],
    )


@pytest.fixture
def night_train():
    visits = [("A", 85_800, True), ("B", 86_400, False), ("C", 87_000, True)]
    calls = [{"station": at, "arrival_s": s, "departure_s": s, "stops": stops} for at, s, stops in visits]
    return Timetable(paths=[{"train": "T1", "formation": "long", "calls": calls}])


def saved(folder, text, name="plan.csv"):
    (folder / name).write_text(text)
    return folder / name


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "T1,A,,23:50\nT1,B,24:00,24:00\nT1,C,24:10,\n",
        HEADER + "T1,A,,23:50\nT1,B,24:00,24:00\n" + HEADER + "T1,C,24:10,\n",
        "Train,Station,Arrives,Departs\nT1,A,,23:50\nT1,B,24:00,24:00\nT1,C,24:10,\n",
        "Night service\nTrain No.;Station;Arr.;Dep.\nt1;ASHFORD;-;23:50:00\n;b;pass;24:00\n;c;24:10;-\n",
        "train,station,arrival_s,departure_s,stops\nT1,A,85800,85800,x\nT1,B,86400,,PASS\nT1,C,87000,,TRUE\n",
    ],
)
def test_own_table_is_read(tmp_path, problem, night_train, text):
    assert read_timetable(saved(tmp_path, text), problem) == night_train


def test_own_workbook_has_any_sheet_name_and_merged_cells(tmp_path, problem, night_train):
    rows = [
        HEADER.strip().split(","),
        ["T1", "A", None, dt.time(23, 50)],
        [None, "B", dt.timedelta(hours=24)],
        [None, "C", dt.timedelta(hours=24, minutes=10)],
    ]
    path = workbook(tmp_path, {"Cover": [["Winter"]], "Sheet1": rows}, {"Sheet1": ["A2:A4", "C3:D3"]})
    assert read_timetable(path, problem) == night_train
    assert "could be it" in refused(read_timetable, workbook(tmp_path, {"Up": rows, "Down": rows}), problem)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "T1,A,,23:50\nT1,B,0:00,0:01\n", "row 3, column C (arrival): 00:00 comes after 23:50"),
        (HEADER + "T1,A,,2026-03-01 06:05\n", "row 2, column D (departure): expected a time"),
        (HEADER + "T1,A,,\n", "row 2, column D (departure): the call has no time"),
        (HEADER + "T1,,6:00,\n", "row 2, column B (station): is empty"),
        ("train,station,arrival,departure,trak\n", 'row 1, column E: there is no column "trak"'),
        ("train,station,arrival,departure,stops\nT1,A,pass,6:00,yes\n", "also says that it passes"),
        ("train,station,arrival,departure,formation\nT1,A,,6:00,a\nT1,B,,6:10,b\n", "row 2 says otherwise"),
    ],
)
def test_doubtful_row_is_refused(tmp_path, problem, text, message):
    assert message in refused(read_timetable, saved(tmp_path, text), problem)


def test_numeric_id_is_found_however_it_was_saved_if_only_one_fits(tmp_path, problem):
    problem.trains[0].id = "007"
    problem.stations[0].tracks.add(id="1")
    for track in ("02", "002"):
        problem.stations[1].tracks.add(id=track)
    text = "train,station,arrival,departure,track\n7,A,,6:00,1.0\n7,B,6:10,6:11,2\n"
    (path,) = read_timetable(saved(tmp_path, text), problem).paths
    assert (path.train, [call.track for call in path.calls]) == ("007", ["1", "2"])


def test_row_that_leaves_the_route_is_named(tmp_path, problem):
    with pytest.warns(
        UserWarning, match='row 3, column B .*"B" here on the way of "T1", not "C"; a station that'
    ):
        read_timetable(saved(tmp_path, HEADER + "T1,A,,6:00\nT1,C,6:20,\n"), problem)


def test_optional_stop_that_may_take_no_time_must_be_stated(tmp_path, problem):
    problem.stations[1].min_dwell_s = 0
    path = saved(tmp_path, HEADER + "T1,A,,6:00\nT1,B,6:10,6:10\n")
    assert "row 3, column stops: the train may pass here or stop" in refused(read_timetable, path, problem)


def test_load_rides_between_its_demands_stations_unless_the_train_calls_twice(tmp_path, problem):
    problem.demands.add(id="coal", origin="A", destination="C")
    path = saved(tmp_path, HEADER + "T1,A,,6:00\nT1,B,,6:10\nT1,C,6:20,\n")
    with pytest.warns(UserWarning, match=r"there is no plan\.loads\.csv"):
        assert not read_timetable(path, problem).loads
    saved(tmp_path, "demand,train,amount\nCoal,T1,4\n", "plan.loads.csv")
    (load,) = read_timetable(path, problem).loads
    assert (load.demand, load.amount, load.board_call, load.alight_call) == ("coal", 4, 0, 2)
    saved(tmp_path, path.read_text() + "T1,A,6:50,\n")
    message = 'plan.loads.csv, row 2, column from call: "A" is call 0 or 3 of "T1"'
    assert message in refused(read_timetable, path, problem)


def test_views_show_each_track_and_what_is_on_board(tmp_path, problem, night_train):
    for demand, kind in (("coal", "FREIGHT"), ("salt", "FREIGHT"), ("guards", "PASSENGER")):
        problem.demands.add(id=demand, kind=f"DEMAND_KIND_{kind}")
    for demand, amount, board, alight in (("salt", 6, 1, 2), ("coal", 4, 0, 1), ("guards", 2, 0, 2)):
        night_train.loads.add(demand=demand, train="T1", amount=amount, board_call=board, alight_call=alight)
    night_train.paths[0].calls[0].track = "1"
    night_train.paths.add(train="T0").calls.add(station="A", arrival_s=85_200, departure_s=85_500, track="1")
    write_timetable(problem, night_train, tmp_path)
    assert (tmp_path / "track_occupation.csv").read_text().splitlines()[1:] == [
        "A,Ashford,1,T0,23:40,23:45,no,",
        "A,Ashford,1,T1,23:50,23:50,yes,5 min",
    ]
    assert (tmp_path / "freight_manifest.csv").read_text().splitlines()[1:] == [
        "T1,long,A,Ashford,23:50,23:50,coal,,4,4,9",
        "T1,long,B,,24:00,24:00,coal,4,,0,9",
        "T1,long,B,,24:00,24:00,salt,,6,6,9",
        "T1,long,C,,24:10,24:10,salt,6,,0,9",
    ]


def test_loads_of_an_earlier_export_do_not_linger(tmp_path, problem, night_train):
    saved(tmp_path, "demand,train,amount,from,to\ncoal,T1,4,A,C\n", "plan.loads.csv")
    write_timetable(problem, night_train, tmp_path / "plan.csv")
    assert read_timetable(tmp_path / "plan.csv", problem) == night_train
