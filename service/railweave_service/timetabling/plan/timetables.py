"""From a plan to the timetable that it stands for."""

from collections import Counter
from collections.abc import Iterator

from railweave_service.domain.alternatives import as_routed
from railweave_service.domain.problem import Problem
from railweave_service.domain.repetitions import has_times, with_repetitions
from railweave_service.domain.timetable import Load, Path, TimedCall, Timetable
from railweave_service.timetabling.instance import NO_TRACK, Instance, TrainSpec
from railweave_service.timetabling.plan.freight_times import FreightTimes
from railweave_service.timetabling.plan.journeys import timed_journeys
from railweave_service.timetabling.plan.values import Plan, TrainPath


def to_timetable(instance: Instance, plan: Plan) -> Timetable:
    running = {
        name: _path(instance, name, spec, path)
        for train, (spec, path) in enumerate(zip(instance.trains, plan.paths, strict=True))
        if path and (name := instance.name_of(train))
    }
    paths = tuple(
        running.get(train.id) or Path(train.id, cancelled=True) for train in instance.problem.trains
    )
    problem = as_routed(instance.problem, {name: path.alternative for name, path in running.items()})
    timetable = Timetable(paths, (*_direct_loads(instance, problem, plan), *_journey_loads(instance, plan)))
    loads = timetable.loads
    if instance.period:
        # Each takes the first repetition that it can, which is never dearer than the plan's.
        loads = with_repetitions(problem, timetable).loads
        loads = tuple(load._replace(periods_later=load.periods_later or None) for load in loads)
    return Timetable(paths, (*loads, *_passenger_loads(instance, plan)))


def _path(instance: Instance, name: str, spec: TrainSpec, path: TrainPath) -> Path:
    calls, step_s = [], instance.step_s
    for call, arrival, departure, stops, track in zip(spec.calls, *path[1:5], strict=True):
        station, first = instance.problem.stations[call.station], instance.stations[call.station].tracks.start
        track_id = "" if track == NO_TRACK else station.tracks[track - first].id
        calls.append(TimedCall(station.id, arrival * step_s, departure * step_s, stops, track_id))
    for run in range(len(spec.runs)):
        if (line := path.line(spec, run)).section or line.is_wrong:
            calls[run + 1] = calls[run + 1]._replace(section=line.section, wrong_line=line.is_wrong)
    formation = spec.formation(path.formation).id
    return Path(name, formation=formation, calls=tuple(calls), alternative=spec.alternative)


def _direct_loads(instance: Instance, problem: Problem, plan: Plan) -> Iterator[Load]:
    """`problem` is the instance's, along the plan's routes."""
    amounts = pinned_amounts(problem)
    pinned, beside_pins = set(amounts), []
    for (demand, carrier, board, alight, shift), amount in sorted(plan.loads.items()):
        if not instance.demands[demand].stage:
            ride = problem.demands[demand].id, instance.name_of(carrier), board, alight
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
            yield Load(name, instance.name_of(train), amount, board, alight, f"J{number}")


def _passenger_loads(instance: Instance, plan: Plan) -> Iterator[Load]:
    """Each names its repetition: to take the first that they can might only make them wait on the way."""
    period, journeys = instance.period, sorted(timed_journeys(instance, plan))
    for number, (journey, amount, timed) in enumerate(journeys, start=1):
        demand = instance.problem.demands[journey.demand]
        base = 0 if has_times(demand) else timed.shifts[0]
        for (train, board, alight), shift in zip(journey.legs, timed.shifts, strict=True):
            later = (shift - base) // period if period else None
            yield Load(demand.id, instance.name_of(train), amount, board, alight, f"P{number}", later)


def pinned_amounts(problem: Problem) -> Counter[tuple[str, str, int, int]]:
    """By demand, train, and the calls of boarding and alighting."""
    amounts = Counter[tuple[str, str, int, int]]()
    for demand in problem.demands:
        for load in demand.pinned_loads:
            amounts[demand.id, load.train, load.board_call, load.alight_call] += load.amount
    return amounts
