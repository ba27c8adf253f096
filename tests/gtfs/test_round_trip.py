"""A feed that goes in and out again keeps all that planning has not made false."""

import csv
import io
import zipfile
from dataclasses import replace

import pytest

from railweave import Stop
from railweave.formats.gtfs import Position, Publication, export_feed, read_source
from tests.gtfs.feeds import (
    CALENDAR,
    WEDNESDAY,
    imported,
    read_table,
    tables,
    validator_errors,
    write_feed,
)

# A is one station by its stops' names, and C by their parent. The express passes B, and lists D as passed.
FEED = {
    "agency": """agency_id,agency_name,agency_url,agency_timezone,agency_lang,agency_phone
v,Valley,https://example.org,Europe/Istanbul,tr,0212 555 0100
""",
    "calendar": CALENDAR + "week,1,1,1,1,1,0,0,20260101,20261231\n",
    "routes": """route_id,agency_id,route_short_name,route_long_name,route_type,route_color,network_id
r,v,R,Valley line,2,E31837,rail
x,v,X,Fast line,102,003399,rail
""",
    "stops": """stop_id,stop_code,stop_name,stop_lat,stop_lon,zone_id,location_type,parent_station,\
platform_code,level_id
A1,11,Ash Northbound,40.0,30.0,1,0,,,
A2,12,Ash Southbound,40.0001,30.0001,1,0,,,
B,20,Birch,40.09,30.0,1,,,,
C,,Cedar,40.18,30.0,,1,,,
C1,31,Cedar,40.18,30.0001,2,0,C,1,ground
C2,32,Cedar,40.18,30.0002,2,0,C,2,ground
Cdoor,,Cedar street,40.1801,30.0,,2,C,,ground
D,40,Date,40.27,30.0,2,0,,,
E,50,Elm,40.36,30.0,3,0,,,
""",
    "levels": "level_id,level_index\nground,0\n",
    "pathways": """pathway_id,from_stop_id,to_stop_id,pathway_mode,is_bidirectional
p1,Cdoor,C1,1,1
p2,C1,C2,2,1
""",
    "trips": """route_id,service_id,trip_id,trip_headsign,trip_short_name,direction_id,block_id,\
shape_id,bikes_allowed
r,week,local,The coast,101,0,set,north,1
r,week,back,The hills,102,1,set,south,2
x,week,express,,901,0,,north,
""",
    "stop_times": """trip_id,arrival_time,departure_time,stop_id,stop_sequence,stop_headsign,\
pickup_type,drop_off_type,shape_dist_traveled,timepoint
local,08:00:00,08:00:00,A1,10,Coast via Cedar,0,1,0,1
local,08:10:00,08:10:00,B,20,Coast via Cedar,3,3,10,0
local,08:20:00,08:22:00,C1,30,,0,1,20,1
local,08:32:00,08:32:00,D,40,,1,0,30,1
local,08:42:00,08:42:00,E,50,,1,0,40,1
back,09:00:00,09:00:00,E,0,,,,0,
back,09:10:00,09:12:00,D,1,,1,1,10,1
back,09:22:00,09:22:00,C2,2,,2,0,20,1
back,09:32:00,09:32:00,B,3,,0,0,30,1
back,09:42:00,09:42:00,A2,4,,0,0,40,1
express,08:30:00,08:30:00,A1,1,,0,0,0,1
express,08:45:00,08:45:00,C1,2,,0,0,20,1
express,08:50:00,08:50:00,D,3,,1,1,30,1
express,08:56:00,08:56:00,E,4,,0,0,40,1
""",
    "shapes": """shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence,shape_dist_traveled
north,40.0,30.0,1,0
north,40.36,30.0,2,40
south,40.36,30.0,1,0
south,40.0,30.0,2,40
""",
    "transfers": """from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type,min_transfer_time
C1,C2,,,2,120
E,E,express,back,1,180
E,E,local,back,4,
""",
    "fare_attributes": """fare_id,price,currency_type,payment_method,transfers,agency_id
near,2.50,EUR,1,,v
through,4.00,EUR,1,0,v
fast,9.00,EUR,1,0,v
""",
    "fare_rules": """fare_id,route_id,origin_id,destination_id,contains_id
near,r,1,2,
through,r,,,2
through,r,,,3
fast,x,,,
""",
    "areas": "area_id,area_name\ncoast,Coast\n",
    "stop_areas": "area_id,stop_id\ncoast,E\n",
    "fare_products": "fare_product_id,amount,currency\npeak,3.00,EUR\n",
    "fare_leg_rules": "leg_group_id,network_id,to_area_id,fare_product_id\nleg,rail,coast,peak\n",
    "attributions": "attribution_id,trip_id,organization_name,is_operator\nby,express,Fast Trains,1\n",
    "feed_info": """feed_publisher_name,feed_publisher_url,feed_lang,feed_start_date,feed_end_date
Valley,https://example.org,en,20260311,20260311
""",
    "translations": """table_name,field_name,language,translation,record_id,record_sub_id
stops,stop_name,de,Birke,B,
trips,trip_headsign,de,Die Küste,local,
stop_times,stop_headsign,de,Küste über Cedar,local,20
""",
    "stop_attributes": "stop_id,stop_city\nB,Birchton\nE,Elmton\n",
}


class Plan:
    """An imported day, to edit and export."""

    def __init__(self, files=FEED, **defaults):
        result = imported(files, **defaults)
        self.problem, self.timetable = result.problem, result.timetable()
        self.publication = Publication(WEDNESDAY, source=read_source("feed.zip"))

    def train(self, name):
        return next(train for train in self.problem.trains if train.id == name)

    def path(self, name):
        return next(path for path in self.timetable.paths if path.train == name)

    def delay(self, name, minutes):
        for call in self.path(name).calls:
            call.arrival_s += 60 * minutes
            call.departure_s += 60 * minutes

    def cut(self, name, calls):
        del self.train(name).calls[calls], self.path(name).calls[calls]

    def add(self, name, kind, stations, start_s=36_000):
        self.problem.trains.add(id=name, type=kind)
        self.timetable.paths.add(train=name)
        self.reroute(name, stations, start_s)

    def reroute(self, name, stations, start_s=28_800):
        self.cut(name, slice(None))
        for index, station in enumerate(stations.split()):
            time_s = start_s + 600 * index
            self.train(name).calls.add(station=station)
            self.path(name).calls.add(station=station, arrival_s=time_s, departure_s=time_s, stops=True)

    def export(self, **changes):
        exported = export_feed(self.problem, self.timetable, replace(self.publication, **changes), "out.zip")
        assert validator_errors("out.zip") == []
        return "\n".join(exported.warnings)


def cells(table, columns, **where):
    """The rows of the export that have these values, each as one text."""
    if f"{table}.txt" not in zipfile.ZipFile("out.zip").namelist():
        return []
    rows = (row for row in read_table("out.zip", table) if where.items() <= row.items())
    return [",".join(row.get(column, "") for column in columns.split()) for row in rows]


def edited(table, old, new, files=FEED):
    assert old in files[table]
    return files | {table: files[table].replace(old, new)}


def as_saved_by_a_spreadsheet(files):
    def saved(text):
        rows = [
            {
                k: f"{v}.0" if v and k.endswith(("_type", "sequence", "timepoint")) and v.isdecimal() else v
                for k, v in row.items()
            }
            | {k: v.replace(".", ",") for k, v in row.items() if k.endswith(("_lat", "_lon"))}
            for row in csv.DictReader(io.StringIO(text))
        ]
        return "\ufeff" + "".join(
            " ; ".join(row) + "\r\n" for row in (rows[0], *map(dict.values, rows[::-1]))
        )

    return {name: saved(text) for name, text in files.items()}


@pytest.mark.parametrize("saved", [dict, as_saved_by_a_spreadsheet])
def test_every_cell_of_an_unchanged_day_comes_back(saved):
    assert Plan(saved(FEED)).export() == ""
    assert set(zipfile.ZipFile("out.zip").namelist()) == {f"{name}.txt" for name in FEED}
    for name in FEED.keys() - {"calendar"}:
        source = list(csv.DictReader(io.StringIO(FEED[name].replace(",week,", ",timetable,"))))
        assert sorted(cells(name, " ".join(source[0]))) == sorted(",".join(row.values()) for row in source)


def test_new_times_leave_the_rest_of_a_row_alone():
    plan = Plan()
    plan.delay("local", 3)
    assert plan.export() == ""
    columns = "departure_time stop_id stop_sequence pickup_type drop_off_type shape_dist_traveled timepoint"
    assert cells("stop_times", columns, trip_id="local")[1:3] == [
        "08:13:00,B,20,3,3,10,0",
        "08:25:00,C1,30,0,1,20,1",
    ]


def test_the_problem_decides_who_may_board_and_alight():
    plan = Plan()
    calls = plan.train("local").calls
    calls[1].no_boarding, calls[2].no_alighting = True, False
    assert plan.export() == "The problem allows the pickup or drop-off that the source forbids: local at C."
    assert cells("stop_times", "pickup_type drop_off_type", trip_id="local") == [
        "0,1",
        "1,3",
        "0,0",
        "1,0",
        "1,0",
    ]


def without_source(plan):
    places = {
        station.id: Position(40 + index / 11, 30) for index, station in enumerate(plan.problem.stations)
    }
    agency = {"agency_name": "Valley", "agency_url": "https://example.org", "timezone": "UTC"}
    plan.publication = Publication(WEDNESDAY, coordinates=places, **agency)
    return plan


def test_without_the_source_the_problem_says_what_it_can_and_the_rest_is_named():
    warning = without_source(Plan()).export()
    assert all(word in warning for word in ("stop ids", "shapes", "zones", "give that feed as --feed"))
    assert cells("stop_times", "pickup_type drop_off_type", trip_id="local")[2:4] == ["0,1", "1,0"]
    assert cells("stop_times", "pickup_type drop_off_type", trip_id="express")[2] == "1,1"


def test_a_feed_that_is_not_the_source_gets_the_same_warning():
    plan = Plan(tables(local="A 8:00, B 8:10"))
    other = read_source(write_feed("other.zip", tables(other="A 8:00, B 8:10")))
    assert "give that feed as --feed" in plan.export(source=other)


@pytest.mark.parametrize("prepare", [lambda plan: plan, without_source], ids=["source", "none"])
@pytest.mark.parametrize("times", ["08:10:00,08:10:00", ","])
def test_approximate_times_stay_approximate(times, prepare):
    plan = prepare(Plan(edited("stop_times", "08:10:00,08:10:00", times)))
    plan.add("new", "R", "A1 B")
    plan.export(passing_times=True)
    assert cells("stop_times", "timepoint", trip_id="local") == list("10111")
    assert cells("stop_times", "timepoint", trip_id="express") == list("10111")
    assert cells("stop_times", "timepoint", trip_id="new") == list("11")


def test_blank_times_are_approximate_in_a_feed_with_no_timepoints():
    Plan(tables(local="A 8:00, B, C 8:20")).export()
    assert cells("stop_times", "arrival_time timepoint") == ["08:00:00,1", "08:10:00,0", "08:20:00,1"]


def test_each_train_of_a_frequency_has_what_its_trip_has():
    periods = "express,08:30:00,08:31:00,600,1\nexpress,12:00:00,12:31:00,1800,0\n"
    plan = Plan(FEED | {"frequencies": "trip_id,start_time,end_time,headway_secs,exact_times\n" + periods})
    assert plan.export() == "Each train of a trip in frequencies.txt is a trip of its own: express."
    trains = ["express@08:30:00", "express@12:00:00", "express@12:30:00"]
    assert cells("trips", "trip_id trip_short_name shape_id", route_id="x") == [
        f"{t},901,north" for t in trains
    ]
    assert cells(
        "stop_times", "departure_time timepoint", stop_id="D", pickup_type="1", stop_sequence="3"
    ) == [
        "08:50:00,1",
        "12:20:00,0",
        "12:50:00,0",
    ]
    assert cells("transfers", "from_trip_id", transfer_type="1") == trains[:1]
    assert cells("attributions", "trip_id") == trains


def test_added_stop_lies_on_the_shape_and_translations_follow_the_new_numbers():
    files = edited("stop_times", "express,08:30:00,08:30:00,A1,1,,", "express,08:30:00,08:30:00,A1,1,Fast,")
    files = edited("stop_times", "C1,2,,", "C1,2,Faster,", files)
    plan = Plan(
        files | {"translations": files["translations"] + "stop_times,stop_headsign,de,Eil,express,2\n"}
    )
    plan.train("express").calls[1].stop, plan.path("express").calls[1].stops = Stop.STOP_REQUIRED, True
    assert plan.export() == ""
    assert cells(
        "stop_times", "stop_id stop_sequence stop_headsign shape_dist_traveled", trip_id="express"
    ) == [
        "A1,1,Fast,0",
        "B,2,Fast,",
        "C1,3,Faster,20",
        "D,4,,30",
        "E,5,,40",
    ]
    assert cells("translations", "record_sub_id", record_id="express") == ["3"]


def test_train_that_is_cut_short_loses_its_headsigns_its_block_and_its_link():
    plan = Plan()
    plan.cut("local", slice(3, None))
    warnings = plan.export()
    assert cells("trips", "trip_headsign trip_short_name direction_id shape_id block_id", route_id="r") == [
        "Cedar,101,0,north A1-C,set",
        "The hills,102,1,south,",
    ]
    assert cells("stop_times", "stop_headsign", trip_id="local") == ["", "", ""]
    assert (cells("transfers", "transfer_type"), cells("translations", "record_id")) == (["2", "1"], ["B"])
    words = (
        "as headsign: local.",
        "both: local and back.",
        "keep them: local to back.",
        "trip_headsign of local",
    )
    assert [word in warnings for word in words] == [True] * 4


@pytest.mark.parametrize(
    ("stations", "row"),
    [
        ("A1 B X C D E", "101,0,"),
        ("A1 X E", "101,0,"),
        ("A1 B C D E X", "101,0,"),
        ("E D C B A1", "101,,"),
        ("A1 Halt B C D E", "101,0,north"),
    ],
)
def test_shape_and_direction_hold_while_the_train_goes_that_way(stations, row):
    plan = Plan()
    for station in ("X", "Halt"):
        plan.problem.stations.add(id=station)
    plan.reroute("local", stations)
    warnings = plan.export(coordinates={"X": Position(40.13, 30.09), "Halt": Position(40.04, 30.001)})
    assert cells("trips", "trip_short_name direction_id shape_id", trip_id="local") == [row]
    keeps_shape = row.endswith("north")
    assert any(cells("stop_times", "shape_dist_traveled", trip_id="local")) == keeps_shape
    assert ("no shape, as they leave the source's: local." not in warnings) == keeps_shape


def test_added_train_uses_the_stops_of_its_direction_and_the_route_of_its_type():
    plan = Plan()
    plan.add("up", "R", "A1 B C D")
    plan.add("down", "Special", "D C B A1")
    assert plan.export() == ""
    assert cells("stop_times", "stop_id", trip_id="up") == ["A1", "B", "C1", "D"]
    assert cells("stop_times", "stop_id", trip_id="down") == ["D", "C2", "B", "A2"]
    assert cells("trips", "route_id trip_headsign trip_short_name shape_id")[3:] == [
        "r,Date,,",
        "Special,Ash,,",
    ]


def test_added_train_names_no_platform_where_the_source_uses_several():
    files = edited("stop_times", "08:45:00,C1", "08:45:00,C2")
    plan = Plan(files | {"pathways": None})
    plan.add("up", "R", "B C D")
    plan.export()
    assert cells("stops", "parent_station platform_code zone_id", stop_id="C:stop") == ["C,,2"]
    assert cells("stop_times", "stop_id", trip_id="up") == ["B", "C:stop", "D"]
    plan = Plan(files)
    plan.add("up", "R", "B C D")
    assert plan.export() == "Added calls have the most used of several stops at: Cedar."


def test_train_of_another_type_changes_its_route():
    plan = Plan()
    plan.train("local").type = "X"
    plan.export()
    assert cells("trips", "route_id trip_short_name", trip_id="local") == ["x,101"]


@pytest.mark.parametrize(
    ("cut", "sequences"), [(slice(0), "12345"), (slice(3), "45"), (slice(2, None), "12"), (slice(1), "2345")]
)
def test_trip_that_visits_a_stop_twice_keeps_each_visit_apart(cut, sequences):
    plan = Plan(tables(loop="A 8:00, B 8:10, C 8:20, B 8:30, A 8:40"))
    plan.cut("loop", cut)
    plan.export()
    assert cells("stop_times", "stop_sequence") == list(sequences)


def test_two_rows_at_one_station_both_come_back():
    rows = "08:20:00,08:20:30,C1,30,,1,0,20,1\nlocal,08:21:30,08:22:00,C2,35,,0,1,20.1,1"
    plan = Plan(edited("stop_times", "08:20:00,08:22:00,C1,30,,0,1,20,1", rows))
    plan.delay("local", 1)
    plan.export()
    assert cells("stop_times", "arrival_time departure_time stop_id pickup_type", trip_id="local")[2:4] == [
        "08:21:00,08:21:30,C1,1",
        "08:22:30,08:23:00,C2,0",
    ]


@pytest.mark.parametrize("radius_m", [0, 300, 2000])
def test_stops_keep_their_ids_however_they_were_merged(radius_m):
    Plan(edited("stops", "40.0001,30.0001", "40.004,30.0"), merge_radius_m=radius_m).export()
    assert cells("stop_times", "stop_id", trip_id="back") == ["E", "D", "C2", "B", "A2"]


def test_new_names_and_positions_go_before_the_sources():
    plan = Plan()
    next(station for station in plan.problem.stations if station.id == "B").name = "Beech"
    assert "stop_name of B" in plan.export(coordinates={"D": Position(40.271, 30)}, agency_name="Vale")
    assert cells("stops", "stop_name stop_code", stop_id="B") == ["Beech,20"]
    assert cells("stops", "stop_lat zone_id", stop_id="D") == ["40.271000,2"]
    assert cells("agency", "agency_name agency_lang") == ["Vale,tr"]


@pytest.mark.parametrize(("minutes", "is_kept"), [(1, True), (2, False), (10, False)])
def test_timed_transfer_of_the_source_stays_while_it_can_be_made(minutes, is_kept):
    plan = Plan()
    plan.delay("express", minutes)
    warnings = plan.export()
    assert cells("transfers", "transfer_type") == (["2", "1", "4"] if is_kept else ["2", "4"])
    assert warnings.endswith("does not keep them: express to back.") != is_kept


def test_block_whose_trips_overlap_is_split():
    plan = Plan()
    plan.delay("local", 19)
    assert "both: local and back." in plan.export()
    assert (cells("trips", "block_id", route_id="r"), cells("transfers", "transfer_type")) == (
        ["set", ""],
        ["2", "1"],
    )


def test_turnaround_of_the_problem_goes_before_the_sources_block_and_link():
    plan = Plan()
    plan.problem.turnarounds.add(from_train="express", to_train="back")
    plan.export()
    assert cells("trips", "trip_id block_id") == ["local,set", "express,express", "back,express"]
    assert "4" not in cells("transfers", "transfer_type")


def test_what_concerns_only_a_cancelled_train_goes_with_it():
    plan = Plan()
    plan.path("express").cancelled = True
    assert plan.export().endswith("that only they use: express.")
    assert (cells("routes", "route_id"), cells("fare_attributes", "fare_id")) == (["r"], ["near", "through"])
    assert (cells("transfers", "transfer_type"), cells("attributions", "trip_id")) == (["2", "4"], [])


def test_fare_through_a_zone_that_is_gone_does_not_hold_for_the_others():
    plan = Plan()
    for train, calls in (("local", slice(4, None)), ("express", slice(3, None)), ("back", slice(1))):
        plan.cut(train, calls)
    assert "Stops at which no train calls are left out, with their transfers: E." in plan.export()
    assert (cells("fare_rules", "fare_id"), cells("stop_attributes", "stop_id")) == (["near", "fast"], ["B"])
    assert cells("fare_attributes", "fare_id") == ["near", "fast"]


def test_fares_keep_their_days_and_the_feed_gets_its_own():
    files = FEED | {
        "timeframes": "timeframe_group_id,service_id\npeak,week\n",
        "feed_info": "feed_publisher_name,feed_publisher_url,feed_lang,feed_version\nV,https://example.org,en,7\n",
        "service_names": "service_id,name\nweek,Weekdays\n",
        "readme": "Use it freely, but name us.\n",
    }
    warnings = Plan(files).export()
    assert cells("calendar", "service_id end_date") == ["timetable,20260311", "week,20261231"]
    assert cells("feed_info", "feed_version feed_end_date") == [",20260311"]
    assert all(
        word in warnings for word in ("timetable: 7.", "times: service_names.txt.", "tables: readme.txt.")
    )


def test_tracks_as_platforms_keep_their_zones():
    plan = Plan()
    for path in plan.timetable.paths:
        for call in path.calls:
            call.track = "2" if call.station == "C" else "7"
    assert "--platforms puts tracks in place of the source's stops at: Ash" in plan.export(platforms=True)
    assert cells("stop_times", "stop_id", trip_id="local") == ["A1:7", "B:7", "C2", "D:7", "E:7"]
    assert cells("stops", "zone_id", platform_code="7") == list("1123")
    plan.path("local").calls[2].track = "7"
    assert "new platforms: Cedar." in plan.export(platforms=True)
    assert cells("pathways", "pathway_id") == []


def test_distances_that_do_not_grow_along_a_shape_are_left_blank():
    files = edited("shapes", "north,40.36,30.0,2,40", "north,40.1,30.0,2,0\nnorth,40.36,30.0,3,40")
    assert Plan(files).export().endswith("in shapes: north.")
    assert cells("shapes", "shape_dist_traveled", shape_id="north") == ["0", "", "40"]
