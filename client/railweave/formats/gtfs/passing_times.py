"""Moves estimated times out of the way of other trains.

A stretch is a train's way from one published time to the next. One that is in conflict gets the cheapest
times among the other trains as they then run, by a shortest path over its visits. That is repeated, since
one train may have to make room for another.
"""

import math
from bisect import bisect_left, insort
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from railweave.formats.gtfs.couplings import coupled_portions
from railweave.formats.gtfs.defaults import USUAL_CROSSING_HEADWAY_S, USUAL_HEADWAY_S, Defaults
from railweave.formats.gtfs.journeys import (
    Ends,
    Journey,
    SectionRun,
    Visit,
    crossing_gaps,
    on_each_day,
    runs_by_direction,
)
from railweave.formats.gtfs.service_days import share_a_day
from railweave.formats.gtfs.stops import Place, distance_m

# What each assumption costs. An uneven pace costs about its seconds, so it is always tried first.
_SECOND_LINE, _DOUBLE_TRACK, _HASTE, _OVERTAKING_PLACE, _SHORT_HEADWAY = 1e7, 1e5, 1e5, 1e4, 1e4
# A conflict with another estimate counts less, since that one may give way in its turn.
_WITH_AN_ESTIMATE = 0.4
# As shares of the quickest run on a section: one that takes less is hasty, and none takes less.
_HASTY_SHARE, _LEAST_SHARE = 2 / 3, 1 / 2
_HIGH_SPEED_M_PER_S = 50
_SHIFT_S, _SHIFTS = 15, (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
# These bound the work.
_ROUNDS, _MOST_TIMES, _MOST_NEAR = 8, 40, 30


class _Stretch(NamedTuple):
    journey: int
    first: int
    # As they were first estimated.
    visits: Sequence[Visit]


class _Near(NamedTuple):
    """The other trains on one of a stretch's sections."""

    ends: Ends
    same_way: tuple[SectionRun, ...]
    opposing: tuple[SectionRun, ...]


class _Choice(NamedTuple):
    """A time of arrival at a visit. The masks have a bit for each run that is ahead, or behind."""

    arrival_s: int
    cost: float
    ahead_in: int
    behind_in: int
    ahead_out: int
    behind_out: int


def place_estimates(
    journeys: Sequence[Journey], places: Mapping[str, Place], step_s: int, defaults: Defaults
) -> None:
    """Changes the journeys' visits in place. Published times stay."""
    couplings = list(coupled_portions(journeys))
    towed = {(unit.journey, index) for _, unit in couplings for index in range(unit.first, unit.last)}
    if stretches := [each for each in _stretches(journeys) if (each.journey, each.first) not in towed]:
        _Placing(journeys, places, towed, step_s, defaults).place(stretches)
    for host, unit in couplings:
        visits = journeys[unit.journey].visits
        for index, led in enumerate(
            journeys[host.journey].visits[host.first + 1 : host.last], unit.first + 1
        ):
            visits[index] = visits[index]._replace(arrival_s=led.arrival_s, departure_s=led.departure_s)


def _stretches(journeys: Sequence[Journey]) -> Iterator[_Stretch]:
    for number, journey in enumerate(journeys):
        visits = journey.visits
        for first, last in journey.stretches():
            if last > first + 1 or not (visits[first].is_published and visits[last].is_published):
                yield _Stretch(number, first, visits[first : last + 1])


class _Placing:
    def __init__(
        self,
        journeys: Sequence[Journey],
        places: Mapping[str, Place],
        towed: set[tuple[int, int]],
        step_s: int,
        defaults: Defaults,
    ) -> None:
        self._journeys, self._places, self._step_s = journeys, places, step_s
        self._headway_s = USUAL_HEADWAY_S if defaults.headway_s is None else defaults.headway_s
        given_s = defaults.crossing_headway_s
        self._crossing_s = USUAL_CROSSING_HEADWAY_S if given_s is None else given_s
        runs = runs_by_direction(journeys)
        # Each run as its arrival at the start, its journey and its visit, in order.
        self._entries: dict[Ends, list[tuple[int, int, int]]] = defaultdict(list)
        self._longest_s: Counter[Ends] = Counter()
        self._quickest_s: dict[Ends, int] = {}
        self._overtaking_places: set[Ends] = set(runs) if defaults.tracks > 1 else set()
        self._single: set[Ends] = set()
        for ends, same_way in runs.items():
            self._quickest_s[ends] = min(run.running_s for run in same_way)
            own = [run for run in same_way if (run.journey, run.visit) not in towed]
            for run in own:
                self._enter(run.journey, run.visit)
            stays = sorted(
                (run.start.arrival_s, run.start.departure_s)
                for run in on_each_day(journeys, own)
                if run.start.is_published
            )
            if any(later[0] <= earlier[1] for earlier, later in pairwise(stays)):
                self._overtaking_places.add(ends)
            if defaults.single_track and ends[::-1] in runs:
                both = (
                    on_each_day(journeys, (run for run in runs[way] if run.is_published))
                    for way in (ends, ends[::-1])
                )
                if all(gap.seconds >= 0 for gap in crossing_gaps(*both)):
                    self._single.add(ends)

    def place(self, stretches: Sequence[_Stretch]) -> None:
        tried: dict[int, list[_Near]] = {}
        for _ in range(_ROUNDS):
            moved = False
            for number, stretch in enumerate(stretches):
                visits = self._journeys[stretch.journey].visits[
                    stretch.first : stretch.first + len(stretch.visits)
                ]
                close = self._near(stretch, [(visit.arrival_s, visit.departure_s) for visit in visits])
                if tried.get(number) == close or not any(each.same_way or each.opposing for each in close):
                    continue
                tried[number] = close
                cost, _ = self._cheapest(stretch, close, [[visit.arrival_s] for visit in visits], math.inf)
                if cost >= _SHORT_HEADWAY * _WITH_AN_ESTIMATE / 4:
                    moved |= self._improve(stretch, cost)
                    self._note_overtakings(stretch, close)
            if not moved:
                return

    def _improve(self, stretch: _Stretch, cost: float) -> bool:
        spans = self._spans(stretch)
        dwells = [visit.departure_s - visit.arrival_s for visit in stretch.visits]
        near = self._near(
            stretch, [(low, high + dwell_s) for (low, high), dwell_s in zip(spans, dwells, strict=True)]
        )
        options = [self._options(stretch, index, span, near) for index, span in enumerate(spans)]
        least, arrivals = self._cheapest(stretch, near, options, cost)
        if least >= cost - 1:
            return False
        visits = self._journeys[stretch.journey].visits
        runs = range(stretch.first, stretch.first + len(near))
        for index, each in zip(runs, near, strict=True):
            entries = self._entries[each.ends]
            del entries[bisect_left(entries, (visits[index].arrival_s, stretch.journey, index))]
        for index, (arrival_s, dwell_s) in enumerate(zip(arrivals, dwells, strict=True), stretch.first):
            visits[index] = visits[index]._replace(arrival_s=arrival_s, departure_s=arrival_s + dwell_s)
        for index in runs:
            self._enter(stretch.journey, index)
        return True

    def _enter(self, journey: int, index: int) -> None:
        start, end = self._journeys[journey].visits[index : index + 2]
        ends = start.station, end.station
        insort(self._entries[ends], (start.arrival_s, journey, index))
        self._longest_s[ends] = max(self._longest_s[ends], end.arrival_s - start.arrival_s)

    def _note_overtakings(self, stretch: _Stretch, near: Sequence[_Near]) -> None:
        """Later trains can be overtaken at the same places for nothing."""
        for index, each in enumerate(near, stretch.first):
            visit = self._journeys[stretch.journey].visits[index]
            if any(_stand_together(visit.arrival_s, visit.departure_s, run.start) for run in each.same_way):
                self._overtaking_places.add(each.ends)

    def _near(self, stretch: _Stretch, periods: Sequence[tuple[int, int]]) -> list[_Near]:
        """`periods` are when the train can be at each visit."""
        near = []
        for (start, end), (earlier, later) in zip(pairwise(stretch.visits), pairwise(periods), strict=True):
            ends = start.station, end.station
            same_way = self._runs(
                ends, earlier[0] - self._headway_s, later[1] + self._headway_s, stretch.journey
            )
            opposing: tuple[SectionRun, ...] = ()
            if ends in self._single:
                from_s, to_s = earlier[0] - self._crossing_s, later[1] + self._crossing_s
                opposing = self._runs(ends[::-1], from_s, to_s, stretch.journey)
            near.append(_Near(ends, same_way, opposing))
        return near

    def _runs(self, ends: Ends, from_s: int, to_s: int, but: int) -> tuple[SectionRun, ...]:
        entries = self._entries[ends]
        last = bisect_left(entries, (to_s + 1,))
        first = max(bisect_left(entries, (from_s - self._longest_s[ends],)), last - 10 * _MOST_NEAR)
        runs, days = [], self._journeys[but].days
        for _, journey, index in entries[first:last]:
            visits, is_met = self._journeys[journey].visits, share_a_day(days, self._journeys[journey].days)
            if journey != but and is_met and visits[index + 1].arrival_s >= from_s:
                runs.append(SectionRun(visits[index], visits[index + 1], journey, index))
        surplus = max(0, len(runs) - _MOST_NEAR) // 2
        return tuple(runs[surplus : surplus + _MOST_NEAR])

    def _least_s(self, start: Visit, end: Visit, share: float = _LEAST_SHARE) -> int:
        """From the arrival at one visit to that at the next."""
        steps = int(share * self._quickest_s[start.station, end.station] / self._step_s)
        running_s = min(max(1, steps) * self._step_s, end.arrival_s - start.departure_s)
        return start.departure_s - start.arrival_s + running_s

    def _spans(self, stretch: _Stretch) -> list[tuple[int, int]]:
        """The earliest and latest arrival at each visit. An approximate end of a trip can move a little."""
        first, last = stretch.visits[0], stretch.visits[-1]
        play_s = 2 * self._on_step(self._headway_s)
        start_s = first.arrival_s if first.is_published else max(0, first.arrival_s - play_s)
        end_s = last.arrival_s if last.is_published else last.arrival_s + play_s
        reached = [0, *accumulate(self._least_s(*ends) for ends in pairwise(stretch.visits))]
        spans = [(start_s + time_s, end_s - reached[-1] + time_s) for time_s in reached]
        for index, visit in ((0, first), (-1, last)):
            own_s = 0 if visit.is_published else play_s
            low, high = spans[index]
            spans[index] = max(low, visit.arrival_s - own_s), min(high, visit.arrival_s + own_s)
        return spans

    def _on_step(self, time_s: float) -> int:
        return math.ceil(time_s / self._step_s) * self._step_s

    def _options(
        self, stretch: _Stretch, index: int, span: tuple[int, int], near: Sequence[_Near]
    ) -> list[int]:
        """The arrivals that are worth trying: just clear of other trains, or shifted ever further."""
        visit, (low, high) = stretch.visits[index], span
        dwell_s = visit.departure_s - visit.arrival_s
        events, crossings = [], []
        if index:
            events += [run.end.arrival_s for run in near[index - 1].same_way]
            crossings += [run.start.departure_s for run in near[index - 1].opposing]
        if index < len(near):
            events += [run.start.departure_s - dwell_s for run in near[index].same_way]
            crossings += [run.end.arrival_s - dwell_s for run in near[index].opposing]
        gaps = {0, *(self._on_step(self._headway_s / parts) for parts in (1, 2, 4))}
        shift_s = self._on_step(_SHIFT_S)
        times = {visit.arrival_s}
        for sign in (-1, 1):
            times.update(event_s + sign * gap_s for event_s in events for gap_s in gaps)
            times.update(event_s + sign * self._on_step(self._crossing_s) for event_s in crossings)
            times.update(visit.arrival_s + sign * count * shift_s for count in _SHIFTS)
        nearest = sorted((abs(t - visit.arrival_s), t) for t in {*times, *crossings} if low <= t <= high)
        current_s = self._journeys[stretch.journey].visits[stretch.first + index].arrival_s
        return sorted({low, high, current_s, *(time_s for _, time_s in nearest[:_MOST_TIMES])})

    def _cheapest(
        self, stretch: _Stretch, near: Sequence[_Near], options: Sequence[Sequence[int]], limit: float
    ) -> tuple[float, list[int]]:
        """The least cost up to the limit, and the arrivals that have it."""
        visits = stretch.visits
        starts = (self._choice(visits[0], time_s, None, near[0]) for time_s in options[0])
        paths = [(choice.cost, choice, [choice.arrival_s]) for choice in starts]
        for index, (start, end) in enumerate(pairwise(visits)):
            least_s, usual_s = self._least_s(start, end), end.arrival_s - start.arrival_s
            dwell_s, scale = start.departure_s - start.arrival_s, max(1, end.arrival_s - start.departure_s)
            hasty_s = self._least_s(start, end, _HASTY_SHARE)
            length_m = distance_m(self._places[start.station], self._places[end.station]) or 0
            same_way, opposing = near[index].same_way, near[index].opposing
            fixed = sum(1 << bit for bit, run in enumerate(same_way) if run.is_published)
            onward = near[index + 1] if index + 1 < len(near) else None
            extended = []
            for time_s in options[index + 1]:
                choice = self._choice(end, time_s, near[index], onward)
                best, way = limit - choice.cost, None
                for cost, before, arrivals in paths:
                    if (took_s := time_s - before.arrival_s) < least_s:
                        break
                    total = cost + (took_s - usual_s) ** 2 / scale
                    if took_s < hasty_s:
                        total += _HASTE * (1 + length_m / max(1, took_s - dwell_s) / _HIGH_SPEED_M_PER_S)
                    if swapped := before.ahead_out & choice.behind_in | before.behind_out & choice.ahead_in:
                        total += _SECOND_LINE * (
                            (swapped & fixed).bit_count() + _WITH_AN_ESTIMATE * (swapped & ~fixed).bit_count()
                        )
                    if opposing and total <= best:
                        total += self._crossing_cost(before.arrival_s + dwell_s, time_s, opposing)
                    if total <= best:
                        best, way = total, arrivals
                if way:
                    extended.append((best + choice.cost, choice, [*way, time_s]))
            paths = extended
        return min(((cost, arrivals) for cost, _, arrivals in paths), default=(math.inf, []))

    def _choice(self, visit: Visit, arrival_s: int, into: _Near | None, out: _Near | None) -> _Choice:
        departure_s = arrival_s + visit.departure_s - visit.arrival_s
        arriving = [(run.end.arrival_s - arrival_s, run.end) for run in into.same_way] if into else []
        leaving = [(run.start.departure_s - departure_s, run.start) for run in out.same_way] if out else []
        cost = 0.0
        if not visit.is_published:
            for gap_s, other in (*arriving, *leaving):
                if abs(gap_s) < self._headway_s:
                    # Trains are overtaken where they stop.
                    awkward = 1.5 if not (gap_s or visit.stops or other.stops) else 1
                    cost += awkward * _shortfall_cost(abs(gap_s), self._headway_s, other.is_published)
            if not (into and out):
                cost += abs(arrival_s - visit.arrival_s)
        if out and out.ends not in self._overtaking_places:
            cost += _OVERTAKING_PLACE * any(_stand_together(arrival_s, departure_s, o) for _, o in leaving)
        return _Choice(arrival_s, cost, *_masks(arriving), *_masks(leaving))

    def _crossing_cost(self, departure_s: int, arrival_s: int, opposing: Sequence[SectionRun]) -> float:
        cost = 0.0
        for run in opposing:
            gap_s = max(departure_s - run.end.arrival_s, run.start.departure_s - arrival_s)
            if gap_s < 0:
                cost += _DOUBLE_TRACK
            elif gap_s < self._crossing_s:
                cost += _shortfall_cost(gap_s, self._crossing_s, run.is_published)
        return cost


def _shortfall_cost(gap_s: int, headway_s: int, is_published: bool) -> float:
    return _SHORT_HEADWAY * (0.25 + (1 - gap_s / headway_s) ** 2) * (1 if is_published else _WITH_AN_ESTIMATE)


def _stand_together(arrival_s: int, departure_s: int, other: Visit) -> bool:
    return arrival_s <= other.departure_s and other.arrival_s <= departure_s


def _masks(gaps: Sequence[tuple[int, Visit]]) -> tuple[int, int]:
    ahead = behind = 0
    for bit, (gap_s, _) in enumerate(gaps):
        ahead |= (gap_s < 0) << bit
        behind |= (gap_s > 0) << bit
    return ahead, behind
