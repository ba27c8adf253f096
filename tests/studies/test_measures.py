"""Variations are compared in planners' measures."""

import json
import re
from pathlib import Path

import pytest

from railweave import Client, FileError
from railweave.studies import study_of
from tests.builders import at, formation, freight, message, passengers, train, train_type
from tests.builders import line as stations
from tests.cli.commands import run, saved
from tests.client.fake_service import crash, fake_service, result

SHUTTLE = stations(
    "AB",
    train("out", "AB", departs=at(0), type="unit"),
    train("back", "BA", departs=at(900), type="unit"),
    train_types=[train_type("unit", formation("one", seats=50, freight_units=5))],
    demands=[passengers("people", "A", "B", 40), freight("mail", "B", "A", 8, unserved_penalty=1)],
    B={"min_turnaround_s": 300},
)
LATE = {"train": "out", "delay_s": 240}
STUDY = {
    "measures": {"punctuality": {"delays": [LATE]}, "capacity": {"periods": [{"end_s": 3600}]}},
    "variations": [
        {
            "name": "Slower",
            "set": {"trains.out.calls.B.running": {"min": "12 min"}, "sections.*.departure_headway": "6 min"},
        }
    ],
}


def test_measures_are_those_worked_out_by_hand(server):
    with Client(server.address) as client:
        base, slower = (outcome.figures for outcome in client.study(message(SHUTTLE), STUDY))
    assert (base.mean_journey_s, base.mean_train_time_s, base.sets, base.freight_carried) == (600, 600, 1, 5)
    assert (slower.mean_journey_s, slower.mean_train_time_s, slower.sets) == (720, 660, 2)
    assert (base.within_3_min, base.within_5_min) == (0.5, 1)
    assert (base.peak_occupancy, slower.peak_occupancy) == pytest.approx((120 / 3600, 360 / 3600))


def test_occupancy_of_a_day_never_stands_for_that_of_a_peak(server):
    closed = {"name": "Closed", "add": {"sections.*.closures": {"start": "0:50", "end": "1:02"}}}
    with Client(server.address) as client:
        base, other = (each.figures for each in client.study(message(SHUTTLE), {"variations": [closed]}))
    assert (base.peak_occupancy, base.day_occupancy) == pytest.approx((120 / 3600, 120 / 86400))
    assert other.peak_occupancy is None and other.day_occupancy >= 720 / 86400


@pytest.mark.usefixtures("line")
def test_command_shows_them_and_says_why_one_is_missing(server):
    weekly = {"name": "One way", "remove": "trains.back", "set": {"period": "24h", "trains.*.days": "Sat"}}
    Path("study.json").write_text(json.dumps({"measures": {"punctuality": False}, "variations": [weekly]}))
    done = run("study", saved(message(SHUTTLE)), "study.json", f"--server={server.address}")
    assert done.exit_code == 0 and "Within" not in done.stdout
    assert re.search(
        r"base +10.0 min +10.0 min +1 +3% +0% +5\n.*One way +10.0 min +10.0 min +3% +0% +0\n", done.stdout
    )
    assert "In 2: No number of sets is enough" in done.stdout


@pytest.mark.usefixtures("line")
def test_wrong_setting_is_bad_input(server):
    measures = {"sets": {"max_empty": "1h"}, "punctuality": False, "capacity": False}
    Path("study.json").write_text(json.dumps({"measures": measures, "variations": [{"name": "base"}]}))
    done = run("study", saved(message(SHUTTLE)), "study.json", f"--server={server.address}")
    assert done.exit_code == 2 and "error: study.json: measures: sets.max_empty_s: " in done.stderr


@pytest.mark.parametrize(
    "measures", ["all", {"set": True}, {"sets": {"write_back": True}}, {"sets": {"x": 1}}]
)
def test_slip_in_the_measures_refuses_the_file(measures):
    with pytest.raises(FileError, match="measures"):
        study_of({"measures": measures, "variations": [{"name": "base"}]})


@pytest.mark.parametrize(("measures", "calls"), [(True, 4), (False, 1)])
def test_failed_measure_does_not_cost_the_timetable(measures, calls):
    with fake_service([result(70)], [crash]) as service, Client(service.address) as client:
        (outcome,) = client.study(message(SHUTTLE), {"measures": measures, "variations": [{"name": "base"}]})
    assert (outcome.status, len(outcome.notes), len(service.requests)) == ("feasible", calls - 1, calls)
