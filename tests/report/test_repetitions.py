"""The repetition of a link or a load, from a file to the service and back to tables and a report."""

import pytest

from railweave import read_problem, read_timetable, write_problem
from railweave.formats.tables import write_timetable
from railweave.report.links import link_notes
from railweave.report.scene import Scene
from tests.builders import message
from tests.test_repeating_demand import HOUR, night_hub


def connecting(**link):
    connection = {
        "from_train": "feeder",
        "to_train": "onward",
        "station": "B",
        "max_wait_s": 2 * HOUR,
        **link,
    }
    return message(night_hub(ready_s=22 * HOUR, due_s=30 * HOUR) | {"connections": [connection]})


@pytest.mark.parametrize("name", ["problem.yaml", "problem.json", "problem.xlsx", "problem/"])
@pytest.mark.parametrize("link", [{}, {"periods_later": 0}])
def test_file_tells_a_periods_later_of_0_from_none(tmp_path, name, link):
    write_problem(connecting(**link), f"{tmp_path}/{name}")
    assert read_problem(tmp_path / name).connections == connecting(**link).connections


def test_solved_repetitions_reach_the_tables_and_the_report(client, tmp_path):
    problem = connecting()
    solved = client.solve(problem).timetable
    assert [load.periods_later for load in solved.loads] == [0, 1]
    write_timetable(problem, solved, tmp_path)
    assert "onward,B,25:00,C,26:00" in (tmp_path / "loads.csv").read_text()
    assert read_timetable(tmp_path, problem) == solved
    scene = Scene(problem, solved, client.check(problem, solved))
    assert (scene.verdict.valid, scene.changes[0].departure.departure_s) == (True, 25 * HOUR)
    assert link_notes(scene)["feeder"][0].startswith("Connects to onward (1 period later) at B")


def test_earlier_repetition_of_a_load_survives_the_tables(client, tmp_path):
    problem = connecting()
    solved = client.solve(problem).timetable
    solved.loads[0].periods_later, solved.loads[1].periods_later = 0, -1
    write_timetable(problem, solved, tmp_path)
    assert read_timetable(tmp_path, problem) == solved
