"""railweave validate"""

import json

import pytest

from railweave.train_formation import Network
from tests.cli.commands import run, saved
from tests.server.calling import shuttle


def test_problem_with_only_a_warning_is_valid(real):
    outcome = run("validate", saved(shuttle(headway_s=0)), real)
    assert (outcome.exit_code, outcome.stdout) == (0, "Valid: 2 trains, 2 stations, 1 section; 1 warning.\n")
    assert outcome.stderr.startswith("warning: line.json: ")


def test_every_error_is_listed_though_a_refusal_holds_only_the_first(real):
    problem = shuttle()
    for number in range(200):
        problem.trains.add(id=f"X{number}", type=f"missing {number}", calls=problem.trains[0].calls)
    outcome = run("validate", saved(problem), real)
    assert (outcome.exit_code, outcome.stdout) == (2, "Invalid: 200 errors.\n")
    assert outcome.stderr.count("error: line.json: ") == 200
    as_json = run("validate", "line.json", "--json", real)
    assert (as_json.exit_code, len(json.loads(as_json.stdout)["errors"]), as_json.stderr) == (2, 200, "")


@pytest.mark.parametrize("command", [["solve"], ["train-formation", "route"], ["train-formation", "plan"]])
def test_refused_command_shows_every_error(real, command):
    names = [f"Łódź 北京 {number}" for number in range(200)]
    if command == ["solve"]:
        given = shuttle()
        for name in names:
            given.trains.add(id=name, type=name, calls=given.trains[0].calls)
    else:
        flows = [{"origin": name, "destination": "A", "wagons": 1} for name in names]
        given = Network(stations=[{"id": "A"}], flows=flows)
    outcome = run(*command, saved(given), real)
    assert outcome.exit_code == 2
    assert all(repr(name) in outcome.stderr for name in names)
    assert "more;" not in outcome.stderr
