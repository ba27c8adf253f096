"""No command costs the user a file of another kind, a timetable, or the only copy of their notes."""

import json
import os
import zipfile
from itertools import pairwise
from pathlib import Path

import openpyxl
import pytest
from matplotlib.figure import Figure

from railweave import (
    Problem,
    Result,
    SolveStatus,
    read_problem,
    read_result,
    write_json,
    write_problem,
    write_timetable,
)
from railweave.capacity import CompareRemediesResponse
from railweave.running_time import read_line
from railweave.train_formation import PlanTrainFormationResponse
from railweave.v1.replan_pb2 import DeriveReplanResponse
from railweave.v1.solve_pb2 import SolveResponse
from tests.cli.commands import ROOT, VALLEY_LINE, run, saved, start
from tests.cli.test_conventions import TEXTS, contents, refusal
from tests.cli.test_lost_service import against
from tests.client.fake_service import fake_service, result, timetable

INFEASIBLE = SolveResponse(
    result={"status": "SOLVE_STATUS_INFEASIBLE", "conflict": {"message": "Too tight."}}
)
UNKNOWN = SolveResponse(result={"status": "SOLVE_STATUS_UNKNOWN", "stop_reason": "STOP_REASON_TIME_LIMIT"})
RUNNING = [ROOT / f"examples/running-time/{name}.yaml" for name in ("regional", "line")]


@pytest.fixture
def _line():
    Path("line.yaml").write_text(TEXTS["line.yaml"])
    Path("network.yaml").write_text(TEXTS["network.yaml"])
    Path("result.json").write_text('{"paths": []}')


def solve(answer, *flags):
    return against([[answer]], "solve", VALLEY_LINE, *flags)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("other.yaml", TEXTS["line.yaml"]),
        ("other.json", VALLEY_LINE.read_text()),
        ("other.json", '{"stations": [{"id": "A"},]'),
        ("other.json", '{"status": "approved"}'),
        ("other.json", "[1, 2]"),
        ("other.yaml", "# Only a note so far\n"),
        ("notes", "Ring the depot"),
    ],
    ids=range(7),
)
def test_result_replaces_nothing_else_and_no_search_begins(name, text):
    Path(name).write_text(text)
    with fake_service([result(70)]) as service:
        cause = refusal("solve", VALLEY_LINE, "--out", name, "--force", "--server", service.address)
    assert (cause.startswith(f"{name}: holds "), service.requests) == (True, [])


@pytest.mark.parametrize(("answer", "status"), [(INFEASIBLE, 1), (UNKNOWN, 3)], ids=["infeasible", "unknown"])
@pytest.mark.parametrize(
    ("flag", "file", "beside"),
    [
        ("--out=r.json", "r.json", "r.no-timetable.json"),
        ("--out=r.json.gz", "r.json.gz", "r.no-timetable.json.gz"),
        ("--out-dir=.", "valley-line.result.json", "valley-line.result.no-timetable.json"),
    ],
)
def test_timetable_stays_and_the_answer_without_one_goes_beside_it(answer, status, flag, file, beside):
    solve(result(70), flag)
    outcome = solve(answer, flag)
    assert (outcome.exit_code, read_result(file).objective) == (status, 70)
    assert read_result(beside).status == answer.result.status
    assert f"{file} is unchanged" in outcome.stderr and beside in outcome.stderr
    outcome = solve(result(60), flag)
    assert (os.listdir(), read_result(file).objective, "warning" in outcome.stderr) == ([file], 60, False)


def test_timetable_of_a_relaxation_is_no_answer(real):
    def solve_until(end):
        line = {
            "stations": [{"id": "A"}, {"id": "B"}],
            "defaults": {"headway": "3 min"},
            "sections": [{"from": "A", "to": "B", "closures": [f"5:00-{end}"]}],
            "train_types": [{"id": "t", "running_times": [{"from": "A", "to": "B", "min": "6 min"}]}],
            "trains": [{"id": "1", "type": "t", "route": [{"station": "A", "departure": "6:05"}, "B"]}],
        }
        Path("line.json").write_text(json.dumps(line))
        return run("solve", "line.json", "--out=r.json", real).exit_code

    assert [solve_until("6:00"), solve_until("7:00")] == [0, 1]
    assert read_result("r.json").objective == 360
    assert read_result("r.no-timetable.json").relaxation.timetable.paths
    assert (solve_until("6:00"), sorted(os.listdir())) == (0, ["line.json", "r.json"])


@pytest.mark.parametrize("encoding", ["utf-16", "utf-32"])
def test_network_is_known_in_any_encoding_that_is_read(encoding):
    Path("mine.yaml").write_text(TEXTS["network.yaml"], encoding)
    assert refusal("convert", VALLEY_LINE, "mine.yaml", "--force").startswith("mine.yaml: holds a network")


def test_answer_without_a_timetable_replaces_its_like():
    Path("r.json").touch()
    assert [solve(answer, "--out=r.json").exit_code for answer in (UNKNOWN, INFEASIBLE)] == [3, 1]
    assert (os.listdir(), read_result("r.json").conflict.message) == (["r.json"], "Too tight.")


def test_standard_output_is_written_to_and_a_log_behind_it_is_kept():
    Path("log").write_text("Monday\n")
    with fake_service([result(70)]) as service, open("log", "a") as log:
        command = ("solve", VALLEY_LINE, "--out", "/dev/stdout", "--server", service.address)
        piped, logged = start(*command), start(*command, stdout=log)
        printed = piped.communicate()[0]
        logged.communicate()
    assert json.JSONDecoder().raw_decode(printed)[0]["objective"] == 70
    assert Path("log").read_text() == f"Monday\n{printed}"


def test_infeasible_replan_keeps_the_earlier_timetable_with_its_problem():
    def replan(name, answer):
        scripts = [[DeriveReplanResponse(problem={"name": name})], [answer]]
        return against(scripts, "replan", VALLEY_LINE, saved(timetable("Up")), "--pin-all", "--out=new.json")

    assert [replan("first", result(70)).exit_code, replan("second", INFEASIBLE).exit_code] == [0, 1]
    assert (read_result("new.json").objective, read_problem("new.problem.json").name) == (70, "first")
    assert read_result("new.no-timetable.json").status == SolveStatus.SOLVE_STATUS_INFEASIBLE
    assert read_problem("new.no-timetable-problem.json").name == "second"


def study(names, answer, *flags):
    variations = [{"name": name, "set": {"name": f"{name} of {len(names)}"}} for name in names]
    Path("study.json").write_text(json.dumps({"base": False, "measures": False, "variations": variations}))
    return against([[answer]], "study", VALLEY_LINE, "study.json", "--out-dir=out", "--force", *flags)


def test_study_keeps_timetables_and_own_files_and_moves_stale_variations_away():
    study("ab", result(70))
    Path("out/notes.txt").write_text("mine")
    assert "a dry run makes none" in study("a", INFEASIBLE, "--dry-run").stderr
    assert study("a", INFEASIBLE).exit_code == 1
    assert (read_result("out/1-a.result.json").objective, read_problem("out/1-a.problem.json").name) == (
        70,
        "a of 2",
    )
    assert read_result("out/1-a.result.no-timetable.json").conflict.message == "Too tight."
    assert sorted(os.listdir("out/backup")) == ["2-b.problem.json", "2-b.result.json"]
    assert (list(Path("out").glob("2-*")), Path("out/notes.txt").read_text()) == ([], "mine")


@pytest.mark.usefixtures("_line")
def test_plan_is_not_replaced_by_none():
    def plan(**outcome):
        answer = PlanTrainFormationResponse(result=outcome)
        return against([[answer]], "train-formation", "plan", "network.yaml", "--out=plan.json").exit_code

    assert plan(status="SOLVE_STATUS_OPTIMAL", plan={"technology": "TECHNOLOGY_CONTINUOUS"}) == 0
    before = Path("plan.json").read_text()
    assert (plan(status="SOLVE_STATUS_INFEASIBLE"), Path("plan.json").read_text()) == (1, before)
    assert "INFEASIBLE" in Path("plan.no-plan.json").read_text()


@pytest.mark.usefixtures("_line")
def test_remedy_without_a_plan_neither_costs_the_earlier_one_nor_passes_for_done():
    def compare(*outcomes):
        command = (
            "capacity",
            "remedies",
            "line.yaml",
            "result.json",
            "--liner=T1",
            "--out=all.json",
            "--out-dir=out",
        )
        return against([[CompareRemediesResponse(result={"outcomes": outcomes})]], *command).exit_code

    planned = {"timetable": timetable("T1"), "problem": {"name": "P"}, "liners": [{}]}
    none, later = {"remedy": "REMEDY_NONE"}, {"remedy": "REMEDY_LATER_START"}
    assert compare(none | planned, later | planned) == 0
    before = contents()
    assert (compare(later), contents().items() > before.items()) == (2, True)
    assert compare(none | planned, later) == 0
    assert sorted(os.listdir("out")) == ["backup", "none.problem.json", "none.timetable.json"]


@pytest.mark.usefixtures("_line")
def test_own_workbook_page_picture_archive_and_table_are_refused():
    openpyxl.Workbook().save("own.xlsx")
    Path("own.html").write_text("<!DOCTYPE html><html><title>Depot</title></html>")
    Path("own.csv").write_text("name,phone\nDepot,1\n")
    with zipfile.ZipFile("own.zip", "w") as archive:
        archive.writestr("stop_times.txt", "trip_id\n")
    commands = ["convert line.yaml own.xlsx --force", "study line.yaml s.yaml --csv own.csv"]
    outs = {
        "export tables --force": ["xlsx", "csv"],
        "export gtfs": ["zip"],
        "report": ["html"],
        "plot": ["svg", "png", "pdf"],
    }
    for kind in outs["plot"]:
        Figure().savefig(f"own.{kind}")
    commands += [f"{name} line.yaml result.json --out own.{kind}" for name in outs for kind in outs[name]]
    for command in commands:
        assert "which this command does not replace" in refusal(*command.split()), command


@pytest.mark.usefixtures("_line")
@pytest.mark.parametrize("name", ["run.png", "run.pdf"])
def test_own_picture_of_any_format_is_replaced(real, name):
    outcomes = [run("running-time", *RUNNING, "--plot", name, real) for _ in range(2)]
    assert [(each.exit_code, each.stderr) for each in outcomes] == [(0, f"Wrote {name}\n")] * 2


@pytest.mark.usefixtures("_line")
@pytest.mark.parametrize("name", ["tables/", "tables.xlsx"])
def test_tables_of_a_problem_and_of_a_network_do_not_replace_each_other(name):
    run("convert", "line.yaml", name)
    assert "holds a problem" in refusal("train-formation", "convert", "network.yaml", name, "--force")
    assert "holds a problem" in refusal(
        "train-formation", "plan", "network.yaml", "--tables", name, "--force"
    )


@pytest.mark.filterwarnings("always")
@pytest.mark.usefixtures("_line")
@pytest.mark.parametrize(
    ("command", "source"), [("convert", "line.yaml"), ("train-formation convert", "network.yaml")]
)
@pytest.mark.parametrize("spelling", ["book.xlsx", "./book.xlsx", "link.xlsx"])
def test_workbook_with_notes_and_formulas_is_never_lost(command, source, spelling):
    run(*command.split(), source, "book.xlsx")
    book = openpyxl.load_workbook("book.xlsx")
    book.create_sheet("#Sums")["A1"] = "=1+1"
    book.save("book.xlsx")
    os.symlink("book.xlsx", "link.xlsx")
    noted = Path("book.xlsx").read_bytes()
    assert "would overwrite" in refusal(*command.split(), "book.xlsx", spelling, "--force")
    assert "--force" in refusal(*command.split(), source, spelling)
    outcomes = [run(*command.split(), source, spelling, "--force") for _ in range(2)]
    assert ["book.backup.xlsx" in each.stderr for each in outcomes] == [True, False]
    assert Path("book.backup.xlsx").read_bytes() == noted
    assert "#Sums" not in openpyxl.load_workbook("book.xlsx")


@pytest.mark.filterwarnings("always")
def test_type_merged_in_place_leaves_the_comments_in_a_backup(real):
    merge = ("running-time", "train-type", *RUNNING, "--base=p.yaml", "--out=./p.yaml", "--force", real)
    stations = [station.id for station in read_line(RUNNING[1]).stations]
    sections = [{"from": a, "to": b} for a, b in pairwise(stations)]
    for number, backup in enumerate(["p.backup.yaml", "p.backup-2.yaml"]):
        text = f"stations: {[{'id': each} for each in stations]}  # survey {number}\nsections: {sections}\n"
        Path("p.yaml").write_text(text)
        outcome = run(*merge)
        assert outcome.exit_code == 0, outcome.stderr
        assert Path(backup).read_text() == text
    assert (run(*merge).exit_code, len(os.listdir()), len(read_problem("p.yaml").train_types)) == (0, 3, 1)


@pytest.mark.filterwarnings("always")
@pytest.mark.usefixtures("_line")
@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("stations.csv", "id,#checked by\nA,survey\n"),
        ("settings.csv", "setting,value,notes\nname,Line,agreed in May\n"),
        ("Demands.tsv", "id\torigin\tdestination\tamount\nstale\tA\tB\t5\n"),
    ],
)
def test_folder_keeps_own_files_and_moves_notes_and_stale_tables_to_a_backup(file, text):
    run("convert", "line.yaml", "line/")
    own = {Path("line/#sums.csv"): "=1+1", Path("line/minutes.md"): "mine"}
    for path, content in (own | {Path("line", file): text}).items():
        path.write_text(content)
    assert run("convert", "line.yaml", "line", "--force").exit_code == 0
    assert (read_problem("line"), Path("line/backup", file).read_text()) == (read_problem("line.yaml"), text)
    assert {path: path.read_text() for path in own} == own
    assert run("convert", "line.yaml", "line", "--force").stderr == "Wrote line\n"


@pytest.mark.parametrize(
    ("text", "write"),
    [
        ("name: A  # agreed\n", lambda path: write_problem(read_problem(path), path)),
        ("name: A\n", lambda path: write_json(result(70).result, path)),
        (
            '{"paths": [{"train": "Up"}]}',
            lambda path: write_json(Result(status="SOLVE_STATUS_INFEASIBLE"), path),
        ),
    ],
    ids=["comment", "another kind", "timetable"],
)
def test_library_writes_where_it_is_told_and_keeps_what_would_be_lost(text, write):
    Path("a.yaml").write_text(text)
    with pytest.warns(UserWarning, match=r"kept as a\.backup\.yaml"):
        write("a.yaml")
    assert (Path("a.backup.yaml").read_text(), Path("a.yaml").read_text() != text) == (text, True)


def test_earlier_loads_under_another_spelling_do_not_join_a_new_timetable():
    Path("plan.Loads.tsv").write_text("demand\tamount\n")
    with pytest.warns(UserWarning, match="out of date"):
        write_timetable(Problem(), timetable("Up"), "plan.csv")
    assert (sorted(os.listdir()), os.listdir("backup")) == (["backup", "plan.csv"], ["plan.Loads.tsv"])


@pytest.mark.filterwarnings("always")
def test_relaxed_problem_leaves_the_comments_of_the_one_it_replaces_in_a_backup():
    relaxation = {"changes": [{"field": "problem.time_step_s", "value": 1}]}
    answer = SolveResponse(result={"status": "SOLVE_STATUS_INFEASIBLE", "relaxation": relaxation})
    Path("r.yaml").write_text("name: Mine  # agreed\n")
    assert solve(answer, "--write-relaxed=r.yaml").exit_code == 2
    assert [solve(answer, "--write-relaxed=r.yaml", "--force").exit_code for _ in range(2)] == [1, 1]
    assert (len(os.listdir()), read_problem("r.yaml").time_step_s) == (2, 1)
    assert Path("r.backup.yaml").read_text() == "name: Mine  # agreed\n"


def test_hash_sign_in_a_name_is_no_comment():
    for name in ("Line #1", "Line #2"):
        write_problem(Problem(name=name), "a.yaml")
    assert os.listdir() == ["a.yaml"]
