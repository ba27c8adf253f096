"""Which trips a feed has on a day, however its files are written."""

import datetime
import zipfile
from pathlib import Path

import pytest

from railweave import FileError
from railweave.formats.gtfs import MODES, import_feed
from tests.gtfs.feeds import (
    CALENDAR,
    LOCAL,
    STOP_TIMES,
    WEDNESDAY,
    imported,
    minutes_of,
    route_of,
    tables,
    train_ids,
    write_feed,
)

FEED = tables(local=LOCAL, express="A 9:00, E 9:30")
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"
MIXED = tables(**dict.fromkeys(("ic", "regional", "bus", "metro", "replacement"), LOCAL)) | {
    "agency": "agency_id,agency_name\nv,Valley\nc,City\n",
    "routes": "route_id,agency_id,route_short_name,route_long_name,route_type\n"
    "1,v,IC,,2\n2,c,,Coast line,106\n3,v,9,,3\n4,c,M1,,401\n5,v,SEV,,110\n",
    "trips": "route_id,service_id,trip_id\n"
    "1,week,ic\n2,week,regional\n3,week,bus\n4,week,metro\n5,week,replacement\n",
}


@pytest.mark.parametrize(
    ("day", "trains"),
    [
        ("2026-03-11", ["local"]),
        ("2026-03-12", ["express"]),
        ("2026-03-14", ["express"]),
        ("2026-12-31", ["local"]),
    ],
)
def test_exceptions_change_the_calendar(day, trains):
    files = FEED | {
        "trips": "route_id,service_id,trip_id\nr,week,local\nr,fair,express\n",
        "calendar_dates": "service_id,date,exception_type\n"
        "week,20260312,2\nfair,20260312,1\nfair,20260314,1\n",
    }
    assert train_ids(imported(files, datetime.date.fromisoformat(day))) == trains


def test_dates_alone_can_be_the_calendar():
    files = FEED | {"calendar": None, "calendar_dates": "service_id,date,exception_type\nweek,20260311,1\n"}
    assert train_ids(imported(files)) == ["local", "express"]


@pytest.mark.parametrize("day", [datetime.date(2026, 3, 14), datetime.date(2027, 1, 1)])
def test_a_day_without_service_names_the_feeds_dates(day):
    with pytest.raises(FileError, match=f"no service on {day}; its dates run from 2026-01-01 to 2026-12-31"):
        imported(FEED, day)


@pytest.mark.parametrize(
    ("selection", "trains"),
    [
        ({}, ["ic", "regional"]),
        ({"route_types": MODES["metro"]}, ["metro"]),
        ({"route_types": MODES["bus"]}, ["bus", "replacement"]),
        ({"route_types": [106]}, ["regional"]),
        ({"routes": ["1"]}, ["ic"]),
        ({"routes": ["coast LINE", "IC"]}, ["ic", "regional"]),
        ({"agencies": ["city"]}, ["regional"]),
    ],
)
def test_trips_are_chosen_by_type_route_and_agency(selection, trains):
    assert train_ids(imported(MIXED, selection=selection)) == trains


@pytest.mark.parametrize(
    ("selection", "message"),
    [
        ({"routes": ["Cost line"]}, 'did you mean "Coast line"'),
        ({"agencies": ["nobody"]}, "it has Valley, v, City, c"),
        ({"routes": ["M1"]}, r"only of: metro \(1\)"),
        ({"routes": ["IC"], "agencies": ["City"]}, "no trips of the chosen routes and agencies"),
    ],
)
def test_a_choice_of_nothing_says_what_there_is(selection, message):
    with pytest.raises(FileError, match=message):
        imported(MIXED, selection=selection)


@pytest.mark.parametrize("route_type", [8, 10, 13, 99, 118, 1800, -1])
def test_a_route_type_that_gtfs_does_not_define_cannot_be_chosen(route_type):
    with pytest.raises(ValueError, match=f"GTFS defines no route_type {route_type};"):
        imported(MIXED, selection={"route_types": [2, route_type]})


def test_an_extended_type_of_the_feeds_own_counts_as_its_group():
    assert train_ids(imported(FEED | {"routes": "route_id,route_type\nr,150\n"})) == ["local", "express"]


def test_frequencies_repeat_a_trip_up_to_but_not_at_their_end():
    periods = "local,6:00:00,7:00:00,1800\n" * 2 + "local,7:00:00,7:30:00,1200\n"
    result = imported(tables(local=LOCAL) | {"frequencies": FREQUENCIES + periods})
    assert train_ids(result) == [f"local@{time}:00" for time in ("06:00", "06:30", "07:00", "07:20")]
    assert minutes_of(result, "local@07:20:00") == [-40, -30, -20, -10, 0]


@pytest.mark.parametrize(
    ("periods", "hours"),
    [
        (["23:00,1:00"], [23, 24]),
        (["25:00,3:00"], [25, 26]),
        (["5:00,1:00"], range(5, 25)),
        (["0:00,1:59", "23:00,0:00", "2:00,3:00"], [23, 24, 25, 26]),
        (["0:00,1:00", "23:00,24:00"], [0, 23]),
        (["0:00,5:00", "5:00,0:00"], range(24)),
    ],
)
def test_a_frequency_that_falls_back_over_midnight_goes_on_into_the_next_day(periods, hours):
    rows = "".join(f"local,{period},3600\n" for period in periods)
    result = imported(tables(local=LOCAL) | {"frequencies": FREQUENCIES + rows})
    assert train_ids(result) == [f"local@{hour:02}:00:00" for hour in hours]


@pytest.mark.parametrize(
    ("period", "advice"), [("8:00,7:00", "31:00"), ("25:00,24:30", "48:30"), ("26:00,1:00", "49:00")]
)
def test_a_frequency_that_ends_before_it_starts_is_refused(period, advice):
    with pytest.raises(FileError, match=f"line 2: end_time .* is before start_time .* write {advice}:00"):
        imported(tables(local=LOCAL) | {"frequencies": f"{FREQUENCIES}local,{period},600\n"})


@pytest.mark.parametrize(
    ("line", "minutes"),
    [
        ("A -8:00, B 8:10-, C 8:20-", [0, 10, 20]),
        ("A 8:00, B, D 8:30", [0, 10, 30]),
        ("A 23:50, B 24:00, C 35:47", [950, 960, 1667]),
        ("A 23:50, B 23:59-0:01, C 0:10", [950, 961, 970]),
        ("A 23:50, B 0:05, C 0:20", [950, 965, 980]),
        ("A 23:50, B 0:05, C 24:20, D 0:30", [950, 965, 980, 990]),
        ("A 23:58-0:02, B, C 0:22", [962, 972, 982]),
        ("A 8:00, B 8:10:30, C 8:20", [0, 10.5, 20]),
        ("A 8:00, B 8:10, B 8:15, C 8:20", [0, 15, 20]),
    ],
)
def test_blank_and_late_times(line, minutes):
    assert minutes_of(imported(tables(train=line)), "train") == minutes


def test_a_stop_without_passengers_or_dwell_is_a_pass():
    rows = "t,8:00,8:00,A,1,0,1\nt,8:10,8:10,B,2,1,1\nt,8:20,8:25,C,3,1,1\nt,8:30,8:30,D,4,1,0\n"
    stop_times = STOP_TIMES.replace("\n", ",pickup_type,drop_off_type\n") + rows
    assert route_of(imported(tables(t=LOCAL) | {"stop_times": stop_times}), "t") == "AbCD"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (
            "A 9:00, B 8:50",
            "its time goes back from 09:00:00 to 08:50:00; if that is the next day's, write 32:50:00 "
            "(stop_times.txt, line 8)",
        ),
        (
            "A 20:00, B 9:00",
            "its time goes back from 20:00:00 to 09:00:00; if that is the next day's, write 33:00:00 "
            "(stop_times.txt, line 8)",
        ),
        ("A 9:00, Q 9:10", 'stops.txt has no stop "Q" (stop_times.txt, line 8)'),
        ("A 9:00", "it calls at fewer than two stations (stop_times.txt, line 7)"),
        ("A 9:00, B", "its last stop has no time (stop_times.txt, line 8)"),
    ],
)
def test_a_broken_trip_is_left_out_with_its_cause(line, cause):
    result = imported(tables(local=LOCAL, broken=line))
    assert (train_ids(result), result.warnings) == (["local"], [f'Trip "broken" is left out: {cause}.'])
    assert cause in result.problem.description
    with pytest.raises(FileError, match="no usable trip"):
        imported(tables(broken=line))


def reversed_rows(text):
    header, *rows = text.splitlines(keepends=True)
    return header + "".join(reversed(rows))


@pytest.mark.parametrize(
    "change",
    [
        lambda text: "\ufeff" + text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace(",", " , "),
        lambda text: text.replace(",", ";").replace("40.", "40,"),
        lambda text: text.replace(",", "\t"),
        lambda text: text.replace("\n", ",,\n\n,,,\n"),
        lambda text: "Timetable 2026\n\n" + text,
        lambda text: text.partition("\n")[0].upper() + "\n" + text.partition("\n")[2],
        lambda text: "".join('"' + line.replace(",", '", "') + '"\n' for line in text.splitlines()),
        lambda text: text.replace("20260101", "2026-01-01").replace(":00,", ","),
        lambda text: text + text.partition("\n")[2],
        reversed_rows,
    ],
)
def test_files_as_people_save_them_give_the_same_problem(change):
    result = imported({name: change(text) for name, text in FEED.items()})
    assert (result.problem, result.warnings) == (imported(FEED).problem, [])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be", "utf-32"])
def test_names_keep_their_accents(encoding):
    files = FEED | {"stops": FEED["stops"].replace("Station A", "São João")}
    result = import_feed(write_feed("feed.zip", files, encoding=encoding), WEDNESDAY)
    assert (result.problem.stations[0].name, result.warnings) == ("São João", [])


def test_a_feed_may_lie_in_a_subfolder_packed_or_not():
    with zipfile.ZipFile(write_feed("nested.zip", FEED, "export/gtfs/"), "a") as archive:
        archive.writestr("__MACOSX/export/gtfs/._stops.txt", b"\0")
        archive.extractall("unpacked")
    for path in ("nested.zip", "unpacked", "unpacked/export/gtfs"):
        assert import_feed(path, WEDNESDAY).problem == imported(FEED).problem


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"stops": None}, "is not a GTFS feed"),
        ({"trips": None}, "has no trips.txt"),
        ({"calendar": None}, "needs calendar.txt or calendar_dates.txt"),
        ({"routes": "route_id,type\nr,2\n"}, "routes.txt, line 1: the header has no column route_type"),
        (
            {"calendar": CALENDAR + "week,1,1,1,1,1,0,0,01/02/2026,20261231\n"},
            'line 2: start_date is "01/02/2026"',
        ),
        (
            {"stop_times": STOP_TIMES + "local,8.05,8.05,A,1\n"},
            'stop_times.txt, line 2: arrival_time is "8.05"',
        ),
        ({"stops": FEED["stops"].replace("Station B", "B, West")}, "line 3: 5 values for 4 columns"),
        ({"stops": FEED["stops"].replace("Station B", '"B')}, "stops.txt, line 3: a quote is left open"),
        ({"stops": FEED["stops"].replace("40.0900", "nan")}, 'line 3: the latitude is "nan"'),
        ({"stops": "stop_id\n" + "x" * 200_000}, "line 2: the line is longer than the limit"),
        ({"frequencies": FREQUENCIES + "local,6:00:00,7:00:00,0\n"}, "headway_secs is"),
        ({"frequencies": FREQUENCIES + "local,0:00:00,999:00:00,1\n"}, "limit of 3,000,000 calls"),
    ],
)
def test_a_fault_is_named_with_its_place(files, message):
    with pytest.raises(FileError, match=message):
        imported(FEED | files)


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"bus/stops.txt": "", "rail/stops.txt": ""}, "several feeds, such as bus and rail"),
        ({"rail.zip": ""}, "unpack it and name one of rail.zip"),
        ({"stops.txt": "\n" * (20 << 20)}, "more than the limit of 200 times its size"),
        (dict.fromkeys(map(str, range(10_001)), ""), "more than the limit of 10,000 files"),
    ],
)
def test_archives_that_are_refused(members, message):
    with zipfile.ZipFile("feed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    with pytest.raises(FileError, match=message):
        import_feed("feed.zip", WEDNESDAY)


def test_a_damaged_or_absent_archive_is_refused():
    whole = Path(write_feed("feed.zip", FEED)).read_bytes()
    for damaged in (whole[:-40], whole[:50] + bytes(20) + whole[70:]):
        Path("feed.zip").write_bytes(damaged)
        with pytest.raises(FileError, match="damaged"):
            import_feed("feed.zip", WEDNESDAY)
    with pytest.raises(FileError, match="cannot be read"):
        import_feed("absent.zip", WEDNESDAY)


def test_trips_that_no_calendar_or_no_trip_list_knows_are_warned_of():
    files = tables(local=LOCAL, lost=LOCAL) | {
        "trips": "route_id,service_id,trip_id\nr,week,local\nr,Week,lost\n",
        "frequencies": "trip_id,start_time,end_time,headway_secs\nLocal,8:00,9:00,600\nlost,8:00,9:00,600\n",
    }
    result = imported(files)
    assert train_ids(result) == ["local"]
    assert result.warnings == [
        'Left out, as no calendar has their service_id: trips "lost".',
        'frequencies.txt repeats trips that trips.txt lacks: "Local".',
    ]


def test_feed_with_no_train_left_gives_the_cause():
    with pytest.raises(FileError, match=r"has no trips on 2026-03-11\. Left out, as routes\.txt lacks"):
        imported(tables(local=LOCAL) | {"routes": "route_id,route_type\n"})


def test_dates_may_be_written_as_floats():
    dates = "service_id,date,exception_type\nweek,20260311.0,1.0\n"
    assert train_ids(imported(tables(local=LOCAL) | {"calendar": None, "calendar_dates": dates})) == ["local"]
