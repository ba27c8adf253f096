"""What each train costs at the least, with the network to itself. Their sum is the first bound."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from weakref import WeakKeyDictionary

from railweave_service.timetabling.instance import FOREVER, CallSpec, Instance, LineSpec, Span, TrainSpec
from railweave_service.timetabling.plan import Plan, RideIndex, train_cost

# Every bound and every thread asks for them.
_least_costs = WeakKeyDictionary[Instance, Sequence[float]]()


def solo_bound(instance: Instance, rides: RideIndex) -> float:
    """Infinite if a train that must run cannot, or no train could take a demand that must be carried."""
    return math.fsum([*least_costs(instance), least_makespan_cost(instance), stranded_cost(instance, rides)])


def least_costs(instance: Instance) -> Sequence[float]:
    """For each of the problem's trains: along its cheapest route, or cancelled."""
    if instance not in _least_costs:
        _least_costs[instance] = tuple(_find_least_costs(instance))
    return _least_costs[instance]


def _find_least_costs(instance: Instance) -> Iterator[float]:
    has_closures = any(resource.closures for resource in instance.resources)
    for train in range(len(instance.problem.trains)):
        penalty, routes = instance.cancel_penalty(train), instance.routes_of(train)
        specs = (instance.trains[route] for route in routes if instance.trains[route].can_run)
        running = (
            _least_running_cost(instance, spec)
            for each in specs
            if (spec := _past_closures(instance, each) if has_closures else each)
        )
        yield min([*running, math.inf if penalty is None else penalty])


def excess_costs(instance: Instance, plan: Plan) -> list[float]:
    """What each of the problem's trains costs in a plan, beyond its `least_costs`."""
    return [cost_in(instance, plan, train) - cost for train, cost in enumerate(least_costs(instance))]


def cost_in(instance: Instance, plan: Plan, train: int) -> float:
    """Along whichever route it takes."""
    for route in instance.routes_of(train):
        if path := plan.paths[route]:
            return train_cost(instance, route, path)
    return instance.cancel_penalty(train) or 0.0


def stranded_cost(instance: Instance, rides: RideIndex) -> float:
    """The penalties of the demands that no train could take."""
    costs = []
    for index, demand in enumerate(instance.demands):
        if demand.amount and not demand.stage and not rides.has_way(index):
            costs.append(
                math.inf if demand.unserved_penalty is None else demand.amount * demand.unserved_penalty
            )
    return math.fsum(costs)


def least_travel(train: TrainSpec) -> list[int]:
    """The fewest steps from the first departure to the arrival at each call."""
    offsets = [0]
    for index, run in enumerate(train.runs):
        call = train.calls[index]
        dwell = call.dwell.low if index and not call.may_pass else 0
        offsets.append(offsets[-1] + dwell + run.duration.low)
    return offsets


def least_deviation_cost(train: TrainSpec, step_s: int) -> float:
    """For preferred times that lie outside what their own events can reach."""
    wishes_s = ((event, wish_s) for event, wish_s in enumerate(train.preferred_s) if wish_s is not None)
    total_s = sum(_least_deviation_s(train.window(event), wish_s, step_s) for event, wish_s in wishes_s)
    return train.deviation_price * total_s


def least_makespan_cost(instance: Instance) -> float:
    arrivals = [
        min(instance.trains[route].calls[-1].arrival.low for route in instance.routes_of(train))
        for train in range(len(instance.problem.trains))
        if instance.cancel_penalty(train) is None
    ]
    return instance.makespan_price * instance.step_s * max([0, *arrivals])


def _least_deviation_s(window: Span, wish_s: int, step_s: int) -> int:
    off_grid_s = min(wish_s % step_s, -wish_s % step_s)
    return max(window.low * step_s - wish_s, wish_s - window.high * step_s, off_grid_s)


def _least_running_cost(instance: Instance, train: TrainSpec) -> float:
    step_s, fastest = instance.step_s, least_travel(train)[-1]
    travel = max(fastest, train.calls[-1].arrival.low - train.calls[0].departure.high)
    deviation = least_deviation_cost(train, step_s)
    timing = train.travel_price * travel * step_s + deviation + _spare_cost(train, travel, deviation, step_s)
    if instance.has_preferred_lines:
        timing = max(
            timing + _line_cost(instance, train, 0.0),
            train.travel_price * fastest * step_s
            + deviation
            + _line_cost(instance, train, train.travel_price * step_s),
        )
    return timing + train.cost + min((formation.cost for formation in train.formations), default=0.0)


def _spare_cost(train: TrainSpec, travel: int, deviation: float, step_s: int) -> float:
    """A train with time to spare after its preferred start loses it on the way, or else deviates.

    That is so if it prefers to arrive later than it need, or cannot arrive sooner.
    """
    first, last = train.calls[0], train.calls[-1]
    if (start_s := first.preferred_departure_s) is None:
        return 0.0
    price, soonest_s = min(train.travel_price, train.deviation_price), start_s + travel * step_s
    counted = train.deviation_price * _least_deviation_s(first.departure, start_s, step_s)
    costs = [0.0, price * (last.arrival.low * step_s - soonest_s) - counted]
    if last.preferred_arrival_s is not None:
        costs.append(price * (last.preferred_arrival_s - soonest_s) - deviation)
    return max(costs)


def _line_cost(instance: Instance, train: TrainSpec, step_price: float) -> float:
    """Each run leaves its preferred section, or pays for the steps that it is slower there."""
    return math.fsum(
        min(
            instance.track_price * line.is_change
            + step_price * (_shortest(line, start, end) - run.duration.low)
            for line in run.lines
        )
        for run, start, end in zip(train.runs, train.calls, train.calls[1:], strict=False)
    )


def _past_closures(instance: Instance, train: TrainSpec) -> TrainSpec | None:
    """The train without the lines and the early times that closed sections rule out. None: it cannot run."""
    resources = instance.resources
    if not any(resources[each].closures for each in train.rails):
        return train
    calls, runs = list(train.calls), list(train.runs)
    for at, run in enumerate(train.runs):
        start, end = calls[at : at + 2]
        ready = max(start.departure.low, start.arrival.low + (0 if start.may_pass else start.dwell.low))
        open_lines = []
        for line in run.lines:
            steps = _shortest(line, start, end)
            time = _first_clear(
                [resources[each].closed_to(kinds[0][0]) for each, kinds in line.uses], ready, steps
            )
            if time <= min(start.departure.high, end.arrival.high - steps):
                open_lines.append((line, time, steps))
        if not open_lines:
            return None
        lines, times, lengths = zip(*open_lines, strict=True)
        runs[at] = replace(run, lines=lines, duration=run.duration.clip(min(lengths), FOREVER))
        calls[at] = replace(start, departure=start.departure.clip(min(times), FOREVER))
        arrival = min(time + steps for _, time, steps in open_lines)
        calls[at + 1] = replace(end, arrival=end.arrival.clip(arrival, FOREVER))
    return replace(train, calls=tuple(calls), runs=tuple(runs))


def _first_clear(closures: Sequence[Sequence[Span]], time: int, steps: int) -> int:
    """The first start from `time` on of a run that overlaps none of these."""
    while True:
        ahead = (spans[at] for spans in closures if (at := bisect_right(spans, time, key=max)) < len(spans))
        ends = [span.high for span in ahead if span.low < time + steps]
        if not ends:
            return time
        time = max(ends)


def _shortest(line: LineSpec, start: CallSpec, end: CallSpec) -> int:
    """FOREVER if no choice of stops leaves it a time."""
    choices = product(*(range(not call.may_pass, 1 + call.may_stop) for call in (start, end)))
    spans = (line.durations[a][b] for a, b in choices)
    return min((span.low for span in spans if not span.is_empty), default=FOREVER)
