"""railweave validate"""

import json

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
