"""From a plan to the timetable that it stands for."""

from collections import Counter
from collections.abc import Iterator

from railweave_service.domain.problem import Problem
from railweave_service.domain.timetable import Load, Path, TimedCall, Timetable
from railweave_service.timetabling.instance import NO_FORMATION, NO_TRACK, Instance
from railweave_service.timetabling.plan.freight_times import FreightTimes
from railweave_service.timetabling.plan.values import Plan


def to_timetable(instance: Instance, plan: Plan) -> Timetable:
    problem, step_s = instance.problem, instance.step_s
    paths = []
    for train, spec, path in zip(problem.trains, instance.trains, plan.paths, strict=True):
        if path is None:
            paths.append(Path(train.id, cancelled=True))
            continue
        calls = []
        for call, arrival, departure, stops, track in zip(spec.calls, *path[1:], strict=True):
            station = problem.stations[call.station]
            track_id = "" if track == NO_TRACK else station.tracks[track].id
            calls.append(TimedCall(station.id, arrival * step_s, departure * step_s, stops, track_id))
        formation = "" if path.formation == NO_FORMATION else spec.formations[path.formation].id
        paths.append(Path(train.id, formation=formation, calls=tuple(calls)))
    amounts = pinned_amounts(problem)
    for (demand, carrier, board, alight), amount in sorted(plan.loads.items()):
        if not instance.demands[demand].stage:
            amounts[problem.demands[demand].id, problem.trains[carrier].id, board, alight] += amount
    loads = [Load(*ride[:2], amount, *ride[2:]) for ride, amount in amounts.items()]
    return Timetable(tuple(paths), (*loads, *_journey_loads(instance, plan)))


def _journey_loads(instance: Instance, plan: Plan) -> Iterator[Load]:
    problem = instance.problem
    journeys = FreightTimes(instance, plan).journeys() if instance.has_changes else ()
    for number, (inbound, outbound, amount) in enumerate(journeys, start=1):
        for demand, train, board, alight in (inbound, outbound):
            name = problem.demands[instance.whole_of(demand)].id
            yield Load(name, problem.trains[train].id, amount, board, alight, f"J{number}")


def pinned_amounts(problem: Problem) -> Counter[tuple[str, str, int, int]]:
    """By demand, train, and the calls of boarding and alighting."""
    amounts = Counter[tuple[str, str, int, int]]()
    for demand in problem.demands:
        for load in demand.pinned_loads:
            amounts[demand.id, load.train, load.board_call, load.alight_call] += load.amount
    return amounts
