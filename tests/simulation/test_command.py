"""railweave simulate, and its part of the report."""

import json
from pathlib import Path

import pytest

from railweave import read_timetable
from tests.cli.commands import run

PROBLEM = """
defaults: {headway: 2 min}
time_step: 1 min
stations: [{id: A}, {id: B, name: <b>Bridge}]
sections: [{from: A, to: B, single_track: true, crossing_headway: 2 min}]
train_types: [{id: local, running_times: [{from: A, to: B, min: 10 min}]}]
trains:
- {id: down, type: local, calls: [{station: A, departure: "6:00"}, B]}
- {id: up, type: local, calls: [{station: B, departure: {preferred: "6:12"}}, A]}
"""


@pytest.fixture
def simulate(server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RAILWEAVE_SERVER", server.address)
    Path("line.yaml").write_text(PROBLEM)
    paths = [
        {
            "train": name,
            "calls": [
                {"station": station, "arrival_s": time_s, "departure_s": time_s, "stops": True}
                for station, time_s in zip(route, (start_s, start_s + 600), strict=True)
            ],
        }
        for name, route, start_s in (("down", "AB", 21_600), ("up", "BA", 22_320))
    ]
    Path("result.json").write_text(json.dumps({"paths": paths}))
    return lambda words: run("simulate", "line.yaml", "result.json", *words.split())


def test_given_delay_is_summed(simulate):
    assert json.loads(simulate("--delay down 10min --json").stdout)["arrival_delay_s"] == 1200
    assert json.loads(simulate("--delay-at up <b>Bridge 0 --json").stdout)["arrival_delay_s"] == 0
    shown = " ".join(simulate("--delay down 10min").stdout.split())
    assert "down up 10.0 min <b>Bridge 06:12 crossing 0 s" in shown


def test_stated_disturbances_replace_the_usual_ones(simulate):
    answer = json.loads(
        simulate("--disturb-at A start 100% 1min --distribution fixed --days 3 --json").stdout
    )
    assert (answer["arrival_delay_s"], answer["days"], len(answer["disturbances"])) == (120, 3, 1)


@pytest.mark.parametrize(
    ("words", "error"),
    [
        ("--delay dwon 1min", "--delay dwon: train: There is no train 'dwon'. Did you mean 'down'?"),
        ("--disturb run 150% 1min", "--disturb run: chance: chance is 1.5."),
        ("--days 0", "--days: "),
        ("--improve 200%", "--improve: "),
        ("--distribution fixed", "--distribution shapes"),
    ],
)
def test_error_names_its_flag(simulate, words, error):
    outcome = simulate(words)
    assert outcome.exit_code == 2 and outcome.stderr.startswith(f"error: {error}")


def test_improved_timetable_is_written_and_drawn(simulate):
    outcome = simulate("--improve 10% --out robust.json --report delays.html")
    assert "for 10.0% more objective" in outcome.stdout
    assert read_timetable("robust.json").paths[1].calls[1].arrival_s == 23_040
    page = Path("delays.html").read_text()
    assert (
        page.count("data:image/svg+xml") == 2 and "&lt;b&gt;Bridge 06:1" in page and "<b>Bridge" not in page
    )
    assert "holds a result or a timetable" in simulate("--out robust.json").stderr
    assert [simulate("--out answer.json").exit_code for _ in range(2)] == [0, 0]


@pytest.mark.usefixtures("simulate")
def test_report_can_simulate():
    assert run("report", "line.yaml", "result.json", "--simulate", "--out", "all.html").exit_code == 0
    assert 'id="delay-pairs"' in Path("all.html").read_text()
