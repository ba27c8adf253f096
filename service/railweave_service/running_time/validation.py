"""What is too large in a request, and what is wrong with how its fields fit together."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from railweave_service.domain.findings import Code, Finding
from railweave_service.domain.limits import DEFAULT_LIMITS
from railweave_service.domain.validation.collector import Collector
from railweave_service.domain.validation.sizes import list_size_errors, over_limit
from railweave_service.running_time.models import (
    MAX_ENTRIES,
    Braking,
    Line,
    Request,
    StudyRequest,
    Traction,
)

_LINE_LISTS = ("stations", "speed_limits", "gradients", "curves", "markers")
_LEAST_STATION_GAP_M = 1


def size_errors(model: type[Request], request: Any) -> list[Finding]:
    """For a message, before anything in it is read."""
    on_line = sum(len(getattr(request.line, name)) for name in _LINE_LISTS)
    errors = over_limit("line", on_line, MAX_ENTRIES, "entries in the line's lists")
    return [*errors, *list_size_errors(model, request, DEFAULT_LIMITS)]


def check_request(found: Collector, request: Request) -> None:
    _check_traction(found, request.rolling_stock.traction)
    _check_braking(found, request.rolling_stock.braking)
    _check_line(found, request.line)
    if isinstance(request, StudyRequest):
        _check_study(found, request)


def _check_traction(found: Collector, traction: Traction) -> None:
    field = "rolling_stock.traction"
    advice = "Give a starting force and a power, or else an effort table."
    for name in ("starting_force_kn", "power_kw"):
        value = getattr(traction, name)
        if traction.effort and value is not None:
            message = f"There is both {name} and an effort table. {advice}"
            found.error(Code.CONFLICTING_FIELDS, f"{field}.{name}", value, message)
        elif not traction.effort and value is None:
            found.error(Code.MISSING_FIELD, f"{field}.{name}", None, f"{name} is missing. {advice}")
    _check_ascending(found, f"{field}.effort", traction.effort, "speed_kmh")


def _check_braking(found: Collector, braking: Braking) -> None:
    rate, force = "rolling_stock.braking.deceleration_mps2", "rolling_stock.braking.force_kn"
    if braking.deceleration_mps2 is None and braking.force_kn is None and found.is_sound(force):
        message = "The brakes have no strength. Give deceleration_mps2 or force_kn."
        found.error(Code.MISSING_FIELD, rate, None, message)
    elif braking.deceleration_mps2 is not None and braking.force_kn is not None:
        message = "There is both deceleration_mps2 and force_kn. Give one."
        found.error(Code.CONFLICTING_FIELDS, force, braking.force_kn, message)


def _check_line(found: Collector, line: Line) -> None:
    if len(line.stations) < 2:
        message = "A line needs two or more stations: it runs from the first to the last."
        found.error(Code.TOO_FEW_STATIONS, "line.stations", len(line.stations), message)
    _check_ascending(found, "line.stations", line.stations, "position_m", _LEAST_STATION_GAP_M)
    found.unique_ids("line.stations", line.stations)
    for name in ("speed_limits", "gradients"):
        entries = getattr(line, name)
        _check_ascending(found, f"line.{name}", entries, "from_m")
        if entries and line.stations and entries[0].from_m > (start_m := line.stations[0].position_m):
            message = (
                f"The {name} start at {entries[0].from_m:,.12g} m, after the first station. "
                f"Add one from {start_m:,.12g} m."
            )
            if found.is_sound("line.stations[0].position_m"):
                found.error(Code.LINE_NOT_COVERED, f"line.{name}[0].from_m", entries[0].from_m, message)
    _check_curves(found, line)


def _check_curves(found: Collector, line: Line) -> None:
    for index, curve in enumerate(line.curves):
        start, end = f"line.curves[{index}].from_m", f"line.curves[{index}].to_m"
        if curve.to_m <= curve.from_m and found.is_sound(start):
            message = f"The curve ends at {curve.to_m:,.12g} m. It must end after {curve.from_m:,.12g} m."
            found.error(Code.OUT_OF_ORDER, end, curve.to_m, message)
        if index and curve.from_m < (before_m := line.curves[index - 1].to_m):
            message = (
                f"The curve starts at {curve.from_m:,.12g} m, but the one before ends at {before_m:,.12g} m."
            )
            if found.is_sound(f"line.curves[{index - 1}].to_m"):
                found.error(Code.OUT_OF_ORDER, start, curve.from_m, message)


def _check_ascending(
    found: Collector, field: str, entries: Sequence[object], name: str, gap: float = 0
) -> None:
    for index, (before, value) in enumerate(pairwise(getattr(entry, name) for entry in entries), 1):
        if (value <= before or value < before + gap) and found.is_sound(f"{field}[{index - 1}].{name}"):
            rule = "The list must ascend" + (f" by {gap:g} or more." if gap else ".")
            message = f"{name} is {value:,.12g}, and that of the entry before is {before:,.12g}. {rule}"
            found.error(Code.OUT_OF_ORDER, f"{field}[{index}].{name}", value, message)


def _check_study(found: Collector, request: StudyRequest) -> None:
    for name in ("seats", "max_speed_kmh"):
        if not getattr(request.rolling_stock, name):
            message = f"A study needs the train's {name}. Give it."
            found.error(Code.MISSING_FIELD, f"rolling_stock.{name}", None, message)
