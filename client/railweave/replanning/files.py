"""The changes to a timetable, from JSON or YAML."""

from railweave._arguments import reader
from railweave.errors import FileError
from railweave.formats.files import FilePath
from railweave.formats.kinds import FileKind, kind_to_read
from railweave.formats.places import Origin
from railweave.formats.reading import has_key, read_tree
from railweave.formats.shorthand import EXTRA_KEYS, RouteFiller
from railweave.formats.tree import TreeReader
from railweave.v1.problem_pb2 import Problem
from railweave.v1.replan_pb2 import Changes


@reader
def read_changes(path: FilePath, problem: Problem) -> Changes:
    """Read changes. The problem's sections fill in the routes of added trains. `-` is standard input.

    Raises:
        FileError: With every fault in the file's form. Whether the changes make sense, the service decides.
    """
    return load_changes(path, problem)[0]


def load_changes(path: FilePath, problem: Problem) -> tuple[Changes, Origin]:
    """The changes, and where their fields stand in the file."""
    if kind_to_read(path) is FileKind.TABLES:
        raise FileError(path, "is a table or a folder, but changes are read from a JSON or YAML file")
    tree, locator = read_tree(path)
    if has_key(tree, "stations", "timetable", "paths"):
        raise FileError(path, "holds a problem or a timetable, where changes are expected")
    changes, reader = Changes(), TreeReader(path, locator, extra_keys=EXTRA_KEYS)
    reader.fill(changes, tree, "")
    reader.raise_findings()
    assert isinstance(tree, dict)
    routes = RouteFiller(problem, reader, "added_trains")
    routes.fill_all(changes.added_trains, tree.get("added_trains") or tree.get("addedTrains") or [], path)
    return changes, Origin(path, locator, routes.as_written)
