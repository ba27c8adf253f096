"""Pairs of trains grow much faster than a timetable, so the work on them is counted."""


class Effort:
    """A step is a fraction of a microsecond. Unlike a clock, the count gives the same answer every time."""

    def __init__(self, steps: int) -> None:
        self._left = steps

    @property
    def is_spent(self) -> bool:
        return self._left < 0

    def allows(self, steps: int) -> bool:
        self._left -= steps
        return self._left >= 0
