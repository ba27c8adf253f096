"""Moves the time that trains must lose into their stops, and spreads the rest evenly over their runs.

Every choice, every order and every event that has a price stays, so the plan stays valid and costs the same.
What is left are lags between the other events and convex costs on them: a linear program whose corners are
whole numbers.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ortools.linear_solver import pywraplp

from railweave_service.domain.linked_trains import groups
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import NO_DEADLINES, Instance, Span, TrainSpec
from railweave_service.timetabling.plan import Plan, TrainPath
from railweave_service.timetabling.plan.precedence import Lag, PrecedenceGraph

# A program's time grows faster than its size, so trains are evened in batches of about this many events.
_BATCH_EVENTS = 800
_SECONDS_PER_VARIABLE = 3e-5
# Each part of a run's stretch is this much longer than all before it, and the first this share of the run.
_GROWTH, _FIRST_SHARE = 0.25, 0.02
# For each step that an event moves, where a step of stretch costs at least 1.
_MOVING_PRICE = 1e-4


class _Run(NamedTuple):
    # Its departure's place in the train.
    event: int
    shortest: int
    stretch: int


def evened(instance: Instance, plan: Plan, budget: Budget) -> Plan:
    paths = {train: path for train, path in enumerate(plan.paths) if path}
    runs = {train: list(_runs(instance.trains[train], path)) for train, path in paths.items()}
    priced = {train: set(_priced_events(instance, instance.trains[train])) for train in paths}
    slow = [t for t in paths if any(r.stretch and not {r.event, r.event + 1} <= priced[t] for r in runs[t])]
    if not slow:
        return plan
    graph = PrecedenceGraph(instance, paths, plan.loads.items())
    times, windows = graph.times.copy(), _windows(instance, plan, graph, priced)
    lags: dict[int, list[Lag]] = defaultdict(list)
    for lag in graph.lags:
        lags[lag.later].append(lag)
        lags[lag.earlier].append(lag)
    for batch in _batches(instance, paths, slow):
        if budget.is_over:
            break
        program = _Program(times)
        for train in batch:
            first = graph.first[train]
            for event in range(first, first + 2 * len(paths[train].stops)):
                program.free(event, windows[event])
            for run in runs[train]:
                program.price(first + run.event, run.shortest, sum(each.stretch for each in runs[train]))
        for lag in dict.fromkeys(lag for event in program.moves for lag in lags[event]):
            program.keep(lag)
        program.solve(budget)
    return plan._replace(paths=tuple(path and graph.path(t, times) for t, path in enumerate(plan.paths)))


def _runs(spec: TrainSpec, path: TrainPath) -> Iterator[_Run]:
    for event, gap in enumerate(spec.gaps(path.stops)):
        if event % 2:
            yield _Run(event, gap.low, path.time_of(event + 1) - path.time_of(event) - gap.low)


def _priced_events(instance: Instance, spec: TrainSpec) -> Iterator[int]:
    """With them, the events that decide which repetition a set goes on as."""
    last = 2 * len(spec.runs)
    yield from (1, last) if spec.travel_price or instance.makespan_price else ()
    for position, call in enumerate(spec.calls):
        for event, wish_s in enumerate((call.preferred_arrival_s, call.preferred_departure_s), 2 * position):
            if (wish_s is not None and spec.deviation_price) or call.deadlines != NO_DEADLINES:
                yield event
    for turn, events in ((spec.turns_from, (0, 1)), (spec.turns_into, (last, last + 1))):
        yield from events if turn and turn.shift is None else ()


def _windows(
    instance: Instance, plan: Plan, graph: PrecedenceGraph, priced: dict[int, set[int]]
) -> list[Span]:
    windows, times = graph.windows.copy(), graph.times
    held = [graph.first[train] + event for train, events in priced.items() for event in events]
    # Such a lag is between level uses, whose order the times do not tell.
    held += (event for lag in graph.lags if graph.slack(lag) < 0 for event in lag[:2])
    for ride in plan.loads:
        demand, first = instance.demands[ride.demand], graph.first[ride.train]
        for event, window in ((2 * ride.board + 1, demand.departure), (2 * ride.alight, demand.arrival)):
            windows[first + event] = windows[first + event].clip(*window)
            if demand.stage or demand.deadlines != NO_DEADLINES or instance.period:
                held.append(first + event)
    for start, end, shift, spans in graph.closed:
        for low, high in spans:
            if times[end] + shift <= low:
                windows[end] = windows[end].clip(0, low - shift)
                break
            windows[start] = windows[start].clip(high, windows[start].high)
    for event in held:
        windows[event] = Span(times[event], times[event])
    return windows


def _batches(instance: Instance, paths: dict[int, TrainPath], slow: Sequence[int]) -> Iterator[list[int]]:
    """In order of time. Trains that are tied all along their way can only move together."""
    ties = ((t, tie.other) for t in paths for tie in instance.trains[t].ties if tie.events > 1)
    tied, taken, batch, size = groups(pair for pair in ties if pair[1] in paths), set[int](), [], 0
    for train in sorted(slow, key=lambda train: paths[train].departures[0]):
        for member in () if train in taken else tied.get(train, [train]):
            taken.add(member)
            batch.append(member)
            size += 2 * len(paths[member].stops)
        if size >= _BATCH_EVENTS:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


class _Program:
    """Changes the times that it is given."""

    def __init__(self, times: list[int]) -> None:
        self._times = times
        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        # By event: how much later it gets, and how much earlier.
        self.moves: dict[int, tuple[pywraplp.Variable, pywraplp.Variable]] = {}

    def free(self, event: int, window: Span) -> None:
        if window.low < window.high:
            time = self._times[event]
            later, earlier = window.high - time, time - window.low
            self.moves[event] = self._variable(later, _MOVING_PRICE), self._variable(earlier, _MOVING_PRICE)

    def price(self, departure: int, shortest: int, most: int) -> None:
        """Each further step of a run costs more, by its share of the run's shortest time."""
        row, stretch = self.keep(Lag(departure, departure + 1, shortest)), 0
        row.SetUb(row.lb())
        while stretch < most:
            part = max(1, int(_FIRST_SHARE * shortest), int(_GROWTH * stretch))
            row.SetCoefficient(self._variable(part, 1 + (stretch + part / 2) / max(1, shortest)), -1)
            stretch += part

    def keep(self, lag: Lag) -> pywraplp.Constraint:
        spare = self._times[lag.later] - self._times[lag.earlier] - lag.steps
        row = self._solver.Constraint(-max(0, spare), self._solver.infinity())
        for event, sign in ((lag.later, 1), (lag.earlier, -1)) if lag.later != lag.earlier else ():
            for variable, direction in zip(self.moves.get(event, ()), (1, -1), strict=False):
                row.SetCoefficient(variable, sign * direction)
        return row

    def solve(self, budget: Budget) -> None:
        budget.charge(_SECONDS_PER_VARIABLE * self._solver.NumVariables())
        if not budget.repeatable:
            self._solver.SetTimeLimit(1 + int(1000 * budget.remaining))
        if self._solver.Solve() == self._solver.OPTIMAL:
            for event, (later, earlier) in self.moves.items():
                self._times[event] += round(later.solution_value() - earlier.solution_value())

    def _variable(self, most: int, price: float) -> pywraplp.Variable:
        variable = self._solver.NumVar(0, most, "")
        self._solver.Objective().SetCoefficient(variable, price)
        return variable
