"""How a valid timetable's events may move while every choice and order stays, and what that costs."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from railweave_service.domain.alternatives import as_routed, routes_taken
from railweave_service.domain.journeys import journeys
from railweave_service.domain.problem import Problem
from railweave_service.domain.repetitions import with_repetitions
from railweave_service.domain.timetable import Timetable
from railweave_service.simulation.spreading import Indices, Reals
from railweave_service.timetabling.compilation import compile_problem
from railweave_service.timetabling.instance import FOREVER, NO_DEADLINES, DemandSpec, Instance, Span
from railweave_service.timetabling.joint_search.seats import fitting
from railweave_service.timetabling.joint_search.starts import given_journeys
from railweave_service.timetabling.plan import running_paths
from railweave_service.timetabling.plan.joint_costs import wished_buffer
from railweave_service.timetabling.plan.precedence import Lag, PrecedenceGraph, Traffic
from railweave_service.timetabling.search.salvage import salvage
from railweave_service.timetabling.tidying.freedom import free_windows, keep_journeys, keep_sets


class ShortBuffers(NamedTuple):
    """Pairs of events, each with the seconds that it lacks of the wished buffer, and the price of one."""

    earlier: Indices
    later: Indices
    short_s: Indices
    prices: Reals

    def costs(self, moved_s: Indices, wider_s: int = 0) -> Reals:
        """By pair: what the moves add to the objective, with so much more between its events."""
        short_s = self.short_s - (moved_s[self.later] - moved_s[self.earlier] + wider_s)
        costs: Reals = self.prices * (np.maximum(short_s, 0) - np.maximum(self.short_s, 0))
        return costs


class Freedom:
    """Events are numbered as in `Workings.written`, and moves are in seconds.

    Attributes:
        earlier, later, spare_s: Of each pair of events, the first may move so much further than the second.
        buffers: Those that the objective has a price on.
        least_s, most_s: Of each event's move.
    """

    def __init__(self, problem: Problem, timetable: Timetable, kept: Iterable[tuple[int, int, int]]) -> None:
        """`kept` are further pairs, each with its spare time."""
        self._timetable = timetable
        self._instance = instance = compile_problem(problem, timetable)
        self.step_s = step_s = instance.step_s
        plan = fitting(instance, salvage(instance, timetable).plan, given_journeys(instance, timetable))
        self._paths = running_paths(plan)
        self._graph = graph = PrecedenceGraph(instance, self._paths, plan.loads.items())
        # Such a lag is between level uses, whose order the times do not tell.
        held = [event for lag in graph.lags if graph.slack(lag) < 0 for event in lag[:2]]
        # It would hold every load of a repeating timetable, where most need only keep to their windows.
        timed = {
            ride: units for ride, units in plan.loads.items() if _is_timed(instance.demands[ride.demand])
        }
        windows = free_windows(instance, plan._replace(loads=timed), graph, held)
        self._firsts = {instance.name_of(train): first for train, first in graph.first.items()}
        self._keep_windows(windows)
        fares = keep_journeys(instance, plan, graph, windows)
        keep_sets(instance, self._paths, graph)
        self.buffers = _buffers(instance, graph)
        lags = (*graph.lags, *self._end_stays(), *self._same_turns())
        pairs = [*((*lag[:2], max(0, graph.slack(lag)) * step_s) for lag in lags), *kept]
        self.earlier, self.later, self.spare_s = np.array(pairs, dtype=np.intp).reshape(-1, 3).T
        times_s = np.array(graph.times) * step_s
        self.least_s, self.most_s = np.array(windows).T * step_s - times_s
        self.least_s, self.most_s = np.minimum(self.least_s, 0), np.maximum(self.most_s, 0)
        self._slopes, self._wishes_s, self._wish_prices = np.zeros((3, len(times_s)))
        self._slopes[list(fares)] = list(fares.values())
        lasts = []
        for train, first in graph.first.items():
            spec = instance.trains[train]
            lasts.append(first + 2 * len(spec.runs))
            self._slopes[[first + 1, lasts[-1]]] += -spec.travel_price, spec.travel_price
            wishes_s = (
                at for call in spec.calls for at in (call.preferred_arrival_s, call.preferred_departure_s)
            )
            for event, wish_s in enumerate(wishes_s, first):
                if wish_s is not None:
                    self._wishes_s[event], self._wish_prices[event] = (
                        wish_s - times_s[event],
                        spec.deviation_price,
                    )
        if instance.makespan_price:
            # The last train stays the last, and pays for the longer day.
            last = lasts[int(times_s[lasts].argmax())]
            self._slopes[last] += instance.makespan_price
            self.earlier, self.later = (
                np.append(self.earlier, lasts),
                np.append(self.later, [last] * len(lasts)),
            )
            self.spare_s = np.append(self.spare_s, times_s[last] - times_s[lasts])

    def costs(self, moved_s: Indices) -> Reals:
        """By event: what its move adds to the objective."""
        off_s = np.abs(moved_s - self._wishes_s) - np.abs(self._wishes_s)
        costs: Reals = self._slopes * moved_s + self._wish_prices * off_s
        return costs

    def cost(self, moved_s: Indices) -> float:
        return float(self.costs(moved_s).sum() + self.buffers.costs(moved_s).sum())

    def timetable(self, moved_s: Indices) -> Timetable:
        by_s, paths = moved_s.tolist(), []
        for path in self._timetable.paths:
            calls = (
                call._replace(
                    arrival_s=call.arrival_s + by_s[at], departure_s=call.departure_s + by_s[at + 1]
                )
                for call, at in zip(
                    path.calls, range(self._firsts.get(path.train, 0), len(by_s), 2), strict=False
                )
            )
            paths.append(path._replace(calls=tuple(calls)))
        return self._timetable._replace(paths=tuple(paths))

    def _keep_windows(self, windows: list[Span]) -> None:
        """Those of each demand, in the repetition that it rides."""
        problem, step_s = self._instance.problem, self.step_s
        demands, loads = (
            {demand.id: demand for demand in problem.demands},
            with_repetitions(problem, self._timetable).loads,
        )
        changing = journeys(loads, as_routed(problem, routes_taken(self._timetable)))
        for legs in (*changing, *((load,) for load in loads if not load.journey)):
            demand, first, last = demands[legs[0].demand], legs[0], legs[-1]
            for load, event, window in (
                (first, 2 * first.board_call + 1, demand.departure),
                (last, 2 * last.alight_call, demand.arrival),
            ):
                if window:
                    at, shift_s = (
                        self._firsts[load.train] + event,
                        (load.periods_later or 0) * (problem.period_s or 0),
                    )
                    low = (
                        -FOREVER if window.earliest_s is None else -((shift_s - window.earliest_s) // step_s)
                    )
                    high = FOREVER if window.latest_s is None else (window.latest_s - shift_s) // step_s
                    windows[at] = windows[at].clip(low, high)

    def _end_stays(self) -> Iterator[Lag]:
        """A longer stay at either end is free, but only takes up a track, unless a set turns or couples."""
        times = self._graph.times
        for train, first in self._graph.first.items():
            spec = self._instance.trains[train]
            for event, turn in ((first, spec.turns_from), (first + 2 * len(spec.runs), spec.turns_into)):
                if not (turn or spec.calls[(event - first) // 2].mate):
                    yield Lag(event + 1, event, times[event] - times[event + 1])

    def _same_turns(self) -> Iterator[Lag]:
        """Where the times decide which repetition a set forms, the one before it stays too early."""
        instance, graph = self._instance, self._graph
        for train, (onward, shift) in Traffic(instance, self._paths, with_runs=False).onward.items():
            spec = instance.trains[train]
            if spec.turns_into and spec.turns_into.shift is None:
                last, first, early = graph.first[train] + 2 * len(spec.runs), graph.first[onward], shift + 1
                wait = Lag(first + 1, last, early - instance.period - spec.turns_into.least_wait)
                yield wait if graph.slack(wait) >= 0 else Lag(first, last + 1, early - instance.period)


def _buffers(instance: Instance, graph: PrecedenceGraph) -> ShortBuffers:
    """Each of the lags that part two uses bears a share of their price, which keeps the cost a cut's."""
    wished, price = wished_buffer(instance), instance.problem.weights.buffer_shortfall
    pairs = dict.fromkeys(graph.buffers if wished else ())
    rows = [
        (*lag[:2], (wished - graph.slack(lag)) * instance.step_s, len(lags)) for lags in pairs for lag in lags
    ]
    earlier, later, short_s, shares = np.array(rows, dtype=np.intp).reshape(-1, 4).T
    return ShortBuffers(earlier, later, short_s, price / shares)


def _is_timed(demand: DemandSpec) -> bool:
    return bool(demand.stage or demand.has_ready_time or demand.deadlines != NO_DEADLINES)
