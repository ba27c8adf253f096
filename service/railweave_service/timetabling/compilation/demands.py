"""Turns the demands into what is left to carry, with the changes of train that are open to each."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from railweave_service.domain.alternatives import routes_of, same_load
from railweave_service.domain.days import Days, days_of, has_days, service_days
from railweave_service.domain.problem import Demand, DemandKind, Problem
from railweave_service.domain.repetitions import has_times
from railweave_service.timetabling.compilation.all_routes import AllRoutes
from railweave_service.timetabling.compilation.steps import Steps, mask_of
from railweave_service.timetabling.instance import (
    FOREVER,
    FREIGHT,
    INBOUND,
    NO_DEADLINES,
    OUTBOUND,
    SEATS,
    Deadlines,
    DemandSpec,
    Span,
    Stage,
)
from railweave_service.timetabling.instance.travel import Leg, Travel, Trip

_NEVER, _ANY_TIME = Span(1, 0), Span(0, FOREVER)


def kind_of(demand: Demand) -> int:
    return FREIGHT if demand.kind is DemandKind.FREIGHT else SEATS


def deadlines_of(demand: Demand, steps: Steps) -> Deadlines:
    if demand.ready_s is None and demand.due_s is None:
        return NO_DEADLINES
    if demand.late_penalty is None or demand.due_s is None:
        return Deadlines(*steps.span(demand.ready_s, demand.due_s))
    prices = ((demand.due_s, demand.late_penalty / 60),) if demand.late_penalty else ()
    return Deadlines(steps.at_least(demand.ready_s), FOREVER, prices)


def compile_demands(problem: Problem, steps: Steps) -> tuple[DemandSpec, ...]:
    index = {station.id: number for number, station in enumerate(problem.stations)}
    served, is_weekly = service_days(problem), has_days(problem)
    specs = [_whole(problem, demand, index, steps, served, is_weekly) for demand in problem.demands]
    hubs = _Hubs(problem)
    for whole, demand in enumerate(problem.demands if hubs.transfers_s else ()):
        spec, first = specs[whole], len(specs)
        if spec.kind == FREIGHT and spec.amount and not spec.departure.is_empty:
            for hub in hubs.between(demand.origin, demand.destination):
                transfer = steps.at_least(hubs.transfers_s[hub])
                specs += _stages(spec, whole, index[hub], transfer, problem.period_s is not None)
                if is_weekly:
                    # Not every repetition of the second train will do.
                    specs[-1] = replace(specs[-1], period=steps.at_least(problem.period_s))
            specs[whole] = replace(spec, changes=tuple(range(first, len(specs), 2)))
    return tuple(specs)


def _whole(
    problem: Problem, demand: Demand, index: dict[str, int], steps: Steps, served: Days, is_weekly: bool
) -> DemandSpec:
    kind, deadlines = kind_of(demand), deadlines_of(demand, steps)
    origin, destination = index[demand.origin], index[demand.destination]
    departure = steps.window(demand.departure).clip(
        max(steps.at_least(problem.now_s), deadlines.ready), FOREVER
    )
    if kind == FREIGHT and (problem.stations[origin].no_freight or problem.stations[destination].no_freight):
        departure = _NEVER
    spec = DemandSpec(
        kind=kind,
        origin=origin,
        destination=destination,
        amount=demand.amount - sum(load.amount for load in demand.pinned_loads),
        departure=departure,
        arrival=steps.window(demand.arrival).clip(0, deadlines.due),
        unserved_penalty=demand.unserved_penalty,
        deadlines=deadlines,
        is_indivisible=demand.indivisible,
        days=mask_of(days_of(demand, served)),
    )
    if problem.period_s is None:
        return spec
    if departure.high < FOREVER or _must_arrive(spec) or (is_weekly and has_times(demand)):
        return replace(
            spec, period=steps.at_least(problem.period_s), has_ready_time=demand.ready_s is not None
        )
    # It can wait for whichever repetition is late enough, so the search need not know its times.
    return replace(spec, departure=_ANY_TIME, arrival=_ANY_TIME, deadlines=NO_DEADLINES)


def _must_arrive(spec: DemandSpec) -> bool:
    return spec.arrival.high < FOREVER or bool(spec.deadlines.prices)


def _stages(spec: DemandSpec, whole: int, hub: int, transfer: int, repeats: bool) -> list[DemandSpec]:
    inbound = replace(
        spec,
        destination=hub,
        arrival=Span(0, spec.arrival.high - transfer),
        unserved_penalty=0.0,
        deadlines=Deadlines(ready=spec.deadlines.ready),
        stage=Stage(whole, INBOUND, transfer),
    )
    outbound = replace(
        spec,
        origin=hub,
        departure=Span(spec.departure.low + transfer, FOREVER),
        unserved_penalty=0.0,
        deadlines=spec.deadlines._replace(ready=0),
        stage=Stage(whole, OUTBOUND, transfer),
        has_ready_time=False,
    )
    if repeats and not _must_arrive(spec):
        inbound = replace(inbound, stage=Stage(whole, INBOUND, -FOREVER))
        outbound = replace(
            outbound, departure=_ANY_TIME, arrival=_ANY_TIME, stage=Stage(whole, OUTBOUND, -FOREVER), period=0
        )
    return [inbound, outbound]


class _Hubs:
    """The stations where freight may change trains, and which others a train joins each of them to."""

    def __init__(self, problem: Problem) -> None:
        self.transfers_s = {s.id: s.transfer_s for s in problem.stations if s.transfer_s is not None}
        self._before: dict[str, set[str]] = defaultdict(set)
        self._after: dict[str, set[str]] = defaultdict(set)
        trains = problem.trains if self.transfers_s else ()
        routes = (route.calls for train in trains for route in routes_of(train).values())
        for route in {tuple(call.station for call in calls) for calls in routes}:
            for position, station in enumerate(route):
                if station in self.transfers_s:
                    self._before[station].update(route[:position])
                    self._after[station].update(route[position + 1 :])

    def between(self, origin: str, destination: str) -> Iterator[str]:
        for hub in self.transfers_s:
            is_joined = origin in self._before[hub] and destination in self._after[hub]
            if is_joined and hub not in (origin, destination):
                yield hub


def compile_travel(problem: Problem, steps: Steps, routes: AllRoutes) -> Travel:
    demands = {i: d for i, d in enumerate(problem.demands) if d.kind is DemandKind.PASSENGER and d.amount}
    now, is_weekly = steps.at_least(problem.now_s), bool(demands) and has_days(problem)
    return Travel(
        price=problem.weights.passenger_time,
        change_s=problem.weights.change_s,
        transfers={
            index: steps.at_least(station.passenger_transfer_s)
            for index, station in enumerate(problem.stations)
            if station.passenger_transfer_s is not None
        },
        trips={
            index: Trip(
                steps.window(demand.departure).clip(now, FOREVER),
                steps.window(demand.arrival),
                is_weekly and not has_times(demand),
            )
            for index, demand in demands.items()
        },
        pinned=tuple(
            (Leg(train, load.board_call, load.alight_call), load.amount)
            for demand in demands.values()
            for pin in demand.pinned_loads
            for train in routes.of[pin.train]
            if (load := same_load(routes.routes[train].own.calls, pin, routes.routes[train].train.calls))
        ),
    )
