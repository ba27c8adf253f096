"""railweave solve and railweave check: output, files and exit statuses."""

import json
import os
from pathlib import Path

import pytest

from railweave import Planning, SolveOptions, SolveStatus, StopReason, Strategy, read_result, to_json
from tests.cli.commands import run, saved
from tests.client.fake_service import die, fake_service, result, timetable
from tests.server.calling import scripted_server, shuttle


def test_result_is_written_and_passes_check_until_it_is_changed(real):
    assert run("solve", saved(shuttle()), "--out", "result.json", real).exit_code == 0
    assert sorted(os.listdir()) == ["line.json", "result.json"]
    valid = run("check", "line.json", "result.json", real)
    assert (valid.exit_code, "Objective: 1,200" in valid.stdout) == (0, True)

    changed = read_result("result.json")
    changed.timetable.paths[1].calls[1].arrival_s -= 60
    invalid = run("check", "line.json", saved(changed, "changed.json"), real)
    assert (invalid.exit_code, "R5" in invalid.stdout) == (1, True)
    as_json = run("check", "line.json", "changed.json", "--json", real)
    assert (as_json.exit_code, json.loads(as_json.stdout)["valid"]) == (1, False)


def test_json_lines_have_the_protos_names_and_end_with_the_file(real):
    outcome = run("solve", "-", "--json", "--out", "result.json", real, input=to_json(shuttle()))
    *events, last = map(json.loads, outcome.stdout.splitlines())
    assert "solution" in {kind for event in events for kind in event}
    assert last["result"]["stop_reason"] == "STOP_REASON_PROVED"
    assert last["result"] == json.loads(Path("result.json").read_text())


def test_infeasible_problem_exits_with_1(real):
    problem = shuttle()
    for train in problem.trains:
        train.calls[0].departure.latest_s = 0
    outcome = run("solve", saved(problem), "--out", "result.json", real)
    assert (outcome.exit_code, "Infeasible" in outcome.stdout) == (1, True)
    assert read_result("result.json").status == SolveStatus.SOLVE_STATUS_INFEASIBLE


def test_relaxed_problem_is_offered_only_if_it_was_not_asked_for(real):
    problem = shuttle()
    for train in problem.trains:
        train.calls[0].departure.latest_s = 0
    assert "--write-relaxed" in run("solve", saved(problem), real).stdout
    asked = run("solve", "line.json", "--write-relaxed", "relaxed.yaml", real)
    assert ("--write-relaxed" in asked.stdout, asked.stderr) == (False, "Wrote relaxed.yaml\n")


def test_result_whose_folder_went_away_is_kept_elsewhere(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    os.mkdir("plans")
    with fake_service([lambda _: os.rmdir("plans"), result(70)]) as service:
        outcome = run("solve", saved(shuttle()), "--out", "plans/result.json", "--server", service.address)
    (kept,) = tmp_path.glob("railweave-*/*.json")
    assert (outcome.exit_code, str(kept) in outcome.stderr, read_result(kept).objective) == (2, True, 70)


def test_refusal_names_the_file_the_field_and_the_flag(scripted):
    outcome = run("solve", saved(shuttle(headway_s=None)), "--time-limit", -1, "--work-limit", 0, scripted)
    assert outcome.exit_code == 2
    assert "line.json" in outcome.stderr
    for place in (": sections[0].departure_headway_s: ", "error: --time-limit: ", "error: --work-limit: "):
        assert place in outcome.stderr


def test_no_timetable_exits_with_3_and_names_what_was_not_placed(scripted):
    problem = shuttle("fail-to-place")
    problem.demands.add(id="coal", kind="DEMAND_KIND_FREIGHT", origin="A", destination="B", amount=5)
    outcome = run("solve", saved(problem), scripted)
    assert outcome.exit_code == 3
    assert all(words in outcome.stdout for words in ("1 of 2 trains", "T1", "coal", "3 of 5", "--time-limit"))


def test_crashed_search_exits_with_4_and_keeps_its_timetable(scripted):
    outcome = run("solve", saved(shuttle("find raise")), "--out", "result.json", scripted)
    assert (outcome.exit_code, "request id" in outcome.stderr) == (4, True)
    assert read_result("result.json").objective == 100


def test_unreachable_service_exits_with_4_and_leaves_the_old_result(monkeypatch):
    monkeypatch.setattr("railweave._transport.retry.Retries.pause_after", lambda *_: None)
    saved(result(70).result, "result.json")
    with fake_service([die]) as service:
        outcome = run("solve", saved(shuttle()), "--out", "result.json", "--server", service.address)
    assert (outcome.exit_code, f"{service.address} is unavailable" in outcome.stderr) == (4, True)
    assert read_result("result.json").objective == 70
    assert "result.json is unchanged" in outcome.stderr


def test_token_comes_from_a_file_or_the_environment():
    Path("token").write_text("s3cret\n")
    with scripted_server("--tokens-file", "token") as server:
        command = ("solve", saved(shuttle("find")), "--server", server.address)
        refused = run(*command)
        assert (refused.exit_code, "--token-file" in refused.stderr) == (4, True)
        assert run(*command, "--token-file", "token").exit_code == 0
        assert run(*command, env={"RAILWEAVE_TOKEN": "s3cret"}).exit_code == 0


def test_flags_reach_the_service():
    flags = "--time-limit 9 --gap 0.1 --threads 2 --seed 5 --work-limit 3 --strategy exact"
    with fake_service([result(70)]) as service:
        run(
            *("solve", saved(shuttle()), *flags.split(), "--planning", "passengers-first"),
            *("--initial", saved(timetable("start"), "start.json"), "--server", service.address),
        )
    assert service.requests[0].initial_timetable == timetable("start")
    assert service.requests[0].options == SolveOptions(
        time_limit_s=9,
        relative_gap=0.1,
        threads=2,
        seed=5,
        work_limit=3,
        strategy=Strategy.STRATEGY_EXACT,
        planning=Planning.PLANNING_PASSENGERS_FIRST,
    )


def test_starting_timetable_is_not_replaced_by_an_empty_result(scripted):
    before = Path(saved(timetable("edited"), "plan.json")).read_text()
    outcome = run("solve", saved(shuttle()), "--initial", "plan.json", "--out", "./plan.json", scripted)
    assert (outcome.exit_code, Path("plan.json").read_text()) == (3, before)


def test_batch_goes_on_past_bad_files(scripted):
    Path("broken.json").write_text("{")
    files = [saved(shuttle("find"), "a.json"), "broken.json", saved(shuttle("find find"), "b.json.gz")]
    outcome = run("solve", *files, saved(shuttle(headway_s=None), "c.json"), "--out-dir", "plans", scripted)
    assert (outcome.exit_code, "4 problems: 2 solved, 2 with bad input." in outcome.stdout) == (2, True)
    objectives = {name: read_result(f"plans/{name}").objective for name in os.listdir("plans")}
    assert objectives == {"a.result.json": 100, "b.result.json": 99}


def test_batch_json_lines_name_their_file(scripted):
    outcome = run("solve", saved(shuttle("find"), "a.json"), saved(shuttle(), "b.json"), "--json", scripted)
    lines = map(json.loads, outcome.stdout.splitlines())
    statuses = {line["file"]: line["result"]["status"] for line in lines if "result" in line}
    assert statuses == {"a.json": "SOLVE_STATUS_FEASIBLE", "b.json": "SOLVE_STATUS_UNKNOWN"}
    assert outcome.exit_code == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing.json", "missing.json: cannot be read"),
        ("line.json --out line.json", "would overwrite line.json"),
        ("line.json --out nowhere/result.json", "there is no folder nowhere"),
        ("line.json --out .", "is a folder"),
        ("line.json line.json --out result.json", "--out-dir"),
        ("line.json ./line.json --out-dir plans", "both line.json and ./line.json"),
        ("line.json --initial line.json", "holds a problem"),
        ("line.json --time-limit nan", "not a finite number"),
        ("line.json --seed 99999999999", "too large"),
        ("line.json --strategy fast", "'automatic', 'exact', 'decomposition'"),
        ("line.json --server nowhere", "--server: 'nowhere' is no address"),
        ("line.json --tls-key-file line.json", "needs both --tls-cert-file"),
        ("line.json --out result.json --out-dir new/plans", "not both"),
        ("line.json --tls-ca-file line.json", "holds no PEM certificate"),
    ],
)
def test_mistake_is_refused_before_any_solving(arguments, message):
    saved(shuttle())
    with fake_service([result(70)]) as service:
        outcome = run("solve", "--server", service.address, *arguments.split())
    assert (outcome.exit_code, service.requests) == (2, [])
    assert (message in outcome.stderr, os.listdir()) == (True, ["line.json"])


def test_stop_reason_from_a_newer_service_is_no_error():
    with fake_service([result(70, reason=max(StopReason.values()) + 1)]) as service:
        outcome = run("solve", saved(shuttle()), "--server", service.address, "--out", "result.json")
    assert (outcome.exit_code, read_result("result.json").objective) == (0, 70)
