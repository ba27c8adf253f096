"""From a running-path file to a line, with a station at either end."""

from collections.abc import Iterator
from itertools import pairwise

from railweave.field_paths import path_of, steps_of
from railweave.formats.files import FilePath
from railweave.formats.places import Locator, Origin
from railweave.formats.scalars import shown
from railweave.running_time.railtoolkit.document import Document, DocumentEntry
from railweave.running_time.v1.line_pb2 import Gradient, Line, LineStation, Marker, SpeedLimit

_SECTIONS, _POINTS = "characteristic_sections", "points_of_interest"


def build_line(tree: object, path: FilePath, locator: Locator, path_id: str | None) -> tuple[Line, Origin]:
    document = Document(tree, path, locator, "running-path", "paths")
    written, place = document.chosen("paths", path_id)
    entry = DocumentEntry(document, written, "a path", place, ("id", "name", "UUID", _SECTIONS, _POINTS))
    name = entry.text("name") or entry.text("id")
    rows = list(entry.rows(_SECTIONS, "position in m", "speed in km/h", "per mille", required=True))
    markers = list(_markers(document, entry))
    document.reader.raise_findings()
    if len(rows) < 2:
        document.fail("MISSING_FIELD", entry.at(_SECTIONS), "needs two or more rows; the last marks the end")
    ordered = sorted(rows, key=lambda row: row[0][0])
    for (before, _), (row, at) in pairwise(ordered):
        if row[0] == before[0]:
            document.fail("OUT_OF_ORDER", at, f"is the second row at {row[0]:,.12g} m; keep one of them")
    if moved := next((row[1] for row, other in zip(rows, ordered, strict=True) if row != other), None):
        document.warn(moved, "the rows do not ascend by position from here, and are sorted")
    sections, ends = [numbers for numbers, _ in ordered[:-1]], (ordered[0], ordered[-1])
    line = Line(
        name=name or "",
        stations=[
            LineStation(id=id_, position_m=row[0][0]) for id_, row in zip(("start", "end"), ends, strict=True)
        ],
        speed_limits=[SpeedLimit(from_m=start, speed_kmh=speed) for start, speed, _ in sections],
        gradients=[Gradient(from_m=start, slope_permille=slope) for start, _, slope in sections],
        markers=markers,
    )

    def as_written(field: str) -> str:
        match steps_of(field):
            case ["markers", int(index), *_]:
                return path_of(entry.at(_POINTS), index)
            case [among, int(index), *_]:
                return (ends if among == "stations" else ordered)[index][1]
        return place

    return line, Origin(path, locator, as_written)


def _markers(document: Document, entry: DocumentEntry) -> Iterator[Marker]:
    for item, place in entry.items(_POINTS):
        if not (cells := document.reader.row(item, ("position in m", "name", "front or rear"), place)):
            continue
        position_m = document.number(cells[0], f"{place}[0]", may_be_thousands=True)
        name = document.text(cells[1], f"{place}[1]")
        if (measure := str(cells[2]).strip().lower()) not in ("front", "rear"):
            message = f"{shown(cells[2])} is not a known value; use front or rear"
            document.reader.report("UNKNOWN_ENUM_VALUE", f"{place}[2]", message)
        yield Marker(name=name or "", position_m=position_m, tail=measure == "rear")
