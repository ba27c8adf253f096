"""How much a problem's lines make at most, without making it."""

from math import gcd
from typing import NamedTuple

from railweave.lines.slots import LineLeg, is_pattern, legs_of, slots_of
from railweave.v1.problem_pb2 import Problem


class Size(NamedTuple):
    """`entries` are the links, the places in series, and the sections that calls name."""

    trains: int
    calls: int
    entries: int


def size_of_lines(problem: Problem) -> Size:
    """Of lines without faults. Slots that a later frequency replaces are counted too."""
    trains = calls = entries = 0
    counts: dict[str, int] = {}
    for index, line in enumerate(problem.lines):
        routes = [line.calls, line.back_calls, *(each.calls for each in line.exceptions)]
        longest = max(map(len, routes))
        sections = max(sum(len(call.sections) for call in route) for route in routes)
        for leg in legs_of(index, line):
            count, places = _slots_and_places(problem, leg)
            counts[leg.name] = count
            trains, calls = trains + count, calls + count * longest
            entries += places + count * (1 + sections)
    named = [(each.from_train, each.to_train) for each in (*problem.connections, *problem.turnarounds)]  # type: ignore[attr-defined]
    named += [(each.host, each.unit) for each in problem.couplings]
    entries += sum(max(counts.get(name, 0) for name in pair) for pair in named)
    return Size(trains, calls, entries)


def _slots_and_places(problem: Problem, leg: LineLeg) -> tuple[int, int]:
    ranges, series = [leg.basic_slots(problem)], 1
    if not is_pattern(problem):
        ranges += (slots_of(each) for each in leg.line.frequencies if leg.has(each))
        ranges += (
            range(each.slot_s, each.slot_s + 1) for each in leg.line.exceptions if each.add and leg.has(each)
        )
        series += sum(each.HasField("tolerance_s") for each in leg.line.frequencies)
    slots_s = [slot_s for each in ranges if each for slot_s in (*each[:2], each[-1])] or [0]
    first_s = min(slots_s)
    interval_s = gcd(*(slot_s - first_s for slot_s in slots_s)) or 1
    return sum(map(len, ranges)), series * ((max(slots_s) - first_s) // interval_s + 1)
