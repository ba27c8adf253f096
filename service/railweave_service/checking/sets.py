"""The fewest sets that work a timetable, and which train each forms next."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from itertools import accumulate
from math import fsum
from typing import NamedTuple

from railweave_service.checking.movements import TimedTurnaround
from railweave_service.checking.paths import Paths
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Problem, Turnaround
from railweave_service.domain.timetable import Circulation


class _Change(NamedTuple):
    """A set is ready at a station, or leaves it. One that is ready just in time sorts first."""

    time_s: int
    leaves: bool
    train: str


def circulate(
    problem: Problem, network: Network, paths: Paths, turns: Sequence[TimedTurnaround]
) -> tuple[Circulation, float]:
    """With what the sets cost, before the weight. `turns` are the problem's own turnarounds."""
    period_s, counts = problem.period_s, defaultdict[float, int](int)
    going_on, formed = {turn.from_train: turn for turn in turns}, {turn.to_train for turn in turns}
    stocks: dict[tuple[str, str, str, float], list[_Change]] = defaultdict(list)
    for name, (train, path) in paths.running.items():
        if not (cost := network.type_of(train).set_cost):
            continue
        first, last = path.calls[0], path.calls[-1]
        if name not in formed:
            stocks[first.station, train.type, path.formation, cost].append(
                _Change(first.departure_s, True, name)
            )
        if turn := going_on.get(name):
            free_s = paths.running[turn.to_train][1].calls[0].departure_s
            free_s += turn.periods_later * (period_s or 0)
        else:
            free_s = last.arrival_s + network.stations[last.station].min_turnaround_s
            free_s += -free_s % problem.time_step_s
            stocks[last.station, train.type, path.formation, cost].append(_Change(free_s, False, name))
        if period_s:
            # Its repetitions that hold a set as a period begins.
            counts[cost] += free_s // period_s - first.departure_s // period_s
    found: list[Turnaround] = []
    for (station, *_, cost), changes in stocks.items():
        changes = sorted(c._replace(time_s=c.time_s % period_s) if period_s else c for c in changes)
        lacking = list(accumulate((1 if change.leaves else -1 for change in changes), initial=0))
        counts[cost] += max(lacking)
        # Going round the period from a moment at which no set stands here, every train finds one.
        start = lacking.index(max(lacking)) if period_s else 0
        found += _paired(changes[start:] + changes[:start], network.stations[station].min_turnaround_s)
    places = {train.id: place for place, train in enumerate(problem.trains)}
    found.sort(key=lambda each: places[each.from_train])
    return Circulation(sum(counts.values()), tuple(found)), fsum(cost * n for cost, n in counts.items())


def _paired(changes: Sequence[_Change], least_s: int) -> Iterator[Turnaround]:
    """The set that has waited longest leaves first."""
    waiting = deque[str]()
    for _, leaves, train in changes:
        if not leaves:
            waiting.append(train)
        elif waiting:
            yield Turnaround(from_train=waiting.popleft(), to_train=train, min_wait_s=least_s)
