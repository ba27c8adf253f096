"""Which day a picture shows, where trains differ from day to day."""

from collections import Counter
from collections.abc import Iterable

from railweave.report.scene import Scene
from railweave.week import WHOLE_WEEK, Days, later
from railweave.wording import DAY_S


def violation_days(scene: Scene, index: int, time_s: float) -> Days:
    """The days on which its trains are all there at the time of its mark, or else those of the first."""
    days = []
    for name in scene.verdict.violations[index].trains if scene.has_days else ():
        if name in scene.train_index:
            train = scene.trains[scene.train_index[name]]
            middle_s = (train.calls[0].arrival_s + train.calls[-1].departure_s) / 2
            days.append(later(train.days, round((middle_s - time_s) / DAY_S)))
    return WHOLE_WEEK.intersection(*days) or days[0]


def opening_day(scene: Scene, marks: Iterable[tuple[int, float]]) -> int | None:
    """The first day with the most violations, and then the most trains. None if all days are alike.

    Each mark is a violation's index and its time.
    """
    if not scene.has_days:
        return None
    violations = Counter(day for mark in marks for day in violation_days(scene, *mark))
    trains = Counter(day for train in scene.trains for day in train.days)
    return max(sorted(WHOLE_WEEK), key=lambda day: (violations[day], trains[day]))
