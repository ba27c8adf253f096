"""Seconds as steps, and days as masks. Lower limits are rounded up, and upper limits down."""

from railweave_service.domain.days import Days
from railweave_service.domain.problem import Window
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
