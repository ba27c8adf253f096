"""An instance with no demand, whose trains must stop where and when their loads ask."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from railweave_service.timetabling.instance import FOREVER, FREIGHT, CallSpec, Instance, TrainSpec
from railweave_service.timetabling.plan import Plan, Ride, RideIndex
from railweave_service.timetabling.search.diving.outlines import Outline

_LEAST_LOAD = 0.5


def narrowed(instance: Instance, rides: RideIndex, outlines: Sequence[Outline]) -> Instance:
    """There must be no links: an outline knows nothing of them."""
    trains = list(instance.trains)
    for outline in outlines:
        spec = instance.trains[outline.route]
        routes = spec.routes and spec.routes._replace(cancel_penalty=None)
        for route in instance.routes_of(outline.route):
            trains[route] = replace(trains[route], routes=routes, can_run=False)
        trains[outline.route] = replace(
            spec,
            calls=_calls(instance, outline, _loads(instance, rides, outline)),
            formations=(spec.formations[outline.formation],),
            routes=routes,
            cancel_penalty=spec.cancel_penalty if routes else None,
        )
    demands = tuple(replace(demand, amount=0) for demand in instance.demands)
    return replace(instance, trains=tuple(trains), demands=demands)


def widened(plan: Plan, outlines: Sequence[Outline]) -> Plan:
    """A plan of the narrowed instance, as one of the whole."""
    paths = list(plan.paths)
    for outline in outlines:
        if path := paths[outline.route]:
            paths[outline.route] = path._replace(formation=outline.formation)
    return Plan(tuple(paths), {})


def _loads(instance: Instance, rides: RideIndex, outline: Outline) -> dict[Ride, float]:
    found: dict[int, Ride] = {}
    for ride in rides.on_train(outline.route):
        is_wanted = outline.loads.get(ride.demand, 0) >= _LEAST_LOAD
        if not (is_wanted and ride.board in outline.stops and ride.alight in outline.stops):
            continue
        if not ride.asks(instance).departure.clip(*outline.stops[ride.board]).is_empty:
            found.setdefault(ride.demand, ride)
    return {ride: outline.loads[demand] for demand, ride in found.items()}


def _calls(instance: Instance, outline: Outline, loads: dict[Ride, float]) -> tuple[CallSpec, ...]:
    spec, loaded, unloaded = instance.trains[outline.route], Counter[int](), Counter[int]()
    calls, asks = list(spec.calls), {ride: ride.asks(instance) for ride in loads}
    for ride, demand in asks.items():
        _hold(calls, ride, (demand.departure.low, FOREVER), (demand.arrival.low, FOREVER))
        if demand.kind == FREIGHT:
            loaded[ride.board] += round(loads[ride])
            unloaded[ride.alight] += round(loads[ride])
    for at in outline.stops:
        call = calls[at]
        handling = instance.handling_steps(
            call.station, call.handled[0] + loaded[at], call.handled[1] + unloaded[at]
        )
        calls[at] = replace(
            call, may_pass=False, dwell=call.dwell.clip(min(handling, call.dwell.high), FOREVER)
        )
    soonest = list(_soonest_times(replace(spec, calls=tuple(calls))))
    for ride, demand in asks.items():
        # A load for which the train is too late anyway must find another.
        if (
            soonest[2 * ride.board + 1] <= demand.departure.high
            and soonest[2 * ride.alight] <= demand.arrival.high
        ):
            _hold(calls, ride, (0, demand.departure.high), (0, demand.arrival.high))
    return tuple(calls)


def _hold(calls: list[CallSpec], ride: Ride, departure: tuple[int, int], arrival: tuple[int, int]) -> None:
    board, alight = calls[ride.board], calls[ride.alight]
    calls[ride.board] = replace(board, departure=board.departure.clip(*departure))
    calls[ride.alight] = replace(alight, arrival=alight.arrival.clip(*arrival))


def _soonest_times(train: TrainSpec) -> Iterator[int]:
    """Of each event."""
    yield (time := train.window(0).low)
    for event, gap in enumerate(train.gaps([not call.may_pass for call in train.calls]), 1):
        yield (time := max(time + gap.low, train.window(event).low))
