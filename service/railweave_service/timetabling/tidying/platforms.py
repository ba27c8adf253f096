"""Hands out the station tracks again, at the same times, so that as many calls as can get their wish."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ortools.sat.python import cp_model

from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import NO_TRACK, Instance, Span, meetings
from railweave_service.timetabling.plan import Plan, TrainPath, running_paths
from railweave_service.timetabling.plan.occupancy import needed_length
from railweave_service.timetabling.plan.precedence import Traffic, Use

# A train and the position of a call.
Place = tuple[int, int]


class TrackWish(NamedTuple):
    """These calls, which are at one station, want one track: this one, or else any."""

    places: Sequence[Place]
    track: int = NO_TRACK


def series_members(instance: Instance, plan: Plan) -> Iterator[list[int]]:
    """The running trains of each series, apart by the stations of the routes that they take."""
    running = {instance.name_of(train): train for train in running_paths(plan)}
    for series in instance.problem.series:
        alike = defaultdict(list)
        for train in (running[name] for name in series.trains if name in running):
            alike[tuple(call.station for call in instance.trains[train].calls)].append(train)
        yield from alike.values()


def series_wishes(instance: Instance, plan: Plan) -> Iterator[TrackWish]:
    """Trains of a series that stop should do so on one track, and those that pass on one too."""
    for members in series_members(instance, plan):
        alike = defaultdict(list)
        for train in members:
            for position, stops in enumerate(path.stops) if (path := plan.paths[train]) else ():
                alike[position, stops].append((train, position))
        yield from map(TrackWish, alike.values())


def with_tracks(instance: Instance, plan: Plan, wishes: Iterable[TrackWish], budget: Budget) -> Plan:
    """A call on its preferred track stays there, so the plan costs no more."""
    paths = running_paths(plan)
    by_station, unmet = defaultdict(list), set()
    for wish in wishes:
        train, position = wish.places[0]
        station = instance.trains[train].calls[position].station
        by_station[station].append(wish)
        if len({wish.track, *(paths[t].tracks[at] for t, at in wish.places)} - {NO_TRACK}) > 1:
            unmet.add(station)
    if not unmet:
        return plan
    traffic, chosen = Traffic(instance, paths, with_runs=False), dict[Place, int]()
    for station in sorted(unmet):
        if not budget.is_over:
            chosen |= _Station(instance, paths, traffic, station).solve(by_station[station], budget)
    for train in {train for train, _ in chosen}:
        tracks = (chosen.get((train, at), track) for at, track in enumerate(paths[train].tracks))
        paths[train] = paths[train]._replace(tracks=tuple(tracks))
    return plan._replace(paths=tuple(map(paths.get, range(len(plan.paths)))))


class _Station:
    def __init__(
        self, instance: Instance, paths: Mapping[int, TrainPath], traffic: Traffic, station: int
    ) -> None:
        self._instance, self._paths, self._model = instance, paths, cp_model.CpModel()
        self._tracks = tracks = instance.stations[station].tracks
        # By place and track.
        self._takes: dict[Place, dict[int, cp_model.IntVar]] = {}
        uses = [use for track in tracks for use in traffic.by_resource.get(track, ())]
        for use in uses:
            onward = traffic.onward_from(use)
            self._choose(use, [_place(use), *([(onward[0], 0)] if onward else [])])
        for (train, position), takes in self._takes.items():
            if (mate := instance.trains[train].calls[position].mate) and mate[:2] in self._takes:
                for track, literal in takes.items():
                    self._model.add(literal == self._takes[mate[:2]].get(track, 0))
        resource = instance.resources[tracks[0]]
        for a, b, shift in meetings(uses, lambda u: Span(u.start, u.end + resource.reach), instance.period):
            separation, later = resource.separations[a.kind][b.kind], b.shifted(shift)
            is_apart = not separation or max(a.slack(separation, later), later.slack(separation, a)) >= 0
            if not (is_apart or a is b or traffic.are_one(a, later)) and traffic.meet(a, later):
                first, second = self._takes[_place(a)], self._takes[_place(b)]
                for track in first.keys() & second.keys():
                    self._model.add_at_most_one(first[track], second[track])

    def _choose(self, use: Use, places: Sequence[Place]) -> None:
        instance, suitable = self._instance, set(self._tracks)
        own = self._paths[use.train].tracks[use.event // 2]
        for train, position in places:
            call = instance.trains[train].calls[position]
            suitable &= (
                {own} if call.preferred_track == own else {*call.tracks[self._paths[train].stops[position]]}
            )
            length = needed_length(instance, self._paths, train, position)
            suitable = {track for track in suitable if instance.resources[track].length >= length}
        takes = {
            track: self._model.new_bool_var("")
            for track in sorted(suitable)
            if not any(
                use.start < high and low < use.end
                for low, high in instance.resources[track].closed_to(use.kind)
            )
        }
        self._model.add_exactly_one(takes.values())
        for track, literal in takes.items():
            self._model.add_hint(literal, track == own)
        self._takes |= dict.fromkeys(places, takes)

    def solve(self, wishes: Sequence[TrackWish], budget: Budget) -> dict[Place, int]:
        """Of the best ways, one that moves the fewest calls. Empty if none is found in time."""
        model, granted = self._model, []
        for wish in wishes:
            targets = {t: model.new_bool_var("") for t in self._tracks if wish.track in (NO_TRACK, t)}
            model.add_exactly_one(targets.values())
            for place in wish.places:
                for track in sorted(targets.keys() & self._takes[place].keys()):
                    granted.append(is_granted := model.new_bool_var(""))
                    model.add_bool_and(targets[track], self._takes[place][track]).only_enforce_if(is_granted)
        kept = [takes.get(self._paths[train].tracks[at], 0) for (train, at), takes in self._takes.items()]
        model.maximize((len(kept) + 1) * cp_model.LinearExpr.sum(granted) + cp_model.LinearExpr.sum(kept))
        solver = cp_model.CpSolver()
        solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
        status = budget.part(budget.remaining / 2).solve(solver, model)
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return {}
        return {
            place: next(track for track, literal in takes.items() if solver.value(literal))
            for place, takes in self._takes.items()
        }


def _place(use: Use) -> Place:
    return use.train, use.event // 2
