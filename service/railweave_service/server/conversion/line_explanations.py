"""Turns conflicts, omissions and relaxations about trains into ones about the lines that were written."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from railweave import relax
from railweave.field_paths import steps_of, value_at
from railweave.v1 import explanation_pb2, problem_pb2
from railweave_service.checking import check
from railweave_service.domain.explanation import FieldChange, Relaxation, StatedRequirement
from railweave_service.domain.findings import InvalidRequestError
from railweave_service.domain.outcome import Outcome
from railweave_service.domain.timetable import Timetable
from railweave_service.domain.wording import clock, quoted
from railweave_service.server.conversion.lines import Expanded
from railweave_service.timetabling.explaining.amounts import summary
from railweave_service.timetabling.explaining.words import counted, length, named

_LINE = re.compile(r"problem\.lines\[([0-9]+)\]")
_TRAIN = re.compile(r"problem\.trains\[([0-9]+)\]")
_NEW_TIME = re.compile(r" \((by|from) [0-9:]+\)\.$")


def explained_as_written(outcome: Outcome, expanded: Expanded) -> Outcome:
    if not expanded.written.lines:
        return outcome
    if conflict := outcome.conflict:
        requirements = _requirements(conflict.requirements, expanded)
        conflict = replace(
            conflict, message=expanded.with_lines_named(conflict.message), requirements=requirements
        )
    return replace(
        outcome,
        conflict=conflict,
        relaxation=_relaxation(outcome.relaxation, expanded),
        infrastructure_relaxation=_relaxation(outcome.infrastructure_relaxation, expanded),
        omissions=tuple(
            replace(
                each,
                message=expanded.with_lines_named(each.message),
                obstacles=_requirements(each.obstacles, expanded),
            )
            for each in outcome.omissions
        ),
    )


def _requirements(
    requirements: Sequence[StatedRequirement], expanded: Expanded
) -> tuple[StatedRequirement, ...]:
    """What a line asks of several of its trains is listed once."""
    alike: dict[object, list[StatedRequirement]] = defaultdict(list)
    for each in requirements:
        fields = tuple(dict.fromkeys(map(expanded.sources.as_written, each.fields)))
        gist = expanded.with_lines_for_trains(re.sub(r"[0-9]+:[0-9:]+", "", each.message))
        alike[each.kind, fields, gist].append(replace(each, fields=fields))
    return tuple(
        replace(first, message=expanded.with_lines_named(first.message) + _likewise(len(others)))
        for first, *others in alike.values()
    )


def _likewise(count: int) -> str:
    return f" The like holds for {counted(count, 'more train')}." if count else ""


def _relaxation(found: Relaxation | None, expanded: Expanded) -> Relaxation | None:
    """Moves the written times if that is enough, and otherwise gives leeway."""
    return found and (_tried(found, expanded, moves_times=True) or _tried(found, expanded, moves_times=False))


def _tried(found: Relaxation, expanded: Expanded, *, moves_times: bool) -> Relaxation | None:
    """A changed line may pair its trains differently, so it is expanded again and checked."""
    changes = _lifted(found.changes, expanded, moves_times=moves_times)
    try:
        if not moves_times:
            changes += _leeway(_relaxed(expanded, changes), found.timetable)
        relaxed = _relaxed(expanded, changes)
    except InvalidRequestError:
        return None
    problem, errors, _ = relaxed.examine({demand.id for demand in relaxed.written.demands})
    if errors or not check(problem, found.timetable, 1).is_valid:
        return None
    return Relaxation(summary(changes), tuple(changes), found.timetable)


def _relaxed(expanded: Expanded, changes: Sequence[FieldChange]) -> Expanded:
    messages = [explanation_pb2.FieldChange(**vars(change)) for change in changes]
    return Expanded(relax(expanded.written, messages), expanded.limits)


def _lifted(changes: Sequence[FieldChange], expanded: Expanded, *, moves_times: bool) -> list[FieldChange]:
    """Of the changes that fall on one written field, the greatest. Times that it leaves out take leeway."""
    by_field: dict[str, list[FieldChange]] = defaultdict(list)
    for change in changes:
        by_field[expanded.sources.as_written(change.field)].append(change)
    lifted = []
    for field, group in by_field.items():
        if any(field.startswith(f"{other}.") for other in by_field if by_field[other][0].value is None):
            continue
        change = max(group, key=lambda each: abs((each.value or 0) - (each.previous or 0)))
        if not (place := _LINE.match(field)):
            is_shared = field.startswith(("problem.connections", "problem.turnarounds", "problem.couplings"))
            names_line = is_shared and _names_a_line(expanded.written, field)
            reword = expanded.with_lines_for_trains if names_line else expanded.with_lines_named
            lifted.append(replace(change, field=field, message=reword(change.message)))
        elif not change.field.endswith((".earliest_s", ".latest_s")):
            line = expanded.written.lines[int(place[1])]
            lifted += _of_line(replace(change, field=field), group, line, expanded)
        elif moves_times:
            lifted += _of_time(replace(change, field=field), expanded.written.lines[int(place[1])], expanded)
    return lifted


def _names_a_line(problem: problem_pb2.Problem, field: str) -> bool:
    link = _at(problem, field[: field.index("]") + 1])
    names = {value.removesuffix("-back") for _, value in link.ListFields() if isinstance(value, str)}
    return any(line.id in names for line in problem.lines)


def _of_line(
    change: FieldChange, group: Sequence[FieldChange], line: problem_pb2.Line, expanded: Expanded
) -> Iterator[FieldChange]:
    holder, _, name = change.field.rpartition(".")
    message = expanded.with_lines_for_trains(change.message)
    if name == "cancel_penalty":
        indices = [int(match[1]) for each in group if (match := _TRAIN.match(each.field))]
        trains = named(expanded.message.trains[index].id for index in indices)
        message = f"Let trains of line {quoted(line.id)} be cancelled: it is enough to go without {trains}."
    elif name == "tolerance_s":
        whose = "the extra trains of " * (".frequencies[" in holder) + f"line {quoted(line.id)}"
        message = f"Let the minutes of {whose} differ by up to {length(int(change.value or 0))}."
    elif name in ("turnaround", "back_turnaround"):
        message = f"Do not tie the sets of line {quoted(line.id)} to its next trains: drop its {name}."
    elif name == "min_wait_s" and not _at(expanded.written, holder).HasField("usual_wait_s"):
        yield replace(change, message=message)
        yield FieldChange(
            f"{holder}.usual_wait_s", change.previous, None, "Each set forms the same train as before."
        )
        return
    yield replace(change, message=message)


def _of_time(change: FieldChange, line: problem_pb2.Line, expanded: Expanded) -> Iterator[FieldChange]:
    """Only a limit that is written can be moved, and a mirrored one would move its image too."""
    holder, _, name = change.field.rpartition(".")
    if line.HasField("symmetry_s") or name not in ("earliest_s", "latest_s"):
        return
    if not (window := _at(expanded.written, holder)).HasField(name):
        return
    previous = getattr(window, name)
    if (value := previous + int((change.value or 0) - (change.previous or 0))) >= 0:
        message = _NEW_TIME.sub(rf" (\1 {clock(value)} in its slot).", change.message)
        yield FieldChange(change.field, value, previous, expanded.with_lines_for_trains(message))


def _leeway(relaxed: Expanded, timetable: Timetable) -> Iterator[FieldChange]:
    """For each line, what the timetable needs beyond its trains' windows."""
    paths = {path.train: path for path in timetable.paths}
    needed_s: dict[int, int] = defaultdict(int)
    for index, source in relaxed.sources.trains.items():
        train = relaxed.message.trains[index]
        for call, timed in zip(train.calls, paths[train.id].calls if train.id in paths else (), strict=False):
            for window, time_s in ((call.arrival, timed.arrival_s), (call.departure, timed.departure_s)):
                late_s = time_s - window.latest_s if window.HasField("latest_s") else 0
                needed_s[source.line_index] = max(
                    needed_s[source.line_index], window.earliest_s - time_s, late_s
                )
    for index, amount_s in needed_s.items():
        if amount_s:
            line = relaxed.written.lines[index]
            message = (
                f"Let line {quoted(line.id)} run up to {length(line.leeway_s + amount_s)} off its times."
            )
            yield FieldChange(
                f"problem.lines[{index}].leeway_s", line.leeway_s + amount_s, line.leeway_s, message
            )


def _at(problem: problem_pb2.Problem, field: str) -> Any:
    return value_at(problem, steps_of(field)[1:])
