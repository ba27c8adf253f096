"""A valid timetable, ready to meet its delays."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from railweave_service.domain.findings import refuse
from railweave_service.domain.problem import DAY_S, HOUR_S, Problem
from railweave_service.domain.timetable import Timetable
from railweave_service.domain.validation.sizes import over_limit
from railweave_service.simulation.figures import DelayReport
from railweave_service.simulation.question import (
    USUAL_DAYS,
    Distribution,
    Disturbance,
    DisturbancePlace,
    Question,
    delayed_events,
)
from railweave_service.simulation.spreading import Delays, Spreader
from railweave_service.simulation.tally import Tally
from railweave_service.simulation.waits import DelayCause, Waits
from railweave_service.simulation.workings import Workings

MAX_DRAWN_EVENTS = 500_000_000
# Of events times draws. A few arrays of this size are held at once.
BATCH_SIZE = 4_000_000
# The days that are reported are never those that an improvement learns from.
_REPORTED, LEARNING = 0, 1


class Dice:
    """The first-hand delays of random days."""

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
            trials = [
                least_s[event] / HOUR_S if each.place is DisturbancePlace.RUN else 1 for event in events
            ]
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


def _exposed(workings: Workings) -> Iterator[tuple[int, DisturbancePlace, str, str]]:
    """Each event that can be disturbed, with its train's type and its station."""
    trains = {train.id: train for train in workings.problem.trains}
    for working in workings.all:
        train, stops = trains[workings.name_at(working.first)], workings.paths[working.train].stops
        yield working.first + 1, DisturbancePlace.START, train.type, train.calls[0].station
        for at, call in enumerate(train.calls[1:], start=1):
            yield working.first + 2 * at, DisturbancePlace.RUN, train.type, call.station
            if stops[at] and at < len(stops) - 1:
                yield working.first + 2 * at + 1, DisturbancePlace.STOP, train.type, call.station


class Simulator:
    def __init__(self, problem: Problem, timetable: Timetable, question: Question) -> None:
        self.question = question
        delayed = delayed_events(question, problem, timetable)
        self.workings = workings = Workings(problem, timetable, question)
        self.size = len(workings.times_s)
        self._draws = -(-(question.days or USUAL_DAYS) // workings.days_per_draw) if question.drawn else 1
        if self.size and not question.days:
            self._draws = min(self._draws, MAX_DRAWN_EVENTS // self.size)
        unit = "arrivals and departures over all the days"
        refuse(over_limit("days", self.size * self._draws, MAX_DRAWN_EVENTS, unit))
        self.waits = Waits(problem, workings, question, delayed)
        self.spreader = Spreader(self.size, self.waits.all, self.waits.closed, workings.period_s)

    def dice(self, purpose: int) -> Dice:
        return Dice(self.workings, self.waits.least_s, self.question.drawn, (self.question.seed, purpose))

    def run(self) -> DelayReport:
        alone = Spreader(self.size, [wait for wait in self.waits.all if wait.cause is DelayCause.OWN], {}, 0)
        dice, tally = self.dice(_REPORTED), Tally(self.workings, self.waits, self.spreader)
        batch = max(1, BATCH_SIZE // (self.size + 1))
        for done in range(0, self._draws, batch):
            drawn_s = dice.draw(min(batch, self._draws - done))
            tally.add(self.spreader.spread(drawn_s), alone.spread(drawn_s).late_s)
        return tally.findings(by_repetition=bool(self.workings.period_s and not self.question.drawn))
