"""Turns data in the shape of protobuf JSON into a request, or says everything that is wrong with it."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, TypeVar

from railweave_service.domain.findings import Code, Finding, refuse
from railweave_service.domain.validation.fields import read_fields
from railweave_service.domain.validation.review import is_sound
from railweave_service.domain.validation.sizes import over_limit
from railweave_service.domain.wording import quoted
from railweave_service.running_time.findings import RunningTimeCode
from railweave_service.running_time.limits import MAX_CASES, MAX_ENTRIES
from railweave_service.running_time.models import Braking, Line, Request, StudyRequest, Traction

R = TypeVar("R", bound=Request)
# A finding, and the other fields that it rests on.
_Fault = tuple[Finding, Sequence[str]]

_LINE_LISTS = ("stations", "speed_limits", "gradients", "curves", "markers")
_STUDY_LISTS = ("target_speeds_kmh", "utilisations", "sets")
_LEAST_STATION_GAP_M = 1


def size_errors(request: Any) -> list[Finding]:
    """For a message, before anything in it is read."""
    on_line = sum(len(getattr(request.line, name)) for name in _LINE_LISTS)
    effort = len(request.rolling_stock.traction.effort)
    errors = over_limit("line", on_line, MAX_ENTRIES, "entries in the line's lists")
    errors += over_limit("rolling_stock.traction.effort", effort, MAX_ENTRIES, "points")
    for name in _STUDY_LISTS:
        errors += over_limit(name, len(getattr(request, name, ())), MAX_CASES, "values")
    return errors


def parse_request(model: type[R], data: Mapping[str, Any], earlier: Sequence[Finding] = ()) -> R:
    """Raises InvalidRequestError with all of the request's errors, after the `earlier` ones."""
    request, errors = read_fields(model, data, "")
    stand_ins = {error.field for error in errors}
    stock = request.rolling_stock
    faults = [*_traction(stock.traction), *_braking(stock.braking), *_line(request.line)]
    if isinstance(request, StudyRequest):
        faults += _study(request)
    for finding, grounds in faults:
        if all(is_sound(field, stand_ins) for field in (finding.field, *grounds)):
            errors.append(finding)
    refuse([*earlier, *errors])
    return request


def _traction(traction: Traction) -> Iterator[_Fault]:
    field = "rolling_stock.traction"
    advice = "Give a starting force and a power, or else an effort table."
    for name in ("starting_force_kn", "power_kw"):
        value = getattr(traction, name)
        if traction.effort and value is not None:
            message = f"There is both {name} and an effort table. {advice}"
            yield Finding.of(Code.CONFLICTING_FIELDS, f"{field}.{name}", value, message), ()
        elif not traction.effort and value is None:
            yield Finding.of(Code.MISSING_FIELD, f"{field}.{name}", None, f"{name} is missing. {advice}"), ()
    yield from _ascending(f"{field}.effort", traction.effort, "speed_kmh")


def _braking(braking: Braking) -> Iterator[_Fault]:
    rate, force = "rolling_stock.braking.deceleration_mps2", "rolling_stock.braking.force_kn"
    if braking.deceleration_mps2 is None and braking.force_kn is None:
        message = "The brakes have no strength. Give deceleration_mps2 or force_kn."
        yield Finding.of(Code.MISSING_FIELD, rate, None, message), [force]
    elif braking.deceleration_mps2 is not None and braking.force_kn is not None:
        message = "There is both deceleration_mps2 and force_kn. Give one."
        yield Finding.of(Code.CONFLICTING_FIELDS, force, braking.force_kn, message), ()


def _line(line: Line) -> Iterator[_Fault]:
    if len(line.stations) < 2:
        message = "A line needs two or more stations: it runs from the first to the last."
        yield Finding.of(Code.TOO_FEW_STATIONS, "line.stations", len(line.stations), message), ()
    yield from _ascending("line.stations", line.stations, "position_m", _LEAST_STATION_GAP_M)
    first_use: dict[str, int] = {}
    for index, station in enumerate(line.stations):
        if (first := first_use.setdefault(station.id, index)) != index:
            message = f"{quoted(station.id)} is already the id of stations[{first}]. Give each its own id."
            yield Finding.of(Code.DUPLICATE_ID, f"line.stations[{index}].id", station.id, message), ()
    for name in ("speed_limits", "gradients"):
        entries = getattr(line, name)
        yield from _ascending(f"line.{name}", entries, "from_m")
        if entries and line.stations and entries[0].from_m > (start_m := line.stations[0].position_m):
            message = (
                f"The {name} start at {entries[0].from_m:,.12g} m, after the first station. "
                f"Add one from {start_m:,.12g} m."
            )
            gap = Finding.of(
                RunningTimeCode.LINE_NOT_COVERED, f"line.{name}[0].from_m", entries[0].from_m, message
            )
            yield gap, ["line.stations[0].position_m"]
    yield from _curves(line)


def _curves(line: Line) -> Iterator[_Fault]:
    for index, curve in enumerate(line.curves):
        start, end = f"line.curves[{index}].from_m", f"line.curves[{index}].to_m"
        if curve.to_m <= curve.from_m:
            message = f"The curve ends at {curve.to_m:,.12g} m. It must end after {curve.from_m:,.12g} m."
            yield Finding.of(RunningTimeCode.OUT_OF_ORDER, end, curve.to_m, message), [start]
        if index and curve.from_m < (before_m := line.curves[index - 1].to_m):
            message = (
                f"The curve starts at {curve.from_m:,.12g} m, but the one before ends at {before_m:,.12g} m."
            )
            overlap = Finding.of(RunningTimeCode.OUT_OF_ORDER, start, curve.from_m, message)
            yield overlap, [f"line.curves[{index - 1}].to_m"]


def _ascending(field: str, entries: Sequence[object], name: str, gap: float = 0) -> Iterator[_Fault]:
    for index, (before, value) in enumerate(pairwise(getattr(entry, name) for entry in entries), 1):
        if value <= before or value < before + gap:
            rule = "The list must ascend" + (f" by {gap:g} or more." if gap else ".")
            message = f"{name} is {value:,.12g}, and that of the entry before is {before:,.12g}. {rule}"
            finding = Finding.of(RunningTimeCode.OUT_OF_ORDER, f"{field}[{index}].{name}", value, message)
            yield finding, [f"{field}[{index - 1}].{name}"]


def _study(request: StudyRequest) -> Iterator[_Fault]:
    for name in ("seats", "max_speed_kmh"):
        if not getattr(request.rolling_stock, name):
            message = f"A study needs the train's {name}. Give it."
            yield Finding.of(Code.MISSING_FIELD, f"rolling_stock.{name}", None, message), ()
