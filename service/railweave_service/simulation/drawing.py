"""The first-hand delays of random days."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from railweave_service.domain.problem import DAY_S
from railweave_service.simulation.question import Distribution, Disturbance, Place
from railweave_service.simulation.workings import Workings

# A row for each event and one more, which is NOTHING's. A column for each draw. Seconds are whole.
Delays = NDArray[np.float32]

_HOUR_S = 3600


class Dice:
    def __init__(
        self,
        workings: Workings,
        least_s: Sequence[int],
        disturbances: Sequence[Disturbance],
        seed: Sequence[int],
    ) -> None:
        """A run's chance goes by its least time, so that a retimed timetable meets the same days."""
        self._size, self._rng = len(least_s) + 1, np.random.default_rng(seed)
        exposed = list(_exposed(workings)) if disturbances else []
        self._risks = []
        for each in disturbances:
            events = [
                event
                for event, place, kind, station in exposed
                if place is each.place and each.train_type in ("", kind) and each.station in ("", station)
            ]
            trials = [least_s[event] / _HOUR_S if each.place is Place.RUN else 1 for event in events]
            chances = 1 - (1 - each.chance) ** np.array(trials, dtype=np.float64)
            self._risks.append((each, np.array(events, dtype=np.intp), chances[:, None]))

    def draw(self, count: int) -> Delays:
        delays = np.zeros((self._size, count), dtype=np.float32)
        for disturbance, events, chances in self._risks:
            rows, draws = np.nonzero(self._rng.random((len(events), count), dtype=np.float32) < chances)
            sizes = disturbance.mean_s * self._sizes(disturbance.distribution, len(rows))
            delays[events[rows], draws] += np.minimum(sizes.round(), DAY_S)
        return delays

    def _sizes(self, distribution: Distribution, count: int) -> NDArray[np.float64]:
        """With a mean of 1."""
        if distribution is Distribution.EXPONENTIAL:
            return self._rng.exponential(size=count)
        return (
            self._rng.lognormal(-0.5, 1, count) if distribution is Distribution.LOGNORMAL else np.ones(count)
        )


def _exposed(workings: Workings) -> Iterator[tuple[int, Place, str, str]]:
    """Each event that can be disturbed, with its train's type and its station."""
    trains = {train.id: train for train in workings.problem.trains}
    for working in workings.all:
        train, stops = trains[workings.name_at(working.first)], workings.paths[working.train].stops
        yield working.first + 1, Place.START, train.type, train.calls[0].station
        for at, call in enumerate(train.calls[1:], start=1):
            yield working.first + 2 * at, Place.RUN, train.type, call.station
            if stops[at] and at < len(stops) - 1:
                yield working.first + 2 * at + 1, Place.STOP, train.type, call.station
