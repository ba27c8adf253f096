"""Moves slack to where it saves most delay, for a stated loss of objective.

Each round simulates new days, learns what a second more is worth in each wait, and shifts events by that.
The allowance is released bit by bit, since slack in one place lowers its worth in the next.
"""

from typing import NamedTuple

import numpy as np
from ortools.graph.python import max_flow

from railweave_service.checking import Checker
from railweave_service.domain.findings import refuse
from railweave_service.domain.problem import Problem
from railweave_service.domain.timetable import Timetable
from railweave_service.domain.validation.sizes import over_limit
from railweave_service.simulation.freedom import Freedom
from railweave_service.simulation.simulator import BATCH_SIZE, LEARNING, Simulator
from railweave_service.simulation.spreading import Indices, Reals
from railweave_service.simulation.tally import stop_arrivals
from railweave_service.simulation.waits import NOTHING

# Capacities are whole numbers. All the finite ones add up to about the first.
_ALL, _NEVER = 2.0**40, 2**42
# Of delay, for each second that an event lies from where it was planned: none moves for nothing.
_UNREST = 2e-4


class Shifter:
    """Moves events by one unit where that saves more delay than it costs.

    Delay is a sum of convex functions of the spare times, and the cost one of the times. The best set of
    events to move in one direction is then a minimum cut.
    Attributes: worth: By pair of events: the delay that a second more between them saves now. nearing: By
    event: the same for a second more before a closure.
    """

    def __init__(self, freedom: Freedom, earlier: Indices, later: Indices, scale_s: float) -> None:
        """What a second saves falls off over `scale_s`, as the chance of so long a delay does."""
        self._freedom, self._earlier, self._later, self._scale_s = freedom, earlier, later, scale_s
        self.moved_s: Indices = np.zeros(len(freedom.least_s), dtype=np.intp)
        self.worth, self.nearing = np.zeros(len(earlier)), np.zeros(len(self.moved_s))

    def take(self, moved_s: Indices) -> None:
        self.worth, self.nearing = self._worth_at(moved_s)
        self.moved_s = moved_s

    def shifted(self, moved_s: Indices, by_s: int, price: float) -> Indices:
        """`price` is the delay that a point of the objective must save."""
        freedom, scale_s, size = self._freedom, self._scale_s, len(moved_s)
        worth, nearing = self._worth_at(moved_s)
        buffers = freedom.buffers
        earlier, later = np.append(self._earlier, buffers.earlier), np.append(self._later, buffers.later)
        # Of a pair: the change if only its later event moves, or only its earlier.
        ahead, behind = (
            np.append(
                worth * scale_s * np.expm1(-wider_s / scale_s),
                price * (buffers.costs(moved_s, wider_s) - buffers.costs(moved_s)),
            )
            for wider_s in (by_s, -by_s)
        )
        own = price * (freedom.costs(moved_s + by_s) - freedom.costs(moved_s))
        own += _UNREST * (np.abs(moved_s + by_s) - np.abs(moved_s)) + nearing * scale_s * np.expm1(
            by_s / scale_s
        )
        own += np.bincount(later, ahead, size) - np.bincount(earlier, ahead, size)
        unit = _ALL / (np.abs(own).sum() + (ahead + behind).sum() + 1)
        is_stuck = (moved_s + by_s < freedom.least_s) | (moved_s + by_s > freedom.most_s)
        capacities = np.where(is_stuck, _NEVER, (own * unit).round().astype(np.int64))
        is_tight = freedom.spare_s + moved_s[freedom.later] - moved_s[freedom.earlier] < abs(by_s)
        pushing, pushed = (freedom.earlier[is_tight], freedom.later[is_tight])[:: 1 if by_s > 0 else -1]
        events, source, sink = np.arange(size), size, size + 1
        arcs = (
            (
                np.where(capacities < 0, source, events),
                np.where(capacities < 0, events, sink),
                np.abs(capacities),
            ),
            (earlier, later, (np.maximum(ahead + behind, 0) * unit).round().astype(np.int64)),
            (pushing, pushed, np.full(len(pushed), _NEVER)),
            ([source], [sink], [0]),
        )
        flow = max_flow.SimpleMaxFlow()
        flow.add_arcs_with_capacity(*(np.concatenate(column) for column in zip(*arcs, strict=True)))
        if (status := flow.solve(source, sink)) != flow.OPTIMAL:
            raise RuntimeError(f"The cut ended as {status}.")
        moves = np.zeros(size + 2, dtype=np.intp)
        moves[flow.get_source_side_min_cut()] = by_s
        return moved_s + moves[:size]

    def _worth_at(self, moved_s: Indices) -> tuple[Reals, Reals]:
        shift = (moved_s - self.moved_s) / self._scale_s
        return self.worth * np.exp(shift[self._earlier] - shift[self._later]), self.nearing * np.exp(shift)


MAX_EVENTS = 100_000
_ROUNDS, _RELEASING_ROUNDS, _DRAWS = 40, 25, 200
_PRICE_TRIES, _PRICE_STEP = 4, 1.3
# The share of what a round finds that replaces what was known.
_LEARNING_RATE = 0.5
_LEAST_UNIT_S = 30
# What slack saves falls off over this many mean disturbances, since a late train has met several.
_DISTURBANCES_PER_DELAY = 2
# A change of trains keeps this much of its spare time, since no train waits for it.
_KEPT_FOR_CHANGES_S = 300


class Improvement(NamedTuple):
    timetable: Timetable
    objective: float
    objective_before: float


def improve(problem: Problem, timetable: Timetable, simulator: Simulator) -> Improvement:
    """The timetable stays as it is if no other is found that passes the checker and has less delay."""
    refuse(over_limit("improve", simulator.size, MAX_EVENTS, "arrivals and departures in a simulated day"))
    checker = Checker(problem)
    before = checker.check(timetable, max_violations=0).parts.total
    best, allowance = Improvement(timetable, before, before), before * (simulator.question.improve or 0)
    if not simulator.workings.counted:
        return best
    learner = _Learner(problem, timetable, simulator)
    least_s, unforeseen = learner.trial_delay_s(), 0.0
    for done in range(1, _ROUNDS + 1):
        learner.learn()
        foreseen = learner.shift(allowance * min(1, done / _RELEASING_ROUNDS) - unforeseen)
        retimed = learner.freedom.timetable(learner.shifter.moved_s)
        verdict = checker.check(retimed, max_violations=0)
        # The cuts price the wished buffer only roughly.
        unforeseen = verdict.parts.total - before - foreseen
        is_allowed = verdict.is_valid and verdict.parts.total <= before + allowance
        if is_allowed and (delay_s := learner.trial_delay_s()) < least_s:
            least_s, best = delay_s, Improvement(retimed, verdict.parts.total, before)
    return best


class _Learner:
    def __init__(self, problem: Problem, timetable: Timetable, simulator: Simulator) -> None:
        workings, self._spreader = simulator.workings, simulator.spreader
        self._written = written = workings.written
        kept = [
            (written[each.arrival], written[each.departure], max(0, each.spare_s - _KEPT_FOR_CHANGES_S))
            for each in simulator.waits.changes
            if each.kind or simulator.question.longest_hold_s is not None or workings.period_s
        ]
        self.freedom = Freedom(problem, timetable, kept)
        self._unit_s = -(-_LEAST_UNIT_S // self.freedom.step_s) * self.freedom.step_s
        self._weights = _weights(simulator)
        self._dice = simulator.dice(LEARNING)
        self._draws = max(1, min(_DRAWS, BATCH_SIZE // simulator.size)) if simulator.question.drawn else 1
        self._trial_s = self._dice.draw(self._draws)
        self._waits = np.flatnonzero(self._spreader.after != NOTHING)
        ends = written[self._spreader.after[self._waits]], written[self._spreader.event[self._waits]]
        pairs, self._pair_of = np.unique(np.array(ends), axis=1, return_inverse=True)
        drawn_s = self._trial_s[self._trial_s > 0]
        given_s = [delay.delay_s for delay in simulator.question.delays]
        mean_s = float(np.mean(drawn_s if len(drawn_s) else given_s or [0]))
        self._scale_s = _DISTURBANCES_PER_DELAY * max(self._unit_s, mean_s)
        self.shifter = Shifter(self.freedom, pairs[0], pairs[1], self._scale_s)
        self._price = 0.0
        self._rate = 1.0

    def trial_delay_s(self) -> float:
        """On days that are always the same, and that nothing is learnt from."""
        return float(
            self._weights @ self._spreader.spread(self._trial_s, self._moved_s()).late_s.mean(axis=1)
        )

    def learn(self) -> None:
        shifter, spread = self.shifter, self._spreader.spread(self._dice.draw(self._draws), self._moved_s())
        worth, nearing = self._spreader.worth(spread, self._weights, self._scale_s)
        by_pair = np.bincount(self._pair_of, worth[self._waits], len(shifter.worth))
        by_event = np.bincount(self._written, nearing[:-1], len(shifter.nearing))
        shifter.worth += self._rate * (by_pair - shifter.worth)
        shifter.nearing += self._rate * (by_event - shifter.nearing)
        self._rate = _LEARNING_RATE

    def shift(self, allowance: float) -> float:
        """Looks for the lowest price that keeps to the allowance. Returns the cost of all moves so far."""
        shifter = self.shifter
        price = self._price or 1.0
        low, high, step, found = 0.0, np.inf, _PRICE_STEP if self._price else 4.0, None
        for _ in range(_PRICE_TRIES if self._price else 3 * _PRICE_TRIES):
            moved_s = shifter.shifted(
                shifter.shifted(shifter.moved_s, self._unit_s, price), -self._unit_s, price
            )
            if self.freedom.cost(moved_s) <= allowance:
                high, found = price, moved_s
            else:
                low = price
            price = price * step if high == np.inf else np.sqrt(low * high) if low else price / step
            step *= _PRICE_STEP
        self._price = price if found is None else high
        if found is not None:
            shifter.take(found)
        return self.freedom.cost(shifter.moved_s)

    def _moved_s(self) -> Indices:
        return np.append(self.shifter.moved_s[self._written], 0)


def _weights(simulator: Simulator) -> Reals:
    """A train counts half at its last call and half over all its stops, or slack would gather at its end."""
    weights = np.zeros(simulator.size + 1)
    for working in simulator.workings.counted:
        stops = stop_arrivals(simulator.workings, working)
        weights[stops] = 0.5 / len(stops)
        weights[working.last] += 0.5
    return weights
