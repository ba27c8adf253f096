"""Every reader takes Unicode, and refuses a code page with the place and the cure."""

import pytest

from railweave import read_problem
from railweave.formats.gtfs import read_coordinates
from tests.formats.sheets import csv_folder, line_with, refused
from tests.gtfs.feeds import LOCAL, WEDNESDAY, import_feed, tables, write_feed

pytestmark = pytest.mark.filterwarnings("error")

FEED = tables(local=LOCAL)


def table_name(folder, name, encoding):
    return read_problem(csv_folder(folder, line_with("Stations", "B2", name), ";", encoding)).stations[0].name


def yaml_name(folder, name, encoding):
    (folder / "line.yaml").write_bytes(f"# A line\r\nname: {name}".encode(encoding))
    return read_problem(folder / "line.yaml").name


def json_name(folder, name, encoding):
    (folder / "line.json").write_bytes(f'{{\r"name": "{name}"}}'.encode(encoding))
    return read_problem(folder / "line.json").name


def feed_name(folder, name, encoding):
    files = FEED | {"stops": FEED["stops"].replace("Station A", name)}
    feed = write_feed(folder / "feed.zip", files, encoding=encoding)
    return import_feed(feed, WEDNESDAY).problem.stations[0].name


def place_name(folder, name, encoding):
    (folder / "places.csv").write_bytes(f"station,lat,lon\n{name},56,24\n".encode(encoding))
    return next(iter(read_coordinates(folder / "places.csv")))


READERS = [table_name, yaml_name, json_name, feed_name, place_name]


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_keeps_its_names(tmp_path, read, encoding):
    assert read(tmp_path, "Rīga Šiauliai 北京", encoding) == "Rīga Šiauliai 北京"


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1257", "Rīga Šiauliai"), ("cp1252", "Zürich"), ("cp1251", "Москва"), ("gbk", "北京南")],
)
def test_code_page_is_refused_with_the_line_and_the_cure(tmp_path, read, encoding, name):
    message = refused(read, tmp_path, name, encoding)
    assert "line 2" in message and "is not UTF-8" in message and "save the file as UTF-8" in message


def test_table_that_was_refused_opens_whole_once_converted(tmp_path):
    folder = csv_folder(tmp_path, line_with("Stations", "B2", "Rīga Šiauliai"), encoding="cp1257")
    assert "stations.csv: line 2, column 4: the byte 0xee" in refused(read_problem, folder)
    stations = folder / "stations.csv"
    stations.write_bytes(stations.read_bytes().decode("cp1257").encode())
    assert read_problem(folder).stations[0].name == "Rīga Šiauliai"


def test_line_is_named_far_down_a_streamed_file(tmp_path):
    rows = "".join(f"S{number},56,24\r\n" for number in range(3_000))
    (tmp_path / "places.csv").write_bytes(f"station,lat,lon\r\n{rows}Rīga,56,24\r\n".encode("cp1257"))
    assert "line 3002: the byte 0xee" in refused(read_coordinates, tmp_path / "places.csv")


def test_damaged_utf16_is_refused_and_not_patched(tmp_path):
    (tmp_path / "places.csv").write_bytes(
        "station,lat,lon\nA\ud800,56,24\n".encode("utf-16", "surrogatepass")
    )
    assert "line 2: this is a binary file, or damaged" in refused(read_coordinates, tmp_path / "places.csv")
