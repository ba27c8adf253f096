"""Small feeds, written from lines such as "A 8:00, B 8:10-8:12, C 8:20"."""

import csv
import datetime
import io
import zipfile
from collections import Counter

import gtfs_guru

from railweave import Stop
from railweave.formats.gtfs import Defaults, Selection, import_feed

WEDNESDAY = datetime.date(2026, 3, 11)
# A to F lie 10 km apart on a line. X and Y are on a branch from C.
POSITIONS = {
    **{name: (40 + 0.09 * index, 30) for index, name in enumerate("ABCDEF")},
    "X": (40.24, 30.09),
    "Y": (40.30, 30.18),
}
CALENDAR = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
STOP_TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
LOCAL = "A 8:00, B 8:10, C 8:20, D 8:30, E 8:40"


def tables(positions=POSITIONS, **trips):
    return {
        "agency": "agency_id,agency_name,agency_url,agency_timezone\n"
        "v,Valley,https://example.org,Europe/Istanbul\n",
        "calendar": CALENDAR + "week,1,1,1,1,1,0,0,20260101,20261231\n",
        "routes": "route_id,agency_id,route_short_name,route_type\nr,v,R,2\n",
        "stops": "stop_id,stop_name,stop_lat,stop_lon\n"
        + "".join(f"{name},Station {name},{lat:.4f},{lon:.4f}\n" for name, (lat, lon) in positions.items()),
        "trips": "route_id,service_id,trip_id\n" + "".join(f"r,week,{trip}\n" for trip in trips),
        "stop_times": STOP_TIMES + "".join(row for trip in trips.items() for row in _stop_times(*trip)),
    }


def _stop_times(trip, line):
    for sequence, call in enumerate(line.split(", "), start=1):
        stop, _, times = call.partition(" ")
        given = times.split("-")
        arrival, departure = (f"{t}:00" if t.count(":") == 1 else t for t in (given[0], given[-1]))
        yield f"{trip},{arrival},{departure},{stop},{sequence}\n"


def write_feed(path, files, folder="", encoding="utf-8"):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            if text is not None:
                archive.writestr(f"{folder}{name}.txt", text.encode(encoding))
    return path


def imported(files, day=WEDNESDAY, selection=None, **defaults):
    return import_feed(
        write_feed("feed.zip", files),
        day,
        selection=Selection(**selection or {}),
        defaults=Defaults(**defaults),
    )


def read_table(path, name):
    with zipfile.ZipFile(path) as archive:
        return list(csv.DictReader(io.StringIO(archive.read(f"{name}.txt").decode(), newline="")))


def train_ids(result):
    return [train.id for train in result.problem.trains]


def route_of(result, train_id):
    """Stops in capitals, passes in small letters."""
    (train,) = (train for train in result.problem.trains if train.id == train_id)
    return "".join(c.station.lower() if c.stop == Stop.STOP_NEVER else c.station for c in train.calls)


def minutes_of(result, train_id):
    """Each departure, in minutes after 8:00."""
    (path,) = (path for path in result.timetable().paths if path.train == train_id)
    return [call.departure_s / 60 - 480 for call in path.calls]


def overtaking_places(problem):
    ways = Counter((station.id, *track.toward) for station in problem.stations for track in station.tracks)
    return {way: count for way, count in ways.items() if count > 1}


def validator_errors(path):
    return [error.code for error in gtfs_guru.validate(str(path), date=str(WEDNESDAY)).errors()]
