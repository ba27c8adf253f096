"""In which slots a line has trains, on which days, what they are called, and how many there are at most."""

from dataclasses import dataclass, field
from math import gcd
from typing import NamedTuple

from railweave.formats.times import clock_text
from railweave.v1.problem_pb2 import DIRECTION_BACK, DIRECTION_OUT, Frequency, Line, LineException, Problem
from railweave.wording import DAY_S

BACK = "-back"
WEEK = frozenset(range(1, 8))


def is_pattern(problem: Problem) -> bool:
    """Whether the problem is one period of a day that is still to be rolled out."""
    return 0 < problem.period_s < DAY_S


@dataclass
class Slot:
    """One train of a line. `frequency` and `exception` are indices into the line's lists."""

    time_s: int
    days: set[int] = field(default_factory=set)
    frequency: int | None = None
    exception: int | None = None
    train: str = ""


@dataclass(frozen=True, eq=False)
class LineLeg:
    """One direction of a line."""

    index: int
    line: Line
    is_back: bool

    @property
    def name(self) -> str:
        return self.line.id + BACK * self.is_back

    @property
    def field(self) -> str:
        return f"problem.lines[{self.index}]"

    @property
    def first_s(self) -> int:
        line = self.line
        return line.back_first_s if self.is_back and line.HasField("back_first_s") else line.first_s

    @property
    def last_s(self) -> int | None:
        if self.is_back and self.line.HasField("back_last_s"):
            return self.line.back_last_s
        return self.line.last_s if self.line.HasField("last_s") else None

    def has(self, entry: Frequency | LineException) -> bool:
        return entry.direction != (DIRECTION_OUT if self.is_back else DIRECTION_BACK)

    def is_basic(self, slot_s: int) -> bool:
        return not (slot_s - self.first_s) % self.line.every_s

    def basic_slots(self, problem: Problem) -> range:
        every_s, period_s = self.line.every_s, problem.period_s
        if is_pattern(problem):
            start_s = -(-max(problem.horizon.start_s, 0) // period_s) * period_s
            return range(start_s + self.first_s % every_s, start_s + period_s, every_s)
        return range(
            self.first_s, self.first_s + period_s if self.last_s is None else self.last_s + 1, every_s
        )

    def regular_slots(self, problem: Problem) -> dict[int, Slot]:
        """What the frequencies give, before any exception."""
        usual = frozenset(self.line.days) or WEEK
        slots = {time_s: Slot(time_s, set(usual)) for time_s in self.basic_slots(problem)}
        for index, frequency in enumerate(() if is_pattern(problem) else self.line.frequencies):
            if not self.has(frequency):
                continue
            days = frozenset(frequency.days) or usual
            for slot in slots.values():
                if frequency.first_s <= slot.time_s <= frequency.last_s:
                    slot.days -= days
            for time_s in slots_of(frequency):
                slot = slots.setdefault(time_s, Slot(time_s))
                slot.days |= days
                slot.frequency = None if self.is_basic(time_s) else index
        return {time_s: slot for time_s, slot in sorted(slots.items()) if slot.days}

    def slots(self, problem: Problem) -> list[Slot]:
        """Those whose trains run, in order of time. Added trains are numbered last, to renumber none."""
        slots = self.regular_slots(problem)
        for index, exception in enumerate(() if is_pattern(problem) else self.line.exceptions):
            if self.has(exception):
                added = Slot(exception.slot_s, set(self.line.days or WEEK))
                slot = slots.setdefault(exception.slot_s, added)
                slot.exception, slot.train = index, exception.id
                slot.days = set() if exception.drop else set(exception.days) or slot.days
        for position, slot in enumerate(slots.values()):
            slot.train = slot.train or self._train_id(position, slot.time_s)
        return [slot for _, slot in sorted(slots.items()) if slot.days]

    def _train_id(self, position: int, slot_s: int) -> str:
        line = self.line
        if self.is_back and line.HasField("back_number"):
            first = line.back_number
        elif line.HasField("number"):
            first = line.number + self.is_back
        else:
            return f"{self.name}-{clock_text(slot_s).replace(':', '')}"
        return str(first + position * (line.number_step or 2))


def slots_of(frequency: Frequency) -> range:
    return (
        range(frequency.first_s, frequency.last_s + 1, frequency.every_s) if frequency.every_s else range(0)
    )


def legs_of(index: int, line: Line) -> list[LineLeg]:
    return [LineLeg(index, line, is_back) for is_back in (False, True)[: 1 + line.back]]


def has_days(line: Line) -> bool:
    """Whether any of its trains runs on some days only."""
    return bool(line.days) or any(e.days for entries in (line.frequencies, line.exceptions) for e in entries)


def start_at(line: Line, time_s: int) -> None:
    """Each direction begins with its first slot from that time on, and keeps its minutes."""
    line.first_s = time_s + (line.first_s - time_s) % line.every_s
    if line.HasField("back_first_s"):
        line.back_first_s = time_s + (line.back_first_s - time_s) % line.every_s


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
