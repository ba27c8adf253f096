"""The tool that breaks the rules must itself be able to fail."""

import subprocess
import sys
from pathlib import Path

import pytest

SCRIPTS = Path(__file__).parents[1] / "scripts"
PRODUCT = """
def keeps(gap_s) -> bool:
    return gap_s >= 120
def log() -> None:
    pass
def fill(table) -> None:
    table[0] = 1
def audit(is_sound) -> bool:
    return is_sound
def has_ended() -> bool:
    return True
def answer(gap_s):
    table = {}
    log()
    fill(table)
    assert audit(True)
    while not has_ended():
        pass
    return table[0] * keeps(gap_s)
"""
TRY_OUT = """
import pathlib, sys
from rule_breaks import code, trials
product = pathlib.Path(sys.argv[1])
sys.path.insert(0, str(product))
import rules
def judge():
    assert (rules.answer(119), rules.answer(120)) == (0, 1)
test, file = trials.Test("the test", judge), product / "rules.py"
with code.tracing(test, {str(file)}, by_line=True):
    test.run()
breaks = list(code.code_breaks("checker", file, [code.whole, code.conditions]))
for each, trial in trials.trials(breaks, {"checker": [test]}, product, 2):
    print(each.subject.removeprefix("product.rules."), each.fault, "-", trial)
"""


@pytest.fixture
def tool(monkeypatch):
    monkeypatch.syspath_prepend(SCRIPTS)
    import rule_breaks.excuses
    import rule_breaks.fields

    return rule_breaks


def test_only_a_wrong_answer_that_a_test_finds_counts_as_caught(tmp_path):
    """In a process of its own, as the tool forks."""
    (product := tmp_path / "product").mkdir()
    (product / "rules.py").write_text(PRODUCT)
    done = subprocess.run(
        [sys.executable, "-c", TRY_OUT, product], cwd=SCRIPTS, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert dict(line.split(" - ") for line in done.stdout.splitlines()) == {
        "keeps says yes": "caught by the test",
        "keeps says no": "caught by the test",
        "keeps clauses": "caught by the test",
        "log does nothing": "SURVIVED",
        "fill does nothing": "only raised an error: the test: KeyError(0)",
        "audit says yes": "SURVIVED",
        "audit says no": "only raised an error: the test: AssertionError()",
        "has_ended says yes": "SURVIVED",
        "has_ended says no": "only raised an error: the test: _EndlessError()",
    }


def test_fields_get_their_breaks_from_their_types(tool):
    breaks = {(each.subject, each.fault) for each in tool.fields.field_breaks("checker")}
    assert breaks >= {
        ("Problem.trains.calls.no_boarding", "flipped"),
        ("Problem.trains.calls.running.supplement_s", "less"),
        ("Problem.train_types.running_times.max_s", "more if absent"),
        ("Problem.connections.periods_later", "0 if absent"),
        ("Timetable.loads.periods_later", "ignored"),
    }


def excuses(tool, **fields):
    return tool.excuses.Excuses({"excuse": [{"readers": ["model"], "reason": "It is quicker.", **fields}]})


def test_excuse_must_name_a_break_and_spares_no_other(tool):
    yes, no = (tool.trials.Break("model", "a.fits", fault, None, None) for fault in ("says yes", "says no"))
    known = excuses(tool, breaks=["a.*: says no"])
    assert (known.naming_none_of([yes, no]), known.naming_none_of([yes])) == ([], ["a.* says no"])
    assert [known.spare(each) for each in (no, yes, no._replace(reader="kernel"))] == [True, False, False]
    survived, crashed = tool.trials.Trial(), tool.trials.Trial(error="KeyError")
    missed = (yes, survived), (yes, crashed), (yes._replace(is_of_field=True), crashed)
    assert [len(known.unexcused([each])) for each in missed] == [1, 0, 1]
    assert excuses(tool, clauses={"a.gone": 1}).naming_none_of([yes]) == ["a.gone clauses"]
    with pytest.raises(ValueError, match="no reason"):
        excuses(tool, reason="")


def test_no_more_clauses_of_a_function_may_survive_than_are_excused(tool):
    survivor = tool.trials.Break("model", "a.fits", "clauses", None, None), tool.trials.Trial()
    known = excuses(tool, clauses={"a.fits": 1})
    assert (len(known.unexcused([survivor])), len(known.unexcused([survivor] * 2))) == (0, 2)
