"""railweave capacity"""

import json
import signal
from pathlib import Path

import pytest

from railweave import Client, UnavailableError, write_json
from railweave.capacity import Comparison, Saturation
from tests.capacity.lines import CORRIDOR, UNIFORM
from tests.cli.commands import run, saved

FREIGHT = "--type", "freight", "--from", "A", "--to", "C"


@pytest.fixture
def capacity(server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    monkeypatch.setenv("RAILWEAVE_SERVER", server.address)
    return lambda *arguments: run("capacity", *arguments)


def words(outcome):
    assert outcome.exit_code == 0, outcome.stderr
    return " ".join(outcome.stdout.split())


def test_estimate_shows_the_solved_gap_beside_the_papers(capacity):
    numbers = "--headway", "6min", "--arrival-safety", "3min", "--departure-safety", "3min"
    shown = words(capacity("estimate", *numbers, "--differences", "2min,2min", "--plot", "gap.svg"))
    assert (
        "240 paths a day" in shown
        and "departures 12 min 10 min 10 min" in shown
        and "liner can avoid" in shown
    )
    assert ">liner<" in Path("gap.svg").read_text()
    answer = capacity(
        "estimate", CORRIDOR, "--from", "Border", "--to", "PO", "--slow-type", "freight", "--json"
    )
    assert json.loads(answer.stdout)["max_paths"] == (1440 - 90) // 5


def test_estimate_says_where_the_papers_wait_is_wrong(capacity):
    numbers = "--headway", "6min", "--arrival-safety", "3min", "--departure-safety", "3min"
    shown = words(capacity("estimate", *numbers, "--differences", "4min,19min,3min"))
    assert "wait -7 min 19 min" in shown and "wait does not hold" in shown
    assert "does not hold" not in words(capacity("estimate", *numbers, "--differences", "5min,5min,5min"))


def test_saturated_timetable_can_be_checked_and_compressed(capacity):
    files = "--out", "full.json", "--out-problem", "more.json", "--plot", "full.svg"
    shown = words(capacity("saturate", UNIFORM, *FREIGHT, "--non-stop", "--period", "6:00-7:00", *files))
    assert "10 more paths fit, and no more can. Proved" in shown
    assert "added paths" in Path("full.svg").read_text()
    assert run("check", "more.json", "full.json").exit_code == 0
    shown = words(capacity("compress", "more.json", "full.json", "--peak-limit", "80%", "--plot", "uic.svg"))
    assert "Bottleneck: A > C, 06:00-07:00, at 100.0%, over its limit of 80%." in shown
    assert "extra-1 and 9 more 6 min departure headway A" in shown
    assert "Compressed: 60 min" in Path("uic.svg").read_text()


JUNCTION = """
time_step: 1 min
defaults: {headway: 3 min, track_headway: 1 min}
stations:
  - {id: W}
  - {id: E}
  - {id: N, tracks: [{id: "1", length: 400 m}]}
  - id: J
    name: Junction
    route_conflicts:
      - {first: {event: departure, from: W, to: N}, second: {event: arrival, from: E}, headway: 5 min}
sections:
  - {id: fast, from: W, to: J}
  - {id: slow, from: W, to: J}
  - {from: J, to: E}
  - {from: J, to: N}
train_types:
  - id: local
    running_times:
      - {from: W, to: J, min: 10 min, max: 10 min}
      - {from: J, to: E, min: 10 min, max: 10 min}
      - {from: J, to: N, min: 10 min, max: 10 min}
trains:
  - id: Branch
    type: local
    calls: [{station: W, departure: 9:00}, {station: J, stop: never, sections: [slow]}, N]
  - id: Main
    type: local
    calls: [{station: E, departure: 9:05}, {station: J, stop: never}, {station: W, sections: [fast]}]
"""


def test_commands_name_lines_crossing_trains_and_works(capacity):
    Path("j.yaml").write_text(JUNCTION)
    assert run("solve", "j.yaml", "--out", "now.json").exit_code == 0
    given, hour = ("j.yaml", "now.json"), ("--period", "9:00-9:10")
    shown = words(capacity("compress", *given, "--period", "9:00-10:00", "--plot", "uic.svg"))
    assert "W > Junction on slow 09:00-10:00 1 + 1 10 min" in shown
    assert ", across the line 5 min route conflict Junction" in shown
    corridor = "--from", "W", "--to", "J"
    assert "on slow" not in words(capacity("compress", *given, *corridor, "--section", "fast"))
    shown = words(capacity("estimate", "j.yaml", *corridor, "--slow-type", "local"))
    assert "960 paths a day (on 2 lines)" in shown and "slow 3 min 0 min 480" in shown
    kind = "--type", "local", *corridor, "--section", "slow"
    shown = words(capacity("saturate", *given, *kind, *hour))
    assert "3 more paths fit, and no more can" in shown and "10 min 0 slow" in shown
    too_long = capacity("saturate", *given, "--type", "local", "--from", "W", "--to", "N", "--length", "500m")
    assert too_long.exit_code == 2 and "500 m" in too_long.stderr
    works = "--remedy", "flyover", "--build-at", "Junction"
    assert "Flyover: a flyover at Junction." in words(
        capacity("remedies", *given, "--liner", "Main", *works, *hour)
    )


def test_remedies_writes_timetables_that_pass_the_checker(capacity, corridor):
    arguments = "--liner", "freight", "--remedy", "later-start", "--period", "6:00-6:30", "--time-limit", 2
    files = saved(corridor[1], "now.json"), "--out-dir", "out", "--plot", "all.svg"
    assert "Later start" in words(capacity("remedies", CORRIDOR, *files, *arguments))
    assert run("check", "out/later-start.problem.json", "out/later-start.timetable.json").exit_code == 0
    assert "Liner stops" in Path("all.svg").read_text()


@pytest.mark.parametrize("status", ["SOLVE_STATUS_FEASIBLE", "SOLVE_STATUS_OPTIMAL"])
def test_remedy_that_is_not_proved_best_says_so(capacity, corridor, monkeypatch, status):
    outcome = {"remedy": "REMEDY_LATER_START", "status": status, "timetable": {}, "liners": [{}]}
    monkeypatch.setattr(Client, "compare_remedies", lambda *_, **__: Comparison(outcomes=[outcome]))
    shown = words(capacity("remedies", CORRIDOR, saved(corridor[1], "now.json"), "--liner", "freight"))
    assert "Later start" in shown
    assert ("Later start: more time may give a better plan." in shown) == (status == "SOLVE_STATUS_FEASIBLE")


def test_names_stay_text(capacity, corridor):
    problem = type(corridor[0])()
    problem.CopyFrom(corridor[0])
    problem.name = problem.stations[0].name = "[red]\x1b[2J $x$"
    outcome = capacity("compress", saved(problem), saved(corridor[1], "now.json"), "--plot", "uic.svg")
    assert all(r"[red]\x1b[2J $x$" in text for text in (words(outcome), Path("uic.svg").read_text()))


@pytest.mark.parametrize(("ending", "status"), [(KeyboardInterrupt(), 0), (UnavailableError("gone"), 4)])
def test_search_that_is_cut_off_keeps_its_best(capacity, monkeypatch, ending, status):
    def cut_off(*_, on_interim, **__):
        ending.best = Saturation(timetable={}, bound=7)
        on_interim(ending.best)
        raise ending

    monkeypatch.setattr(Client, "saturate", cut_off)
    outcome = capacity("saturate", UNIFORM, *FREIGHT, "--out", "best.json")
    assert (outcome.exit_code, json.loads(Path("best.json").read_text())["bound"]) == (status, 7)


def test_ctrl_c_that_is_pressed_twice_does_not_cost_the_file(capacity, monkeypatch):
    def search(*_, on_interim, **__):
        on_interim(Saturation(timetable={}, bound=7))
        signal.raise_signal(signal.SIGINT)

    def write_slowly(*arguments):
        signal.raise_signal(signal.SIGINT)
        write_json(*arguments)

    monkeypatch.setattr(Client, "saturate", search)
    monkeypatch.setattr("railweave_cli.outputs.write_json", write_slowly)
    outcome = capacity("saturate", UNIFORM, *FREIGHT, "--out", "best.json")
    assert (outcome.exit_code, "Interrupted after" in outcome.stdout) == (0, True)
    assert json.loads(Path("best.json").read_text())["bound"] == 7


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("estimate",), "--headway: headway_s is missing"),
        (("estimate", "--headway", "6"), "not a duration with a unit"),
        (("estimate", UNIFORM), "needs --from and --to"),
        (("saturate", CORRIDOR, "--like", "Liner 1"), "error: RESULT: "),
        (("saturate", UNIFORM, *FREIGHT, "--section", "x"), "--section: no section on the way"),
        (
            ("estimate", UNIFORM, *FREIGHT[2:], "--slow-type", "freight", "--section", "x"),
            "--section: 'x' is not",
        ),
        (("saturate", UNIFORM), "Say what to add"),
        (("saturate", UNIFORM, "--like", "x", *FREIGHT), "not both"),
        (("saturate", UNIFORM, "--like", "x"), "--like: 'x' is not in problem.trains"),
        (("saturate", UNIFORM, *FREIGHT[2:], "--type", "frieght"), "--type: 'frieght' is not in"),
        (("saturate", UNIFORM, *FREIGHT, "--period", "22:00-6:00"), "--period: The period ends at 06:00"),
        (("saturate", UNIFORM, *FREIGHT, "--time-limit", "-1"), "--time-limit: time_limit_s is -1"),
        (("saturate", UNIFORM, *FREIGHT, "--out-problem", UNIFORM), "would overwrite"),
        (("saturate", UNIFORM, *FREIGHT, "--plot", "a.gif"), "must end in .svg"),
    ],
)
def test_bad_input(capacity, arguments, message):
    outcome = capacity(*arguments)
    assert outcome.exit_code == 2 and message in outcome.stderr
