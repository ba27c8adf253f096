"""From the minutes that a Netzgrafik shows to times of day, and back.

The editor works out a file's `consecutiveTime` anew when it opens it, so only the minutes count. The
direction from the left or top end leaves in the hour of its frequency's offset. The other leaves in the hour
that mirrors that one's arrival, which decides between odd and even hours for a train that runs every two.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

HOUR_S = 3600

# The first departure, each arrival and departure on the way, and the last arrival.
Times = tuple[int, ...]


class Minutes(NamedTuple):
    """A run as it is drawn: two times within the hour, and the travel time, which adds only whole hours."""

    departure_s: int
    arrival_s: int
    travel_s: int

    @property
    def running_s(self) -> int:
        return (self.arrival_s - self.departure_s) % HOUR_S + self.travel_s // HOUR_S * HOUR_S


class Placed(NamedTuple):
    """One direction: the hour in which the editor lets it leave, and its times from the start of that."""

    hour_s: int
    times: Times


def unfolded(runs: Iterable[Minutes], hour_s: int) -> Times:
    times = [0]
    for run in runs:
        departure_s = times[-1] + (run.departure_s - times[-1]) % HOUR_S
        times += [departure_s, departure_s + run.running_s]
    return shifted(times[1:], hour_s)


def return_hour(arrival_s: int, every_s: int) -> int:
    return (arrival_s + every_s - 2 * (arrival_s % every_s)) // HOUR_S * HOUR_S


def shifted(times: Iterable[int], by_s: int) -> Times:
    return tuple(time_s + by_s for time_s in times)


def mirrored(times: Times) -> Times:
    return tuple(-time_s for time_s in reversed(times))


def spans(times: Times) -> Times:
    """The running and dwell times, in turn."""
    return tuple(later - earlier for earlier, later in pairwise(times))


def is_same(first: Times, second: Times, every_s: int) -> bool:
    """Whether they are two trains of one frequency."""
    return spans(first) == spans(second) and not (first[0] - second[0]) % every_s


def offsets(every_s: int) -> range:
    """Those of a frequency that can make a difference."""
    return range(0, math.lcm(every_s, HOUR_S), HOUR_S)


def placed(
    out: Times | None, back: Times | None, every_s: int, offset_s: int, near: tuple[int, int] | None = None
) -> tuple[Placed, Placed] | None:
    """How to draw two directions so that the editor reads these times; None if it cannot with this offset.

    A direction that does not run mirrors the other. Of several trains an hour, the ones that leave `near` two
    times are drawn, and else a symmetric pair.
    """

    def preference(pair: tuple[Placed, Placed]) -> tuple[int, bool]:
        apart = [(each.times[0] - time_s) % HOUR_S for each, time_s in zip(pair, near or (), strict=False)]
        is_symmetric = is_same(mirrored(pair[0].times), pair[1].times, HOUR_S)
        return sum(min(gap_s, HOUR_S - gap_s) for gap_s in apart), not is_symmetric

    pairs = (
        (first, second)
        for first in _leaving(out, back, every_s, offset_s)
        for second in _leaving(back, out, every_s, return_hour(offset_s + first.times[-1], every_s))
    )
    return min(pairs, key=preference, default=None)


def _leaving(times: Times | None, opposite: Times | None, every_s: int, hour_s: int) -> Iterator[Placed]:
    if times is None:
        times, every_s = mirrored(opposite or ()), math.gcd(every_s, HOUR_S)
        every_s = every_s if every_s >= 60 else HOUR_S
    for minute_s in range((times[0] - hour_s) % every_s, HOUR_S, every_s):
        yield Placed(hour_s, shifted(times, minute_s - times[0]))


def span_text(span_s: int) -> str:
    return f"{span_s} s" if span_s % 60 else f"{span_s // 60} min"
