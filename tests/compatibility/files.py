"""A release's files, and how each kind is read.

`typed/KIND/NAME.*` are as people write them, and `written/KIND/NAME.*` as the release did. All files
of one kind and name hold the messages in `messages/KIND/NAME.json`. Timetables, changes and studies
belong to the problem whose name begins theirs, as in `junction-blockage`, or else to `branch`.
"""

import re

import railweave
from railweave import dispatching, replanning, running_time, studies, train_formation
from railweave.formats import netzgrafik
from railweave.studies.variations import measures_of


def _variations(path, problem):
    return [variation.apply(problem) for variation in studies.read_study(path).variations]


def _measures(path, _):
    return [
        request for request in vars(measures_of(studies.read_study(path))).values() if request is not None
    ]


_READERS = {
    "problem": lambda path, _: [railweave.read_problem(path)],
    "result": lambda path, _: [railweave.read_result(path)],
    "timetable": lambda path, problem: [railweave.read_timetable(path, problem)],
    "changes": lambda path, problem: [replanning.read_changes(path, problem)],
    "study": _variations,
    "measures": _measures,
    "drawing": lambda path, _: [netzgrafik.import_drawing(path).timetable()],
    "dispatch-problem": lambda path, _: [dispatching.read_dispatch_problem(path)],
    "schedule": lambda path, _: [dispatching.read_schedule(path)],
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
    return _READERS[path.parent.name](path, problem_of(release, path.name))


def problem_of(release, name):
    own = release.folder / f"typed/problem/{re.split('[-.]', name)[0]}.yaml"
    return railweave.read_problem(own if own.exists() else own.with_stem("branch"))
