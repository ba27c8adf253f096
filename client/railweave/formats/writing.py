"""Problems and timetables to files of any format."""

from importlib.resources import files
from pathlib import Path
from typing import Any

from google.protobuf.message import Message

from railweave._arguments import as_message, checked
from railweave.formats.files import FilePath
from railweave.formats.json_text import write_json
from railweave.formats.kinds import FileKind, kind_to_write, needing_extra
from railweave.formats.saving import write_bytes
from railweave.formats.shorthand import build_problem
from railweave.v1.problem_pb2 import Problem
from railweave.v1.solve_pb2 import Result, Solution
from railweave.v1.timetable_pb2 import Timetable


@checked
def write_problem(problem: Problem, path: FilePath) -> None:
    """Write a problem as the name says: .json, .yaml, .xlsx, or with no suffix a folder of CSV files.

    `read_problem` gives the same problem back.
    """
    if kind_to_write(path) is not FileKind.TABLES:
        write_text(problem, path)
        return
    with needing_extra(path):
        from railweave.formats import tables

        tables.write_problem(problem, path)


@checked
def write_timetable(problem: Problem, timetable: Timetable | Solution | Result, path: FilePath) -> list[Path]:
    """Write a timetable as tables: a workbook (.xlsx), a CSV file with others beside it (.csv), or a folder.

    Returns the files. `read_timetable` gives the same timetable back.
    """
    with needing_extra(path):
        from railweave.formats import tables

        return tables.write_timetable(problem, as_message(timetable, Timetable), path)


def write_text(message: Message, path: FilePath) -> None:
    """As JSON or YAML, by the name."""
    if kind_to_write(path) is FileKind.JSON:
        write_json(message, path)
        return
    with needing_extra(path):
        from railweave.formats.yaml_text import to_yaml

        write_bytes(path, to_yaml(message).encode())


def write_starter(path: FilePath) -> None:
    """Write a small problem to start from, with explanations where the format can hold them."""
    kind, starter = kind_to_write(path), files("railweave.formats") / "starter.yaml"
    if kind is FileKind.YAML:
        write_bytes(path, starter.read_bytes())
        return
    with needing_extra(path):
        from railweave.formats import tables
        from railweave.formats.yaml_text import parse_yaml

        tree: Any = parse_yaml(starter.read_text("utf-8"), starter.name)[0]
        if kind is FileKind.JSON:
            write_json(build_problem(tree, starter.name)[0], path)
        else:
            # They stay defaults, so that a section or a station that is added gets them too.
            defaults = tree.pop("defaults")
            tables.write_starter(build_problem(tree, starter.name)[0], defaults, path)
