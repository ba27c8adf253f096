"""The usual layouts of a station: what may be said of one, and the movements that conflict in it.

The service sees only those pairs, so a layout is in no .proto file. It is a message all the same, so that
YAML, tables, studies and the schema take its keys and words as they take a problem's.
"""

from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import combinations, product
from typing import Any

from google.protobuf import text_format
from google.protobuf.descriptor_pb2 import FileDescriptorProto
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.message_factory import GetMessageClass

from railweave._arguments import InMemory, checked
from railweave.errors import FileError
from railweave.field_paths import path_of
from railweave.formats.places import nowhere
from railweave.formats.scalars import did_you_mean, shown
from railweave.formats.spelling import short_key, short_words
from railweave.formats.tree import TreeReader
from railweave.v1.problem_pb2 import (
    EVENT_ARRIVAL,
    EVENT_DEPARTURE,
    Movement,
    Problem,
    RouteConflict,
    Section,
    Station,
)

MEANINGS = {
    "kind": "Flat junction, flat crossing or throat.",
    "headway_s": "The least time between two movements that conflict, such as 2 min.",
    "trunk": "Of a flat junction: the neighbour on the line that divides.",
    "main": "Of a flat junction: the neighbour on the line that goes straight on.",
    "branch": "Of a flat junction: the neighbour on the line that turns off.",
    "side": "Of a flat junction: left or right, where the branch leaves for a train from the trunk.",
    "keep": "Of a flat junction: left or right, the side on which trains run.",
    "platforms": "Of a flat junction: where trains stop. On the trunk (the default), beyond it, or none.",
    "single_lead": "Of a flat junction: both tracks of a double-track branch join through one.",
    "line": "Of a flat crossing: the two neighbours on one line.",
    "across": "Of a flat crossing: the two neighbours on the other.",
    "approaches": "Of a throat: the neighbours whose lines run into it. Default: all.",
}

_FILE = """
name: "layout.proto" syntax: "proto2"
enum_type {
  name: "LayoutKind"
  value { name: "LAYOUT_KIND_UNSPECIFIED" number: 0 }
  value { name: "LAYOUT_KIND_FLAT_JUNCTION" number: 1 }
  value { name: "LAYOUT_KIND_FLAT_CROSSING" number: 2 }
  value { name: "LAYOUT_KIND_THROAT" number: 3 }
}
enum_type {
  name: "Side"
  value { name: "SIDE_UNSPECIFIED" number: 0 }
  value { name: "SIDE_LEFT" number: 1 }
  value { name: "SIDE_RIGHT" number: 2 }
}
enum_type {
  name: "Platforms"
  value { name: "PLATFORMS_UNSPECIFIED" number: 0 }
  value { name: "PLATFORMS_TRUNK" number: 1 }
  value { name: "PLATFORMS_BEYOND" number: 2 }
  value { name: "PLATFORMS_NONE" number: 3 }
}
message_type {
  name: "Layout"
  field { number: 1 name: "kind" type: TYPE_ENUM type_name: ".LayoutKind" }
  field { number: 2 name: "headway_s" type: TYPE_INT32 }
  field { number: 3 name: "trunk" type: TYPE_STRING }
  field { number: 4 name: "main" type: TYPE_STRING }
  field { number: 5 name: "branch" type: TYPE_STRING }
  field { number: 6 name: "side" type: TYPE_ENUM type_name: ".Side" }
  field { number: 7 name: "keep" type: TYPE_ENUM type_name: ".Side" }
  field { number: 8 name: "platforms" type: TYPE_ENUM type_name: ".Platforms" }
  field { number: 9 name: "single_lead" type: TYPE_BOOL }
  field { number: 10 name: "line" type: TYPE_STRING label: LABEL_REPEATED }
  field { number: 11 name: "across" type: TYPE_STRING label: LABEL_REPEATED }
  field { number: 12 name: "approaches" type: TYPE_STRING label: LABEL_REPEATED }
}
"""
_POOL = DescriptorPool()
_POOL.Add(text_format.Parse(_FILE, FileDescriptorProto()))

Layout: Any = GetMessageClass(_POOL.FindMessageTypeByName("Layout"))


MAX_APPROACHES = 16
# The other entries that a service takes by default.
MAX_PAIRS = 1_000_000

# For each kind, the keys that it needs and those that it may have.
_KEYS = {
    "flat_junction": (("trunk", "main", "branch", "side", "keep"), ("platforms", "single_lead")),
    "flat_crossing": (("line", "across"), ()),
    "throat": ((), ("approaches",)),
}
_NEIGHBOURS_LISTED = 10

# The code, the key and the message.
_Fault = tuple[str, str, str]
# A station's sections, by the neighbour that they lead to.
_Arms = dict[str, list[Section]]
Pairs = Iterator[tuple[Movement, Movement]]


@checked
def add_layout(problem: Problem, station: str, kind: str, **keys: Any) -> None:
    """Add the route conflicts of a "flat junction", a "flat crossing" or a "throat" to a problem's station.

    The keywords are a layout's keys in a file, such as `trunk="W"` and `headway_s=120`. The station's
    sections must be in the problem already.

    Raises:
        ValueError: With every fault. The problem is then unchanged.
    """
    if (found := next((each for each in problem.stations if each.id == station), None)) is None:
        raise ValueError(f"station: the problem has no station {shown(station)}")
    source = InMemory({"kind": kind, **keys})
    try:
        reader = TreeReader(source, nowhere)
        layout = read_layout(source.tree(), "", reader)
        reader.raise_findings()
        Layouts(problem.sections, reader).add(found, layout, "")
        reader.raise_findings()
    except FileError as error:
        faults = "\n".join(f"{finding.field}: {finding.message}" for finding in error.findings)
        raise ValueError(faults or error.args[1]) from None


def read_layout(tree: object, place: str, reader: TreeReader) -> Any:
    reader.fill(layout := Layout(), tree, place)
    return layout


class Layouts:
    def __init__(self, sections: Iterable[Section], reader: TreeReader) -> None:
        self._reader, self._pairs = reader, 0
        self._arms: dict[str, _Arms] = {}
        for section in sections:
            start, end = section.from_station, section.to_station
            self._arms.setdefault(start, {}).setdefault(end, []).append(section)
            self._arms.setdefault(end, {}).setdefault(start, []).append(section)

    def add(self, station: Station, layout: Any, place: str) -> range:
        """Returns the new conflicts' positions. After a fault, which the reader gets, there are none."""
        arms, conflicts = self._arms.get(station.id, {}), station.route_conflicts
        faults = list(_key_faults(layout)) or list(_neighbour_faults(layout, station.id, arms))
        if self._pairs > MAX_PAIRS:
            faults.append(
                ("OUT_OF_RANGE", "kind", f"the layouts make more than {MAX_PAIRS:,} route conflicts")
            )
        for code, key, message in faults:
            self._reader.report(code, path_of(place, key), message)
        start = len(conflicts)
        for first, second in () if faults else _pairs(layout, arms):
            conflicts.append(RouteConflict(first=first, second=second, headway_s=layout.headway_s))
        self._pairs += len(conflicts) - start
        return range(start, len(conflicts))


def _word(layout: Any, name: str) -> str:
    return short_words(Layout.DESCRIPTOR.fields_by_name[name].enum_type)[getattr(layout, name)]


def _key_faults(layout: Any) -> Iterator[_Fault]:
    given = [field.name for field, value in layout.ListFields() if value or field.name == "headway_s"]
    needed, optional = _KEYS.get(_word(layout, "kind"), ((), given))
    needed = ("kind", "headway_s", *needed)
    for name in (name for name in needed if name not in given):
        meaning = MEANINGS[name].rpartition(": ")[2].rstrip(".")
        yield "MISSING_VALUE", short_key(name), f"is missing; give {meaning[0].lower()}{meaning[1:]}"
    for name in (name for name in given if name not in needed and name not in optional):
        kind, keys = _word(layout, "kind").replace("_", " "), ", ".join(map(short_key, (*needed, *optional)))
        yield "UNKNOWN_FIELD", name, f"does not apply to a {kind}, which has {keys}"
    if layout.headway_s < 0:
        yield "OUT_OF_RANGE", "headway", "must be 0 or more"


def _neighbour_faults(layout: Any, station: str, arms: _Arms) -> Iterator[_Fault]:
    named = [(name, getattr(layout, name)) for name in ("trunk", "main", "branch") if getattr(layout, name)]
    for name in ("line", "across"):
        if len(ends := getattr(layout, name)) not in (0, 2):
            yield "WRONG_TYPE", name, f"expected the two neighbours on the line, found {len(ends):,}"
    if _word(layout, "kind") == "throat" and not 0 < len(layout.approaches or arms) <= MAX_APPROACHES:
        cause = f"a throat has at most {MAX_APPROACHES}" if arms else f"no section leads to {shown(station)}"
        yield "OUT_OF_RANGE", "approaches", cause
    for name in ("line", "across", "approaches"):
        named += ((f"{name}[{index}]", each) for index, each in enumerate(getattr(layout, name)))
    first_keys: dict[str, str] = {}
    for key, neighbour in named:
        if neighbour not in arms:
            yield "UNKNOWN_ID", key, _no_neighbour(station, neighbour, list(arms))
        elif (first := first_keys.setdefault(neighbour, key)) != key:
            yield "DUPLICATE_ID", key, f"{shown(neighbour)} is the {first} already; each is another neighbour"


def _no_neighbour(station: str, name: str, neighbours: Sequence[str]) -> str:
    listed = ", ".join(map(shown, neighbours[:_NEIGHBOURS_LISTED]))
    advice = did_you_mean(name, neighbours) or "name the next station on the line" + f": {listed}" * bool(
        listed
    )
    return f"no section joins {shown(station)} and {shown(name)}; {advice}"


def _pairs(layout: Any, arms: _Arms) -> Pairs:
    match _word(layout, "kind"):
        case "flat_crossing":
            return flat_crossing(layout.line, layout.across)
        case "throat":
            approaches = list(layout.approaches or arms)
            return throat(approaches, {name for name in approaches if len(arms[name]) > 1})
    ends = layout.trunk, layout.main, layout.branch
    single = {name for name in ends if any(section.single_track for section in arms[name])}
    return flat_junction(
        *ends,
        side=_word(layout, "side"),
        keep=_word(layout, "keep"),
        platforms=_word(layout, "platforms") if layout.platforms else "trunk",
        single=single | {layout.branch} if layout.single_lead else single,
    )


def flat_junction(
    trunk: str, main: str, branch: str, *, side: str, keep: str, platforms: str, single: Container[str]
) -> Pairs:
    """`single` has the neighbours whose line meets the junction as one track.

    Where the tracks leave the junction, they are numbered clockwise. A movement joins two of those places,
    and two movements conflict if they share one, or if each has one of the other's on either side.
    """
    inward: dict[str, int] = {}
    outward: dict[str, int] = {}
    for index, arm in enumerate((trunk, main, branch) if side == "right" else (trunk, branch, main)):
        # Seen from the junction, an arm's left-hand track comes first.
        left, right = 2 * index, 2 * index + (arm not in single)
        outward[arm], inward[arm] = (left, right) if keep == "left" else (right, left)

    def movement(start: str, end: str) -> Movement:
        if platforms == "trunk":
            return _departure(end) if start == trunk else _arrival(start)
        event = EVENT_ARRIVAL if platforms == "beyond" and start == trunk else EVENT_DEPARTURE
        return Movement(event=event, from_station=start, to_station=end)

    for one, other in combinations(((trunk, main), (trunk, branch), (main, trunk), (branch, trunk)), 2):
        low, high = sorted((inward[one[0]], outward[one[1]]))
        ends = inward[other[0]], outward[other[1]]
        if low in ends or high in ends or (low < ends[0] < high) != (low < ends[1] < high):
            yield movement(*one), movement(*other)


def flat_crossing(line: Sequence[str], across: Sequence[str]) -> Pairs:
    """A train that waits does so short of the crossing, so it is the departures that conflict."""
    for one, other in product(line, across):
        yield _departure(one), _departure(other)


def throat(approaches: Sequence[str], parallel: Container[str]) -> Pairs:
    """A train may take any track, so it may cross the way of any other.

    Two that follow each other on one section keep its headway. On the `parallel` approaches they need not.
    """
    movements = [(name, make(name)) for name in approaches for make in (_arrival, _departure)]
    yield from combinations((movement for _, movement in movements), 2)
    yield from ((movement, movement) for name, movement in movements if name in parallel)


def _arrival(start: str) -> Movement:
    return Movement(event=EVENT_ARRIVAL, from_station=start)


def _departure(end: str) -> Movement:
    return Movement(event=EVENT_DEPARTURE, to_station=end)
