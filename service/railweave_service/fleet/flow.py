"""At which station each set takes up its next train: a flow of least cost through stations and time.

Each pool has a chain of its arrivals and a chain of its departures, along which sets wait. A move leads from
an arrival to the first departure that the set can reach in some pool. A set costs more than all empty running
together. It is paid for where it leaves the depot or, in a cycle, each time that it passes the cycle's start.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from railweave_service.domain.findings import Code, InvalidRequestError, refused
from railweave_service.fleet.empty_runs import EmptyRuns
from railweave_service.fleet.trips import SetPool, Workload

MAX_MOVES = 5_000_000
# Longer than any time, so that one sorted array can hold the departures of all pools.
_POOL_SPAN_S = 2**40

Integers = NDArray[np.int64]


class SetMove(NamedTuple):
    """Where a set goes after a trip. With no empty running, it stays."""

    pool: SetPool
    empty_s: int


class SetFlow(NamedTuple):
    """With any surplus, there is no fleet and the rest means nothing."""

    sets: int
    moves: dict[int, SetMove]
    surpluses: dict[SetPool, int]


class _Origin(NamedTuple):
    """A pool's arrivals in order, and the arcs out of them in the same order, each with its choice."""

    pool: SetPool
    trips: list[int]
    choices: list[SetMove]
    arcs: NDArray[np.int32]
    chosen: Integers


def least_flow(work: Workload, empty_runs: EmptyRuns | None) -> SetFlow:
    return _Network(work, empty_runs).solved()


class _Network:
    def __init__(self, work: Workload, empty_runs: EmptyRuns | None) -> None:
        self._work, self._solver = work, SimpleMinCostFlow()
        starts = [work.trips[index] for index in work.free_starts()]
        self._size = len(starts)
        self._wanted = Counter(trip.start for trip in starts)
        self._numbers = {pool: number for number, pool in enumerate(self._wanted)}
        # The departures are the first nodes, pool by pool. The arrivals follow, and then the depot.
        keys = (self._numbers[t.start] * _POOL_SPAN_S + t.departure_s - work.start_s for t in starts)
        self._keys = np.sort(np.fromiter(keys, np.int64))
        self._firsts = np.cumsum([0, *self._wanted.values()])
        self._depot = 2 * self._size
        arrivals: dict[SetPool, list[int]] = defaultdict(list)
        for index in sorted(work.free_ends(), key=lambda index: work.in_cycle(work.trips[index].ready_s)[1]):
            arrivals[work.trips[index].end].append(index)
        choices = dict(self._choices(arrivals, empty_runs))
        longest_s = max((move.empty_s for moves in choices.values() for move in moves), default=0)
        self._set_cost = longest_s * self._size + 1
        self._add_departures()
        self._origins, node = list[_Origin](), self._size
        for pool, trips in arrivals.items():
            self._origins.append(self._add_arrivals(pool, trips, choices[pool], node))
            node += len(trips)

    def solved(self) -> SetFlow:
        work, solver = self._work, self._solver
        supplies = np.repeat([-1, 1, 0], [self._size, self._size, 1])
        solver.set_nodes_supplies(np.arange(self._depot + 1), supplies)
        status = solver.solve_max_flow_with_min_cost()
        if status == solver.BAD_COST_RANGE:
            raise _too_large("The empty runs and turns last too many periods to be weighed exactly.")
        assert status == solver.OPTIMAL, status
        moves: dict[int, SetMove] = {}
        surpluses = Counter({pool: -count for pool, count in self._wanted.items()})
        for origin in self._origins:
            # The first set to come takes the first move.
            taken = [origin.choices[at] for at in np.repeat(origin.chosen, solver.flows(origin.arcs))]
            taken += [SetMove(origin.pool, 0)] * (len(origin.trips) - len(taken))
            moves.update(zip(origin.trips, taken, strict=True))
            surpluses.update(move.pool for move in taken)
        sets = solver.optimal_cost() // self._set_cost + sum(link.cycles for link in work.fixed.values())
        sets += sum(work.in_cycle(work.trips[index].ready_s)[0] for index in moves)
        return SetFlow(
            sets, moves, {pool: count for pool, count in surpluses.items() if count and work.cycle_s}
        )

    def _choices(
        self, arrivals: dict[SetPool, list[int]], empty_runs: EmptyRuns | None
    ) -> Iterator[tuple[SetPool, list[SetMove]]]:
        count = 0
        for pool, trips in arrivals.items():
            times_s = {pool.station: 0} | (empty_runs.times_s(pool.type, pool.station) if empty_runs else {})
            moves = [
                SetMove(goal, time_s)
                for station, time_s in times_s.items()
                if (goal := SetPool(pool.type, pool.formation, station)) in self._numbers
            ]
            if (count := count + len(moves) * len(trips)) > MAX_MOVES:
                raise _too_large(f"There are more than {MAX_MOVES:,} empty runs to choose from.")
            yield pool, moves

    def _add_departures(self) -> None:
        firsts, lasts = self._firsts[:-1], self._firsts[1:] - 1
        waiting = np.setdiff1d(np.arange(self._size), lasts)
        self._add(waiting, waiting + 1, 0)
        self._add(lasts if self._work.cycle_s else self._depot, firsts, self._set_cost)

    def _add_arrivals(self, pool: SetPool, trips: list[int], choices: list[SetMove], node: int) -> _Origin:
        work, nodes = self._work, np.arange(node, node + len(trips))
        self._add(nodes[:-1], nodes[1:], 0)
        if not work.cycle_s:
            self._add(nodes[-1:], self._depot, 0)
        # A row for each arrival, and a column for each choice.
        ready_s = np.array([[work.in_cycle(work.trips[index].ready_s)[1]] for index in trips])
        goals = np.array([self._numbers[move.pool] for move in choices], np.int64)
        empty_s = np.array([move.empty_s for move in choices], np.int64)
        turns_s = np.array([work.turns_s[move.pool.station] for move in choices], np.int64)
        cycles, there_s = np.divmod(ready_s + empty_s + turns_s * (empty_s > 0), work.cycle_s or _POOL_SPAN_S)
        heads = np.searchsorted(self._keys, goals * _POOL_SPAN_S + there_s)
        is_late = heads == self._firsts[goals + 1]
        heads, cycles = np.where(is_late, self._firsts[goals], heads), cycles + is_late
        is_needed = ~is_late | bool(work.cycle_s)
        # A set can wait for the next arrival's move, if that reaches the same departure.
        is_needed[:-1] &= (heads[:-1] != heads[1:]) | (cycles[:-1] != cycles[1:])
        rows, chosen = np.nonzero(is_needed)
        costs = cycles[is_needed] * self._set_cost + empty_s[chosen]
        return _Origin(pool, trips, choices, self._add(nodes[rows], heads[is_needed], costs), chosen)

    def _add(self, tails: ArrayLike, heads: ArrayLike, costs: ArrayLike) -> NDArray[np.int32]:
        columns = np.broadcast_arrays(tails, heads, self._size, costs)
        arcs: NDArray[np.int32] = self._solver.add_arcs_with_capacity_and_unit_cost(*map(np.array, columns))
        return arcs


def _too_large(fault: str) -> InvalidRequestError:
    message = f"{fault} That is this service's limit. Allow only shorter empty runs, or take one day."
    return refused(Code.LIMIT_EXCEEDED, "empty_runs", message)
