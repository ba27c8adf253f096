"""DISPLIB's files, the two commands, the picture and the benchmark."""

import gzip
import json
from pathlib import Path

import pytest

from benchmarks import dispatching as benchmark
from benchmarks import frame
from benchmarks.displib import unpacked
from benchmarks.service import Service
from railweave import Client, FileError
from railweave.dispatching import (
    DispatchResponse,
    Schedule,
    Wait,
    find_waits,
    read_dispatch_problem,
    read_schedule,
)
from railweave.dispatching.occupation import find_holds
from tests.cli.commands import run
from tests.client.fake_service import crash, fake_service
from tests.dispatching.problems import (
    DEADLOCK,
    EXAMPLE,
    MEETING,
    MET,
    delay,
    needs_displib,
    problem,
    route,
    solution,
    step,
)


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch, server):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RAILWEAVE_SERVER", server.address)
    Path("meeting.json.gz").write_bytes(gzip.compress(json.dumps(MEETING).encode()))
    Path("met.json").write_text(json.dumps(solution(MET, 45)))


def test_gzipped_problem_gives_a_gzipped_solution_with_whole_numbers():
    outcome = run("dispatch", "meeting.json.gz", "--time-limit", 99, "--threads", 1, "--out", "out.json.gz")
    assert (outcome.exit_code, outcome.stderr) == (0, "Wrote out.json.gz\n")
    written = unpacked(Path("out.json.gz"))
    assert repr(written["objective_value"]) == "45"
    assert sorted(tuple(event.values()) for event in written["events"]) == MET
    assert "00:00:10 1 5 s main 0 line" in " ".join(outcome.stdout.split())
    assert "Optimal: objective 45." in outcome.stdout


def test_example_is_drawn_with_its_waits():
    outcome = run("dispatch", EXAMPLE, "--work-limit", 9, "--out", "out.json", "--plot", "all.svg")
    assert outcome.exit_code == 0 and "Optimal: objective 3,630." in outcome.stdout
    assert "4 trains on" in Path("all.svg").read_text()
    assert "for train 1 to clear Birch-Cedar" in Path("all.svg").read_text()
    drawing = "check-dispatch", EXAMPLE, "out.json", "--plot", "part.svg"
    assert run(*drawing, "--train", 1, "--end", "8:03").exit_code == 0
    assert "1 train on 2 resources, with 0 waits" in Path("part.svg").read_text()
    for flags in (("--train", 4), ("--start", "20:00"), ("--start", "9:00", "--end", "8:00")):
        assert run(*drawing, *flags).exit_code == 2


def test_out_may_replace_the_start_but_no_schedule_replaces_nothing():
    Path("met.json").write_text(json.dumps(solution([*MET[:-1], (99, 1, 2)], 119)))
    assert run("dispatch", "meeting.json.gz", "--initial", "met.json", "--out", "met.json").exit_code == 0
    outcome = run("dispatch", "-", "--out", "met.json", input=json.dumps(DEADLOCK))
    assert (outcome.exit_code, read_schedule("met.json").objective_value) == (1, 45)
    assert "met.json is unchanged" in outcome.stderr and "Infeasible: no schedule" in outcome.stdout


def test_best_of_a_failed_service_is_written():
    best = DispatchResponse(solution={"schedule": solution(MET, 45), "objective": 45})
    with fake_service([best, crash]) as service:
        outcome = run("dispatch", "meeting.json.gz", "--out", "out.json", "--server", service.address)
    assert (outcome.exit_code, read_schedule("out.json")) == (4, best.solution.schedule)


def test_check_tells_valid_from_broken():
    outcome = run("check-dispatch", "meeting.json.gz", "met.json")
    assert outcome.exit_code == 0 and outcome.stdout.endswith("and costs 45.\n")
    outcome = run("check-dispatch", "meeting.json.gz", "-", input=json.dumps(solution(MET[:-1], 20)))
    assert outcome.exit_code == 1 and "D2  Train 1 starts operation 1 at 15" in outcome.stdout


def test_services_error_is_told_by_its_line_in_the_file():
    Path("bad.json").write_text(
        '{"objective": [], "trains": [[\n{"successors": [1]},\n{"successors": [7]}]]}'
    )
    outcome = run("dispatch", "bad.json")
    assert outcome.exit_code == 2
    assert outcome.stderr.startswith("error: bad.json: line 3: trains[0][1].successors[0]: Train 0 has no")


@pytest.mark.parametrize(
    ("read", "tree", "cause"),
    [
        (read_dispatch_problem, {"trains": []}, "objective: is missing"),
        (read_dispatch_problem, {"trains": [{}], "objective": []}, r"trains\[0\]: expected a list"),
        (read_dispatch_problem, problem(route(step("a", start_lp=1))), "did you mean start_lb"),
        (read_dispatch_problem, problem(route(step("a", 1.5))), r"trains\[0\]\[0\].min_duration"),
        (read_dispatch_problem, problem(objective=[delay(0, 0) | {"type": "x"}]), 'expected "op_delay"'),
        (read_dispatch_problem, problem(objective=[delay(None, 0)]), r"objective\[0\].train: is missing"),
        (read_dispatch_problem, solution(MET), "holds a solution"),
        (read_schedule, MEETING, "holds a problem"),
        (read_schedule, {"events": [{"train": 0, "operation": 0}]}, r"events\[0\].time: is missing"),
    ],
)
def test_slip_in_a_file_is_named(read, tree, cause):
    with pytest.raises(FileError, match=cause):
        read(tree)


def test_waits_and_holds_follow_from_the_events():
    tree = problem(route(step("a", 5, 30), step("a b", 5, 2)), route(step("", start_lb=3), step("b a", 1)))
    events = solution([(0, 0, 0), (3, 1, 0), (5, 0, 1), (10, 0, 2), (35, 1, 1), (36, 1, 2)])
    assert find_waits(tree, events) == [Wait(1, 1, since=3, until=35, for_train=0, resource="a", held=())]
    holds = list(find_holds(read_dispatch_problem(tree), Schedule(**events)))
    assert holds == [(0, "a", 0, 10, 35), (0, "b", 5, 10, 12), (1, "b", 35, 36, 36), (1, "a", 35, 36, 36)]


@needs_displib
def test_benchmark_keeps_its_records_resumes_and_finds_a_wrong_bound(server, monkeypatch):
    words = ["--instances", "swi_1", "--parts", "short", "--threads", "1", "--out", ".", "--resume"]

    def measured():
        with Client(server.address) as client:
            service = Service(client, server.process.pid, server.address)
            with frame.new_run("dispatching", words, service) as trial:
                return frame.measure(benchmark.BENCHMARK, trial)

    first = measured()
    assert "accepts 1; 1 equal or beat" in first.blocks["short"] and not first.faults
    monkeypatch.setattr(benchmark, "search", pytest.fail)
    record = Path("short/swi_1.json")
    record.write_text(json.dumps(json.loads(record.read_text()) | {"bound": 1}))
    assert measured().faults == ["swi_1: the bound of 1 exceeds the best known value, 0"]
