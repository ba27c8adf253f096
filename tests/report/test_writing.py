"""The report and the plot from Python."""

import pytest

from railweave import CheckResponse, FileError, Problem, Result
from railweave.report import write_plot, write_report
from railweave.report.infeasible import render_infeasible
from tests.builders import line, path, train
from tests.report.railways import ANY_TIME, case, minutes

VALID = CheckResponse(valid=True)


def shuttle(*times):
    return case(line("ABC", train("Shuttle", "ABC", ANY_TIME)), path("Shuttle", "ABC", *minutes(*times)))


def test_report_of_a_result_shows_its_search_and_what_changed(tmp_path):
    (problem, timetable), (_, before) = shuttle(0, 10, 25), shuttle(0, 10, 20)
    result = Result(status="SOLVE_STATUS_OPTIMAL", stop_reason="STOP_REASON_PROVED", timetable=timetable)
    write_report(problem, result, VALID, tmp_path / "report.html", before=before)
    page = (tmp_path / "report.html").read_text()
    assert "Optimal: objective 0. Proved" in page and "+5 min" in page


def test_plot_returns_the_corridor_that_it_drew_first(tmp_path):
    corridors = write_plot(*shuttle(0, 10, 20), VALID, tmp_path / "plot.svg", corridor=["c", "B"])
    assert corridors == [("C", "B"), ("A", "B", "C")]
    assert ">A<" not in (tmp_path / "plot.svg").read_text()


def test_nothing_is_written_for_what_cannot_be_drawn(tmp_path):
    problem, timetable = shuttle(0, 10, 20)
    with pytest.raises(ValueError, match="the result has no timetable"):
        write_report(problem, Result(), VALID, tmp_path / "report.html")
    with pytest.raises(ValueError, match="must be before its end"):
        write_plot(problem, timetable, VALID, tmp_path / "plot.svg", start_s=600, end_s=60)
    with pytest.raises(FileError, match=r"must end in \.svg"):
        write_plot(problem, timetable, VALID, tmp_path / "plot.gif")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("due_s", "is_stale"), [(60, False), (120, True)])
def test_explanation_of_a_problem_that_has_been_mended_says_so(due_s, is_stale):
    change = {"field": "problem.demands[0].due_s", "previous": 60, "value": 120}
    result = Result(status="SOLVE_STATUS_INFEASIBLE", relaxation={"changes": [change]})
    page = render_infeasible(Problem(demands=[{"due_s": due_s}]), result, None)
    assert ("has changed since this search" in page) == is_stale
