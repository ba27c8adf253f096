"""How far a horizon is widened to see whether it matters."""

import math
from collections.abc import Iterator
from itertools import chain

from railweave_service.domain.days import WHOLE_WEEK, has_days
from railweave_service.domain.limits import MAX_PERIODS, Limits
from railweave_service.domain.problem import (
    DAY_S,
    MAX_INT32,
    Call,
    Connection,
    Demand,
    DemandKind,
    Horizon,
    Turnaround,
)
from railweave_service.timetabling.bounds.solo import least_travel
from railweave_service.timetabling.compilation import compile_problem
from railweave_service.timetabling.explaining.parts import Part

LAST_S = MAX_INT32 - DAY_S


def widest_horizon(part: Part) -> Horizon:
    """What stands for no horizon. It is one that a problem may have, and on the problem's grid of times."""
    start_s, end_s = part.problem.horizon.start_s, part.problem.horizon.end_s
    period_s = part.problem.period_s or DAY_S
    spare_s = max(0, min(Limits.max_horizon_s, MAX_PERIODS * period_s) - (end_s - start_s))
    before_s = min(start_s, spare_s // 2 // period_s * period_s)
    after_s = max(0, min(spare_s - before_s, LAST_S - end_s))
    if part.problem.period_s:
        # The model grows with each period, and a further one offers nothing new.
        cycle_s = period_s * (len(WHOLE_WEEK) if has_days(part.problem) else 1)
        times_s, needed_s = (
            [start_s, end_s, *_limits_s(part)],
            _one_after_another_s(part) + period_s + cycle_s,
        )
        before_s = min(before_s, math.ceil((start_s - min(times_s) + needed_s) / period_s) * period_s)
        after_s = min(after_s, math.ceil((max(times_s) - end_s + needed_s) / period_s) * period_s)
    return Horizon(start_s=start_s - before_s, end_s=end_s + after_s)


def _limits_s(part: Part) -> Iterator[int]:
    demands = [demand for _, demand in part.demands]
    calls = (call for route in part.present_routes() for call in route.train.calls)
    timed: list[Call | Demand] = [*calls, *demands]
    windows = [window for each in timed for window in (each.arrival, each.departure) if window]
    yield from filter(None, chain(*((window.earliest_s, window.latest_s) for window in windows)))
    yield from filter(None, chain(*((demand.ready_s, demand.due_s) for demand in demands)))


def _one_after_another_s(part: Part) -> int:
    """About how long its journeys take, with their handling and the waits between them."""
    problem = part.reduced()
    instance = compile_problem(problem)
    steps = sum(least_travel(train)[-1] for train in instance.trains)
    waits: list[Connection | Turnaround] = [*problem.connections, *problem.turnarounds]
    freight = sum(demand.amount for demand in problem.demands if demand.kind is DemandKind.FREIGHT)
    handling_s = (
        freight * (s.load_s_per_unit + s.unload_s_per_unit) + (s.transfer_s or 0) for _, s in part.stations()
    )
    return (
        steps * instance.step_s
        + sum(link.min_wait_s for link in waits)
        + sum(station.passenger_transfer_s or 0 for _, station in part.passenger_hubs())
        + sum(each.interval_s * (len(each.trains) - 1) for each in problem.series)
        + math.ceil(max(handling_s, default=0))
    )
