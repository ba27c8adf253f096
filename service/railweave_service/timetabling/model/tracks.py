"""The resources that a call chooses from, each of which holds one train at a time.

Tracks that nothing tells apart form a pool. The model only keeps a pool from overflowing, which spares it
every permutation of the tracks; they are handed out afterwards, in order of arrival.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import product

from ortools.sat.python import cp_model

from railweave_service.timetabling.instance import (
    FOREVER,
    NO_FORMATION,
    NO_TRACK,
    TO_COME,
    Span,
    busiest_days,
    meet,
    meetings,
    merged,
)
from railweave_service.timetabling.model.builder import (
    Hint,
    Literal,
    Values,
    Variable,
    negation,
    total,
)
from railweave_service.timetabling.model.link_rules import Turns
from railweave_service.timetabling.model.trains import Frame, TrainVariables
from railweave_service.timetabling.model.visits import Block, TrackVisit, fixed_blocks, free_visits, hours_of


@dataclass(eq=False)
class TrackPool:
    tracks: list[int]
    lag: int
    # Of its first track. Each train that may come fits all its tracks, or none.
    length: int
    # When fixed trains hold each of its tracks.
    blocks: Sequence[Block]
    closures: Sequence[Span]
    # Whether it has a track for every visit that may come.
    is_ample: bool = False
    # The visits of free trains that have taken its one track already. They need not be apart from each other.
    arrived: list[TrackVisit] = field(default_factory=list)
    users: list[tuple[TrackVisit, Literal]] = field(default_factory=list)
    # By a user's train, position and shift. CP-SAT's presolve can fail on copies of one interval.
    intervals: dict[tuple[int, int, int], cp_model.IntervalVar] = field(default_factory=dict)

    def with_arrived(self) -> list[tuple[TrackVisit, Literal]]:
        return [*self.users, *((visit, visit.train.runs) for visit in self.arrived)]


class TrackRules:
    def __init__(self, frame: Frame, turns: Turns) -> None:
        self._builder, self._instance, scope, self._trains = frame
        self._turns = turns
        self.pools: list[TrackPool] = []
        visits = free_visits(frame, turns) if scope.interactions else {}
        # By train and position: the ways in which the call can be on its preferred track. One holds at most.
        self._as_preferred: dict[tuple[int, int], list[Literal]] = defaultdict(list)
        self._interacts = scope.interactions
        blocks = fixed_blocks(self._instance, scope, visits)
        for station, at_station in visits.items():
            pools = self._pools_at(station, at_station, blocks[station])
            self.pools += pools
            for visit in at_station:
                if visit.call.spec.kind != TO_COME:
                    self._hold_track(visit, pools, blocks[station])
                else:
                    self._choose_pool(visit, pools)
            if self._instance.has_links:
                self._share_tracks(pools)

    def keep_trains_apart(self) -> None:
        for pool in self.pools:
            if pool.users and not pool.is_ample:
                self._limit(pool)
                self._wait_for_arrived(pool)
                self._avoid_closures(pool)

    def fit_lengths(self, formations: Mapping[int, Mapping[int, Literal]]) -> None:
        """R25."""

        def lengths(train: TrainVariables) -> list[tuple[int, Literal]]:
            options = formations[train.index] or {NO_FORMATION: train.runs}
            return [(train.spec.length_with(formation), has) for formation, has in options.items()]

        for pool in self.pools:
            for train, position, uses in _comers(pool) if pool.length < FOREVER else ():
                call, beside = train.calls[position], list[tuple[int, Literal]]([(0, True)])
                if (mate := call.spec.mate) and mate.train in self._trains:
                    beside += lengths(self._trains[mate.train])
                for (own, has), (theirs, is_coupled) in product(lengths(train), beside):
                    if own + theirs > pool.length:
                        self._builder.require_any([], when=[uses, call.stops, has, is_coupled])

    def changes(self) -> Iterator[tuple[int, Variable]]:
        """For each call with a preferred track: its train, and whether it takes another."""
        for train in self._trains.values():
            for position, call in enumerate(train.spec.calls):
                if call.preferred_track != NO_TRACK:
                    yield train.index, self._change(train, position)

    def _change(self, train: TrainVariables, position: int) -> Variable:
        preferred = train.spec.calls[position].preferred_track
        is_changed = self._builder.boolean(
            lambda hint: (path := train.path_in(hint)) is not None and path.tracks[position] != preferred
        )
        # A model without tracks leaves it open, for the decomposition's cuts to raise.
        if self._interacts:
            self._builder.require(
                total([is_changed, *self._as_preferred[train.index, position]]) == train.runs
            )
        return is_changed

    def tracks_in(self, values: Values) -> dict[tuple[int, int], int]:
        """The track of each train and call."""
        tracks = {}
        for pool in self.pools:
            free_from = dict.fromkeys(pool.tracks, 0)
            visits = [visit for visit, uses in pool.users if values[uses]]
            for visit in sorted(visits, key=lambda visit: values[visit.call.arrival]):
                arrival = values[visit.call.arrival]
                track = next((track for track, time in free_from.items() if time <= arrival), pool.tracks[0])
                # Never free before the next step: a later train that takes no time may have the same arrival.
                free_from[track] = max(values[visit.end] + pool.lag, arrival + 1)
                tracks[visit.train.index, visit.position] = track
            for visit in (*pool.arrived, *visits):
                for onward in visit.onward if values[visit.train.runs] else ():
                    tracks[onward.index, 0] = tracks.get((visit.train.index, visit.position), pool.tracks[0])
        return tracks

    def _pools_at(
        self, station: int, visits: Sequence[TrackVisit], blocks: dict[int, list[Block]]
    ) -> list[TrackPool]:
        resources, lag = self._instance.resources, self._instance.track_lag(station)
        onward = [train for visit in visits for train in visit.onward]
        calls = [*(visit.call for visit in visits), *(train.calls[0] for train in onward)]
        trains = [*(visit.train for visit in visits), *onward]
        lengths = sorted({length for train in trains for length in _lengths(train)})
        uses = sorted(
            {tracks for call in calls for tracks in (*call.spec.tracks, (call.spec.preferred_track,))}
        )
        low, high = hours_of(visits)
        # Tracks cannot be handed out in order of arrival round a period, nor to two trains at once.
        are_named = 0 < self._instance.period <= high - low or any(call.spec.mate for call in calls)
        # A buffer is to the train before on the very same track.
        are_named = are_named or self._instance.problem.weights.price_buffers
        # A cumulative constraint overlooks visits of no length, and would count a train against itself.
        # Nor is room on each day enough, since a train has one track for all its days.
        have_same_days = len({visit.train.spec.days for visit in visits}) == 1
        are_countable = all(_takes_time(visit, lag) and not visit.may_follow_itself for visit in visits)
        can_count = have_same_days and are_countable and not are_named
        alike = defaultdict(list)
        for track in self._instance.stations[station].tracks:
            is_apart = track in blocks or resources[track].closures
            fits = bisect_right(lengths, resources[track].length)
            alike[tuple(track in tracks for tracks in uses), fits, track if is_apart else None].append(track)
        pools = []
        for tracks in alike.values():
            held, closures = blocks.get(tracks[0], []), resources[tracks[0]].closed_to(TO_COME)
            comers = sum(
                any(tracks[0] in suitable for suitable in _suitable(visit).values()) for visit in visits
            )
            is_ample = not (held or closures or are_named) and comers <= len(tracks)
            groups = [tracks] if can_count or is_ample else [[track] for track in tracks]
            pools += [
                TrackPool(group, lag, resources[group[0]].length, held, closures, is_ample)
                for group in groups
            ]
        return pools

    def _choose_pool(self, visit: TrackVisit, pools: Sequence[TrackPool]) -> None:
        useful: dict[bool, list[TrackPool]] = {}
        for stops, tracks in _suitable(visit).items():
            suitable = [pool for pool in pools if pool.tracks[0] in tracks]
            preferred = [pool for pool in suitable if pool.tracks[0] == visit.call.spec.preferred_track]
            longest = max(_lengths(visit.train)) if stops else 0
            ample = [pool for pool in suitable if pool.is_ample and pool.length >= longest][:1]
            useful[stops] = ample + preferred if ample and not visit.onward else suitable
        options = [pool for pool in pools if any(pool in group for group in useful.values())]

        def chosen(hint: Hint) -> int:
            path, group = visit.train.path_in(hint), useful.get(bool(hint[visit.call.stops]), options)
            track = path and path.tracks[visit.position]
            return options.index(next((pool for pool in group if track in pool.tracks), group[0]))

        literals = self._builder.choose(len(options), chosen, visit.train.runs)
        for pool, uses in zip(options, literals, strict=True):
            pool.users.append((visit, uses))
            if pool.tracks[0] == visit.call.spec.preferred_track:
                self._as_preferred[visit.train.index, visit.position].append(uses)
            for stops, condition in visit.call.choices:
                if pool not in useful[stops]:
                    self._builder.require_any([], when=[uses, condition])

    def _share_tracks(self, pools: Sequence[TrackPool]) -> None:
        """A set that turns round stays on its track, and a unit stands on its host's."""
        users = {
            (pool, visit.train.index, visit.position): (visit, uses)
            for pool in pools
            for visit, uses in pool.with_arrived()
        }
        present = {key[1:] for key in users}
        for (pool, *_), (visit, uses) in users.items():
            for onward in visit.onward:
                first = onward.calls[0].spec
                self._builder.require(pool.tracks[0] in first.tracks[first.may_stop], [uses, onward.runs])
                if pool.tracks[0] == first.preferred_track:
                    self._as_preferred[onward.index, 0].append(self._builder.all_of([uses, onward.runs]))
            if (mate := visit.call.spec.mate) and mate.is_host and mate[:2] in present:
                _, host_uses = users.get((pool, mate.train, mate.position), (None, False))
                self._builder.require_any([host_uses], when=[uses])

    def _hold_track(
        self, visit: TrackVisit, pools: Sequence[TrackPool], blocks: dict[int, list[Block]]
    ) -> None:
        call = visit.call
        (track,) = call.spec.tracks[call.spec.may_stop]
        pool = next(pool for pool in pools if track in pool.tracks)
        pool.arrived.append(visit)
        if track == call.spec.preferred_track:
            self._as_preferred[visit.train.index, visit.position].append(visit.train.runs)
        if to_come := [span.low for span, _ in blocks.get(track, ()) if span.low >= self._instance.now]:
            self._builder.require(visit.end + pool.lag <= min(to_come), [visit.train.runs])

    def _wait_for_arrived(self, pool: TrackPool) -> None:
        for first, (second, uses) in product(pool.arrived, pool.users):
            if first.extent.high > second.extent.low:
                are_two = negation(first.is_one_with(self._turns, second))
                is_clear = first.end + pool.lag <= second.call.arrival
                self._builder.require(is_clear, [first.train.runs, uses, are_two])

    def _limit(self, pool: TrackPool) -> None:
        model = self._builder.model
        held = [(visit, self._held(pool, visit, uses, 0)) for visit, uses in pool.users]
        if len(pool.tracks) > 1:
            model.add_cumulative([interval for _, interval in held], [1] * len(held), len(pool.tracks))
            return
        blocked = cache(lambda span: model.new_fixed_size_interval_var(span.low, span.high - span.low, ""))
        masks = (*(visit.train.spec.days for visit, _ in held), *(days for _, days in pool.blocks))
        for day in busiest_days(masks):
            blocks = list(map(blocked, merged(span for span, days in pool.blocks if days & day)))
            present = [(visit, interval) for visit, interval in held if visit.train.spec.days & day]
            model.add_no_overlap(
                [*blocks, *(interval for visit, interval in present if not visit.may_follow_itself)]
            )
            for interval in (interval for visit, interval in present if visit.may_follow_itself):
                model.add_no_overlap([*blocks, interval])
        period, returns = self._instance.period, any(visit.may_follow_itself for visit, _ in held)
        for a, b, shift in meetings(
            pool.users if returns or period else (), lambda user: user[0].extent, period
        ):
            is_open = shift or a[0].may_follow_itself or b[0].may_follow_itself
            if is_open and meet(a[0].train.spec.days, b[0].train.spec.days, shift, period):
                self._keep_apart(pool, a, b, shift)

    def _keep_apart(
        self, pool: TrackPool, one: tuple[TrackVisit, Literal], other: tuple[TrackVisit, Literal], shift: int
    ) -> None:
        builder, (a, a_uses), (b, b_uses) = self._builder, one, other
        are_one = a.is_one_with(self._turns, b, shift)
        if are_one is True:
            return
        if are_one is False:
            first = self._held(pool, a, a_uses, 0)
        else:
            first = a.interval(builder, builder.all_of([a_uses, negation(are_one)]), pool.lag)
        builder.model.add_no_overlap([first, self._held(pool, b, b_uses, shift)])

    def _held(self, pool: TrackPool, visit: TrackVisit, uses: Literal, shift: int) -> cp_model.IntervalVar:
        key = visit.train.index, visit.position, shift
        if key not in pool.intervals:
            pool.intervals[key] = visit.interval(self._builder, uses, pool.lag, shift)
        return pool.intervals[key]

    def _avoid_closures(self, pool: TrackPool) -> None:
        model = self._builder.model
        for visit, uses in pool.users if pool.closures else ():
            near = [span for span in pool.closures if not span.clip(*visit.extent).is_empty]
            closed = [model.new_fixed_size_interval_var(low, high - low, "") for low, high in near]
            model.add_no_overlap([*closed, visit.interval(self._builder, uses, 0)])


def _comers(pool: TrackPool) -> Iterator[tuple[TrainVariables, int, Literal]]:
    """The calls that have not arrived, each with whether it takes the pool if its train runs."""
    for visit, uses in pool.with_arrived():
        for train, position in ((visit.train, visit.position), *((onward, 0) for onward in visit.onward)):
            if train.spec.calls[position].kind == TO_COME:
                yield train, position, uses


def _lengths(train: TrainVariables) -> list[int]:
    return list(map(train.spec.length_with, range(len(train.spec.formations)) or [NO_FORMATION]))


def _takes_time(visit: TrackVisit, lag: int) -> bool:
    return bool(lag or (visit.call.spec.dwell.low and not visit.call.spec.may_pass))


def _suitable(visit: TrackVisit) -> dict[bool, tuple[int, ...]]:
    return {stops: visit.call.spec.tracks[stops] for stops, _ in visit.call.choices}
