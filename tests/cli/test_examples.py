"""The examples do what they say."""

import subprocess
import sys

from tests.cli.commands import ROOT, VALLEY_LINE, run


def test_valley_line_carries_its_passengers_and_freight_with_no_warning(real):
    outcome = run("solve", VALLEY_LINE, "--gap", 0.5, "--out", "result.json", real)
    assert (outcome.exit_code, outcome.stderr) == (0, "Wrote result.json\n")
    assert all(words in outcome.stdout for words in ("8 trains", "timber", "750 of 750 carried"))
    assert run("check", VALLEY_LINE, "result.json", real).exit_code == 0


def test_python_example_crosses_its_trains_at_the_loop(server):
    command = [sys.executable, ROOT / "examples/client/solve_from_python.py", server.address]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "SOLVE_STATUS_OPTIMAL" in output
    assert "Express  Harbour  08:00" in output
