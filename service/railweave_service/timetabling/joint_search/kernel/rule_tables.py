"""Lays out what a plan's times cost, and the rules that they must keep while every other choice stays."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, permutations
from typing import Any

import numpy as np

from railweave_service.domain.linked_trains import groups
from railweave_service.timetabling.instance import FOREVER, NO_LAG, NO_TRACK, Instance, Resource, Span, Tie
from railweave_service.timetabling.jit.arrays import Integers, array_types, ranges_of
from railweave_service.timetabling.joint_search.kernel import layout
from railweave_service.timetabling.joint_search.kernel.layout import NONE, World
from railweave_service.timetabling.plan import Plan, running_paths
from railweave_service.timetabling.plan.joint_costs import is_on_wrong_line, shortfall_price, wished_buffer
from railweave_service.timetabling.plan.occupancy import needed_length
from railweave_service.timetabling.plan.precedence import Lag, PrecedenceGraph, Traffic, Use
from railweave_service.timetabling.plan.sets import SetRules, Stocks
from railweave_service.timetabling.tidying.freedom import free_windows, turn_events

# The longest small move.
_REACH_S = 360
_MOST_RETRACKINGS = 256


class RuleTables:
    """The problem must have no past.

    Attributes:
        visits: For each use of a track: its place among the uses, and the trains' calls that are on it.
    """

    def __init__(self, instance: Instance, plan: Plan, world: World) -> None:
        """`world` comes from `packing.pack`. Its events and trains are filled in."""
        self._instance, self._paths = instance, running_paths(plan)
        freight = {
            ride: units for ride, units in plan.loads.items() if ride.demand not in instance.travel.trips
        }
        self._graph = graph = PrecedenceGraph(instance, self._paths, freight.items())
        self._traffic = Traffic(instance, self._paths)
        self._place = {train: place for place, train in enumerate(self._paths)}
        self._lists: dict[str, list[Any]] = defaultdict(list)
        self._turns: dict[int, int] = {}
        self.visits: list[tuple[int, list[tuple[int, int]]]] = []
        self._lags = list(self._own_lags(world.events["train"].tolist()))
        self._add_ties()
        self._add_uses()
        self._write_events(world, free_windows(instance, Plan(plan.paths, freight), graph))
        self._write_trains(world)
        self._add_stocks(world)
        self.world = self._completed(world)

    def _own_lags(self, owners: Sequence[int]) -> Iterator[Lag]:
        graph = self._graph
        for lag in graph.lags:
            if abs(lag.later - lag.earlier) == 1 and owners[lag.later] == owners[lag.earlier]:
                yield lag._replace(steps=lag.steps + min(0, graph.slack(lag)))
        # Nothing would take back time that a push has added on a first or last track.
        for train, first in graph.first.items():
            calls = self._instance.trains[train].calls
            ends = (0, calls[0].preferred_arrival_s), (len(calls) - 1, calls[-1].preferred_departure_s)
            for arrival in (first + 2 * at for at, wish_s in ends if wish_s is None):
                yield Lag(arrival + 1, arrival, graph.times[arrival] - graph.times[arrival + 1])

    def _add_ties(self) -> None:
        instance, first, links = self._instance, self._graph.first, self._lists["links"]
        sets = SetRules(instance)
        for train, (onward, shift) in self._traffic.onward.items():
            spec = instance.trains[train]
            arrival, turn = first[train] + 2 * len(spec.runs), spec.turns_into
            assert turn
            waits = (
                -tie.gap.low
                for tie in spec.ties
                if tie.turn and (tie.other, tie.event) == (onward, 2 * len(spec.runs))
            )
            limits = (turn.least_wait, min(waits)) if turn.shift is None else (-FOREVER * 8, FOREVER * 8)
            self._turns[train] = len(links)
            ends = arrival, first[onward] + 1, *limits, arrival + 1, first[onward]
            price = sets.price(train) / max(1, instance.period)
            links.append((*ends, min(0, limits[0]), turn.shift is None, shift, 0, price))
        for train in self._paths:
            ties = [tie for tie in instance.trains[train].ties if tie.other in first and not tie.turn]
            exact = [tie for tie in ties if tie.is_series and tie.gap.low == tie.gap.high]
            for tie in ties:
                own, theirs = first[train] + tie.event, first[tie.other] + tie.other_event
                if tie.is_open and theirs < own:
                    shift = -self._traffic.tie_shift(train, tie)
                    links.append((theirs, own, *tie.gap, theirs, own, tie.gap.low, True, shift, 0, 0.0))
                elif not tie.is_open and not (tie in exact and self._is_implied(train, tie.other, exact)):
                    self._lags += (Lag(theirs + at, own + at, tie.gap.low) for at in range(tie.events))

    def _is_implied(self, train: int, other: int, exact: Sequence[Tie]) -> bool:
        """Two trains that each keep their very interval to an earlier one keep it to each other."""
        leader = min(tie.other for tie in exact)
        ties = self._instance.trains[other].ties
        return leader < min(train, other) and any(
            tie.other == leader and tie.is_series and tie.gap.low == tie.gap.high for tie in ties
        )

    def _add_uses(self) -> None:
        instance, lists = self._instance, self._lists
        shared = {track: station.tracks.start for station in instance.stations for track in station.tracks}
        places: dict[int, list[tuple[int, Use]]] = defaultdict(list)
        for resource, uses in self._traffic.by_resource.items():
            places[shared.get(resource, resource)] += ((resource, use) for use in uses)
            self._keep_ranks(instance.resources[resource], uses)
        for index, uses_there in places.items():
            start, separations = len(lists["uses"]), instance.resources[index].separations
            for resource, use in uses_there:
                twins, options = len(lists["twins"]), len(lists["options"])
                if any(call.mate for call in instance.trains[use.train].calls):
                    others = enumerate(uses_there, start)
                    lists["twins"] += (at for at, (_, other) in others if self._traffic.are_one(use, other))
                if resource in shared:
                    self._add_options(use, resource)
                link = self._turns[use.train] if self._traffic.onward_from(use) else NONE
                what = (
                    len(lists["places"]),
                    *self._graph.events_of(use),
                    link,
                    use.kind,
                    self._place[use.train],
                )
                track = resource, options if resource in shared else NONE, options, len(lists["options"])
                is_wrong = is_on_wrong_line(instance, self._paths, use)
                lists["uses"].append((*what, *track, twins, len(lists["twins"]), is_wrong, 0, 0))
            table = len(lists["separations"]), len(separations)
            lists["places"].append((start, len(lists["uses"]), *table, instance.resources[index].reach))
            lists["separations"] += (
                (True, *each[:3]) if each else (False, NO_LAG, NO_LAG, NO_LAG)
                for row in separations
                for each in row
            )

    def _keep_ranks(self, resource: Resource, uses: Iterable[Use]) -> None:
        specs = self._instance.trains
        ranked = [use for use in uses if specs[use.train].leads_in or specs[use.train].follows_in]
        for leader, follower in permutations(ranked, 2):
            separation = resource.separations[leader.kind][follower.kind]
            if separation and separation.is_ranked and specs[leader.train].must_lead(specs[follower.train]):
                ahead, behind = self._graph.events_of(leader), self._graph.events_of(follower)
                for own, theirs, lag in separation.lags():
                    self._lags.append(
                        Lag(ahead[own], behind[theirs], min(lag, follower[theirs] - leader[own]))
                    )

    def _add_options(self, use: Use, taken: int) -> None:
        """The track that it has comes first."""
        instance, onward = self._instance, self._traffic.onward_from(use)
        visits = [(use.train, use.event // 2), *([(onward[0], 0)] if onward else [])]
        calls = [instance.trains[train].calls[at] for train, at in visits]
        length = max(needed_length(instance, self._paths, *visit) for visit in visits)
        suitable = [
            set(call.tracks[self._paths[t].stops[at]]) for call, (t, at) in zip(calls, visits, strict=True)
        ]
        others = [] if any(call.mate for call in calls) else sorted(set.intersection(*suitable) - {taken})
        for track in (taken, *others):
            resource = instance.resources[track]
            if track == taken or (resource.length >= length and not resource.closures):
                changes = sum(call.preferred_track not in (NO_TRACK, track) for call in calls)
                self._lists["options"].append((track, instance.track_price * changes))
        self.visits.append((len(self._lists["uses"]), visits))

    def _add_stocks(self, world: World) -> None:
        instance, stocks, ends = self._instance, self._lists["stocks"], self._lists["ends"]
        world.events["stock"] = NONE
        for stock, own in Stocks(instance, self._paths).ends.items() if instance.problem.weights.sets else ():
            events = [self._graph.first[end.train] + end.event for end in own]
            world.events["stock"][events] = len(stocks)
            stocks.append((len(ends), len(ends) + len(own), 0, stock.price))
            ends += ((event, end.wait, end.takes, 0) for event, end in zip(events, own, strict=True))

    def _write_events(self, world: World, windows: list[Span]) -> None:
        instance, graph, events, step_s = self._instance, self._graph, world.events, self._instance.step_s
        wishes, deviations, gaps = [], [], list[Span]()
        for train, path in self._paths.items():
            spec, first = instance.trains[train], graph.first[train]
            for wish_s in spec.preferred_s:
                wishes.append((wish_s or 0) / step_s)
                deviations.append(spec.deviation_price * step_s * (wish_s is not None))
            gaps += Span(0, 0), *spec.gaps(path.stops, path.lines)
            events["price"][[first + 1, first + 2 * len(spec.runs)]] = (
                np.array([-1, 1]) * spec.travel_price * step_s
            )
            # Closures and ranks were settled for the repetition that the set goes on as.
            ends = (instance.stations[call.station].tracks for call in (spec.calls[0], spec.calls[-1]))
            if spec.leads_in or spec.follows_in or any(instance.resources[t].closures for t in chain(*ends)):
                for event in (first + each for each in turn_events(spec)):
                    windows[event] = Span(graph.times[event], graph.times[event])
        for (train, board, alight), amount in instance.travel.pinned:
            if train in self._paths:
                events["price"][graph.first[train] + 2 * board + 1] -= amount * world.state["price"][0]
                events["price"][graph.first[train] + 2 * alight] += amount * world.state["price"][0]
        events["wish"], events["deviation"] = wishes, deviations
        events["low"], events["high"] = zip(*windows, strict=True)
        events["gap_low"], events["gap_high"] = zip(*gaps, strict=True)

    def _write_trains(self, world: World) -> None:
        instance, trains, place = self._instance, world.trains, self._place
        tied = ((t, tie.other) for t in place for tie in instance.trains[t].ties if tie.events > 1)
        mates = groups(pair for pair in tied if pair[1] in place)
        trains["onward"] = trains["link"] = NONE
        for train, at in place.items():
            ring = mates.get(train, [train])
            trains["next_mate"][at] = place[ring[(ring.index(train) + 1) % len(ring)]]
            if onward := self._traffic.onward.get(train):
                trains["onward"][at], trains["link"][at] = place[onward[0]], self._turns[train]
            if train == ring[0] and instance.period:
                self._note_interval(world, ring)

    def _note_interval(self, world: World, ring: Sequence[int]) -> None:
        """Passengers can take any of some trains that fill the period evenly, and are alike."""
        specs, first, period = self._instance.trains, self._graph.first, self._instance.period
        leader, interval = min(ring, key=lambda train: self._paths[train].departures[0]), period // len(ring)
        gaps = {
            tie.other: -tie.gap.low
            for tie in specs[leader].ties
            if tie.is_series and tie.gap.low == tie.gap.high
        }
        stops = {
            tuple(
                (call.picks_up, call.sets_down, stops)
                for call, stops in zip(specs[t].calls, self._paths[t].stops, strict=True)
            )
            for t in ring
        }
        evenly = [n * interval for n in range(len(ring) + 1)]
        if len(stops) == 1 and [0, *sorted(gaps.values()), period] == evenly:
            size = 2 * len(specs[leader].calls)
            for train in ring:
                events = world.events[first[train] : first[train] + size]
                events["modulus"], events["base"] = interval, range(first[leader], first[leader] + size)

    def _completed(self, world: World) -> World:
        instance, lists, size = self._instance, self._lists, len(world.events)
        lists["lags"] = list(dict.fromkeys(self._lags))
        link_events = [{link[0], link[1], link[4], link[5]} for link in lists["links"]]
        use_events = (
            {use[1], use[2], *(link_events[use[3]] if use[3] != NONE else ())} for use in lists["uses"]
        )
        world.state["reach"] = max(2, _REACH_S // instance.step_s)
        world.state["makespan_price"] = instance.makespan_price * instance.step_s
        world.state["prices_operation"] = instance.problem.weights.price_operation
        world.state["buffer"] = wished_buffer(instance)
        world.state["buffer_price"] = shortfall_price(instance)
        names = "lags", "links", "places", "separations", "uses", "options", "twins", "stocks", "ends"
        return world._replace(
            **{name: np.array(lists[name], array_types(World)[name]) for name in names},
            lags_at=_by_event(world, "lag", ({lag.earlier, lag.later} for lag in lists["lags"])),
            links_at=_by_event(world, "link", link_events),
            uses_at=_by_event(world, "use", use_events),
            losses=np.zeros(2, layout.LOSS),
            riders=np.zeros(len(world.ways), layout.RIDER),
            watching=np.zeros(len(world.legs), np.int64),
            moved=np.zeros(size, np.int64),
            queue=np.zeros(size, np.int64),
            touched=np.zeros(len(world.ways), np.int64),
            affected=np.zeros(len(lists["uses"]), np.int64),
            retracked=np.zeros(_MOST_RETRACKINGS, layout.RETRACKING),
        )


def _by_event(world: World, name: str, events_of_each: Iterable[Iterable[int]]) -> Integers:
    listed: list[list[int]] = [[] for _ in range(len(world.events))]
    for index, events in enumerate(events_of_each):
        for event in events:
            listed[event].append(index)
    world.events[f"first_{name}"], world.events[f"end_{name}"] = ranges_of([len(each) for each in listed])
    return np.array(list(chain(*listed)), np.int64)
