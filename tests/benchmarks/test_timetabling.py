"""The benchmark from its command line to its page, on problems that end with a proof."""

import json
import shutil
import subprocess

import pytest

from benchmarks import frame
from benchmarks.__main__ import main
from benchmarks.attempts import Attempt
from benchmarks.problems import CASES, ROOT, count_calls, instance_of
from benchmarks.setting import Setting
from benchmarks.timetabling.flags import jobs
from benchmarks.timetabling.measuring import Bench
from benchmarks.timetabling.records import Job, Journal, Record
from benchmarks.timetabling.repetition import over_days, side_by_side
from benchmarks.timetabling.tables import all_tables
from railweave import Result, SolveStatus, read_problem, read_result
from tests.builders import at, line, message, train

SETTING = Setting(command="bench", date="2030-01-01", commit="abc", hardware="a machine", versions="1")
TWO_TRAINS = line("AB", train("first", "AB", departs=at(0)), train("second", "AB", departs=at(600)))


def record(contender, *trace, seed=0, limit_s=30, part="compare", case="express-008", **fields):
    job = Job(part, case, contender, seed, limit_s, 2)
    return Record(job=job, attempt=Attempt(trace=list(trace), **fields), setting=SETTING)


def cells(table, row):
    return [cell.strip() for cell in table.splitlines()[row + 2].strip("|").split("|")]


def test_run_is_recorded_resumed_and_published(tmp_path, monkeypatch):
    case, docs = tmp_path / "shuttle.json", tmp_path / "docs"
    docs.mkdir()
    shutil.copy(ROOT / "docs/benchmarks.md", docs)
    monkeypatch.setattr("benchmarks.frame.ROOT", tmp_path)
    monkeypatch.setattr("benchmarks.frame.check_publishable", lambda _: None)
    case.write_text(json.dumps(TWO_TRAINS))
    run = ["timetabling", "--out", str(tmp_path), "--parts", "compare", "--cases", str(case), "--seeds", "1"]

    assert main([*run, "--contenders", "railweave", "scip"]) == 0
    written = Journal(tmp_path).path.read_text()
    assert main([*run, "--contenders", "scip", "--resume", "--publish"]) == 0

    assert Journal(tmp_path).path.read_text() == written
    attempts = [record.attempt for record in Journal(tmp_path).current()]
    assert [(a.status, a.objective, a.valid) for a in attempts] == [("optimal", 1200, True)] * 2
    assert read_result(tmp_path / "timetables/shuttle/scip-0.json").objective == 1200
    published = (docs / "benchmarks.md").read_text()
    assert "| shuttle |     1,200 |" in published
    assert str(tmp_path) not in published
    assert (docs / "baselines.png").exists()
    assert (docs / "convergence.png").read_bytes().startswith(b"\x89PNG")


@pytest.fixture
def history(tmp_path, monkeypatch):
    """A repository whose one commit is this code, but for a line in the log at each solve."""
    root = tmp_path / "history"
    for name in "client", "service":
        shutil.copytree(ROOT / name, root / name, ignore=shutil.ignore_patterns("__pycache__"))
    with (root / "service/railweave_service/server/jobs/timetabling.py").open("a") as file:
        file.write("import os\nnew = solve\nsolve = lambda *a: os.write(2, b'old solve') and new(*a)\n")
    author = ["-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    for words in ["init"], ["add", "."], [*author, "commit", "-m", "Release"]:
        subprocess.run(["git", *words], cwd=root, check=True, capture_output=True)
    monkeypatch.setattr("benchmarks.release.ROOT", root)


def test_release_runs_its_own_code_and_other_parts_stay_on_the_page(history, service, tmp_path):
    case, page = tmp_path / "shuttle.json", tmp_path / "docs/benchmarks.md"
    case.write_text(json.dumps(TWO_TRAINS))
    page.parent.mkdir()
    shutil.copy(ROOT / "docs/benchmarks.md", page)
    (page.parent / "baselines.png").write_text("kept")
    rest = page.read_text().partition("<!-- baselines -->")[2]
    benchmark = frame.benchmark_named("timetabling")
    words = ["--out", str(tmp_path), "--cases", str(case), "--seeds", "2", "--release", "HEAD", "--resume"]

    for parts in ["compare"], ["compare", "short"]:
        chosen = ["--contenders", "railweave", "release", "--parts", *parts]
        with frame.new_run("timetabling", [*words, *chosen, "--publish"], service) as run:
            frame.publish(benchmark, run, frame.measure(benchmark, run), tmp_path)

    order = [record.job.contender for record in Journal(tmp_path).current()]
    assert order == ["railweave", "release", "release", "railweave", "railweave", "railweave"]
    # One more than its seeds, to warm up.
    assert (tmp_path / "release.log").read_text().count("old solve") == 3
    published = page.read_text()
    assert cells(published.partition("<!-- release -->\n\n")[2], 0)[:5] == [
        "shuttle",
        "2",
        "1,200",
        "1,200",
        "1.0000",
    ]
    assert "Limit of 10 s ÷ release" in published
    assert published.partition("<!-- baselines -->")[2] == rest
    assert (page.parent / "baselines.png").read_text() == "kept"


def test_unknown_release_is_refused_only_if_it_is_wanted():
    words = ["--release", "no-such-revision"]
    with pytest.raises(SystemExit, match="no revision no-such-revision"):
        jobs(frame.new_run("timetabling", words).flags)
    assert jobs(frame.new_run("timetabling", [*words, "--contenders", "railweave"]).flags)


def test_release_and_twin_are_compared_on_the_seeds_that_both_have():
    tables = all_tables(
        [
            record("railweave", (0.5, 1200), (8, 1010), (12, 1000), (20, 800), bound=760),
            record("railweave", (9, 5000), seed=1, bound=0),
            record("railweave", (1, 900), part="short", limit_s=10),
            record("release", (2, 1000), bound=900),
            record("railweave", (0.6, 720), case="express-008-seconds", bound=680.4),
        ]
    )
    assert cells(tables["release"], 0)[1:] == [
        "1",
        "800",
        "1,000",
        "0.8000",
        "5.00%",
        "10.00%",
        "0.500",
        "0.25",
    ]
    assert cells(tables["sooner"], 0)[1:] == ["1.0100", "0.9000", "12.0"]
    assert cells(tables["twins"], 0)[2:] == ["0.9000", "0.60", "0.50", "1.20", "5.50%", "5.00%", "+0.50"]


def test_release_with_another_limit_is_no_rival():
    assert "release" not in all_tables([record("railweave", (1, 9)), record("release", (1, 9), limit_s=2)])


def test_scale_and_check_are_set_against_the_release():
    times_s = {
        ("railweave", "200"): 1,
        ("railweave", "1000"): 6,
        ("release", "200"): 2,
        ("release", "1000"): 24,
    }
    tables = all_tables(
        [
            *(record(name, (s, 1), part="scale", case=trains) for (name, trains), s in times_s.items()),
            record("railweave", part="check", elapsed_s=1),
            record("release", part="check", elapsed_s=4),
        ]
    )
    assert cells(tables["scale"], 1)[3:6] == ["6.00", "6.0", "0.25"]
    assert cells(tables["scale"], 3)[3:6] == ["24.00", "12.0", ""]
    assert cells(tables["check"], 0)[5:7] == ["1.00", "0.25"]


def test_threads_are_tabulated_by_the_work_of_each(monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 2)
    due = jobs(frame.new_run("timetabling", ["--parts", "threads"]).flags)
    assert [(job.threads, job.limit_s) for job in due[:3]] == [(2, 15), (4, 30), (8, 60)]
    attempt = Attempt(trace=[(1, 200)], bound=190, cpu_s=112, threads_at_work=7.46, moves=8000)
    table = all_tables([Record(job=due[2], attempt=attempt, setting=SETTING)])["threads"]
    assert cells(table, 0)[:8] == ["express-100", "8", "7.5", "14", "1,000", "0", "200", "5.00%"]


def test_timetable_that_breaks_a_rule_counts_for_nothing(service, tmp_path):
    problem = message(TWO_TRAINS)
    result = service.client.solve(problem)
    result.timetable.paths[0].calls[1].arrival_s -= 60
    attempt = Attempt()
    attempt.finish(result, 1)

    Bench(service, tmp_path, {}, 1, 1, 1).judged(problem, attempt)

    assert (attempt.valid, attempt.objective) == (False, None)
    assert "first" in attempt.error


def test_seed_without_a_timetable_counts_as_the_worst():
    tables = all_tables(
        [
            record("railweave", (0.5, 150_000), (12, 135_480), bound=121_932),
            record("railweave", (2, 140_000), (30.01, 130_000), seed=1, bound=117_000),
            record("railweave", seed=2),
            record("cp-sat", (40, 270_960), limit_s=120),
            record("highs", limit_s=120, killed="memory"),
        ]
    )
    summary = ["135,480", "130,000 to none", "135,480", "1.0000"]
    assert cells(tables["summary"], 0)[1:] == summary
    assert cells(tables["details"], 0)[2:9] == [
        "2.00",
        "none",
        "150,000",
        "135,480",
        "135,480",
        "117,000",
        "10.00%",
    ]
    assert cells(tables["baselines"], 0)[2:8] == ["0.5000", "40.00", "none", "none", "none", "270,960"]
    assert cells(tables["baselines"], 1)[2] == "it found none"
    assert cells(tables["baselines"], 1)[-1].startswith("killed (memory)")


def test_readme_gets_its_three_cases_or_nothing():
    seeds = [
        record("railweave", (first_s, 200), seed=seed, bound=190, memory_mib=300 + seed)
        for seed, first_s in enumerate((0.2, 9, 0.4))
    ]
    records = [
        each.model_copy(update={"job": each.job._replace(case=case)})
        for case in ("express-200", "mixed-double-150", "south-292")
        for each in seeds
    ]
    assert cells(all_tables(records)["headline"], 0)[1:] == ["0.4", "5.0%", "302"]
    assert "headline" not in all_tables(records[:6])


def test_final_objective_replaces_the_rounded_one_in_a_log():
    attempt = Attempt(trace=[(1, 6_000_000), (2, 5_014_320)])
    attempt.finish(Result(status=SolveStatus.SOLVE_STATUS_FEASIBLE, objective=5_014_322, timetable={}), 9)
    assert attempt.trace == [(1, 6_000_000), (2, 5_014_322)]


def test_journal_survives_a_crash_and_keeps_trial_runs_out_of_the_figures(tmp_path):
    journal = Journal(tmp_path)
    journal.add(record("railweave", (1, 9), seed=2, limit_s=2))
    with journal.path.open("a") as file:
        file.write('{"job": ["comp')
    journal.add(record("railweave", (1, 8)))
    journal.add(record("railweave", (1, 7)))
    assert [record.attempt.objective for record in journal.current()] == [7]


def test_days_follow_each_other_on_one_line():
    day = read_problem(CASES["express-008"])
    instance = instance_of(over_days([day, day]))
    today, tomorrow = instance.trains[0], instance.trains[8]
    assert (len(instance.stations), len(instance.trains), len(instance.demands)) == (17, 16, 216)
    assert (tomorrow.calls[0].departure.low - today.calls[0].departure.low) * instance.step_s == 86_400
    assert (instance.demands[108].arrival.high - instance.demands[0].arrival.high) * instance.step_s == 86_400


def test_lines_side_by_side_keep_their_timetable_valid(service):
    client = service.client
    one = read_problem(CASES["express-008"])
    result = client.solve(one, relative_gap=1)
    problem, timetable = side_by_side(one, result.timetable, 3)
    verdict = client.check(problem, timetable)
    assert (verdict.valid, verdict.objective) == (True, 3 * result.objective)
    assert count_calls(problem) == 3 * count_calls(one)


def test_time_to_explain_is_not_counted_as_overhead():
    records = [
        Record(
            job=Job("overhead", status, contender, 0, 5, 2),
            attempt=Attempt(status=status, elapsed_s=seconds),
            setting=SETTING,
        )
        for status, ours_s in (("optimal", 0.05), ("infeasible", 2))
        for contender, seconds in (("railweave", ours_s), ("cp-sat", 0.01))
    ]
    assert cells(all_tables(records)["overhead"], 2) == ["Difference, ms", "40", "40", "40"]
