"""A train type whose times a train can keep, wherever it stops.

Rule R5 knows only whether a train stops at a section's two ends, but a stop further off slows it too. A stop
never makes a train faster anywhere, so the slowest case of passing an end is a stop at the nearest station
beyond it. Each time is simulated for that case.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate
from math import ceil
from typing import NamedTuple

from railweave_service.domain.findings import Code, refused
from railweave_service.domain.problem import MAX_INT32, Formation, RunningTime, Stop, TrainType
from railweave_service.running_time.course import Course
from railweave_service.running_time.driving import drive
from railweave_service.running_time.integrator import StepBudget
from railweave_service.running_time.models import TypeRequest

# A time that is a whole number of steps but for the doubles' rounding must not gain a step.
_ROUNDING_S = 1e-6


class SectionTimes(NamedTuple):
    from_station: str
    to_station: str
    non_stop_s: float
    passing_s: float
    starting_s: float | None
    stopping_s: float | None
    stop_to_stop_s: float | None


class Derivation(NamedTuple):
    train_type: TrainType
    sections: Sequence[SectionTimes]


def derive(request: TypeRequest) -> Derivation:
    stock, budget = request.rolling_stock, StepBudget()
    sections: list[SectionTimes] = []
    for reverse in (False,) if request.one_way else (False, True):
        course = Course(stock, request.line, request.mass_model, request.target_speed_kmh, reverse=reverse)
        sections += _sections(course, budget)
    starting = max((each.starting_s - each.passing_s for each in sections if each.starting_s), default=0)
    stopping = max((each.stopping_s - each.passing_s for each in sections if each.stopping_s), default=0)
    accelerate_s, brake_s = (_rounded_up(loss, request.time_step_s) for loss in (starting, stopping))
    formation = Formation(id=f"{stock.sets} set{'s' * (stock.sets > 1)}", seats=stock.sets * stock.seats)
    train_type = TrainType(
        id=request.id,
        accelerate_s=accelerate_s,
        brake_s=brake_s,
        running_times=tuple(_running_time(request, each, accelerate_s, brake_s) for each in sections),
        formations=(formation,) if stock.seats else (),
    )
    return Derivation(train_type, sections)


def _sections(course: Course, budget: StepBudget) -> Iterator[SectionTimes]:
    last = len(course.stations) - 1
    stops = [index for index, station in enumerate(course.stations) if station.stop is not Stop.NEVER]

    @cache
    def times(origin: int | None, destination: int | None) -> dict[int, float]:
        """When a train passes each station between two stops. None is beyond the line's end."""
        budget.start_run()
        start, end = origin or 0, last if destination is None else destination
        pieces = drive(
            course, start, end, budget, from_rest=origin is not None, to_rest=destination is not None
        )
        elapsed = accumulate(piece.duration_s for piece in pieces)
        reached = dict(zip((piece.end_m for piece in pieces), elapsed, strict=True))
        return {start: 0.0} | {index: reached[course.positions[index]] for index in range(start + 1, end + 1)}

    def over(start: int, origin: int | None, destination: int | None) -> float:
        passing = times(origin, destination)
        return passing[start + 1] - passing[start]

    for start in range(last):
        end = start + 1
        behind, ahead = bisect_left(stops, start), bisect_right(stops, end)
        before, after = stops[behind - 1] if behind else None, stops[ahead] if ahead < len(stops) else None
        may_start, may_end = (course.stations[index].stop is not Stop.NEVER for index in (start, end))
        yield SectionTimes(
            course.stations[start].id,
            course.stations[end].id,
            non_stop_s=over(start, None, None),
            passing_s=over(start, before, after),
            starting_s=over(start, start, after) if may_start else None,
            stopping_s=over(start, before, end) if may_end else None,
            stop_to_stop_s=over(start, start, end) if may_start and may_end else None,
        )


def _running_time(request: TypeRequest, times: SectionTimes, accelerate_s: int, brake_s: int) -> RunningTime:
    cases = (
        (times.passing_s, 0),
        (times.starting_s, accelerate_s),
        (times.stopping_s, brake_s),
        (times.stop_to_stop_s, accelerate_s + brake_s),
    )

    def covering_s(factor: float) -> int:
        needed_s = max(factor * time_s - added_s for time_s, added_s in cases if time_s is not None)
        return _rounded_up(needed_s, request.time_step_s)

    min_s, planned_s, max_s = covering_s(1), covering_s(1 + request.margin), None
    if request.max_margin is not None:
        max_s = max(planned_s, _rounded_up((1 + request.max_margin) * times.passing_s, request.time_step_s))
    return RunningTime(
        from_station=times.from_station,
        to_station=times.to_station,
        min_s=min_s,
        max_s=max_s,
        supplement_s=planned_s - min_s,
    )


def _rounded_up(time_s: float, step_s: int) -> int:
    rounded = max(0, ceil((time_s - _ROUNDING_S) / step_s)) * step_s
    if rounded > MAX_INT32:
        raise refused(
            Code.TIME_OVERFLOW, "line", f"A run takes {rounded:,} s. It must be at most {MAX_INT32:,} s."
        )
    return rounded
