"""Retimes a plan with every choice and order kept, to the most regular of its cheapest times.

In order of weight: the objective, meeting preferred times, waiting at stops rather than running slowly, even
running, a series' very interval, and buffers between trains. All are convex in the times, and the rules are
lags between them, so the corners of the linear program are whole numbers.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from ortools.linear_solver import pywraplp

from railweave_service.domain.linked_trains import groups
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import Instance, Span, TrainSpec
from railweave_service.timetabling.plan import Plan, TrainPath, running_paths, train_cost
from railweave_service.timetabling.plan.joint_costs import wished_buffer
from railweave_service.timetabling.plan.precedence import Lag, PrecedenceGraph
from railweave_service.timetabling.tidying.freedom import (
    BufferPrices,
    free_windows,
    keep_journeys,
    keep_sets,
    turn_events,
)

_SECONDS_PER_VARIABLE = 3e-5
# Each part of a run's stretch is this much longer than all before it, and the first this share of the run.
_GROWTH, _FIRST_SHARE = 0.25, 0.02
# For each step off an interval, and of moving, where one of stretch costs from 1 up.
_INTERVAL_PRICE, _MOVING_PRICE = 0.5, 1e-4
# For each step on the first or last track. It pays for moving one event, and not two.
STANDING_PRICE = 1.5 * _MOVING_PRICE


class Program:
    """A linear program that moves events: convex prices on their times and on the lags between them."""

    def __init__(self, times: list[int]) -> None:
        self._times = times
        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        self._objective = self._solver.Objective()
        # By event: the parts of its move, each with its direction.
        self.moves: dict[int, list[tuple[pywraplp.Variable, int]]] = defaultdict(list)

    def free(self, event: int, window: Span, slope: float, wish: float, deviation: float) -> None:
        time = self._times[event]
        corners = {time, *window, *((math.floor(wish), math.ceil(wish)) if deviation else ())}
        for low, high in pairwise(sorted(each for each in corners if window.low <= each <= window.high)):
            price = slope + deviation * (abs(high - wish) - abs(low - wish)) / (high - low)
            direction = 1 if low >= time else -1
            self.moves[event].append(
                (self._variable(high - low, direction * price + _MOVING_PRICE), direction)
            )

    def price_run(self, departure: int, shortest: int, stretches: int) -> None:
        """Each further step costs more, by its share of the shortest time, up to all `stretches`."""
        row, stretch = self._row(Lag(departure, departure + 1, shortest), is_exact=True), 0
        while stretch <= stretches:
            part = max(1, int(_FIRST_SHARE * shortest), int(_GROWTH * stretch))
            price = 1 + (stretch + part / 2) / max(1, shortest)
            stretch += part
            row.SetCoefficient(self._variable(part if stretch <= stretches else math.inf, price), -1)

    def price_interval(self, lag: Lag) -> None:
        row = self._row(lag, is_exact=True)
        for sign in (1, -1):
            row.SetCoefficient(self._variable(math.inf, _INTERVAL_PRICE), sign)

    def keep(self, lag: Lag, buffer: Sequence[tuple[int, float]] = ()) -> None:
        """`buffer` has the parts of a slack to wish for: their steps, and what each step is worth."""
        if lag.earlier == lag.later:
            return
        row = self._row(lag, is_exact=False)
        # The parts are written as changes, so that the program starts from times that keep every row.
        slack = max(0, self._times[lag.later] - self._times[lag.earlier] - lag.steps)
        for steps, price in buffer:
            had = min(steps, slack)
            slack -= had
            row.SetLb(row.Lb() + had)
            if had:
                row.SetCoefficient(self._variable(had, price), 1)
            if had < steps:
                row.SetCoefficient(self._variable(steps - had, -price), -1)

    def solve(self, budget: Budget) -> list[int]:
        """The new times of all events; the old ones if it runs out of time."""
        budget.charge(_SECONDS_PER_VARIABLE * self._solver.NumVariables())
        if not budget.repeatable:
            self._solver.SetTimeLimit(1 + int(1000 * budget.remaining))
        times = self._times.copy()
        if self._solver.Solve() == self._solver.OPTIMAL:
            for event, parts in self.moves.items():
                times[event] += round(sum(sign * variable.solution_value() for variable, sign in parts))
        return times

    def _row(self, lag: Lag, *, is_exact: bool) -> pywraplp.Constraint:
        short = self._times[lag.earlier] + lag.steps - self._times[lag.later]
        row = self._solver.Constraint(*((short, short) if is_exact else (min(0, short), math.inf)))
        for event, sign in ((lag.later, 1), (lag.earlier, -1)):
            for variable, direction in self.moves.get(event, ()):
                row.SetCoefficient(variable, sign * direction)
        return row

    def _variable(self, most: float, price: float) -> pywraplp.Variable:
        variable = self._solver.NumVar(0, most, "")
        self._objective.SetCoefficient(variable, price)
        return variable


# A program's time grows faster than its size, so trains are evened in batches of about this many events.
_BATCH_EVENTS = 800
# Of a step at the cheapest price, where one of stretch costs from 1 up.
_OBJECTIVE_WEIGHT = 1e4
_DEVIATION_FACTOR = 1.001
# A search that ends early with a proof does not spend the rest of its limit on buffers.
_LONGEST_SPREADING_S = 1.0


class _Stretch(NamedTuple):
    # Its departure's place in the train.
    event: int
    shortest: int
    stretch: int


def evened(
    instance: Instance,
    plan: Plan,
    budget: Budget,
    trains: Collection[int] | None = None,
    *,
    spread: Collection[int] = (),
) -> Plan:
    """Moves these trains, or all. Those in `spread` also move for wider buffers where that costs nothing."""
    paths = running_paths(plan)
    movable = [train for train in paths if trains is None or train in trains]
    uneven = [train for train in movable if _may_gain(instance, paths, train)]
    loose = [t for t in movable if wished_buffer(instance) or (t in spread and _is_loose(instance, paths, t))]
    if not (uneven or loose):
        return plan
    graph = PrecedenceGraph(instance, paths, plan.loads.items())
    times, windows = graph.times.copy(), _windows(instance, plan, graph)
    # Of a second, by event.
    fares = keep_journeys(instance, plan, graph, windows)
    keep_sets(instance, paths, graph)
    lags: dict[int, list[Lag]] = defaultdict(list)
    for lag in graph.lags:
        lags[lag.later].append(lag)
        lags[lag.earlier].append(lag)

    def cost(batch: Sequence[int], times: Sequence[int]) -> float:
        costs = [train_cost(instance, train, graph.path(train, times)) for train in batch]
        costs += (fare * (times[at] - graph.times[at]) * instance.step_s for at, fare in fares.items())
        return math.fsum(costs)

    def retime(chosen: Sequence[int], buffers: BufferPrices, budget: Budget) -> None:
        for batch in _batches(instance, paths, chosen):
            if budget.is_over:
                return
            program = Program(times)
            weight = _price(program, instance, paths, graph.first, batch, windows, fares)
            for lag in dict.fromkeys(lag for event in program.moves for lag in lags[event]):
                program.keep(lag, buffers.parts(lag, weight))
            # Prices far apart can hide each other in the program's rounding.
            moved = program.solve(budget)
            if cost(batch, moved) + buffers.cost(moved) <= cost(batch, times) + buffers.cost(times):
                times[:] = moved

    retime(uneven, BufferPrices(instance, graph, spreads=False), budget)
    if loose and not budget.is_over:
        buffers = BufferPrices(instance, graph, spreads=bool(spread))
        tight = [train for train in loose if buffers.is_tight(graph.first[train], paths[train], times)]
        retime(tight, buffers, budget.part(min(budget.remaining, _LONGEST_SPREADING_S)))
    return plan._replace(paths=tuple(path and graph.path(t, times) for t, path in enumerate(plan.paths)))


def _is_loose(instance: Instance, paths: Mapping[int, TrainPath], train: int) -> bool:
    """Not a train that meets its preferred times at its shortest journey, which any move would cost."""
    spec, path = instance.trains[train], paths[train]
    wishes = _wishes(spec, instance.step_s)
    if not (wishes and spec.travel_price) or any(path.time_of(e) != wish for e, wish in wishes.items()):
        return True
    shortest = sum(gap.low for gap in list(spec.gaps(path.stops, path.lines))[1:-1])
    return path.arrivals[-1] - path.departures[0] > shortest


def _may_gain(instance: Instance, paths: Mapping[int, TrainPath], train: int) -> bool:
    spec, path = instance.trains[train], paths[train]
    wishes = _wishes(spec, instance.step_s)
    if any(abs(path.time_of(event) - wish) >= 1 for event, wish in wishes.items()):
        if len(wishes) > 1:
            return True
    elif len(wishes) >= 2 * len(spec.runs):
        return False
    return any(run.stretch for run in _stretches(spec, path)) or any(
        path.time_of(event) - paths[other].time_of(event) != apart
        for event, other, apart in _intervals(instance, paths, train)
    )


def _price(
    program: Program,
    instance: Instance,
    paths: Mapping[int, TrainPath],
    first: Mapping[int, int],
    batch: Sequence[int],
    windows: Sequence[Span],
    fares: Mapping[int, float],
) -> float:
    """Returns the weight of a step at a price of 1."""
    specs = {train: instance.trains[train] for train in batch}
    shortfall = instance.problem.weights.buffer_shortfall * bool(wished_buffer(instance))
    prices = [
        price
        for spec in specs.values()
        for price in (spec.travel_price, spec.deviation_price, instance.travel.price, shortfall)
        if price
    ]
    weight = _OBJECTIVE_WEIGHT / min(prices, default=1.0)
    for train, spec in specs.items():
        wishes, deviation = _wishes(spec, instance.step_s), _DEVIATION_FACTOR * weight * spec.deviation_price
        for event in range(2 * len(spec.calls)):
            travel = weight * spec.travel_price * ((event == 2 * len(spec.runs)) - (event == 1))
            at, wish = first[train] + event, wishes.get(event)
            standing = STANDING_PRICE * ((event == 2 * len(spec.runs) + 1) - (event == 0))
            slope = travel + standing + weight * fares.get(at, 0)
            program.free(at, windows[at], slope, wish or 0, deviation * (wish is not None))
    for train, spec in specs.items():
        runs = list(_stretches(spec, paths[train]))
        for run in runs:
            program.price_run(first[train] + run.event, run.shortest, sum(each.stretch for each in runs))
        for event, other, apart in _intervals(instance, paths, train):
            program.price_interval(Lag(first[other] + event, first[train] + event, apart))
    return weight


def _wishes(spec: TrainSpec, step_s: int) -> dict[int, float]:
    wishes_s = (
        wish_s for call in spec.calls for wish_s in (call.preferred_arrival_s, call.preferred_departure_s)
    )
    return {
        event: wish_s / step_s
        for event, wish_s in enumerate(wishes_s)
        if wish_s is not None and spec.deviation_price
    }


def _intervals(
    instance: Instance, paths: Mapping[int, TrainPath], train: int
) -> Iterator[tuple[int, int, int]]:
    """Each departure from a stop, the first train of its series, and how long after that it is due."""
    ties = [
        tie
        for tie in instance.trains[train].ties
        if tie.is_series and tie.other < train and tie.other in paths
    ]
    if ties and (tie := min(ties, key=lambda tie: tie.other)).gap.low < tie.gap.high:
        for event in range(tie.event, tie.event + tie.events):
            if event % 2 and (event == 1 or paths[train].stops[event // 2]):
                yield event, tie.other, sum(tie.gap) // 2


def _stretches(spec: TrainSpec, path: TrainPath) -> Iterator[_Stretch]:
    for event, gap in enumerate(spec.gaps(path.stops, path.lines)):
        if event % 2:
            yield _Stretch(event, gap.low, path.time_of(event + 1) - path.time_of(event) - gap.low)


def _windows(instance: Instance, plan: Plan, graph: PrecedenceGraph) -> list[Span]:
    held = [
        first + event for train, first in graph.first.items() for event in turn_events(instance.trains[train])
    ]
    # Such a lag is between level uses, whose order the times do not tell.
    held += (event for lag in graph.lags if graph.slack(lag) < 0 for event in lag[:2])
    windows = free_windows(instance, plan, graph, held)
    ends = [first + 2 * len(instance.trains[train].runs) for train, first in graph.first.items()]
    makespan = max(graph.times[event] for event in ends)
    for event in ends if instance.makespan_price else ():
        windows[event] = windows[event].clip(0, makespan)
    return windows


def _batches(instance: Instance, paths: dict[int, TrainPath], uneven: Sequence[int]) -> Iterator[list[int]]:
    """In order of time. Trains that are tied all along their way can only move together."""
    ties = ((t, tie.other) for t in paths for tie in instance.trains[t].ties if tie.events > 1)
    tied, taken, batch, size = groups(pair for pair in ties if pair[1] in paths), set[int](), [], 0
    for train in sorted(uneven, key=lambda train: paths[train].departures[0]):
        for member in () if train in taken else tied.get(train, [train]):
            taken.add(member)
            batch.append(member)
            size += 2 * len(paths[member].stops)
        if size >= _BATCH_EVENTS:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
