from pathlib import Path

import pytest

from tests.cli.commands import run

LINE = """
time_step: 1 min
defaults: {headway: 3 min, track_headway: 1 min}
stations: [{id: A}, {id: B, name: Brook, tracks: [1, 2]}, {id: C}, {id: X}]
sections: [{from: A, to: B}, {from: B, to: C}, {from: A, to: X}, {from: X, to: C}]
train_types:
  - id: local
    running_times: [{from: A, to: B, min: 10 min}, {from: B, to: C, min: 10 min},
                    {from: A, to: X, min: 15 min}, {from: X, to: C, min: 15 min}]
trains:
  - {id: T1, type: local, calls: [A, B, C]}
  - {id: T2, type: local, calls: [A, B, C], alternatives: [{id: round, calls: [A, X, C]}]}
"""
TYPED = "station,T1,T2\nA,7.00,7.30\nBrook arr,7.10,\nBrook dep,7.12,\n{}X,,7.45\nC,7.22,8.00\n"


@pytest.fixture(autouse=True)
def _line(_in_an_empty_folder):
    Path("line.yaml").write_text(LINE)


def test_typed_table_is_checked_and_its_paper_is_too(real):
    Path("typed.csv").write_text(TYPED.format("track,2,\n"))
    assert run("paper", "line", "line.yaml", "typed.csv", "--out", "line.xlsx", real).exit_code == 0
    typed, written = (run("check", "line.yaml", name, real) for name in ("typed.csv", "line.xlsx"))
    assert (typed.exit_code, typed.stderr, written.output) == (0, "", typed.output)


def test_table_without_tracks_breaks_a_rule_and_a_solve_chooses_them(real):
    Path("typed.csv").write_text(TYPED.format(""))
    sheet = "paper", "departures", "line.yaml", "typed.csv", "--out", "brook.html", real, "--station"
    assert run(*sheet, "Brook").exit_code == 1 and Path("brook.html").exists()
    assert '--station: there is no station "Brok"; did you mean "Brook"?' in run(*sheet, "Brok").stderr
    assert run("solve", "line.yaml", "--initial", "typed.csv", real).exit_code == 0
