"""The trains that come nearest to taking a demand, and a made-up one where there is none."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from railweave_service.domain.alternatives import routes_of
from railweave_service.domain.days import WHOLE_WEEK, days_of, later, service_days, with_days_named
from railweave_service.domain.planning_rules import hubs_for
from railweave_service.domain.problem import (
    DAY_S,
    Call,
    Demand,
    DemandKind,
    Formation,
    Running,
    Stop,
    Train,
    TrainType,
    Window,
)
from railweave_service.domain.reach import Reach, Stops, way_to
from railweave_service.domain.repetitions import has_times
from railweave_service.domain.timetable import Path
from railweave_service.timetabling.explaining.carriage import legs_of, on_journeys, routes_with_seats
from railweave_service.timetabling.explaining.kinds.loads import ROOM
from railweave_service.timetabling.explaining.omissions.standing import Standing, Subject


def nearest_carriers(standing: Standing, subject: Subject) -> list[str]:
    """Those with room of its kind that have yet to go its way, whatever their times and stops."""
    demand = standing.demand(subject)
    legs = {leg: _on_leg(standing, demand, *leg) for leg in sorted(legs_of(standing.problem, [demand]))}
    ways: list[list[tuple[int, tuple[str, ...]]]]
    ways = [[(rank, (train,)) for rank, train in enumerate(legs[demand.origin, demand.destination])]]
    for origin, hub in legs:
        if origin == demand.origin and hub != demand.destination:
            inbound, outbound = legs[origin, hub], legs[hub, demand.destination]
            ranks = range(max(len(inbound), len(outbound)) if inbound and outbound else 0)
            ways.append([(n, (inbound[n % len(inbound)], outbound[n % len(outbound)])) for n in ranks])
    ranked = sorted((each for way in ways for each in way), key=lambda each: each[0])
    nearest, changing = [train for _, trains in ranked for train in trains], _with_changes(standing, demand)
    return list(dict.fromkeys([*nearest, *changing]))


def _with_changes(standing: Standing, demand: Demand) -> list[str]:
    """Every train of any journey of passengers. Those of one with the fewest changes come first."""
    problem, hubs = standing.problem, hubs_for(standing.problem, demand.kind)
    if demand.kind is DemandKind.FREIGHT or not hubs:
        return []
    routes = list(_open_routes(standing, demand))
    reached = Reach(stops for _, stops in routes).of([demand.origin], hubs)
    if demand.destination not in reached:
        return []
    first, ready = [], demand
    for start, end in pairwise(way_to(demand.destination, reached)):
        first += _on_leg(standing, ready, start, end)[:1]
        calls = standing.running[first[-1]].calls if first and first[-1] in standing.running else ()
        if arrivals_s := [call.arrival_s for call in calls if call.station == end]:
            transfer_s = standing.network.stations[end].passenger_transfer_s or 0
            ready = demand.model_copy(update={"ready_s": arrivals_s[0] + transfer_s})
    return [*first, *(problem.trains[train].id for train in sorted(on_journeys(problem, [demand], routes)))]


def _open_routes(standing: Standing, demand: Demand) -> Iterator[tuple[int, Stops]]:
    """Without what is past, and without the boardings that its days rule out."""
    days = days_of(demand, service_days(standing.problem))
    for index, stops in routes_with_seats(standing.problem):
        train = standing.problem.trains[index]
        if any(later(days, periods) <= days_of(train) for periods in WHOLE_WEEK):
            may_start = has_times(demand) or days <= days_of(train)
            left = sum(call.actual_departure_s is not None for call in train.calls)
            boards = (each if may_start or each != demand.origin else None for each in stops.boards[left:])
            yield index, Stops(tuple(boards), stops.alights[left:])


def _on_leg(standing: Standing, demand: Demand, origin: str, destination: str) -> list[str]:
    room, misses = ROOM[demand.kind][0], {}
    days = days_of(demand, service_days(standing.problem))
    may_wait = has_times(demand) or origin != demand.origin
    wanted = {later(days, periods) for periods in (WHOLE_WEEK if may_wait else (0,))}
    for train in (each for each in standing.problem.trains if any(map(days_of(each).issuperset, wanted))):
        has_room = any(getattr(formation, room) for formation in standing.network.type_of(train).formations)
        routes = routes_of(train).items() if has_room else ()
        if found := [m for route in routes for m in _misses(standing, demand, *route, origin, destination)]:
            misses[train.id] = min(found)
    return sorted(misses, key=misses.__getitem__)


def _misses(
    standing: Standing, demand: Demand, alternative: str, train: Train, origin: str, destination: str
) -> Iterator[tuple[bool, int, int]]:
    """For each ride: whether the route is not run, how far off its times are, and the stops it lacks."""
    path, calls = standing.running.get(train.id), train.calls
    boards = [at for at, c in enumerate(calls) if c.station == origin and c.actual_departure_s is None]
    for board in boards:
        for alight in (at for at in range(board + 1, len(calls)) if calls[at].station == destination):
            barred = (not calls[board].picks_up) + (not calls[alight].sets_down)
            barred += sum(calls[at].stop is Stop.NEVER for at in (board, alight))
            if path is None or path.alternative != alternative:
                yield True, 0, barred
                continue
            start, end = path.calls[board], path.calls[alight]
            if period_s := standing.problem.period_s:
                # Its first repetition that is late enough.
                ready_s = max(demand.ready_s or 0, (demand.departure and demand.departure.earliest_s) or 0)
                later_s = -((start.departure_s - ready_s) // period_s) * period_s
                start, end = start.later(later_s), end.later(later_s)
            off_s = max(0, (demand.ready_s or 0) - start.departure_s)
            off_s += max(0, end.arrival_s - demand.due_s) if demand.due_s is not None else 0
            off_s += _outside_s(demand.departure, start.departure_s) * (origin == demand.origin)
            off_s += _outside_s(demand.arrival, end.arrival_s) * (destination == demand.destination)
            yield False, off_s, 2 * barred + (not start.stops) + (not end.stops)


def _outside_s(window: Window | None, time_s: int) -> int:
    if window is None:
        return 0
    return max(
        0, (window.earliest_s or 0) - time_s, 0 if window.latest_s is None else time_s - window.latest_s
    )


def with_extra_train(standing: Standing, subject: Subject) -> tuple[Standing, str] | None:
    """Adds a cancelled train with room for it, that costs nothing and is as fast as need be."""
    problem, demand = standing.problem, standing.demand(subject)
    if not (route := _route(standing, demand.origin, demand.destination)):
        return None
    name = "+" + max([*standing.paths, *standing.network.types], key=len, default="")
    formation = Formation(id=name, seats=subject.amount, freight_units=subject.amount)
    running = Running(min_s=problem.time_step_s, max_s=DAY_S - DAY_S % problem.time_step_s)
    calls = (
        Call(station=route[0]),
        *(Call(station=station, stop=Stop.OPTIONAL, running=running) for station in route[1:]),
    )
    days = with_days_named(problem, [demand])[0].days
    train = Train(id=name, type=name, importance=0, cancel_penalty=0, calls=calls, days=days)
    types = (*problem.train_types, TrainType(id=name, formations=(formation,)))
    timetable = standing.timetable._replace(paths=(*standing.timetable.paths, Path(name, cancelled=True)))
    demands = with_days_named(problem, problem.demands)
    larger = problem.model_copy(
        update={"trains": (*problem.trains, train), "train_types": types, "demands": demands}
    )
    return Standing(larger, timetable), name


def _route(standing: Standing, origin: str, destination: str) -> Sequence[str] | None:
    """With the fewest sections."""
    network = standing.network
    reached = Reach(Stops(ends, ends) for ends in network.between).of([origin], network.stations)
    return way_to(destination, reached) if destination in reached else None
