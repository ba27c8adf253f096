"""railweave running-time"""

import csv
import json
from pathlib import Path

import pytest

from railweave import Formation, RunningTime, read_problem, write_problem
from railweave.running_time import Line, RollingStock
from tests.cli.commands import run, saved
from tests.running_time.cases import EXAMPLES, line, train
from tests.running_time.railtoolkit_files import PATH, TRAIN

REGIONAL, FREIGHT, LINE, PROBLEM = (
    EXAMPLES / f"{name}.yaml" for name in ("regional", "freight", "line", "problem")
)


def rows(name):
    return list(csv.DictReader(Path(name).read_text(encoding="utf-8-sig").splitlines()))


def plain_files(**fields):
    return saved(RollingStock(**train(**fields)), "train.json"), saved(Line(**line()))


def test_json_has_the_running_time_wherever_the_flags_stand(real):
    outcome = run("running-time", real, *plain_files(), "--mass-model", "point", "--json")
    assert json.loads(outcome.stdout)["running_time_s"] == pytest.approx(280)


def test_flags_change_the_train(real):
    flags = ("--sets", 2, "--freight", "92000 kg", "--passengers", 100, "--target-speed", "10 m/s")
    response = json.loads(run("running-time", *plain_files(), *flags, "--json", real).stdout)
    assert (response["mass_t"], response["running_time_s"]) == (400, pytest.approx(520))


def test_run_gives_a_table_a_profile_and_a_plot(real):
    outcome = run("running-time", REGIONAL, LINE, "--csv", "run.csv", "--plot", "run.svg", real)
    assert (outcome.exit_code, outcome.stderr) == (0, "Wrote run.csv\nWrote run.svg\n")
    assert all(words in outcome.stdout for words in ("Regional on Moor line", "With dwell", "Tunnel cleared"))
    profile = rows("run.csv")
    assert (profile[-1]["position_m"], profile[-1]["speed_kmh"]) == ("34200.0", "0.0")
    assert {point["phase"] for point in profile} == {"motoring", "cruising", "braking", "standing"}
    assert ">Lakeside<" in Path("run.svg").read_text(encoding="utf-8")


def test_passengers_on_top_of_a_load_limit_draw_a_warning(real):
    Path("train.yaml").write_text(TRAIN)
    command = ("running-time", "train.yaml", LINE, "--passengers", 100, "--json", real)
    both, alone = run(*command), run(*command, "--freight", 0)
    assert [json.loads(outcome.stdout)["mass_t"] for outcome in (both, alone)] == [208, 188]
    assert ("on top of the file's load of 20 t" in both.stderr, alone.stderr) == (True, "")


def test_stall_is_shown_at_the_row_of_a_railtoolkit_path(real):
    Path("train.yaml").write_text(TRAIN)
    Path("path.yaml").write_text(PATH)
    assert "clearing point" in run("running-time", "train.yaml", "path.yaml", real).stdout
    outcome = run("running-time", "train.yaml", "path.yaml", "--freight", 5000, real)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert (
        "path.yaml: line 11: paths[0].characteristic_sections[1]: The train stalls at km 2." in outcome.stderr
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((LINE, REGIONAL), "holds a line, where a train is expected"),
        ((REGIONAL, LINE, "--sets", 0), "--sets: sets is 0"),
        ((REGIONAL, LINE, "--target-speed", "nan"), "expected a speed"),
        ((REGIONAL, LINE, "--plot", "run.gif"), "must end in .svg"),
        (("study", REGIONAL), "both TRAIN and LINE"),
        (("study", FREIGHT, LINE), "needs the train's seats"),
        (("study", "--utilisations", "50%,900%"), "--utilisations: "),
        (("train-type", REGIONAL, LINE, "--margin", 5), "such as 5%"),
        (("train-type", REGIONAL, LINE, "--base", PROBLEM), "needs --out"),
    ],
)
def test_bad_input_exits_with_2(real, arguments, words):
    outcome = run("running-time", *arguments, real)
    assert outcome.exit_code == 2
    assert words in outcome.stderr


def test_study_with_no_files_is_the_papers(real):
    outcome = run("running-time", "study", "--csv", "study.csv", "--plot", "study.svg", real)
    assert all(words in outcome.stdout for words in ("HSR-1", "HSR-2", "It holds.", "It does not hold."))
    assert "our assumptions" in outcome.stderr
    assert len(rows("study.csv")) == 2 * 2 * 7 * 9
    assert "Hours per 10,000 passenger-km" in Path("study.svg").read_text(encoding="utf-8")


def test_names_stay_text(real):
    files = plain_files(name="=1+1 \x1b[31m $x$", seats=100, max_speed_kmh=72)
    outcome = run("running-time", "study", *files, "--sets", 1, "--csv", "study.csv", real)
    assert "\x1b" not in outcome.stdout
    assert rows("study.csv")[0]["study"].startswith("'=1+1")


def test_derived_types_go_into_a_problem_that_solves(real):
    command = ("running-time", "train-type", "--margin", "5%", "--out", "moor.yaml", real)
    first = run(*command, REGIONAL, LINE, "--base", PROBLEM)
    assert (first.exit_code, "'Freight' is not in" in first.stderr) == (0, True)
    in_place = run(*command, FREIGHT, LINE, "--base", "moor.yaml")
    assert (in_place.exit_code, "without its comments" in in_place.stderr) == (2, True)
    assert run(*command, FREIGHT, LINE, "--base", "moor.yaml", "--force").stderr == "Wrote moor.yaml\n"
    types = read_problem("moor.yaml").train_types
    assert [time.min_s % 30 for each in types for time in each.running_times] == [0] * 12
    assert run("solve", "moor.yaml", real).exit_code == 0


def test_type_keeps_its_formations_and_its_other_sections(real):
    problem = read_problem(PROBLEM)
    problem.stations.add(id="Quay")
    times = [RunningTime(from_station="Harbour", to_station=end, min_s=30) for end in ("Quay", "Mill")]
    problem.train_types.add(id="Regional", brake_s=600, running_times=times, formations=[Formation(id="own")])
    write_problem(problem, "old.json")
    outcome = run("running-time", "train-type", REGIONAL, LINE, "--base=old.json", "--out=new.json", real)
    (merged,) = read_problem("new.json").train_types
    assert [time.min_s == 30 for time in merged.running_times] == [True] + [False] * 6
    assert (merged.brake_s, merged.formations[0].id) == (600, "own")
    assert "brake_s stays 600" in outcome.stderr


def test_types_that_are_still_to_come_draw_one_warning_and_a_count(real):
    problem = read_problem(PROBLEM)
    problem.train_types.add(id="Freight")
    outcome = run(
        "running-time", "train-type", REGIONAL, LINE, "--base", saved(problem), "--out=new.json", real
    )
    first, count, _ = outcome.stderr.splitlines()
    assert ("'Freight' has no running time" in first, "2 more like that" in count) == (True, True)


def test_type_for_another_line_is_not_written(real):
    files = plain_files(name="local")
    outcome = run("running-time", "train-type", *files, "--base", PROBLEM, "--out", "new.json", real)
    assert (outcome.exit_code, Path("new.json").exists()) == (2, False)
    assert "'A' is not in problem.stations" in outcome.stderr
