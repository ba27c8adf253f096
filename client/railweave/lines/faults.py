"""What keeps a line from being turned into trains. The service judges the trains themselves."""

from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from typing import Any

from railweave.errors import InvalidRequestError
from railweave.formats.times import clock_text
from railweave.lines.slots import WEEK, LineLeg, is_pattern, legs_of
from railweave.lines.timing import EVENTS, windows_of
from railweave.v1.problem_pb2 import (
    DIRECTION_BACK,
    Call,
    Direction,
    Frequency,
    Line,
    LineException,
    Problem,
    Window,
)
from railweave.v1.validate_pb2 import Finding
from railweave.wording import DAY_S

MAX_FREQUENCIES = 100
# A sum of a few such times still has 32 bits.
_MAX_TIME_S = 1000 * DAY_S
# A first departure this long after its slot was meant as a time of day.
_LIKE_A_CLOCK_TIME_S = 3 * 3600
_ON_STEP = ("every_s", "first_s", "back_first_s", "slot_s")
_OF_THE_RETURN = ("symmetry_s", "turnaround")
_MOST_SUGGESTIONS, _SHOWN_CHARACTERS = 20, 60


class LineError(InvalidRequestError):
    """A problem's lines cannot be turned into trains. See `findings`."""


class LineFaults:
    def __init__(self) -> None:
        self.found: list[Finding] = []
        self._told: set[tuple[str, str]] = set()

    def add(self, code: str, field: str, value: object, message: str) -> None:
        """A fault that a field has in both directions, or for many trains, is told once."""
        if (code, field) in self._told:
            return
        self._told.add((code, field))
        shown = "" if value is None else str(value)[:_SHOWN_CHARACTERS]
        self.found.append(Finding(code=code, field=field, value=shown, message=message))

    def unknown_train(self, field: str, name: str, known: Iterable[str]) -> None:
        close = (
            get_close_matches(name[:_SHOWN_CHARACTERS], known, 1)
            if len(self.found) < _MOST_SUGGESTIONS
            else []
        )
        hint = f" Did you mean {close[0]!r}?" if close else ""
        self.add("UNKNOWN_TRAIN", field, name, f"{name[:_SHOWN_CHARACTERS]!r} is no train and no line.{hint}")

    def raise_any(self) -> None:
        if self.found:
            raise LineError("the problem's lines cannot be turned into trains", findings=self.found)


def check_lines(problem: Problem) -> None:
    """Takes no longer for a line of many trains than for one of few.

    Raises:
        LineError: With every fault.
    """
    faults, owners = (
        LineFaults(),
        {train.id: f"problem.trains[{at}]" for at, train in enumerate(problem.trains)},
    )
    for index, line in enumerate(problem.lines):
        field = f"problem.lines[{index}]"
        if not line.id:
            faults.add(
                "EMPTY_ID", f"{field}.id", None, "The id is empty. Give one that no line or train has."
            )
        for leg in legs_of(index, line) if line.id else ():
            if (owner := owners.setdefault(leg.name, field)) != field:
                message = f"{leg.name!r} already names {owner}. Give each line and train its own id."
                faults.add("DUPLICATE_ID", f"{field}.id", line.id, message)
                break
        before = len(faults.found)
        _check_values(faults, field, line, max(problem.time_step_s, 1))
        if len(faults.found) == before:
            _check_slots(faults, problem, legs_of(index, line))
            _check_return(faults, field, line)
            _check_routes(faults, field, line)
            for at, frequency in enumerate(line.frequencies):
                _check_frequency(faults, f"{field}.frequencies[{at}]", line, frequency)
            for at, exception in enumerate(line.exceptions):
                _check_exception(faults, f"{field}.exceptions[{at}]", line, exception)
    faults.raise_any()


def _check_values(faults: LineFaults, place: str, message: Any, step_s: int) -> None:
    """Each number alone, at any depth, before a slot's time is added and hides what is wrong with it."""
    for field, value in message.ListFields():
        name, here = field.name, f"{place}.{field.name}"
        if field.message_type:
            for at, inner in enumerate(value) if field.is_repeated else [(None, value)]:
                _check_values(faults, here if at is None else f"{here}[{at}]", inner, step_s)
        elif name == "days" and not WEEK.issuperset(value):
            faults.add("UNKNOWN_ENUM_VALUE", here, None, "days holds a value that is no day of the week.")
        elif name == "direction" and value not in Direction.values():
            faults.add("UNKNOWN_ENUM_VALUE", here, value, f"direction is {value}. It must be out or back.")
        elif name.startswith("actual_"):
            text = "Only a single train has a past. Re-plan the line's trains, or list this one under trains."
            faults.add("INAPPLICABLE_FIELD", here, value, text)
        elif field.type != field.TYPE_INT32:
            continue
        elif value < 0:
            faults.add("NEGATIVE_NUMBER", here, value, f"{name} is {value}. It must be 0 or more.")
        elif name.endswith("_s") and value > _MAX_TIME_S and not name.startswith("max_"):
            faults.add(
                "NUMBER_TOO_LARGE", here, value, f"{name} is {value}. It must be at most {_MAX_TIME_S:,}."
            )
        elif name in _ON_STEP and value % step_s:
            text = f"{name} is {value}. It must be a multiple of the time step, {step_s} s."
            faults.add("PERIOD_OFF_STEP", here, value, text)
    if (
        isinstance(message, Window)
        and message.HasField("latest_s")
        and 0 <= message.latest_s < message.earliest_s
    ):
        text = (
            f"latest_s is {message.latest_s}, less than earliest_s. Past the hour, go on counting: 0:55-1:05."
        )
        faults.add("REVERSED_WINDOW", f"{place}.latest_s", message.latest_s, text)


def _check_slots(faults: LineFaults, problem: Problem, legs: Sequence[LineLeg]) -> None:
    line, field, period_s = legs[0].line, legs[0].field, problem.period_s
    if line.HasField("number_step") and not line.number_step:
        faults.add("NOT_POSITIVE", f"{field}.number_step", 0, "number_step is 0. It must be more than 0.")
    if (count := len(line.frequencies)) > MAX_FREQUENCIES:
        message = f"{count:,} frequencies is over the limit. A line takes at most {MAX_FREQUENCIES}."
        faults.add("LIMIT_EXCEEDED", f"{field}.frequencies", count, message)
    if not line.every_s:
        faults.add(
            "MISSING_FIELD", f"{field}.every_s", None, "every_s is missing. Say how often the line runs."
        )
    elif period_s > 0 and period_s % line.every_s and (is_pattern(problem) or not line.HasField("last_s")):
        message = (
            f"A train every {line.every_s:,} s does not repeat after period_s, {period_s:,} s. "
            "Make the period a multiple of every line's interval."
        )
        faults.add("CONFLICTING_FIELDS", f"{field}.every_s", line.every_s, message)
    if period_s <= 0 and not line.HasField("last_s"):
        message = "last_s is missing. Give the slot of the last train, or a period_s for the line to fill."
        faults.add("MISSING_FIELD", f"{field}.last_s", None, message)
    for leg in legs:
        name = "back_last_s" if leg.is_back and line.HasField("back_last_s") else "last_s"
        if leg.last_s is not None and leg.last_s < leg.first_s:
            faults.add(
                "REVERSED_RANGE", f"{field}.{name}", leg.last_s, _ends_too_soon(leg.first_s, leg.last_s)
            )
            break
        if leg.last_s is not None and DAY_S <= period_s <= leg.last_s - leg.first_s:
            message = f"The slot at {clock_text(leg.last_s)} is a period or more after the first."
            faults.add("CONFLICTING_FIELDS", f"{field}.{name}", leg.last_s, f"{message} End the line sooner.")
            break


def _ends_too_soon(first_s: int, last_s: int) -> str:
    return (
        f"The last slot, {clock_text(last_s)}, is before the first, {clock_text(first_s)}. "
        f"If it is on the next day, write {clock_text(last_s + DAY_S)}."
    )


def _check_return(faults: LineFaults, field: str, line: Line) -> None:
    given = [each.name for each, _ in line.ListFields() if each.name.startswith(("back_", *_OF_THE_RETURN))]
    if given and not line.back:
        message = f"{given[0]} concerns the return, but the line runs one way. Set back to true."
        faults.add("INAPPLICABLE_FIELD", f"{field}.{given[0]}", None, message)
    timing = [name for name in ("back_calls", "back_departure", "symmetry_s") if name in given]
    if len(timing) > 1:
        message = f"{timing[0]} and {timing[1]} both say when the return runs. Keep one."
        faults.add("CONFLICTING_FIELDS", f"{field}.{timing[1]}", None, message)
    if "symmetry_s" in given and not any(windows_of(line.calls)):
        message = (
            "A symmetry minute mirrors the route's times, and it has none. Give a time or a wish at one call."
        )
        faults.add("INAPPLICABLE_FIELD", f"{field}.symmetry_s", line.symmetry_s, message)


def _routes(field: str, line: Line) -> Iterator[tuple[str, Sequence[Call]]]:
    yield f"{field}.calls", line.calls
    if line.back_calls:
        yield f"{field}.back_calls", line.back_calls
    yield from (
        (f"{field}.exceptions[{at}].calls", e.calls) for at, e in enumerate(line.exceptions) if e.calls
    )


def _check_routes(faults: LineFaults, field: str, line: Line) -> None:
    starts = [(f"{field}.back_departure", line.back_departure)]
    for place, calls in _routes(field, line):
        if len(calls) < 2:
            message = f"The route has {'one call' if calls else 'no calls'}. It needs two or more."
            faults.add("TOO_FEW_CALLS", place, len(calls), message)
        elif first := next(windows_of(calls[:1]), None):
            starts.append((f"{place}[0].{EVENTS[first[0]]}", first[1]))
    for place, window in starts if line.first_s else ():
        time_s = min((value for _, value in window.ListFields()), default=0)
        if time_s >= max(line.every_s, _LIKE_A_CLOCK_TIME_S):
            message = (
                f"A line's times count from each train's slot, so the first train would leave at "
                f"{clock_text(line.first_s + time_s)}. Past the hour, that is {clock_text(time_s % 3600)}."
            )
            faults.add("CONFLICTING_FIELDS", place, time_s, message)


def _check_direction(faults: LineFaults, field: str, line: Line, entry: Frequency | LineException) -> None:
    if entry.direction == DIRECTION_BACK and not line.back:
        faults.add(
            "INAPPLICABLE_FIELD", f"{field}.direction", "back", "The line runs one way. Set back to true."
        )


def _check_frequency(faults: LineFaults, field: str, line: Line, frequency: Frequency) -> None:
    _check_direction(faults, field, line, frequency)
    given = {each.name for each, _ in frequency.ListFields()}
    for name in ("every_s", "first_s", "last_s"):
        if name not in given:
            message = f"{name} is missing. A frequency has every_s, first_s and last_s."
            faults.add("MISSING_FIELD", f"{field}.{name}", None, message)
    if "last_s" in given and frequency.last_s < frequency.first_s:
        message = _ends_too_soon(frequency.first_s, frequency.last_s)
        faults.add("REVERSED_RANGE", f"{field}.last_s", frequency.last_s, message)


def _check_exception(faults: LineFaults, field: str, line: Line, exception: LineException) -> None:
    _check_direction(faults, field, line, exception)
    changes = [each.name for each, _ in exception.ListFields() if each.name not in ("slot_s", "direction")]
    if not exception.HasField("slot_s"):
        faults.add("MISSING_FIELD", f"{field}.slot_s", None, "slot_s is missing. Say which train is meant.")
    if not changes:
        faults.add(
            "MISSING_FIELD", field, None, "The exception changes nothing. Set add, drop or another field."
        )
    elif exception.drop and (others := [name for name in changes if name != "drop"]):
        message = (
            f"A train that is dropped takes no {others[0]}. To run it on fewer days, give only its days."
        )
        faults.add("CONFLICTING_FIELDS", f"{field}.{others[0]}", None, message)
    elif exception.calls and (exception.from_station or exception.to_station):
        faults.add(
            "CONFLICTING_FIELDS", f"{field}.calls", None, "Give its own calls, or from and to, but not both."
        )
    elif line.back and not exception.direction and (exception.id or exception.calls):
        message = "direction is missing. Its own id or calls are for one train, so say out or back."
        faults.add("MISSING_FIELD", f"{field}.direction", None, message)


def check_exceptions(faults: LineFaults, problem: Problem, leg: LineLeg) -> None:
    """That each means one train. This lists the slots, so the size must be known to be within limits."""
    if not leg.line.exceptions or is_pattern(problem):
        return
    slots, seen = leg.regular_slots(problem), dict[int, int]()
    way = f"{'return' if leg.is_back else 'outward'} train"
    for at, exception in enumerate(leg.line.exceptions):
        field, slot_s = f"{leg.field}.exceptions[{at}].slot_s", exception.slot_s
        if not leg.has(exception):
            continue
        if (first := seen.setdefault(slot_s, at)) != at:
            message = f"exceptions[{first}] is already about the {way} at {clock_text(slot_s)}. Join the two."
            faults.add("SAME_TRAIN", field, slot_s, message)
        elif exception.add and slot_s in slots:
            message = f"The line already has its {way} at {clock_text(slot_s)}. Leave out add."
            faults.add("SAME_TRAIN", field, slot_s, message)
        elif not exception.add and slot_s not in slots:
            can_hint = slots and len(faults.found) < _MOST_SUGGESTIONS
            hint = (
                f" The nearest is {clock_text(min(slots, key=lambda s: abs(s - slot_s)))}."
                if can_hint
                else ""
            )
            message = (
                f"The line has no {way} in a slot at {clock_text(slot_s)}.{hint} For a new train, set add."
            )
            faults.add("UNKNOWN_TRAIN", field, slot_s, message)
