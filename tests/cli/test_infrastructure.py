"""Small situations on parallel lines, junctions, short tracks and diversions, from their files to a proof."""

import json
from pathlib import Path

import pytest

from tests.cli.commands import run

SITUATIONS = Path(__file__).parents[1] / "cases" / "situations"
# The optimum, and what its timetable says of the run to each train's last call, or of its route.
EXPECTED = {
    "four-tracks": (2280, {"G1": "slow", "X1": "fast", "X2": "fast"}),
    "three-lines": (1200 + 480 + 600 + 60 + 60, {"G1": "slow", "X1": "fast", "L1": "fast"}),
    "single-line-working": (1740, {"Down": True}),
    "works-every-night": (900 + 600 + 420, {"Sleeper": True}),
    "flat-junction": (2520, {}),
    "terminus-throat": (1800 + 240, {}),
    "short-loop": (2520, {}),
    "short-platform": (600 + 100 + 500, {}),
    "change-at-the-hub": (357_960, {}),
    "diversion": (1900, {"G1": "by C"}),
    "relief-route": (1800 + 2400 + 200 + 1800 + 120, {"G1": "by C"}),
}


def choice(path):
    last = path["calls"][-1]
    return path.get("alternative") or last.get("section") or last.get("wrong_line")


@pytest.mark.parametrize("file", sorted(SITUATIONS.glob("*.yaml")), ids=lambda file: file.stem)
def test_situation_is_proved_at_its_optimum(real, file):
    assert run("solve", str(file), "--out", "result.json", real).exit_code == 0
    result = json.loads(Path("result.json").read_text())
    assert (result["status"], result["stop_reason"]) == ("SOLVE_STATUS_OPTIMAL", "STOP_REASON_PROVED")
    choices = {path["train"]: choice(path) for path in result["timetable"]["paths"] if choice(path)}
    assert (result["objective"], choices) == EXPECTED[file.stem]
    assert run("check", str(file), "result.json", real).exit_code == 0
