"""The tool that breaks the rules must itself be able to fail."""

import runpy
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

SCRIPTS = Path(__file__).parents[1] / "scripts"
TOOL = SimpleNamespace(**runpy.run_path(str(SCRIPTS / "break_rules.py")))
FREE = TOOL.Break(
    "checker", "checking/objective.py", (), "R1", "it is free", "train.cancel_penalty or 0", "0"
)
TRY_OUT = """
import pathlib, sys, break_rules as tool
folder, *replacements = sys.argv[1:]
tool.PACKAGE, tool.LIBRARIES = pathlib.Path(folder, "source"), ["pytest"]
tests = (f"{folder}/test_headway.py",)
breaks = [tool.Break("checker", "__init__.py", tests, "R6", "", "120", text) for text in replacements]
print(*map(tool.outcome, tool.trials(breaks, 1)), sep="\\n")
"""


def try_out(folder, expected_s, *replacements):
    """On a service of one line, and in a process of its own, as the tool leaves a fork server behind it."""
    source = folder / "source" / "__init__.py"
    source.parent.mkdir()
    source.write_text("def headway_s(): return 120")
    (folder / "test_headway.py").write_text(
        f"from railweave_service import headway_s\ndef test_headway(): assert headway_s() == {expected_s}"
    )
    command = [sys.executable, "-c", TRY_OUT, folder, *replacements]
    done = subprocess.run(command, cwd=SCRIPTS, capture_output=True, text=True)
    assert source.read_text() == "def headway_s(): return 120"
    return done


def test_only_a_wrong_answer_that_a_test_finds_counts_as_caught(tmp_path):
    done = try_out(tmp_path, 120, "119", "2 * 60", "(", "1 / 0")
    assert done.returncode == 0, done.stderr
    wrong, harmless, unreadable, crashing = done.stdout.splitlines()
    assert wrong.startswith("caught by")
    assert harmless == "SURVIVED"
    assert all(line.startswith("NO FAIR BREAK") for line in (unreadable, crashing))
    assert "SyntaxError" in unreadable
    assert "ZeroDivisionError" in crashing


def test_nothing_is_tried_if_the_tests_fail_on_the_unbroken_source(tmp_path):
    done = try_out(tmp_path, 180, "119")
    assert (done.returncode, done.stdout) == (1, "")
    assert "The tests fail with nothing broken" in done.stderr
    assert "::test_headway" in done.stderr


def test_table_needs_each_rule_on_both_sides_and_each_text_once():
    whole = [FREE._replace(side=side, rule=rule) for side in TOOL.SIDES for rule in TOOL.subjects()]
    assert {"R1", "R16", "R21", "lateness"} <= set(TOOL.subjects())
    assert list(TOOL.faults_in(whole)) == []
    assert list(TOOL.faults_in(whole[:-1])) == [f"{whole[-1].rule} has no break in the model."]
    for change, words in (
        ({"text": "no such text"}, "is there 0 times"),
        ({"text": "weights"}, "times, not once"),
        ({"file": "moved.py"}, "is there 0 times"),
        ({"rule": "R0"}, "no such rule"),
    ):
        (fault,) = TOOL.faults_in([*whole, FREE._replace(**change)])
        assert words in fault
