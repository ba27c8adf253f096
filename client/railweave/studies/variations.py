"""A study's variations, and the problems that they make.

A train or a section that is removed also leaves the entries that name it.
"""

import copy
from collections.abc import Iterable, Mapping, Set
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from google.protobuf.descriptor import Descriptor, FieldDescriptor
from google.protobuf.message import Message

from railweave._arguments import checked
from railweave.errors import FileError
from railweave.formats.places import Origin
from railweave.formats.scalars import BadValueError
from railweave.lines import LineError, expand
from railweave.lines.slots import legs_of
from railweave.studies.edits import Edit
from railweave.studies.measures import Measures
from railweave.studies.paths import names_of, trail_of
from railweave.v1.links_pb2 import Series
from railweave.v1.problem_pb2 import Problem
from railweave.v1.solve_pb2 import SolveRequest
from railweave.v1.validate_pb2 import Finding

# Its id and its two stations.
SectionKey = tuple[str, frozenset[str]]


def train_names(problem: Problem) -> set[str]:
    """All that a link may name: trains, the directions of lines, and the trains that those make."""
    names = {train.id for train in problem.trains}
    for index, line in enumerate(problem.lines):
        names.update(leg.name for leg in legs_of(index, line))
        # The service says what is wrong with a line.
        with suppress(LineError):
            alone = Problem(lines=[line], period_s=problem.period_s, horizon=problem.horizon)
            alone.lines[0].ClearField("turnaround")
            alone.lines[0].ClearField("back_turnaround")
            names.update(train.id for train in expand(alone).trains)
    return names


def forget_trains(message: Message, gone: Set[str]) -> None:
    for listed, entries in message.ListFields():
        if listed.is_repeated and listed.message_type and _mentions_trains(listed.message_type):
            naming = [inner for inner in listed.message_type.fields if _names_trains(inner)]
            for position in reversed(range(len(entries))):
                forget_trains(entries[position], gone)
                if any(_is_left_empty(entries[position], inner, gone) for inner in naming):
                    del entries[position]


def section_keys(problem: Problem) -> set[SectionKey]:
    return {(each.id, frozenset((each.from_station, each.to_station))) for each in problem.sections}


def forget_sections(problem: Problem, earlier: Set[SectionKey]) -> None:
    """Of the `earlier` sections, those that are gone. A call that allows no other keeps naming them."""
    present = section_keys(problem)
    names = {name for name, _ in earlier if name} - {name for name, _ in present}
    cut = {ends for _, ends in earlier} - {ends for _, ends in present}
    for times in (kind.running_times for kind in problem.train_types):
        for position in reversed(range(len(times))):
            if times[position].section in names:
                del times[position]
    for station in problem.stations if cut else ():
        for position in reversed(range(len(station.route_conflicts))):
            if any(
                frozenset((station.id, end)) in cut for end in names_of(station.route_conflicts[position])
            ):
                del station.route_conflicts[position]
    routes = [train.calls for train in problem.trains]
    routes += (each.calls for train in problem.trains for each in train.alternatives)
    for line in problem.lines:
        routes += (line.calls, line.back_calls, *(each.calls for each in line.exceptions))
    for call in (call for calls in routes if names for call in calls):
        call.sections[:] = [name for name in call.sections if name not in names] or list(call.sections)
        if call.preferred_section in names:
            call.preferred_section = ""


@cache
def _mentions_trains(kind: Descriptor) -> bool:
    return any(_mentions_trains(f.message_type) if f.message_type else _names_trains(f) for f in kind.fields)


def _names_trains(field: FieldDescriptor) -> bool:
    is_text = field.cpp_type == FieldDescriptor.CPPTYPE_STRING
    return is_text and field.name.rpartition("_")[2] in ("train", "trains", "before", "after", "host", "unit")


def _is_left_empty(entry: Any, field: FieldDescriptor, gone: Set[str]) -> bool:
    named = getattr(entry, field.name)
    if not field.is_repeated:
        return named in gone
    if gone.isdisjoint(named):
        return False
    if isinstance(entry, Series):
        # Its place stays free, or the trains after it would move up by an interval.
        named[:] = ["" if train in gone else train for train in named]
        return sum(map(bool, named)) < 2
    named[:] = [train for train in named if train not in gone]
    return not named


@dataclass(frozen=True)
class Recipe:
    """How a variation is made.

    Attributes:
        faults: What is wrong with its edits, whatever the problem.
        place: Where the study's file has it.
    """

    name: str
    edits: tuple[Edit, ...]
    faults: tuple[Finding, ...]
    origin: Origin
    place: str

    def request(self, base: SolveRequest) -> SolveRequest:
        """A copy with all edits, those of the options too."""
        return self._derive(base)[0]

    def places(self, base: SolveRequest, findings: Iterable[Finding]) -> dict[str, str]:
        """For the fields of the service's findings, the file and line of the last edit that touched each."""
        request, changes = self._derive(base)
        places = {}
        for finding in findings:
            trail = trail_of(request, finding.field)
            edit = next((edit for changed, edit in reversed(changes) if _overlap(changed, trail)), None)
            if edit is not None:
                places[finding.field] = self._describe(edit.place, trail)
            elif changes and not trail.startswith("options"):
                places[finding.field] = self._describe(self.place, trail)
        return places

    def error(self, findings: Iterable[Finding]) -> FileError:
        findings = list(findings)
        places = {finding.field: self.origin.locator(finding.field) for finding in findings}
        return FileError(self.origin.path, f"{self.name} cannot be made", findings=findings, places=places)

    def _describe(self, place: str, trail: str) -> str:
        file = Origin(self.origin.path).describe("")
        return ": ".join(filter(None, (file, self.origin.locator(place), trail.removeprefix("problem."))))

    def _derive(self, base: SolveRequest) -> tuple[SolveRequest, list[tuple[str, Edit]]]:
        if self.faults:
            raise self.error(self.faults)
        request = copy.deepcopy(base)
        changes: list[tuple[str, Edit]] = []
        removed: set[str] = set()
        sections: set[SectionKey] = set()
        for edit in self.edits:
            if edit.verb == "remove":
                removed |= train_names(request.problem)
                sections |= section_keys(request.problem)
            try:
                changes += ((trail, edit) for trail in edit.apply(request))
            except BadValueError as error:
                raise self.error([Finding(code=error.code, field=edit.place, message=str(error))]) from None
        if gone := removed and removed - train_names(request.problem):
            forget_trains(request.problem, gone)
        if sections - section_keys(request.problem):
            forget_sections(request.problem, sections)
        return request, changes


@dataclass(frozen=True)
class Variation:
    """One way to change a problem. `axes` has, for each axis, the name of the choice that it takes."""

    name: str
    axes: Mapping[str, str]
    _recipe: Recipe = field(repr=False)

    @checked
    def apply(self, problem: Problem) -> Problem:
        """A changed copy of the problem.

        Raises:
            FileError: With the line of an edit that is wrong, or that does not fit this problem.
        """
        return self._recipe.request(SolveRequest(problem=problem)).problem


def recipe_of(variation: Variation) -> Recipe:
    return variation._recipe


@dataclass(frozen=True)
class Study:
    """What `read_study` and `study_of` give. `axes` has the axes' names."""

    variations: tuple[Variation, ...]
    axes: tuple[str, ...] = ()
    _measures: Measures = field(default_factory=Measures, repr=False)


def measures_of(study: Study) -> Measures:
    return study._measures


def _overlap(first: str, second: str) -> bool:
    """Whether one trail leads into the other."""
    short, long = sorted((first, second), key=len)
    return long.startswith(short) and long[len(short) : len(short) + 1] in ("", ".", "[")
