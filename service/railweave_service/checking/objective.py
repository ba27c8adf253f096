"""What a timetable costs."""

from collections.abc import Iterable, Mapping
from itertools import count
from math import fsum

from railweave_service.checking.lines import Lines
from railweave_service.checking.loads import Cargo
from railweave_service.checking.partners import Partners
from railweave_service.checking.paths import Paths
from railweave_service.checking.repetition import Week, in_first_period, shifted
from railweave_service.checking.spacing import SharedPlace
from railweave_service.domain.detailed_calls import DetailedCalls
from railweave_service.domain.problem import Formation, Problem, Train
from railweave_service.domain.timetable import ObjectiveParts, Path


def objective_parts(
    problem: Problem,
    detailed: Mapping[str, DetailedCalls],
    paths: Paths,
    lines: Mapping[str, Lines],
    formations: Mapping[str, Formation],
    cargo: Cargo,
) -> ObjectiveParts:
    weights, running = problem.weights, paths.running.values()
    changes = sum(_track_changes(detailed[train.id], path) for train, path in running)
    changes += sum(_section_changes(paths.running[name][0], own) for name, own in lines.items())
    costs = [formation.cost for formation in formations.values()]
    taken = {(path.train, path.alternative) for _, path in running if path.alternative}
    costs += (each.cost for t in problem.trains for each in t.alternatives if (t.id, each.id) in taken)
    return ObjectiveParts(
        makespan=weights.makespan * max((path.calls[-1].arrival_s for _, path in running), default=0),
        travel_time=weights.travel_time * fsum(train.importance * _travel_s(path) for train, path in running),
        deviation=weights.deviation
        * fsum(t.importance * _deviation_s(detailed[t.id], path) for t, path in running)
        + weights.track_change * changes,
        operating_cost=weights.operating_cost * fsum(costs),
        cancellation=fsum(train.cancel_penalty or 0 for train in paths.cancelled.values()),
        unserved=fsum(
            demand.unserved_penalty * max(0, demand.amount - cargo.carried.get(demand.id, 0))
            for demand in problem.demands
            if demand.unserved_penalty
        ),
        lateness=cargo.lateness,
        passenger_time=weights.passenger_time * cargo.passenger_s,
    )


def _travel_s(path: Path) -> int:
    return path.calls[-1].arrival_s - path.calls[0].departure_s


def _track_changes(calls: DetailedCalls, path: Path) -> int:
    return sum(1 for i, call in calls if call.preferred_track and path.calls[i].track != call.preferred_track)


def _section_changes(train: Train, lines: Lines) -> int:
    return sum(
        train.calls[index].preferred_section not in ("", line.section and line.section.id)
        for index, line in lines.items()
    )


def _deviation_s(calls: DetailedCalls, path: Path) -> int:
    total_s = 0
    for index, call in calls:
        timed = path.calls[index]
        if call.arrival and call.arrival.preferred_s is not None:
            total_s += abs(timed.arrival_s - call.arrival.preferred_s)
        if call.departure and call.departure.preferred_s is not None:
            total_s += abs(timed.departure_s - call.departure.preferred_s)
    return total_s


class Buffers:
    """By how much pairs of trains, none of which are in conflict, fall short of the wished buffer."""

    def __init__(self, problem: Problem, week: Week) -> None:
        self._week, self._step_s, self._period_s = week, problem.time_step_s, problem.period_s or 0
        self._wished_s = -(-problem.weights.buffer_s // self._step_s) * self._step_s

    def shortfall_s(self, places: Iterable[SharedPlace], partners: Partners) -> int:
        return sum(self._among(place, partners) for place in places)

    def _among(self, place: SharedPlace, partners: Partners) -> int:
        ordered, total_s = in_first_period(place.uses, self._period_s), 0
        for position, one in enumerate(ordered):
            for later in count(position + 1) if self._period_s else range(position + 1, len(ordered)):
                periods, index = divmod(later, len(ordered))
                other = shifted(ordered[index], periods, self._period_s)
                if other.start_s >= one.end_s + place.longest_headway_s + self._wished_s:
                    break
                buffer_s = max(place.spare_s(one, other), place.spare_s(other, one))
                if buffer_s >= self._wished_s or partners.are_exempt(one, other):
                    continue
                if self._week.share_a_day(one, other):
                    total_s += self._wished_s - int(buffer_s) // self._step_s * self._step_s
        return total_s
