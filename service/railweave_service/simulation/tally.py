"""Adds up the draws, and traces knock-on delay to where it was passed on."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from railweave_service.domain.problem import DemandKind
from railweave_service.simulation.figures import (
    DelayPair,
    DelayPlace,
    DelayReport,
    Figures,
    MissedChange,
    TrainDelay,
    estimate,
)
from railweave_service.simulation.spreading import Delays, Indices, Reals, Spread, Spreader
from railweave_service.simulation.waits import DelayCause, Waits
from railweave_service.simulation.workings import Working, Workings

MOST_LISTED = 200
_PUNCTUAL_S = 180, 300
_MINUTES = 31


def stop_arrivals(workings: Workings, working: Working) -> list[int]:
    """Its arrivals where it stops, and its last."""
    stops = workings.paths[working.train].stops
    return [working.first + 2 * at for at in range(1, len(stops) - 1) if stops[at]] + [working.last]


class Tally:
    def __init__(self, workings: Workings, waits: Waits, spreader: Spreader) -> None:
        self._workings, self._changes, self._spreader = workings, waits.changes, spreader
        counted, size = workings.counted, len(workings.times_s)
        self._lasts = np.array([each.last for each in counted], dtype=np.intp)
        self._stops = np.array(
            [at for each in counted for at in stop_arrivals(workings, each)], dtype=np.intp
        )
        columns = (
            np.array([(*each[:3], each.amount) for each in waits.changes], dtype=np.intp).reshape(-1, 4).T
        )
        self._arrivals, self._departures, self._spare_s, amounts = columns
        kinds = None, DemandKind.PASSENGER, DemandKind.FREIGHT
        self._amounts = np.array([[each.kind is kind for each in waits.changes] for kind in kinds]) * amounts
        self._draws = 0
        # For each batch of draws, a row for each of the `Figures`.
        self._samples: list[Reals] = []
        self._late_s, self._closed_s = np.zeros(size + 1), np.zeros(size + 1)
        self._knock_on_s, self._punctual = np.zeros(len(counted)), np.zeros((len(_PUNCTUAL_S), len(counted)))
        self._passed_s, self._missed = np.zeros(len(spreader.event)), np.zeros(len(waits.changes))
        self._minutes = np.zeros(_MINUTES + 1)

    def add(self, spread: Spread, alone_s: Delays) -> None:
        """`alone_s` are the delays that each train would have with the railway to itself."""
        late_s, per_day = spread.late_s, 1 / self._workings.days_per_draw
        final_s, own_s = late_s[self._lasts].astype(np.float64), alone_s[self._lasts].astype(np.float64)
        missed = late_s[self._arrivals] - self._spare_s[:, None] > late_s[self._departures]
        sums = [each.sum(axis=0) for each in (final_s, own_s, final_s - own_s)] + list(self._amounts @ missed)
        at_stops_s = late_s[self._stops]
        self._samples.append(
            np.array(
                [
                    *(1 - (final_s > limit_s).sum(axis=0) / max(1, len(final_s)) for limit_s in _PUNCTUAL_S),
                    *(each * per_day for each in sums),
                    *(1 - (at_stops_s > each).sum(axis=0) / max(1, len(at_stops_s)) for each in _PUNCTUAL_S),
                ]
            )
        )
        self._draws += late_s.shape[1]
        self._late_s += late_s.sum(axis=1, dtype=np.float64)
        self._knock_on_s += (final_s - own_s).sum(axis=1)
        self._punctual += [(final_s <= limit_s).sum(axis=1) for limit_s in _PUNCTUAL_S]
        self._missed += missed.sum(axis=1)
        minutes = np.minimum(np.ceil(final_s / 60), _MINUTES).astype(np.intp)
        self._minutes += np.bincount(minutes.ravel(), minlength=_MINUTES + 1)
        self._trace(spread, late_s - alone_s)

    def _trace(self, spread: Spread, knock_on_s: Delays) -> None:
        """A hold counts for as much of it as is never made up, so all add up to the knock-on delay."""
        lasting_s = np.zeros_like(knock_on_s)
        for _, _, first, last, _ in self._workings.counted:
            kept_s = np.minimum.accumulate(knock_on_s[first : last + 1][::-1], axis=0)[::-1]
            lasting_s[first], lasting_s[first + 1 : last + 1] = kept_s[0], kept_s[1:] - kept_s[:-1]
        for event, waited_s in spread.closed_s.items():
            share_s = np.minimum(waited_s, lasting_s[event])
            self._closed_s[event] += share_s.sum(dtype=np.float64)
            lasting_s[event] -= share_s
        is_held = lasting_s > 0
        self._passed_s += np.bincount(spread.decisive[is_held], lasting_s[is_held], len(self._passed_s))

    def findings(self, *, by_repetition: bool) -> DelayReport:
        workings, samples = self._workings, np.concatenate(self._samples, axis=1)
        shares = ["within" in name for name in Figures._fields]
        figures = Figures(
            *(estimate(row, 1 if s else np.inf) for row, s in zip(samples, shares, strict=True))
        )
        days = self._draws * workings.days_per_draw
        holds = np.flatnonzero(self._passed_s)
        end_s = max((workings.times_s[each.first] for each in workings.all), default=0) - workings.period_s
        latest = [each.last for each in workings.all if workings.times_s[each.first] > end_s]
        late = np.cumsum(self._minutes[::-1])[::-1][1:] / max(1, self._minutes.sum())
        return DelayReport(
            figures,
            days,
            workings.periods,
            (1 - late).tolist(),
            list(self._trains(holds, by_repetition)),
            self._places(holds, days),
            self._pairs(holds, days),
            self._missed_changes(by_repetition),
            persists=by_repetition and bool(self._late_s[latest].any()),
        )

    def _trains(self, holds: Indices, by_repetition: bool) -> Iterator[TrainDelay]:
        workings = self._workings
        leaders = workings.owners[self._spreader.blamed[holds]]
        passed_s = np.bincount(leaders, self._passed_s[holds], len(workings.all))
        rows = defaultdict(list)
        for at, working in enumerate(workings.counted):
            later = (working.repetition - workings.day) * by_repetition
            if not later or self._late_s[working.first : working.last + 1].any():
                rows[working.train, later].append(at)
        for (train, later), own in rows.items():
            members, draws = [workings.counted[at] for at in own], len(own) * self._draws
            late_s = np.sum([self._late_s[each.first : each.last + 2] for each in members], axis=0) / draws
            within_3_min, within_5_min = self._punctual[:, own].sum(axis=1) / draws
            yield TrainDelay(
                workings.instance.name_of(train),
                later,
                late_s[-2],
                self._knock_on_s[own].sum() / draws,
                sum(passed_s[workings.owners[each.first]] for each in members) / draws,
                within_3_min,
                within_5_min,
                late_s[::2].round(1).tolist(),
                late_s[1::2].round(1).tolist(),
            )

    def _places(self, holds: Indices, days: int) -> list[DelayPlace]:
        spreader, station_at, sums_s = (
            self._spreader,
            self._workings.station_at,
            defaultdict[tuple[str, DelayCause], float](float),
        )
        for wait in holds:
            sums_s[station_at(spreader.event[wait]), DelayCause(spreader.cause[wait])] += self._passed_s[wait]
        for event in np.flatnonzero(self._closed_s).tolist():
            sums_s[station_at(event), DelayCause.CLOSURE] += self._closed_s[event]
        places = (DelayPlace(*place, sum_s / days) for place, sum_s in sums_s.items())
        return sorted(places, key=lambda place: -place.knock_on_s)

    def _pairs(self, holds: Indices, days: int) -> list[DelayPair]:
        spreader, workings = self._spreader, self._workings
        # By pair of trains, and then by the follower's call and the cause.
        found: dict[tuple[str, str], dict[tuple[int, int], list[int]]] = defaultdict(
            lambda: defaultdict(list)
        )
        for wait in holds.tolist():
            event = spreader.event[wait]
            pair = workings.name_at(spreader.blamed[wait]), workings.name_at(event)
            found[pair][workings.written[event] // 2, spreader.cause[wait]].append(wait)
        pairs = []
        for pair, places in found.items():
            sums_s = [(self._passed_s[waits].sum(), waits) for waits in places.values()]
            wait = min(max(sums_s)[1], key=spreader.spare_s.__getitem__)
            event, cause, spare_s = (
                spreader.event[wait],
                DelayCause(spreader.cause[wait]),
                spreader.spare_s[wait],
            )
            shift_s = workings.all[workings.owners[event]].repetition * workings.period_s
            station, time_s = workings.station_at(event), workings.times_s[event] - shift_s
            knock_on_s = sum(sum_s for sum_s, _ in sums_s) / days
            pairs.append(DelayPair(*pair, knock_on_s, station, cause, time_s, max(0, int(spare_s))))
        return sorted(pairs, key=lambda pair: -pair.knock_on_s)[:MOST_LISTED]

    def _missed_changes(self, by_repetition: bool) -> list[MissedChange]:
        """A given delay strikes one repetition, and the others say nothing of its chance."""
        workings, alike = self._workings, defaultdict(list)
        for at, change in enumerate(self._changes):
            alike[workings.written[change.arrival], workings.written[change.departure], *change[2:]].append(
                at
            )
        found = []
        for repetitions in alike.values():
            counts = self._missed[repetitions]
            if missed := (counts.max() if by_repetition else counts.mean()) / self._draws:
                arrival, departure, spare_s, kind, amount = self._changes[repetitions[0]]
                trains = workings.name_at(arrival), workings.name_at(departure)
                found.append(
                    MissedChange(*trains, workings.station_at(arrival), kind, amount, spare_s, missed)
                )
        return sorted(found, key=lambda change: -change.missed * change.amount)[:MOST_LISTED]
