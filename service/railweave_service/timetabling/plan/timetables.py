"""From a plan to the timetable that it stands for."""

from collections import Counter
from collections.abc import Iterator

from railweave_service.domain.problem import Problem
from railweave_service.domain.repetitions import with_repetitions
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
            track_id = (
                ""
                if track == NO_TRACK
                else station.tracks[track - instance.stations[call.station].tracks.start].id
            )
            calls.append(TimedCall(station.id, arrival * step_s, departure * step_s, stops, track_id))
        formation = "" if path.formation == NO_FORMATION else spec.formations[path.formation].id
        paths.append(Path(train.id, formation=formation, calls=tuple(calls)))
    timetable = Timetable(tuple(paths), (*_direct_loads(instance, plan), *_journey_loads(instance, plan)))
    if not instance.period:
        return timetable
    # Each takes the first repetition that it can, which is never dearer than the plan's.
    loads = with_repetitions(problem, timetable).loads
    return timetable._replace(
        loads=tuple(load._replace(periods_later=load.periods_later or None) for load in loads)
    )


def _direct_loads(instance: Instance, plan: Plan) -> Iterator[Load]:
    problem = instance.problem
    amounts = pinned_amounts(problem)
    pinned, beside_pins = set(amounts), []
    for (demand, carrier, board, alight, shift), amount in sorted(plan.loads.items()):
        if not instance.demands[demand].stage:
            ride = problem.demands[demand].id, problem.trains[carrier].id, board, alight
            if shift and ride in pinned:
                beside_pins.append(Load(*ride[:2], amount, *ride[2:], "", shift // instance.period))
            else:
                amounts[ride] += amount
    yield from (Load(*ride[:2], amount, *ride[2:]) for ride, amount in amounts.items())
    yield from beside_pins


def _journey_loads(instance: Instance, plan: Plan) -> Iterator[Load]:
    problem = instance.problem
    journeys = FreightTimes(instance, plan).journeys() if instance.has_changes else ()
    for number, (inbound, outbound, amount) in enumerate(journeys, start=1):
        for demand, train, board, alight, _ in (inbound, outbound):
            name = problem.demands[instance.whole_of(demand)].id
            yield Load(name, problem.trains[train].id, amount, board, alight, f"J{number}")


def pinned_amounts(problem: Problem) -> Counter[tuple[str, str, int, int]]:
    """By demand, train, and the calls of boarding and alighting."""
    amounts = Counter[tuple[str, str, int, int]]()
    for demand in problem.demands:
        for load in demand.pinned_loads:
            amounts[demand.id, load.train, load.board_call, load.alight_call] += load.amount
    return amounts
