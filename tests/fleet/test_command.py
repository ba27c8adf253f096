"""railweave fleet, with a real service."""

import csv
import json
import re
from pathlib import Path

import pytest

from railweave import Client, InvalidRequestError, read_problem, write_json
from railweave.fleet.plots import render_duties
from tests.builders import at, line, message, train
from tests.cli.commands import ROOT, run, saved

BRANCH = ROOT / "examples/fleet/branch.yaml"


@pytest.fixture(scope="module")
def client(server):
    with Client(server.address) as connected:
        yield connected


@pytest.fixture(scope="module")
def result(client):
    return client.solve(read_problem(BRANCH))


@pytest.fixture
def fleet(server, result, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RAILWEAVE_SERVER", server.address)
    write_json(result, "result.json")
    return lambda *flags: run("fleet", BRANCH, "result.json", *flags)


@pytest.mark.parametrize(
    ("flags", "sets", "proof"),
    [
        ("", 3, "COUNTING"),
        ("--min-turnaround 50min", 5, "COUNTING"),
        ("--turn-at Harbour 11min", 4, "COUNTING"),
        ("--empty-runs", 2, "FLOW"),
        ("--empty-runs --max-empty 22min", 3, "FLOW"),
    ],
)
def test_json_has_the_sets(fleet, flags, sets, proof):
    answer = json.loads(fleet("--json", *flags.split()).stdout)
    assert (answer["sets"], answer["proof"]) == (sets, f"FLEET_PROOF_{proof}")


def test_duties_are_shown_and_written(fleet):
    outcome = fleet("--repeat", "--empty-runs", "--csv", "duties.csv", "--plot", "duties.svg")
    assert "Set 1, railcar; then the duty of set 2" in outcome.stdout
    assert "2 sets for 6 trains a day, with 1 empty run of 23 min in all." in outcome.stdout
    rows = list(csv.reader(Path("duties.csv").read_text("utf-8-sig").splitlines()))
    assert rows[-2] == ["2", "railcar", "", "", "", "HA", "07:41", "MO", "08:04", "1"]
    assert all(f">{text}<" in Path("duties.svg").read_text() for text in ("H1", "M2", "Empty run"))


def test_sets_that_cannot_get_back_are_no_fleet(fleet):
    outcome = fleet("--repeat", "--csv", "duties.csv")
    assert outcome.exit_code == 1 and not Path("duties.csv").exists()
    assert re.search(r"Harbour +\+1\s+railcar +Moor +-1", outcome.stdout)


def test_duties_that_are_written_back_hold_the_tracks(fleet, client):
    assert fleet("--out-problem", "linked.yaml").exit_code == 0
    linked = read_problem("linked.yaml")
    turns = [(each.from_train, each.to_train, each.min_wait_s) for each in linked.turnarounds]
    assert turns == [("H1", "H2", 360), ("H2", "H5", 600), ("H3", "H4", 360)]
    for problem, arrival_s in ((read_problem(BRANCH), 26_400), (linked, 27_600)):
        for track in problem.stations[0].tracks:
            track.closures.add(start_s=27_000, end_s=27_600)
        assert client.solve(problem).timetable.paths[1].calls[-1].arrival_s == arrival_s


def test_lines_stay_as_written_unless_their_turnarounds_are_set_aside(client):
    problem = read_problem(ROOT / "examples/lines/hourly-pattern.yaml")
    result = client.solve(problem)
    kept, anew = (client.fleet(problem, result, write_back=True, ignore_turnarounds=x) for x in (False, True))
    assert (kept.sets, kept.turnarounds_kept, kept.turnarounds_written) == (3, 1, 3)
    assert kept.problem.lines == problem.lines and client.check(kept.problem, result).valid
    assert len(anew.problem.turnarounds) == anew.turnarounds_written == len(anew.problem.trains) == 4
    assert not client.validate(anew.problem).errors
    assert render_duties(problem, kept, "svg").count(b">IC-0000<") == 2


def test_week_has_its_days_and_names_stay_text(fleet, client):
    out, back = train("=1+1", "AB", departs=at(86_100)), train("<b>\x1b", "BA", departs=at(90_000))
    problem = message(
        line("AB", *(each | {"days": ["WEEKDAY_SUNDAY"]} for each in (out, back)), period_s=86_400)
    )
    files = saved(problem), saved(client.solve(problem), "week.json")
    outcome = run("fleet", *files, "--csv", "week.csv", "--plot", "week.svg")
    assert (
        re.search(r"Sun +<b>\\x1b +B +25:00", outcome.stdout)
        and "1 set for 2 trains a week" in outcome.stdout
    )
    assert "Sun,'=1+1,A,23:55" in Path("week.csv").read_text() and "<b>" not in Path("week.svg").read_text()


def test_faults_name_their_flags_and_fields(fleet, client, result):
    outcome = fleet("--max-empty", "1h")
    assert (outcome.exit_code, outcome.stderr[:20]) == (2, "error: --max-empty: ")
    with pytest.raises(InvalidRequestError) as caught:
        client.fleet(
            read_problem(BRANCH), result, min_turnaround_s=-1, station_turnarounds=[{"station": "CI"}]
        )
    fields = ["min_turnaround_s", "station_turnarounds[0].min_turnaround_s"]
    assert [each.field for each in caught.value.findings] == fields
