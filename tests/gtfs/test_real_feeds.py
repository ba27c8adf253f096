"""Published feeds, which the project does not ship. RAILWEAVE_OUTSIDE_DATA names the folder above them."""

import datetime
import os
from functools import cache
from pathlib import Path

import pytest

from railweave.formats.gtfs import MODES, Publication, Selection, export_feed, import_feed, read_source
from tests.gtfs.feeds import overtaking_places, validator_errors
from tests.gtfs.test_whole_feeds import assert_only_planned_columns_differ, changed_columns

OUTSIDE_DATA = os.environ.get("RAILWEAVE_OUTSIDE_DATA", "")
DAYS = {"caltrain": "2018-01-10", "romania": "2026-03-11", "sao-paulo": "2019-05-13"}

pytestmark = pytest.mark.skipif(not OUTSIDE_DATA, reason="RAILWEAVE_OUTSIDE_DATA is not set")


def feed_and_day(name):
    return Path(OUTSIDE_DATA, f"gtfs/{name}.zip"), datetime.date.fromisoformat(DAYS[name])


@cache
def real(name, mode="rail"):
    return import_feed(*feed_and_day(name), selection=Selection(route_types=MODES[mode]))


@cache
def publication(name):
    feed, day = feed_and_day(name)
    return Publication(day, source=read_source(feed))


@pytest.mark.parametrize(
    ("name", "mode", "trains"),
    [
        ("caltrain", "rail", 92),
        ("romania", "rail", 1706),
        ("sao-paulo", "rail", 2324),
        ("sao-paulo", "metro", 4868),
    ],
)
def test_train_counts(name, mode, trains):
    result = real(name) if mode == "rail" else real(name, mode)
    assert (len(result.problem.trains), result.warnings) == (trains, [])


@pytest.mark.parametrize(
    ("name", "mode"),
    [("caltrain", "rail"), ("romania", "rail"), ("sao-paulo", "rail"), ("sao-paulo", "metro")],
)
def test_published_times_keep_the_rules(name, mode, client):
    result = real(name) if mode == "rail" else real(name, mode)
    assert [v.message for v in client.check(result.problem, result.timetable()).violations] == []


def test_caltrain_is_one_line_with_few_overtaking_places():
    problem = real("caltrain").problem
    assert (len(problem.stations), len(problem.sections)) == (29, 28)
    assert 0 < len(overtaking_places(problem)) < 10


@pytest.mark.parametrize("name", ["caltrain", "romania"])
def test_day_solves_and_exports_as_a_valid_feed(name, client):
    problem = real(name).problem
    result = client.solve(problem, work_limit=20, relative_gap=1)
    assert client.check(problem, result).valid
    assert (result.objective_parts.deviation, result.objective_parts.cancellation) == (0, 0)
    export_feed(problem, result.timetable, publication(name), "out.zip")
    assert validator_errors("out.zip") == []


@pytest.mark.parametrize(
    ("name", "shape_changes", "is_read_back"),
    [("caltrain", set(), True), ("romania", None, True), ("sao-paulo", {"shape_dist_traveled"}, False)],
)
def test_exported_day_keeps_its_rows_and_its_times(name, shape_changes, is_read_back):
    def times(result):
        return {
            path.train: [(call.station, call.stops, call.arrival_s, call.departure_s) for call in path.calls]
            for path in result.timetable().paths
        }

    export_feed(real(name).problem, real(name).timetable(), publication(name), "out.zip")
    source, day = feed_and_day(name)
    assert_only_planned_columns_differ(source)
    if shape_changes is not None:
        assert changed_columns(source, "shapes", ["shape_id", "shape_pt_sequence"]) == shape_changes
    if is_read_back:
        assert times(import_feed("out.zip", day)) == times(real(name))
