"""Who goes before whom in a timetable, and with how much to spare.

With every choice and every order kept, the rules come down to least lags between events.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from railweave_service.timetabling.instance import (
    BEFORE,
    EVERY_DAY,
    FOREVER,
    FREIGHT,
    NO_KIND,
    NO_TRACK,
    WEEK,
    Instance,
    LineSpec,
    Resource,
    Separation,
    Span,
    Tie,
    meet,
    shift_from,
    shift_until,
)
from railweave_service.timetabling.plan.values import Ride, TrainPath

# A use can be one with another in two repetitions at most, so it meets that one in the third.
_ROUNDS = 3
NO_WAY = -1


class Use(NamedTuple):
    """A resource is held from `start` to `end`, which are `shift` later than the train's own times."""

    start: int
    end: int
    kind: int
    train: int
    # The event at which it starts.
    event: int = 0
    shift: int = 0
    # Only of a junction's use, which ends at that same event: the way by which the train comes or goes.
    way: int = NO_WAY

    def shifted(self, by: int) -> "Use":
        return self._replace(start=self.start + by, end=self.end + by, shift=self.shift + by)

    def slack(self, separation: Separation, follower: "Use") -> int:
        """How much earlier the follower could be."""
        return min(follower[theirs] - self[own] - lag for own, theirs, lag in separation.lags())


class Succession(NamedTuple):
    leader: Use
    follower: Use
    separation: Separation
    # Whether the two need not keep it.
    are_one: bool


def successions(
    resource: Resource, uses: Iterable[Use], are_one: Callable[[Use, Use], bool]
) -> Iterator[Succession]:
    """Of uses in the order in which they go: pairs whose separations imply those of all pairs."""
    earlier: dict[tuple[int, int], list[Use]] = defaultdict(list)
    # A train's latest use stands for the one before, except to a train that is coupled to it there.
    previous: dict[Use, Use] = {}
    for use in uses:
        # Lags depend on the pair, so a use follows the latest of every kind, not just the latest.
        for (kind, way), leaders in earlier.items():
            separation = resource.separations[kind][use.kind]
            for at in reversed(range(len(leaders))) if separation else ():
                assert separation
                yield Succession(leader := leaders[at], use, separation, is_one := are_one(leader, use))
                is_partner = is_one and (leader.train, leader.shift) != (use.train, use.shift)
                former = previous.get(leader) if is_partner else None
                while former:
                    yield from () if are_one(former, use) else [Succession(former, use, separation, False)]
                    former = previous.get(former)
                if way != NO_WAY:
                    # A junction need not order alike movements, but their section does.
                    stands_for_rest = leaders[at - 1].end < leader.end
                else:
                    is_level = kind != use.kind and leader[:2] == use[:2]
                    stands_for_rest = bool(resource.separations[kind][kind]) and not is_level
                if stands_for_rest and not is_one:
                    break
        alike = earlier[use.kind, use.way]
        if (
            alike
            and (alike[-1].train, alike[-1].shift) == (use.train, use.shift)
            and alike[-1].end <= use.end
        ):
            popped = alike.pop()
            if popped != use:
                previous[use] = popped
        alike.append(use)


class Traffic:
    """The uses that some paths make. A set that turns holds its track in one use, its first train's."""

    def __init__(self, instance: Instance, paths: Mapping[int, TrainPath], *, with_runs: bool = True) -> None:
        """Without runs, it has only the uses of station tracks."""
        self._instance, self._trains, self._with_runs = instance, instance.trains, with_runs
        self.paths = dict(paths)
        # By train: the one that its set goes on as, and that one's shift.
        self.onward = {train: onward for train in paths if (onward := self._find_onward(train))}
        self.by_resource: dict[int, list[Use]] = defaultdict(list)
        for train in paths:
            for resource, use in self.uses_of(train):
                self.by_resource[resource].append(use)

    def running(self, train: int) -> int | None:
        """Whichever of the train's routes has a path."""
        return next((route for route in self._instance.routes_of(train) if route in self.paths), None)

    def uses_of(self, train: int) -> Iterator[tuple[int, Use]]:
        """Each with its resource."""
        spec, path = self._trains[train], self.paths[train]
        arrivals, departures, tracks = path.arrivals, path.departures, path.tracks
        for at in range(len(spec.runs)) if self._with_runs else ():
            yield from self.run_uses(train, at, path.line(spec, at))
        if onward := self.onward.get(train):
            departures = *departures[:-1], self.paths[onward[0]].departures[0] + onward[1]
        is_formed = (turn := spec.turns_from) is not None and self.running(turn.train) is not None
        for at in range(is_formed, len(tracks)):
            if tracks[at] != NO_TRACK:
                yield tracks[at], Use(arrivals[at], departures[at], spec.calls[at].kind, train, 2 * at)

    def run_uses(self, train: int, run: int, line: LineSpec) -> Iterator[tuple[int, Use]]:
        """Those of a run if it takes this line, with those of the junctions at its ends."""
        path, calls = self.paths[train], self._trains[train].calls
        times = path.departures[run], path.arrivals[run + 1]
        for resource, kinds in line.uses:
            yield resource, Use(*times, kinds[path.stops[run]][path.stops[run + 1]], train, 2 * run + 1)
        for side, time in enumerate(times):
            call = calls[run + side]
            if (kind := call.movements[1 - side]) != NO_KIND:
                junction = self._instance.stations[call.station].junction
                assert junction is not None
                yield junction, Use(time, time, kind, train, 2 * run + 1 + side, 0, line.way)

    def are_one(self, use: Use, other: Use) -> bool:
        """Whether they are one train's, or one set's, or coupled."""
        shift = other.shift - use.shift
        return (
            (not shift and (use.train == other.train or self._are_coupled(use, other)))
            or self.onward.get(use.train) == (other.train, shift)
            or self.onward.get(other.train) == (use.train, -shift)
        )

    def meet(self, use: Use, other: Use) -> bool:
        """Whether there is a day on which both are made."""
        days, other_days = self._trains[use.train].days, self._trains[other.train].days
        return meet(days, other_days, other.shift - use.shift, self._instance.period)

    def onward_from(self, use: Use) -> tuple[int, int] | None:
        """The train whose first call is part of this use, with its shift."""
        is_last = use.event == 2 * len(self._trains[use.train].runs) and use.way == NO_WAY
        return self.onward.get(use.train) if is_last else None

    def tie_shift(self, train: int, tie: Tie) -> int:
        """Of the other train's repetition with which a tie holds. Both trains must have a path."""
        if tie.turn:
            return -self.onward[tie.other][1] if tie.turn == BEFORE else self.onward[train][1]
        if not tie.is_open:
            return 0
        apart = self.paths[train].time_of(tie.event) - self.paths[tie.other].time_of(tie.other_event)
        return shift_until(apart - tie.gap.low, self._instance.period)

    def _are_coupled(self, use: Use, other: Use) -> bool:
        calls, position = self._trains[use.train].calls, use.event // 2
        mate = calls[position].mate
        if not mate or mate[:2] != (other.train, other.event // 2):
            return False
        if use.event & other.event & 1:
            return mate.runs_on
        if use.way == NO_WAY or (use.event | other.event) & 1:
            return True
        # Two arrivals at a junction are one movement only if the trains come together.
        before = calls[position - 1].mate
        return bool(before and before.runs_on and before.train == other.train)

    def _find_onward(self, train: int) -> tuple[int, int] | None:
        turn = self._trains[train].turns_into
        if turn is None or train not in self.paths or (onward := self.running(turn.train)) is None:
            return None
        if turn.shift is not None:
            return onward, turn.shift
        first, second = self.paths[train], self.paths[onward]
        waiting = first.arrivals[-1] + turn.least_wait - second.departures[0]
        return onward, shift_from(
            max(waiting, first.departures[-1] - second.arrivals[0]), self._instance.period
        )


class Lag(NamedTuple):
    earlier: int
    later: int
    steps: int


class Closed(NamedTuple):
    """From one event until `shift` after another, a train must stay out of these."""

    start: int
    end: int
    shift: int
    spans: Sequence[Span]


class PrecedenceGraph:
    """Events are numbered through all the trains.

    Attributes:
        first: Each train's first event.
        times: Each event's, in the paths.
        windows: Each event's.
        lags: All that end in an event which has not happened.
        buffers: For each pair of uses that follow each other, the lags that part them.
        closed: The closures, which a path may be on either side of.
    """

    def __init__(
        self, instance: Instance, paths: Mapping[int, TrainPath], loads: Iterable[tuple[Ride, int]]
    ) -> None:
        self._instance, self._paths = instance, paths
        self.first: dict[int, int] = {}
        self.times: list[int] = []
        self.windows: list[Span] = []
        self.lags: list[Lag] = []
        self.buffers: list[tuple[Lag, ...]] = []
        self.closed: list[Closed] = []
        for train, path in paths.items():
            spec, first = instance.trains[train], len(self.times)
            self.first[train] = first
            self.times += (time for call in zip(path.arrivals, path.departures, strict=True) for time in call)
            self.windows += (window for call in spec.calls for window in (call.arrival, call.departure))
            for event, gap in enumerate(spec.gaps(path.stops, path.lines), first):
                self._add(event, event + 1, gap.low)
                self._add(event + 1, event, -gap.high)
        self._traffic = Traffic(instance, paths)
        for resource, uses in self._traffic.by_resource.items():
            self._keep_order(instance.resources[resource], uses)
        for train in paths:
            for tie in instance.trains[train].ties:
                if tie.other in paths:
                    self._keep_tie(train, tie)
        self._keep_handling(loads)

    def slack(self, lag: Lag) -> int:
        return self.times[lag.later] - self.times[lag.earlier] - lag.steps

    def path(self, train: int, times: Sequence[int]) -> TrainPath:
        """The train's, at other times."""
        path, first = self._paths[train], self.first[train]
        return path.at_times(times[first : first + 2 * len(path.stops)])

    def _add(self, earlier: int, later: int, steps: int) -> None:
        if self.windows[later].low >= self._instance.now and steps > -FOREVER:
            self.lags.append(Lag(earlier, later, steps))

    def events_of(self, use: Use) -> tuple[int, int]:
        """At which it starts and ends."""
        start, onward = self.first[use.train] + use.event, self._traffic.onward_from(use)
        return start, self.first[onward[0]] + 1 if onward else start + (use.way == NO_WAY)

    def _turn(self, use: Use) -> tuple[int, ...]:
        """What has begun goes first, even where the paths' times to come are out of date."""
        has_begun, has_ended = (self.windows[event].low < self._instance.now for event in self.events_of(use))
        return -has_begun - has_ended, use.start * (has_begun > has_ended), use.end, use.start

    def _keep_order(self, resource: Resource, uses: list[Use]) -> None:
        times, period = self.times, self._instance.period
        for use in uses if resource.closures else ():
            if spans := resource.closed_to(use.kind):
                start, end = self.events_of(use)
                self.closed.append(Closed(start, end, use.end - times[end], spans))
        rounds, trains = _ROUNDS, self._instance.trains
        if is_weekly := any(trains[use.train].days != EVERY_DAY for use in uses):
            # Only uses of one day keep an order, so the week is written out.
            uses = [
                use.shifted(day * period)
                for use in uses
                for day in range(WEEK)
                if trains[use.train].days >> day & 1
            ]
            period, rounds = WEEK * period, rounds - (not self._instance.has_links)
        known = len(self.lags)
        if period:
            uses = [
                use.shifted(-shift_until(use.end, period) - n * period) for n in range(rounds) for use in uses
            ]
        else:
            over = self._instance.now - resource.reach
            uses = [use for use in uses if self.windows[self.events_of(use)[1]].high >= over]
        uses.sort(key=self._turn if self._instance.now and not period else lambda use: (use.end, use.start))
        for leader, follower, separation, are_one in successions(resource, uses, self._traffic.are_one):
            if follower.end >= 0:
                ahead, behind, before = self.events_of(leader), self.events_of(follower), len(self.lags)
                for own, theirs, lag in separation.lags():
                    # Uses that are one still keep their order, on which the separations of others rest.
                    apart = follower[theirs] - leader[own]
                    spare = apart - (min(lag, apart, 0) if are_one else lag)
                    self._add(ahead[own], behind[theirs], times[behind[theirs]] - times[ahead[own]] - spare)
                if not are_one:
                    self.buffers.append(tuple(self.lags[before:]))
        if is_weekly:
            self.lags[known:] = dict.fromkeys(self.lags[known:])

    def _keep_tie(self, train: int, tie: Tie) -> None:
        """Both trains list it, so its least gap on either side stands for the greatest on the other."""
        own, theirs = self.first[train] + tie.event, self.first[tie.other] + tie.other_event
        shift = self._traffic.tie_shift(train, tie)
        for step in range(tie.events):
            self._add(theirs + step, own + step, tie.gap.low + shift)

    def _keep_handling(self, loads: Iterable[tuple[Ride, int]]) -> None:
        instance = self._instance
        handled: dict[tuple[int, int], list[int]] = {}
        for ride, amount in loads:
            if instance.demands[ride.demand].kind == FREIGHT and ride.train in self._paths:
                calls = instance.trains[ride.train].calls
                for side, position in enumerate((ride.board, ride.alight)):
                    if 0 <= position < len(calls):
                        handled.setdefault((ride.train, position), [*calls[position].handled])[side] += amount
        for (train, position), units in handled.items():
            arrival, call = self.first[train] + 2 * position, instance.trains[train].calls[position]
            self._add(arrival, arrival + 1, instance.handling_steps(call.station, *units))
