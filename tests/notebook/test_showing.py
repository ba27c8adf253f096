"""What a cell shows, and what the client can do without the notebook extra."""

import subprocess
import sys

import pytest

from railweave import CheckResponse, Problem, Result, SimulateResponse, SolveResponse, ValidateResponse
from railweave._display import long_messages
from railweave.capacity import CompressResponse
from railweave.notebook import timetable_tables
from railweave.notebook.summaries import summary_of
from railweave.replanning import Replan, compare_timetables
from tests.docs.pages import ROOT
from tests.notebook.cases import MARKUP, PROBLEM, RESULT, VERDICT


def test_result_opens_with_the_trains_and_ends_with_the_proof():
    title, trains, *_, search = summary_of(RESULT).text().splitlines()
    assert (title, trains) == ("Result: feasible", "  Trains that run: 2 of 3")
    assert "gap 25.00%" in search
    assert "misses its due time" in summary_of(Result(objective_parts={"lateness": 5})).text()
    assert "from 23:00 to 25:10" in RESULT._repr_html_() == SolveResponse(result=RESULT)._repr_html_()


def test_infeasible_result_says_why_and_what_would_help():
    result = Result(
        status="SOLVE_STATUS_INFEASIBLE", conflict={"message": "A."}, relaxation={"message": "B."}
    )
    assert summary_of(result).text().startswith("Result: infeasible\n  Why: A.\n  What would help: B.")


def test_summary_of_a_large_problem_is_short_and_print_still_has_everything():
    problem = Problem(description="long " * 1000, trains=[{"id": f"T{n}"} for n in range(2000)])
    text = summary_of(problem).text()
    assert "2,000 (T0, T1, T2, T3, T4, and 1,995 more)" in text and len(text) < 1000
    assert "T1999" in str(problem)


@pytest.mark.parametrize(
    "answer",
    [
        PROBLEM,
        RESULT,
        CheckResponse(violations=[{"message": MARKUP}]),
        ValidateResponse(errors=[{"field": MARKUP}]),
        Replan(PROBLEM, RESULT, compare_timetables({}, RESULT), ()),
    ],
    ids=lambda answer: type(answer).__name__,
)
def test_users_text_stays_text(answer):
    page = answer._repr_html_()
    assert "&lt;img src=x" in page and "<img" not in page
    assert "\x1b" not in page + summary_of(answer).text()


def test_other_answers_give_their_main_figures():
    delays = SimulateResponse(figures={"knock_on_s": {"mean": 90}}, improvement={"objective": 1})
    assert "knock-on: 1.5 min" in summary_of(delays).text()
    used = [{"stations": ["A", "B"], "ratio": 0.1}, {"stations": ["B", "C"], "ratio": 0.8, "limit": 0.75}]
    text = summary_of(CompressResponse(occupancies=used, bottleneck=1)).text()
    assert "Occupancies: 2 rows" in text and "B > C" in text and "80% is used" in text


def test_every_kind_shows_itself_even_when_empty():
    for kind in long_messages():
        assert "<strong>" in kind()._repr_html_(), kind


def test_tables_list_themselves():
    text = summary_of(timetable_tables(PROBLEM, RESULT, VERDICT)).text()
    assert "history: 2 rows: elapsed, objective, bound" in text and "Empty: violations" in text


def test_bare_client_sums_up_and_names_the_extra_for_all_else():
    code = """
import sys
sys.modules.update(dict.fromkeys("pandas numpy IPython matplotlib jinja2 yaml click numba".split()))
import railweave
from tests.notebook.cases import PROBLEM, RESULT, VERDICT
assert "Trains that run" in RESULT._repr_html_()
shown = railweave.notebook.timetable_tables, railweave.notebook.diagram, railweave.notebook.report
calls = [(each, (PROBLEM, RESULT, VERDICT)) for each in shown] + [(railweave.local_service, ())]
for function, arguments in calls:
    try:
        function(*arguments)
    except ModuleNotFoundError as error:
        print(str(error).split()[-1])
"""
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True)
    assert printed.split() == ["'railweave[notebook]'"] * 3 + ["'railweave[service]'"]
