"""How long a step is, seconds as steps and days as masks. Lower limits round up, and upper limits down."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain
from operator import attrgetter
from typing import get_args, get_origin

from railweave_service.domain.days import Days
from railweave_service.domain.problem import DAY_S, Problem, Running, Value, Window
from railweave_service.domain.timetable import Timetable
from railweave_service.timetabling.instance import FOREVER, Span


class Steps:
    def __init__(self, step_s: int) -> None:
        self.step_s = step_s

    def at_least(self, seconds: int | None) -> int:
        return -(-(seconds or 0) // self.step_s)

    def span(self, low_s: int | None, high_s: int | None) -> Span:
        return Span(self.at_least(low_s), FOREVER if high_s is None else high_s // self.step_s)

    def window(self, window: Window | None) -> Span:
        return self.span(window.earliest_s, window.latest_s) if window else Span(0, FOREVER)


def mask_of(days: Days) -> int:
    return sum(1 << day for day in days)


def coarsest_step(problem: Problem, initial: Timetable | None) -> int:
    """A problem given in whole minutes is solved in minutes, whatever its time step.

    Once the discrete choices are made, only differences between times are constrained, and such a system has
    an optimum on every grid that holds all of its constants.
    """
    step = problem.time_step_s
    rates = [rate for s in problem.stations for rate in (s.load_s_per_unit, s.unload_s_per_unit)]
    # A run on the wrong line overlaps a closure by a step or more, which is a constant of one step.
    has_overlap = any(
        s.wrong_line_s is not None and any(c.toward for c in s.closures) for s in problem.sections
    )
    # A shortfall is the greater of two differences, whose least can lie between the points of a grid.
    if has_overlap or problem.weights.price_buffers or not all(float(rate).is_integer() for rate in rates):
        return step
    given = [c[1:3] for path in (initial.paths if initial else ()) for c in path.calls]
    common = math.gcd(
        DAY_S,
        *map(int, rates),
        *filter(None, set(_times([problem], step))),
        *(time for times in given for time in times if time % step == 0),
    )
    return common if common % step == 0 else step


def _times(values: Sequence[Value], step_s: int) -> Iterator[int | None]:
    """Every field of these values, at any depth, whose name says that it is in seconds.

    A list by hand could miss one, and a step that is too long for it would make a false proof.
    """
    if isinstance(values[0], Running):
        yield from (value.longest_s(step_s) for value in values if isinstance(value, Running))
    for name, field in type(values[0]).model_fields.items():
        column = map(attrgetter(name), values)
        if name.endswith("_s") and name != "time_step_s":
            yield from column
        elif _holds_values(field.annotation):
            is_list = get_origin(field.annotation) is tuple
            if inner := list(chain.from_iterable(column) if is_list else filter(None, column)):
                yield from _times(inner, step_s)


def _holds_values(kind: object) -> bool:
    return any(isinstance(each, type) and issubclass(each, Value) for each in get_args(kind) or [kind])
