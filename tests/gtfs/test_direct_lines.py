"""Whether a train with no stop between A and C passes T, where slower trains stop."""

import pytest

from railweave.formats.gtfs import MODES
from tests.gtfs.feeds import imported, route_of, tables

STRAIGHT = {"A": (40, 30), "T": (40.03, 30), "C": (40.06, 30)}
ASIDE = STRAIGHT | {"T": (40.03, 30.04)}
THROUGH = "A 7:00, T 7:07, C 7:13"
REVERSING = "A 7:00, T 7:04-7:09, C 7:13"


def feed(positions, mode="rail", **trips):
    files = tables(positions, direct="A 8:00, C 8:08", **trips)
    files["routes"] = f"route_id,route_type\nr,{min(MODES[mode])}\n"
    return imported(files, selection={"route_types": MODES[mode]})


@pytest.mark.parametrize(
    ("positions", "mode", "trips"),
    [
        (STRAIGHT, "metro", {"via": THROUGH}),
        (STRAIGHT, "metro", {"via": REVERSING}),
        (ASIDE, "rail", {"via": THROUGH}),
        (ASIDE, "rail", {"via": REVERSING}),
        (STRAIGHT, "rail", {"via": THROUGH, "ending": "A 6:00, T 6:04"}),
        (
            STRAIGHT,
            "rail",
            {"via": REVERSING, "back": "C 9:00, T 9:04-9:09, A 9:13", "ending": "A 6:00, T 6:04"},
        ),
    ],
)
def test_direct_trains_are_not_sent_through_a_terminal(positions, mode, trips):
    result = feed(positions, mode, **trips)
    assert route_of(result, "direct") == "AC"
    assert "direct line: from Station A to Station C, not through Station T." in result.assumptions[0]


@pytest.mark.parametrize(
    ("positions", "mode", "via"),
    [
        (STRAIGHT, "rail", THROUGH),
        (STRAIGHT, "metro", "A 7:00, T 7:05, C 7:10"),
        (ASIDE, "rail", "A 7:00, T 7:05, C 7:10"),
    ],
)
def test_a_station_is_passed_where_times_and_geography_allow_it_and_is_named(positions, mode, via):
    result = feed(positions, mode, via=via)
    assert route_of(result, "direct") == "AtC"
    assert result.assumptions[0].endswith("So trains pass: Station T.")


def test_a_type_that_is_faster_elsewhere_too_passes_a_terminal():
    trips = {"via": f"{THROUGH}, D 7:25", "ending": "A 6:00, T 6:07", "express": "A 8:00, C 8:08, D 8:16"}
    files = tables(STRAIGHT | {"D": (40.12, 30)}, **trips) | {
        "routes": "route_id,route_type\nr,2\nx,2\n",
        "trips": "route_id,service_id,trip_id\nr,week,via\nr,week,ending\nx,week,express\n",
    }
    assert route_of(imported(files), "express") == "AtCD"
