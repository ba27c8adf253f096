"""Days of operation, as masks in which Monday is bit 0."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence

from railweave.formats.gtfs.values import WEEKDAYS
from railweave.wording import DAY_S

# The days of a trip where only one day is imported, which does not repeat.
ONCE = 0
_WEEK_S = len(WEEKDAYS) * DAY_S
# What ends this long before Monday 00:00 is in the way of nothing after it.
_REACH_S = 6 * 3600


def numbers(days: int) -> list[int]:
    return [day for day in range(len(WEEKDAYS)) if days >> day & 1]


def share_a_day(days: int, other: int) -> bool:
    return days == other or bool(days & other)


def shifts_s(days: int, end_s: int) -> Sequence[int]:
    """What lays something out over a week from Monday 00:00. Its end also comes before its start."""
    if days == ONCE:
        return (0,)
    shifts = [day * DAY_S for day in numbers(days)]
    return shifts + [by_s - _WEEK_S for by_s in shifts if end_s + by_s > _WEEK_S - _REACH_S]


def merged(days: Mapping[str, int], contents: Iterable[tuple[str, Hashable]]) -> dict[str, int]:
    """The days of each trip that is kept. It stands for those with its contents that run on other days."""
    kept: dict[str, int] = {}
    alike: dict[Hashable, list[str]] = defaultdict(list)
    for trip, content in sorted(contents, key=lambda each: numbers(days[each[0]])):
        first = next((each for each in alike[content] if not kept[each] & days[trip]), None)
        if first is None:
            alike[content].append(first := trip)
        kept[first] = kept.get(first, 0) | days[trip]
    return kept
