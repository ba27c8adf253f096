"""A release's files, and how each kind is read.

`typed/KIND/NAME.*` are as people write them, and `written/KIND/NAME.*` as the release did. All files
of one kind and name hold the messages in `messages/KIND/NAME.json`.
"""

import railweave
from railweave import replanning, running_time, studies, train_formation


def _variations(path, problem):
    return [variation.apply(problem) for variation in studies.read_study(path).variations]


_READERS = {
    "problem": lambda path, _: [railweave.read_problem(path)],
    "result": lambda path, _: [railweave.read_result(path)],
    "timetable": lambda path, problem: [railweave.read_timetable(path, problem)],
    "changes": lambda path, problem: [replanning.read_changes(path, problem)],
    "study": _variations,
    "rolling-stock": lambda path, _: [running_time.read_rolling_stock(path)],
    "line": lambda path, _: [running_time.read_line(path)],
    "network": lambda path, _: [train_formation.read_network(path)],
    "plan": lambda path, _: [train_formation.read_plan(path)],
}


def stored_files(release):
    return sorted([*release.folder.glob("typed/*/*"), *release.folder.glob("written/*/*")])


def messages_name(path):
    return f"messages/{path.parent.name}/{path.name.split('.')[0]}.json"


def read(release, path):
    problem = railweave.read_problem(release.folder / "typed/problem/branch.yaml")
    return _READERS[path.parent.name](path, problem)
