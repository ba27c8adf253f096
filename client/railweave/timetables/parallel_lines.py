"""Which line each run of a timetable takes, and how long its trains are. Nothing in it is trusted."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from railweave.timetables.joins import calls_followed
from railweave.v1.problem_pb2 import Call, Problem, Section, TrainType
from railweave.v1.timetable_pb2 import Path, TimedCall
from railweave.wording import printable

# A section's two stations, in either order.
Ends = frozenset[str]


class LineTaken(NamedTuple):
    """`section` is the id of one of several between two stations, or else empty."""

    section: str = ""
    is_wrong: bool = False

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.section, "wrong line" * self.is_wrong)))


def sections_between(problem: Problem) -> dict[Ends, list[Section]]:
    between = defaultdict(list)
    for section in problem.sections:
        between[frozenset((section.from_station, section.to_station))].append(section)
    return dict(between)


def lines_taken(problem: Problem, paths: Mapping[str, Path]) -> dict[str, dict[int, LineTaken]]:
    """By train and the call at which it ends, each run that is on one of several lines, or on the wrong one.

    A timetable that the service did not write may leave unsaid what follows from the problem (R22, R23).
    """
    between, types = sections_between(problem), {kind.id: kind for kind in problem.train_types}
    with_choice = {ends for ends, all_ in between.items() if all_[1:] or all_[0].HasField("wrong_line_s")}
    found: dict[str, dict[int, LineTaken]] = defaultdict(dict)
    for train in problem.trains if with_choice else ():
        path = paths.get(train.id, Path())
        calls = zip(calls_followed(train, path), path.calls, strict=False)
        for index, ((left, start), (asked, end)) in enumerate(pairwise(calls), start=1):
            if (ends := frozenset((start.station, end.station))) not in with_choice:
                continue
            section = _section(between[ends], asked, end, types.get(train.type, TrainType()))
            if left.HasField("actual_departure_s"):
                is_wrong = asked.actual_wrong_line
            else:
                is_wrong = end.wrong_line or bool(section and _must_cross_over(problem, section, start, end))
            name = (section.id if section else end.section) if between[ends][1:] else ""
            if name or is_wrong:
                found[train.id][index] = LineTaken(name, is_wrong)
    return dict(found)


def _section(sections: Sequence[Section], asked: Call, end: TimedCall, kind: TrainType) -> Section | None:
    if not sections[1:]:
        return sections[0]
    if end.section:
        return next((section for section in sections if section.id == end.section), None)
    ends = {sections[0].from_station, sections[0].to_station}
    timed = {time.section for time in kind.running_times if {time.from_station, time.to_station} == ends}
    usable = [
        section
        for section in sections
        if not asked.sections or section.id in asked.sections
        if asked.HasField("running") or timed & {"", section.id}
    ]
    return usable[0] if len(usable) == 1 else None


def _must_cross_over(problem: Problem, section: Section, start: TimedCall, end: TimedCall) -> bool:
    for closure in section.closures if section.HasField("wrong_line_s") else ():
        # To the first repetition that ends after the run has begun.
        periods = (start.departure_s - closure.end_s) // problem.period_s + 1 if problem.period_s else 0
        from_s, to_s = (time_s + periods * problem.period_s for time_s in (closure.start_s, closure.end_s))
        if closure.toward == end.station and from_s < end.arrival_s and start.departure_s < to_s:
            return True
    return False


def train_lengths_m(problem: Problem, paths: Mapping[str, Path]) -> dict[str, int]:
    """Of the trains that run and have one: their own, or their formation's if that is longer (R25)."""
    formed = {(kind.id, each.id): each.length_m for kind in problem.train_types for each in kind.formations}
    return {
        train.id: length_m
        for train in problem.trains
        if train.id in paths
        and (length_m := max(train.length_m, formed.get((train.type, paths[train.id].formation), 0)))
    }


# As many as can be drawn in different ways.
MOST_NAMES = 4


class UnknownLineError(ValueError):
    """The corridor has no parallel line of the name that was asked for."""


class ParallelLines:
    """The lines of a corridor, by what tells parallel sections' ids apart, or else by their order.

    Attributes:
        of_section: The index of each parallel section's line, by its id.
    """

    def __init__(self, between: Iterable[Sequence[Section]]) -> None:
        groups = [[section.id for section in sections] for sections in between if sections[1:]]
        names = {
            section: name for ids in groups for section, name in zip(ids, _distinctions(ids), strict=True)
        }
        uses = Counter(names.values())
        if groups[1:] and (len(uses) > MOST_NAMES or max(uses.values()) == 1):
            names = {section: str(number) for ids in groups for number, section in enumerate(ids, start=1)}
        self.names = list(dict.fromkeys(names.values()))
        self.of_section = {section: self.names.index(name) for section, name in names.items()}

    def title(self, line: int) -> str:
        name = printable(self.names[line])
        if "line" in name.lower().split():
            return name
        return f"Line {name}" if name.isdigit() or len(name) == 1 else f"{name} line"

    def find(self, name: str) -> int:
        """By its name, its title or the id of one of its sections."""
        if name in self.of_section:
            return self.of_section[name]
        for line, own in enumerate(self.names):
            if name.strip().casefold() in (own.casefold(), self.title(line).casefold()):
                return line
        choice = f"its lines are {', '.join(self.names)}" if self.names else "it has no parallel lines"
        raise UnknownLineError(f'the corridor has no line "{name}"; {choice}')


def _distinctions(ids: Sequence[str]) -> Sequence[str]:
    """Of "A-B fast" and "A-B slow", these are "fast" and "slow"."""
    words = [re.findall(r"[^\W_]+", each) for each in ids]
    shared = Counter(words[0])
    for each in words[1:]:
        shared &= Counter(each)
    names = [" ".join((Counter(each) - shared).elements()) for each in words]
    return names if all(names) and len(set(names)) == len(names) else ids
