"""What a file holds, judged by its bytes: as much as it takes to tell whether replacing it loses work."""

import csv
import hashlib
import io
import json
import os
import re
import zipfile
import zlib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum

from google.protobuf.message import Message

from railweave.errors import FileError
from railweave.formats.files import FilePath, decoded, open_archive, read_bytes
from railweave.formats.spelling import short_key
from railweave.v1.problem_pb2 import Problem
from railweave.v1.solve_pb2 import Result, Solution
from railweave.v1.timetable_pb2 import Timetable


class Holds(StrEnum):
    NOTHING = "nothing"
    PROBLEM = "a problem"
    NETWORK = "a network"
    RESULT = "a result or a timetable"
    SCHEDULE = "a dispatching solution"
    OTHER_DATA = "other data"
    TIMETABLE_TABLES = "a timetable's tables"
    PLAN_TABLES = "a plan's tables"
    ROUTING_TABLES = "a routing's tables"
    TABLE = "a table"
    REPORT = "a report"
    PICTURE = "a diagram"
    FEED = "an exported feed"
    DRAWING = "a Netzgrafik"
    OTHER_WORKBOOK = "a workbook of another kind"
    OTHER_ARCHIVE = "an archive that Railweave did not write"
    OTHER_PAGE = "a page that Railweave did not write"
    OTHER_PICTURE = "a picture or a document that Railweave did not draw"
    UNKNOWN = "something that Railweave did not write"


@dataclass(frozen=True)
class Content:
    """
    Attributes:
        keys: The outermost keys of JSON or YAML, or the headings of a table.
        has_answer: Whether there is a timetable or a plan in it.
        handwork: A token for each thing that people may have added, and that no reader takes in.
    """

    holds: Holds
    keys: tuple[str, ...] = ()
    has_answer: bool = False
    handwork: frozenset[object] = frozenset()

    def fits(self, *kinds: type[Message]) -> bool:
        return bool(self.keys) and _field_names(*kinds).issuperset(self.keys)


PICTURE_MARK = "Railweave"
DRAWING_SEAL = "railweave"

_ANSWERS = ("timetable", "plan")
# Their timetables are those of a changed problem.
_NO_ANSWERS = ("relaxation", "infrastructure_relaxation", "infrastructureRelaxation")
# A comparison holds its answers this far down.
_ANSWER_DEPTH = 3
_BOOKS = (
    (Holds.NETWORK, {"station", "line", "flow"}),
    (Holds.PROBLEM, {"station", "section"}),
    (Holds.PROBLEM, {"station", "train"}),
    (Holds.PLAN_TABLES, {"chain", "yarduse"}),
    (Holds.ROUTING_TABLES, {"route", "placeuse"}),
    (Holds.TIMETABLE_TABLES, {"timetable"}),
)
_HEAD_BYTES = 2048
_REPORT_HEAD = re.compile(
    rb'content="default-src \'none\'; img-src data:;.*\s*<link rel="icon" href="data:,">'
)
_OTHER_PICTURES = (b"\x89PNG", b"%PDF", b"\xff\xd8\xff", b"GIF8")
_PNG_AT_150_DPI = b"pHYs\x00\x00\x17\x12"
_NO_DATE = (1980, 1, 1, 0, 0, 0)
_NOTE_HEADING = re.compile(r"(#.*|(note|remark|comment|help|readme)s?)?", re.IGNORECASE)


def content_of(path: FilePath) -> Content:
    """A device or a pipe holds nothing, and a folder is judged by the names of its tables."""
    if os.path.isdir(path):
        with suppress(OSError):
            tables = (
                re.fullmatch(r"(?:.*-)?(.*)\.[ct]sv(?:\.gz)?", name.lower()) for name in os.listdir(path)
            )
            return Content(_book(table[1] for table in tables if table) or Holds.NOTHING)
    if not os.path.isfile(path):
        return Content(Holds.NOTHING)
    try:
        return content_in(read_bytes(os.path.abspath(path)), path)
    except FileError:
        return Content(Holds.UNKNOWN, handwork=frozenset(["unread"]))


def content_in(data: bytes, path: FilePath) -> Content:
    if not data.strip():
        return Content(Holds.NOTHING)
    if data.startswith(b"PK"):
        with suppress(FileError):
            return _archive(data, path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return Content(Holds.OTHER_WORKBOOK)
    if data.startswith(_OTHER_PICTURES) or data.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
        return _drawing(data)
    try:
        text = decoded(path, data)
    except FileError:
        return Content(Holds.UNKNOWN, handwork=_whole(data))
    with suppress(ValueError, RecursionError):
        if isinstance(tree := json.loads(text), dict):
            if "trainrunSections" in tree:
                is_ours = tree.get(DRAWING_SEAL) == seal_of_drawing(tree)
                return Content(Holds.DRAWING, handwork=frozenset() if is_ours else _whole(data))
            return _tree(tree, _whole(data) if "defaults" in tree else frozenset())
    if os.fspath(path).lower().removesuffix(".gz").endswith((".csv", ".tsv")):
        with suppress(csv.Error):
            return _table(text)
    # What Railweave writes as CSV under another name.
    if data.startswith(b"\xef\xbb\xbf") and re.match(r"\w+,\w+,", text):
        with suppress(csv.Error):
            return _table(text)
    with suppress(FileError, ModuleNotFoundError):
        return _yaml(text, path)
    return Content(Holds.UNKNOWN, handwork=_whole(data))


def has_answer(message: Message, depth: int = _ANSWER_DEPTH) -> bool:
    """Whether there is a timetable or a plan in it."""
    for field, value in message.ListFields():
        if field.name in _ANSWERS:
            return True
        if field.name in _NO_ANSWERS:
            continue
        inner = value if field.is_repeated else [value]
        if depth > 1 and field.message_type and any(has_answer(each, depth - 1) for each in inner):
            return True
    return False


def seal_of(archive: zipfile.ZipFile) -> bytes:
    """An archive's comment that holds only until some other program saves it."""
    return b"Railweave %08x" % zlib.crc32(repr([member.CRC for member in archive.infolist()]).encode())


def seal_of_drawing(tree: dict[str, object]) -> str:
    """A Netzgrafik's checksum, which holds only until somebody changes it."""
    rest = {key: value for key, value in tree.items() if key != DRAWING_SEAL}
    return f"{zlib.crc32(json.dumps(rest).encode()):08x}"


def _whole(data: bytes) -> frozenset[object]:
    return frozenset([hashlib.sha256(data).digest()])


def _field_names(*kinds: type[Message]) -> set[str]:
    fields = [field for kind in kinds for field in kind.DESCRIPTOR.fields]
    return {name for field in fields for name in (field.name, field.camelcase_name, short_key(field.name))}


def _book(names: Iterable[str]) -> Holds | None:
    tables = {re.sub(r"[\W_]", "", name.lower()).removesuffix("s") for name in names}
    return next((holds for holds, needed in _BOOKS if needed <= tables), None)


def _archive(data: bytes, path: FilePath) -> Content:
    with open_archive(path, data) as archive:
        if "xl/workbook.xml" in (names := archive.namelist()):
            with archive.open("xl/workbook.xml") as file:
                sheets = re.findall(r'sheet\s[^>]*?name="([^"]*)"', decoded(path, file.read(1 << 20)))
            handwork = frozenset() if archive.comment == seal_of(archive) else _whole(data)
            return Content(_book(sheets) or Holds.OTHER_WORKBOOK, handwork=handwork)
        # An export gives its members no time, which every zip tool does.
        is_export = "stop_times.txt" in names and {each.date_time for each in archive.infolist()} == {
            _NO_DATE
        }
        return Content(Holds.FEED if is_export else Holds.OTHER_ARCHIVE)


def _drawing(data: bytes) -> Content:
    head = data[:_HEAD_BYTES]
    if head.startswith(b"\x89PNG"):
        if b"Software\0" + PICTURE_MARK.encode() in head:
            return Content(Holds.PICTURE)
        # Release 0.1.0 left no mark, so this may be its diagram or somebody's own.
        if b"Software\0Matplotlib" in head and _PNG_AT_150_DPI in head:
            return Content(Holds.PICTURE, handwork=_whole(data))
    # Matplotlib dates its files, unless it is told not to.
    if head.startswith(b"%PDF") and b"/Producer (Matplotlib" in data and b"/CreationDate" not in data:
        return Content(Holds.PICTURE)
    if head.startswith(_OTHER_PICTURES):
        return Content(Holds.OTHER_PICTURE)
    if b"<html" in head.lower() or b"<svg" not in data:
        return Content(Holds.REPORT if _REPORT_HEAD.search(head) else Holds.OTHER_PAGE)
    is_ours = b'<g id="figure_1">' in head and b"<metadata" not in head and b"xmlns:inkscape" not in head
    return Content(Holds.PICTURE if is_ours else Holds.OTHER_PICTURE)


def _tree(tree: dict[str, object], handwork: frozenset[object]) -> Content:
    keys = set(tree) - {"$schema"}
    inner = next((tree[key] for key in ("result", "solution") if keys == {key}), None)
    if isinstance(inner, dict):
        return _tree(inner, handwork)
    if not keys:
        holds = Holds.NOTHING
    elif keys <= _field_names(Problem) | {"defaults"} or {"stations", "sections"} <= keys:
        holds = Holds.PROBLEM
    elif "stations" in keys and keys & {"flows", "lines", "yards"}:
        holds = Holds.NETWORK
    elif keys <= _field_names(Result, Solution, Timetable) and (
        keys & {"timetable", "paths", "history"} or str(tree.get("status")).startswith("SOLVE_STATUS_")
    ):
        holds = Holds.RESULT
    elif keys == {"objective_value", "events"}:
        holds = Holds.SCHEDULE
    else:
        holds = Holds.OTHER_DATA
    is_bare = holds is Holds.SCHEDULE or (holds is Holds.RESULT and "paths" in keys)
    return Content(holds, tuple(tree), is_bare or _has_answer(tree, _ANSWER_DEPTH), handwork)


def _has_answer(tree: object, depth: int) -> bool:
    if isinstance(tree, list):
        return any(_has_answer(each, depth) for each in tree if isinstance(each, dict))
    if not isinstance(tree, dict) or not depth:
        return False
    is_here = any(isinstance(tree.get(key), dict) for key in _ANSWERS)
    return is_here or any(
        _has_answer(value, depth - 1) for key, value in tree.items() if key not in _NO_ANSWERS
    )


def _yaml(text: str, path: FilePath) -> Content:
    import yaml

    from railweave.formats.yaml_text import parse_yaml

    tree = parse_yaml(text, path)[0]
    tokens = list(yaml.scan(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))
    # The scanner skips comments, so a # that is in none of its values begins one.
    in_values = sum(token.value.count("#") for token in tokens if isinstance(token, yaml.ScalarToken))
    has_anchors = any(isinstance(token, yaml.AnchorToken) for token in tokens)
    is_commented = text.count("#") > in_values
    if not isinstance(tree, dict):
        return Content(Holds.UNKNOWN, handwork=_whole(text.encode()))
    return _tree(
        tree, _whole(text.encode()) if is_commented or has_anchors or "defaults" in tree else frozenset()
    )


def _table(text: str) -> Content:
    header, *rows = list(csv.reader(io.StringIO(text, newline=""))) or [[]]
    # A study has a column for each of its axes.
    handwork: set[object] = {heading for heading in header if not heading.startswith("axis_")}
    is_note = [bool(_NOTE_HEADING.fullmatch(heading.strip())) for heading in header]
    for row in rows:
        notes = (cell for at, cell in enumerate(row) if at >= len(header) or is_note[at] or cell[:1] in "#=")
        handwork.update(filter(None, notes))
    return Content(Holds.TABLE, tuple(header), handwork=frozenset(handwork))
