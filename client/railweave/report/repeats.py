"""The repetitions of a periodic timetable that reach into a picture."""

import warnings
from collections.abc import Iterator, Sequence

from railweave.report.scene import Scene
from railweave.week import WHOLE_WEEK, Days, later
from railweave.wording import DAY_S

# Of calls and closures. With more, the picture would be slow, and too dense to read.
MOST_REPEATED = 200_000


class Repeats:
    """
    Attributes:
        period_s: 0 if the timetable runs once, or if its repetitions are too many to draw.
        day: The service day that is shown, or None for all.
    """

    def __init__(self, scene: Scene, shown: tuple[int, int], day: int | None = None) -> None:
        self._shown, self.period_s, self.day = shown, scene.problem.period_s, day
        if (
            self.period_s
            and sum(size * len(self.shifts(*ends)) for size, ends in _repeated(scene)) > MOST_REPEATED
        ):
            self.period_s = 0
            warnings.warn("the timetable's repetitions are too many to draw, and are left out", stacklevel=1)

    def shifts(self, start_s: int, end_s: int, days: Days = WHOLE_WEEK) -> Sequence[int]:
        """By how much to move what lasts from start to end on these days, for each time that it shows."""
        shifts = self._on_any_day(start_s, end_s)
        if self.day is None or days == WHOLE_WEEK:
            return shifts
        return [shift_s for shift_s in shifts if self.day in later(days, -shift_s // DAY_S)]

    def _on_any_day(self, start_s: int, end_s: int) -> range:
        first_s, last_s = self._shown[0] - end_s, self._shown[1] - start_s
        if not self.period_s:
            return range(first_s <= 0 <= last_s)
        return range(first_s + -first_s % self.period_s, last_s + 1, self.period_s)


def _repeated(scene: Scene) -> Iterator[tuple[int, tuple[int, int]]]:
    for train in scene.trains:
        times = [time_s for call in train.calls for time_s in (call.arrival_s, call.departure_s)]
        yield len(train.calls), (min(times), max(times))
    for hold in scene.holds.values():
        yield 1, (hold.start_s, hold.end_s)
    closures = [closure for section in scene.problem.sections for closure in section.closures]
    closures += (c for station in scene.problem.stations for track in station.tracks for c in track.closures)
    for closure in closures:
        yield 1, (closure.start_s, closure.end_s)
