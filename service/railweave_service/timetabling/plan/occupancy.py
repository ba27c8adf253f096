"""Paths that are changed one at a time, and what is then in whose way."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from railweave_service.timetabling.instance import FOREVER, NO_TRACK, TO_COME, Instance, Resource, shifts
from railweave_service.timetabling.plan.precedence import NO_WAY, Traffic, Use
from railweave_service.timetabling.plan.values import TrainPath


def needed_length(instance: Instance, paths: Mapping[int, TrainPath], train: int, position: int) -> int:
    """Of the track for a stop (R25). It counts the train that is coupled to it there, if that has a path."""
    call = instance.trains[train].calls[position]
    if call.kind != TO_COME or not paths[train].stops[position]:
        return 0
    together = (train, call.mate.train) if call.mate and call.mate.train in paths else (train,)
    return sum(instance.trains[each].length_with(paths[each].formation) for each in together)


def longest_allowed(instance: Instance, train: int, path: TrainPath) -> int:
    """By the tracks on which it has yet to stop."""
    calls = zip(instance.trains[train].calls, path.stops, path.tracks, strict=True)
    tracks = (track for call, stops, track in calls if stops and track != NO_TRACK and call.kind == TO_COME)
    return min((instance.resources[track].length for track in tracks), default=FOREVER)


# In place of a train: a closure, or a track that is too short.
NO_TRAIN = -1


class Occupancy(Traffic):
    """It knows nothing of loads, and takes each path to keep its own train's times."""

    def __init__(self, instance: Instance, paths: Mapping[int, TrainPath]) -> None:
        super().__init__(instance, paths)
        # By resource: no use of it lasts longer.
        self._longest: dict[int, int] = defaultdict(int)
        for resource, uses in self.by_resource.items():
            uses.sort()
            self._longest[resource] = max(use.end - use.start for use in uses)

    def put(self, train: int, path: TrainPath | None) -> None:
        """In place of whichever of the train's routes has one."""
        spec = self._trains[train]
        turns = (turn.train for turn in (spec.turns_from, spec.turns_into) if turn)
        sharing = {self._instance.own_route(train), *turns}
        for each in self._running_of(sharing):
            for resource, use in self.uses_of(each):
                del self.by_resource[resource][bisect_left(self.by_resource[resource], use)]
        for route in self._instance.routes_of(train):
            self.paths.pop(route, None)
            self.onward.pop(route, None)
        if path:
            self.paths[train] = path
        for each in self._running_of(sharing):
            self.onward.pop(each, None)
            if onward := self._find_onward(each):
                self.onward[each] = onward
            for resource, use in self.uses_of(each):
                insort(self.by_resource[resource], use)
                self._longest[resource] = max(self._longest[resource], use.end - use.start)

    def obstacles(self, train: int) -> set[int]:
        """The trains with which its path breaks a rule, whether by running or by not running."""
        spec = self._trains[train]
        uses = list(self.uses_of(train))
        if spec.turns_from and (before := self.running(spec.turns_from.train)) is not None:
            uses += (each for each in self.uses_of(before) if self.onward_from(each[1]))
        found = {other for resource, use in uses for other in self._in_way_of(resource, use)}
        return found | {*self._broken_links(train), *self._misfits(train)}

    def free_lines(self, train: int, run: int) -> list[int]:
        """Those that a run could take at its times."""
        return [
            index
            for index, line in enumerate(self._trains[train].runs[run].lines)
            if self.paths[train].suits(line, run)
            and not any(
                True
                for resource, use in self.run_uses(train, run, line)
                if use.way == NO_WAY
                for _ in self._in_way_of(resource, use)
            )
        ]

    def _running_of(self, trains: Iterable[int]) -> list[int]:
        return [route for route in map(self.running, trains) if route is not None]

    def _in_way_of(self, index: int, use: Use) -> Iterator[int]:
        resource, uses = self._instance.resources[index], self.by_resource[index]
        if any(use.start < high and low < use.end for low, high in resource.closed_to(use.kind)):
            yield NO_TRAIN
        if not uses:
            return
        low, high = use.start - self._longest[index] - resource.reach, use.end + resource.reach
        for shift in shifts(low - uses[-1].start, high - uses[0].start, self._instance.period):
            for other in uses[bisect_left(uses, (low - shift,)) : bisect_left(uses, (high - shift + 1,))]:
                if self._clash(resource, use, other.shifted(shift) if shift else other):
                    yield other.train
                    yield from (onward[:1] if (onward := self.onward_from(other)) else ())
        spec = self._trains[use.train]
        for other in uses if spec.leads_in or spec.follows_in else ():
            if any(self._is_out_of_order(resource, *pair) for pair in ((use, other), (other, use))):
                yield other.train

    def _clash(self, resource: Resource, use: Use, other: Use) -> bool:
        ahead, behind = resource.separations[use.kind][other.kind], resource.separations[other.kind][use.kind]
        if not (ahead and behind) or use.slack(ahead, other) >= 0 or other.slack(behind, use) >= 0:
            return False
        return self.meet(use, other) and not self.are_one(use, other)

    def _is_out_of_order(self, resource: Resource, leader: Use, follower: Use) -> bool:
        separation = resource.separations[leader.kind][follower.kind]
        if not (separation and separation.is_ranked) or self.are_one(leader, follower):
            return False
        is_asked = self._trains[leader.train].must_lead(self._trains[follower.train])
        return is_asked and leader.slack(separation, follower) < 0

    def _broken_links(self, train: int) -> Iterator[int]:
        spec, path = self._trains[train], self.paths[train]
        yield from (needed for needed in spec.needs if self.running(needed) is None)
        for tie in spec.ties:
            if theirs := self.paths.get(tie.other):
                shift = self.tie_shift(train, tie)
                for step in range(tie.events):
                    apart = path.time_of(tie.event + step) - theirs.time_of(tie.other_event + step) - shift
                    if not tie.gap.low <= apart <= tie.gap.high:
                        yield tie.other
                        break
        for turn, own_end, their_end in ((spec.turns_from, 0, -1), (spec.turns_into, -1, 0)):
            if turn and (other := self.running(turn.train)) is not None:
                is_one_track = path.tracks[own_end] == self.paths[other].tracks[their_end]
                if not is_one_track or self._formation(train) != self._formation(other):
                    yield other
        for position, call in enumerate(spec.calls):
            if (mate := call.mate) and (theirs := self.paths.get(mate.train)):
                is_together = path.tracks[position] == theirs.tracks[mate.position]
                if mate.runs_on:
                    own = path.line(spec, position)
                    other_line = theirs.line(self._trains[mate.train], mate.position)
                    is_together &= (own.way, own.is_wrong) == (other_line.way, other_line.is_wrong)
                if not is_together:
                    yield mate.train

    def _formation(self, train: int) -> str:
        return self._trains[train].formation(self.paths[train].formation).id

    def _misfits(self, train: int) -> Iterator[int]:
        instance, calls = self._instance, self._trains[train].calls
        for position, track in enumerate(self.paths[train].tracks):
            length = needed_length(instance, self.paths, train, position)
            if track != NO_TRACK and instance.resources[track].length < length:
                yield mate.train if (mate := calls[position].mate) and mate.train in self.paths else NO_TRAIN
