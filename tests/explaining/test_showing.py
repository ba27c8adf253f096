"""The explanation as a caller meets it: from a real server, in the library, the terminal and the report."""

from pathlib import Path

import pytest

from railweave import (
    Client,
    FieldChange,
    OmissionReason,
    Result,
    read_problem,
    read_result,
    relax,
    write_problem,
)
from railweave_cli.views.outcome import result_lines
from tests.builders import at, line, message, train
from tests.cli.commands import run
from tests.explaining.test_infrastructure import short_loop

HOSTILE = "<b>\x1b[31mF3"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def real(server):
    return f"--server={server.address}"


def clash(**fields):
    return message(
        line("AB", train("G12", "AB", departs=at(0)), train(HOSTILE, "AB", departs=at(60), **fields))
    )


def test_the_library_relaxes_a_problem_and_solves_it(server):
    problem = clash()
    with Client(server.address) as client:
        result = client.solve(problem)
        relaxed = relax(problem, result)
        assert list(result.conflict.trains) == ["G12", HOSTILE]
        assert client.check(relaxed, result.relaxation.timetable).valid
        assert client.solve(relaxed).HasField("timetable")
        (omission,) = client.solve(clash(cancel_penalty=9000)).omissions
    assert problem == clash()
    assert (omission.train, omission.reason) == (HOSTILE, OmissionReason.OMISSION_REASON_NO_PATH)
    assert [(each.kind, list(each.fields)) for each in omission.obstacles] == [
        ("train", ["problem.trains[0]"])
    ]
    assert omission.extra_cost == 600 - 9000


@pytest.mark.parametrize(
    ("offer", "words"),
    [
        (Result(), "holds no relaxation"),
        ([FieldChange(field="problem.trains[7].cancel_penalty", value=1)], "this has no problem.trains"),
        (
            [FieldChange(field="problem.trains[0].calls[0].departure.latest_s", value=1, previous=60)],
            "is 0, not 60",
        ),
        ([FieldChange(field="problem.__class__")], "not the path"),
    ],
)
def test_a_relaxation_of_another_problem_is_refused(offer, words):
    with pytest.raises(ValueError, match=words):
        relax(clash(), offer)


def test_entries_are_removed_by_their_first_indices():
    problem = message(line("AB", orders=[{"before": [str(number)]} for number in range(12)]))
    relaxed = relax(problem, [FieldChange(field=f"problem.orders[{index}]") for index in (*range(1, 10), 11)])
    assert [order.before[0] for order in relaxed.orders] == ["0", "10"]


@pytest.mark.parametrize("target", ["relaxed.yaml", "relaxed/"])
def test_solve_shows_the_lines_and_writes_a_problem_that_solves(real, target):
    write_problem(clash(), "line.yaml")
    solved = run("solve", "line.yaml", real, "--write-relaxed", target)
    assert solved.exit_code == 1
    lines = Path("line.yaml").read_text().splitlines()
    number = next(number for number, text in enumerate(lines, 1) if "departure_headway" in text)
    assert f"line.yaml: line {number}: sections[0].departure_headway_s" in solved.stdout
    assert "1 minute later (by 00:02)" in solved.stdout
    assert "\x1b" not in solved.stdout
    assert run("solve", target, real).exit_code == 0


@pytest.mark.parametrize(
    "target", ["line.json", "result.json", "relaxed.txt", "-", "missing/relaxed.json", "."]
)
def test_a_bad_name_for_the_relaxed_problem_is_refused_first(target):
    write_problem(clash(), "line.json")
    assert run("solve", "line.json", "--out", "result.json", "--write-relaxed", target).exit_code == 2
    assert read_problem("line.json") == clash()
    assert not Path("result.json").exists()


def test_the_report_of_an_infeasible_result_gives_the_reason(real):
    write_problem(clash(), "line.json")
    run("solve", "line.json", real, "--out", "result.json")
    assert run("report", "line.json", "result.json", "--out", "report.html", real).exit_code == 1
    page = Path("report.html").read_text()
    assert "cannot both run" in page
    assert "trains[1].calls[0].departure.latest_s" in page
    assert "<b>" not in page


def test_a_cancelled_train_has_its_reason_in_the_terminal_and_the_report(real):
    write_problem(clash(cancel_penalty=9000), "line.json")
    solved = run("solve", "line.json", real, "--out", "result.json", "--write-relaxed", "relaxed.json")
    assert "'G12' is in the way" in solved.stdout
    assert "needs no relaxing" in solved.stderr
    assert not Path("relaxed.json").exists()
    assert run("report", "line.json", "result.json", "--out", "report.html", real).exit_code == 0
    assert "&#39;G12&#39; is in the way" in Path("report.html").read_text()


def test_a_search_with_no_timetable_does_not_blame_what_it_left_out():
    result = Result(status="SOLVE_STATUS_UNKNOWN", unplaced_trains=["G12"])
    shown = [each.plain for each in result_lines(clash(), result, full=False)]
    assert "Not placed by the best attempt: 1 of 2 trains" in shown
    assert any("not shown to be the cause" in each for each in shown)


def test_a_change_to_the_railway_is_shown_and_written_only_when_asked_for(real):
    write_problem(message(short_loop({"length_m": 700})), "line.yaml")
    shown = run("solve", "line.yaml", real, "--out", "result.json", "--write-relaxed", "trains.yaml").stdout
    assert "What would help instead: 1 change to the railway" in shown
    assert "stations[1].tracks[1].length_m" in shown
    run("solve", "line.yaml", real, "--write-relaxed", "railway.yaml", "--relax-infrastructure")
    lengths_m = [
        read_problem(name).stations[1].tracks[1].length_m for name in ("trains.yaml", "railway.yaml")
    ]
    assert lengths_m == [400, 700]
    run("report", "line.yaml", "result.json", "--out", "report.html", real)
    assert "by 300 m (to 700 m)" in Path("report.html").read_text()
    assert run("solve", "line.yaml", real, "--relax-infrastructure").exit_code == 2


def test_the_timetable_of_a_changed_railway_replaces_no_real_one(real):
    for length_m in (300, 700):
        write_problem(message(short_loop({"length_m": length_m})), "line.json")
        run("solve", "line.json", real, "--out", "result.json")
    assert read_result("result.json").HasField("timetable")
    assert read_result("result.no-timetable.json").HasField("infrastructure_relaxation")
