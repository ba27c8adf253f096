"""Problems, results and timetables from files of any format."""

from contextlib import suppress

from railweave._arguments import InMemory, reader
from railweave.errors import FileError
from railweave.formats.files import FilePath, read_text
from railweave.formats.json_text import parse_json
from railweave.formats.kinds import FileKind, kind_to_read, needing_extra
from railweave.formats.places import Locator, Origin, nowhere
from railweave.formats.shorthand import build_problem
from railweave.formats.times import wraps_at_midnight
from railweave.formats.tree import TreeReader, to_message
from railweave.v1.problem_pb2 import Problem
from railweave.v1.solve_pb2 import Result, Solution, SolveResponse
from railweave.v1.timetable_pb2 import Timetable

# The other files that people write, by a key that tells each from a problem.
_OTHER_FILES = {
    "flows": "a network with wagon flows",
    "variations": "a study",
    "trainrunSections": "a Netzgrafik, which `railweave import netzgrafik` reads",
    "traction": "rolling stock",
    "speed_limits": "a line's profile",
}


class NoTimetableError(FileError):
    """With what was read, since standard input cannot be read again."""

    def __init__(self, path: FilePath, problem: Problem | None, answer: Result | Solution) -> None:
        super().__init__(path, "holds a result with no timetable")
        self.problem, self.answer = problem, answer


@reader
def read_problem(path: FilePath) -> Problem:
    """Read a problem from JSON, YAML, a workbook or a folder of CSV files. The path `-` is standard input.

    Raises:
        FileError: With every fault in the file's form. Whether the problem makes sense, the service decides.
    """
    return load_problem(path)[0]


def load_problem(path: FilePath) -> tuple[Problem, Origin]:
    """The problem, and where its fields stand in the file."""
    if kind_to_read(path) is FileKind.TABLES:
        with needing_extra(path):
            from railweave.formats import tables

            return tables.load_problem(path)
    tree, locator = read_tree(path)
    if has_key(tree, "timetable", "paths", "stop_reason") and not has_key(tree, "stations"):
        raise FileError(path, "holds a result or a timetable, where a problem is expected")
    if not has_key(tree, "trains", "sections"):
        for key, held in _OTHER_FILES.items():
            if has_key(tree, key):
                raise FileError(path, f"holds {held}, where a problem is expected")
    return build_problem(tree, path, locator)


@reader
def read_result(path: FilePath) -> Result:
    """Read a Result, as `railweave solve --out` writes it."""
    tree, locator = _read_answer(path)
    if not has_key(tree, "status"):
        raise FileError(path, "holds no result: it has no status")
    return to_message(tree, Result(), path, locator, strict_within=Timetable)


@reader
def read_timetable(path: FilePath, problem: Problem | None = None) -> Timetable:
    """Read the timetable in a Result, a Solution or a SolveResponse, a bare Timetable, or a table.

    Only a table needs the problem that it is for.
    """
    return load_timetable(path, problem)[0]


def load_timetable(path: FilePath, problem: Problem | None = None) -> tuple[Timetable, Origin]:
    """The timetable, and where its fields stand in the file."""
    return load_answer(path, problem)[:2]


def load_answer(path: FilePath, problem: Problem | None) -> tuple[Timetable, Origin, Result | None]:
    """As `load_timetable`, and the Result that holds the timetable, if one does."""
    if kind_to_read(path) is FileKind.TABLES:
        if problem is None:
            raise FileError(path, "is read as a table, and that needs the problem that the timetable is for")
        with needing_extra(path):
            from railweave.formats import tables

            return *tables.load_timetable(path, problem), None
    tree, locator = _read_answer(path)
    holder: Result | Solution
    if has_key(tree, "result", "solution"):
        response = to_message(tree, SolveResponse(), path, locator, strict_within=Timetable)
        is_result = response.HasField("result")
        holder, root = (response.result, "result.") if is_result else (response.solution, "solution.")
    elif has_key(tree, "timetable", "status", "objective"):
        holder, root = to_message(tree, Result(), path, locator, strict_within=Timetable), ""
    else:
        timetable = to_message(tree, Timetable(), path, locator)
        _refuse_wrapped_times(timetable, path, locator, "")
        return timetable, Origin(path, locator), None
    if not holder.HasField("timetable"):
        raise NoTimetableError(path, problem, holder)
    _refuse_wrapped_times(holder.timetable, path, locator, f"{root}timetable.")
    result = holder if isinstance(holder, Result) and holder.status else None
    return holder.timetable, Origin(path, lambda field: locator(f"{root}timetable.{field}")), result


def _refuse_wrapped_times(timetable: Timetable, path: FilePath, locator: Locator, root: str) -> None:
    reader = TreeReader(path, locator)
    for index, run in enumerate(timetable.paths):
        before = 0
        for position, call in enumerate(run.calls):
            for name, time_s in (("arrival_s", call.arrival_s), ("departure_s", call.departure_s)):
                # A 0 here is more likely a time that was left out, which the checker reports.
                if time_s and (doubt := wraps_at_midnight(before, time_s)):
                    reader.report("AMBIGUOUS_VALUE", f"{root}paths[{index}].calls[{position}].{name}", doubt)
                before = time_s or before
    reader.raise_findings()


def _read_answer(path: FilePath) -> tuple[object, Locator]:
    tree, locator = read_tree(path)
    if has_key(tree, "stations", "trains"):
        raise FileError(path, "holds a problem, where a result or a timetable is expected")
    return tree, locator


def read_tree(path: FilePath) -> tuple[object, Locator]:
    """The values in a JSON or YAML file. Where the name does not tell which, the first character does."""
    if isinstance(path, InMemory):
        return path.tree(), nowhere
    kind, text = kind_to_read(path), read_text(path)
    if not (first := text.lstrip()[:1]):
        raise FileError(path, "is empty")
    if kind is FileKind.JSON or (kind is not FileKind.YAML and first in "{[/"):
        return parse_json(text, path)
    if first == "{":
        # JSON is YAML too, but for its enum numbers and some of its escapes.
        with suppress(FileError):
            return parse_json(text, path)
    with needing_extra(path):
        from railweave.formats.yaml_text import parse_yaml
    return parse_yaml(text, path)


def has_key(tree: object, *keys: str) -> bool:
    return isinstance(tree, dict) and any(key in tree for key in keys)
