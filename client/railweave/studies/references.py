"""A train or a section that is removed also leaves the entries that name it."""

from collections.abc import Set
from contextlib import suppress
from functools import cache
from typing import Any

from google.protobuf.descriptor import Descriptor, FieldDescriptor
from google.protobuf.message import Message

from railweave.lines import LineError, expand
from railweave.lines.slots import legs_of
from railweave.studies.selectors import names_of
from railweave.v1.links_pb2 import Series
from railweave.v1.problem_pb2 import Problem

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
    for field, entries in message.ListFields():
        if field.is_repeated and field.message_type and _mentions_trains(field.message_type):
            naming = [inner for inner in field.message_type.fields if _names_trains(inner)]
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
