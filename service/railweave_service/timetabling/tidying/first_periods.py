"""Writes each train of a repeating timetable in the first period that it can, which changes nothing else."""

from railweave_service.domain.linked_trains import groups
from railweave_service.timetabling.instance import EVERY_DAY, NO_DEADLINES, Instance, TrainSpec, shift_until
from railweave_service.timetabling.plan import Plan, TrainPath, plan_of, running_paths


def in_first_periods(instance: Instance, plan: Plan) -> Plan:
    if not instance.period:
        return plan
    paths = running_paths(plan)
    room = {train: _room(instance.trains[train], path) for train, path in paths.items()}
    for ride in plan.loads:
        demand = instance.demands[ride.demand]
        is_timed = (
            demand.stage or demand.deadlines != NO_DEADLINES or demand.departure.low or demand.arrival.low
        )
        room[ride.train] *= bool(demand.period or not is_timed)
    ties = ((train, tie.other) for train in paths for tie in instance.trains[train].ties if not tie.is_open)
    together = groups(pair for pair in ties if pair[1] in paths)
    earlier = {
        t: shift_until(min(map(room.__getitem__, together.get(t, [t]))), instance.period) for t in paths
    }
    for train, path in paths.items():
        arrivals, departures = (tuple(time - earlier[train] for time in each) for each in path[1:3])
        paths[train] = path._replace(arrivals=arrivals, departures=departures)
    loads = {}
    for ride, amount in plan.loads.items():
        shift = ride.shift + earlier[ride.train] * bool(instance.demands[ride.demand].period)
        loads[ride._replace(shift=shift)] = amount
    return plan_of(instance, paths, loads)


def _room(spec: TrainSpec, path: TrainPath) -> int:
    """How much earlier it could be written. Days, wishes, ranks and pins speak of the written times."""
    wishes = (
        call.preferred_arrival_s is not None or call.preferred_departure_s is not None for call in spec.calls
    )
    if spec.days != EVERY_DAY or any(wishes):
        return 0
    if spec.leads_in or spec.follows_in or any(any(call.aboard) for call in spec.calls):
        return 0
    return min(path.time_of(event) - spec.window(event).low for event in range(2 * len(spec.calls)))
