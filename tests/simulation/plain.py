"""A plain simulator, written from docs/rules.md. It knows no instance or graph, and tries every pair."""

from collections import defaultdict
from itertools import combinations
from typing import NamedTuple

from railweave_service.domain.alternatives import as_routed, routes_taken
from railweave_service.domain.days import days_of
from railweave_service.domain.journeys import Handling
from railweave_service.domain.link_calls import arriving_calls, coupled_stretches, departing_calls
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Event
from railweave_service.domain.repetitions import with_published_links

ARRIVAL, DEPARTURE = 0, 1


class NoOrderError(Exception):
    """Two trains are so level that the times do not tell which goes first."""


class Point(NamedTuple):
    train: str
    repetition: int
    call: int
    side: int


class PlainSimulator:
    def __init__(self, given, timetable, repetitions, extra_s=0):
        """Every run that takes any time, and every stop on the way, loses `extra_s`."""
        self.problem = problem = as_routed(with_published_links(given, timetable), routes_taken(timetable))
        self.network, self.trains = Network(problem), {train.id: train for train in problem.trains}
        self.calls = {path.train: path.calls for path in timetable.paths if not path.cancelled}
        self.handling, self.period_s = Handling(problem, timetable.loads), problem.period_s or 0
        self.running = [(t, r) for t in self.calls for r in repetitions if r % 7 in days_of(self.trains[t])]
        self.planned = {
            Point(train, repetition, at, side): call[1 + side] + repetition * self.period_s
            for train, repetition in self.running
            for at, call in enumerate(self.calls[train])
            for side in (ARRIVAL, DEPARTURE)
        }
        # By event: others, each with the least time since. And its closures, with the time that it needs.
        self.after, self.closed = defaultdict(list), defaultdict(list)
        self.runs, self.stays, self.movements = defaultdict(list), defaultdict(list), defaultdict(list)
        self.onward, self.shared_calls, self.shared_runs = {}, set(), set()
        self.link(given)
        for working in self.running:
            self.follow(*working, extra_s)
        self.separate()

    def spread(self, delays):
        """By event: how late it is. `delays` are by event too."""
        times, is_settled = dict(self.planned), False
        now_s = -float("inf") if self.problem.now_s is None else self.problem.now_s
        to_come = sorted((point for point in times if times[point] >= now_s), key=times.get)
        for _ in range(len(times) + 2):
            is_settled = True
            for point in to_come:
                time_s = self.planned[point] + delays.get(point, 0)
                for other, least_s in self.after[point]:
                    if self.planned[other] >= now_s or other[:2] == point[:2]:
                        time_s = max(time_s, times[other] + least_s)
                time_s = self.when_open(point, time_s)
                is_settled, times[point] = is_settled and times[point] == time_s, time_s
            if is_settled:
                return {point: time_s - self.planned[point] for point, time_s in times.items()}
        raise NoOrderError

    def when_open(self, point, time_s):
        for closure, needs_s in self.closed[point]:
            turn = (time_s - closure.start_s) // self.period_s if self.period_s else 0
            for by_s in (
                (each * self.period_s for each in range(turn - 9, turn + 9)) if self.period_s else [0]
            ):
                if closure.start_s + by_s < time_s + needs_s and time_s < closure.end_s + by_s:
                    return self.when_open(point, closure.end_s + by_s)
        return time_s

    def link(self, given):
        for asked, link in zip(given.connections, self.problem.connections, strict=True):
            if not self.period_s or asked.periods_later is not None or asked.max_wait_s is not None:
                for first, second in self.both(link.from_train, link.to_train, link.periods_later):
                    (arriving,) = arriving_calls(link, self.trains[link.from_train])
                    (departing,) = departing_calls(link, self.trains[link.to_train])
                    wait = Point(*first, arriving, ARRIVAL), link.min_wait_s
                    self.after[Point(*second, departing, DEPARTURE)].append(wait)
        for link in self.problem.turnarounds:
            for first, second in self.both(link.from_train, link.to_train, link.periods_later):
                last = len(self.calls[link.from_train]) - 1
                self.after[Point(*second, 0, DEPARTURE)].append(
                    (Point(*first, last, ARRIVAL), link.min_wait_s)
                )
                self.after[Point(*second, 0, ARRIVAL)].append((Point(*first, last, DEPARTURE), 0))
                self.onward[first] = second, link.min_wait_s
        for link in self.problem.couplings:
            for host, unit in self.both(link.host, link.unit, 0):
                (hosts,) = coupled_stretches(link, self.trains[link.host], link.host_call)
                (units,) = coupled_stretches(link, self.trains[link.unit], link.unit_call)
                for step in range(hosts.last - hosts.first + 1):
                    self.shared_calls.add(
                        frozenset([(*host, hosts.first + step), (*unit, units.first + step)])
                    )
                for step in range(hosts.last - hosts.first):
                    for side, at in ((DEPARTURE, step), (ARRIVAL, step + 1)):
                        one, other = (
                            Point(*host, hosts.first + at, side),
                            Point(*unit, units.first + at, side),
                        )
                        self.after[one].append((other, 0))
                        self.after[other].append((one, 0))
                        self.shared_runs.add(frozenset([one, other]))

    def both(self, one, other, later):
        pairs = (((one, r), (other, r + (later or 0))) for train, r in self.running if train == one)
        return [pair for pair in pairs if pair[1] in self.running]

    def least_stay_s(self, name, at):
        calls, call = self.calls[name], self.trains[name].calls[at]
        is_free = at in (0, len(calls) - 1) or call.technical_stop
        usual_s = 0 if is_free else self.network.stations[call.station].min_dwell_s
        least_s = usual_s if call.min_dwell_s is None else call.min_dwell_s
        least_s = max(least_s, self.handling.stop_s(name, at)) if calls[at].stops else 0
        return min(least_s, calls[at].departure_s - calls[at].arrival_s)

    def follow(self, name, repetition, extra_s):
        train, calls, kind = self.trains[name], self.calls[name], self.network.type_of(self.trains[name])
        for at, call in enumerate(calls):
            arrival, departure = (Point(name, repetition, at, side) for side in (ARRIVAL, DEPARTURE))
            is_on_the_way = call.stops and 0 < at < len(calls) - 1
            self.after[departure].append((arrival, self.least_stay_s(name, at) + extra_s * is_on_the_way))
            self.stay(arrival, departure, call)
            if not at:
                continue
            start, before = Point(name, repetition, at - 1, DEPARTURE), calls[at - 1]
            usable = self.network.usable(train, *train.calls[at - 1 : at + 1])
            section = next(each for each in usable if call.section in ("", each.id))
            least_s = self.network.running(train, *train.calls[at - 1 : at + 1], section).min_s
            least_s += kind.accelerate_s * before.stops + kind.brake_s * call.stops
            least_s += section.wrong_line_s if call.wrong_line else 0
            self.after[arrival].append((start, least_s + extra_s * (least_s > 0)))
            self.runs[section].append((start, arrival, call.wrong_line))
            toward = before.station if call.wrong_line else call.station
            self.closed[start] += [
                (each, least_s) for each in section.closures if each.toward in ("", toward)
            ]
            self.movements[before.station].append(start)
            self.movements[call.station].append(arrival)

    def stay(self, arrival, departure, call):
        working, least_s = arrival[:2], self.least_stay_s(arrival.train, arrival.call)
        is_formed = not arrival.call and any(second == working for second, _ in self.onward.values())
        if not call.track or is_formed:
            return
        if working in self.onward and arrival.call == len(self.calls[arrival.train]) - 1:
            second, turning_s = self.onward[working]
            departure = Point(*second, 0, DEPARTURE)
            least_s = max(turning_s, least_s + self.least_stay_s(second[0], 0))
        self.stays[call.station, call.track].append((arrival, departure))
        track = next(each for each in self.network.stations[call.station].tracks if each.id == call.track)
        self.closed[arrival] += [(closure, least_s) for closure in track.closures]

    def ordered(self, uses, shared):
        """Each pair of other trains' uses, with the leader first."""
        for one, other in combinations(uses, 2):
            a, b = one[0][:2], other[0][:2]
            is_set = self.onward.get(a, [None])[0] == b or self.onward.get(b, [None])[0] == a
            if a == b or is_set or shared(one[0], other[0]):
                continue
            times = [(self.planned[use[1]], self.planned[use[0]]) for use in (one, other)]
            yield (*((one, other) if times[0] < times[1] else (other, one)), times[0] == times[1])

    def wait(self, point, other, least_s, is_level):
        if is_level and self.planned[point] >= (self.problem.now_s or -float("inf")):
            raise NoOrderError
        self.after[point].append((other, least_s))

    def separate(self):
        def run_together(one, other):
            return frozenset([one, other]) in self.shared_runs

        def stay_together(one, other):
            return frozenset([one[:3], other[:3]]) in self.shared_calls

        def move_together(one, other):
            return run_together(one, other) or (stay_together(one, other) and one.side != other.side)

        for section, runs in self.runs.items():
            for (start, end, wrong), (next_start, next_end, next_wrong), level in self.ordered(
                runs, run_together
            ):
                is_following = self.call(start).station == self.call(next_start).station
                if is_following:
                    self.wait(next_start, start, self.headway_s(start, next_start, section), level)
                    self.wait(next_end, end, self.headway_s(end, next_end, section), level)
                if (
                    section.one_train_at_a_time
                    if is_following
                    else section.single_track or wrong != next_wrong
                ):
                    self.wait(next_start, end, section.crossing_headway_s, level)
        for (station, _), stays in self.stays.items():
            for (_, departure), (arrival, _), level in self.ordered(stays, stay_together):
                self.wait(arrival, departure, self.network.stations[station].track_headway_s, level)
        for station, points in self.movements.items():
            for (one, _), (other, _), level in self.ordered([(each, each) for each in points], move_together):
                for conflict in self.network.stations[station].route_conflicts:
                    ways = (conflict.first, conflict.second), (conflict.second, conflict.first)
                    if conflict.headway_s and any(self.is_a(one, a) and self.is_a(other, b) for a, b in ways):
                        self.wait(other, one, conflict.headway_s, level)

    def call(self, point):
        return self.calls[point.train][point.call]

    def is_a(self, point, movement):
        stations = [None, *(call.station for call in self.calls[point.train]), None]
        return (
            (movement.event is Event.DEPARTURE) == point.side
            and movement.from_station in (None, stations[point.call])
            and movement.to_station in (None, stations[point.call + 2])
        )

    def headway_s(self, leader, follower, section):
        for rule in self.network.stations[self.call(leader).station].headway_rules:
            if (
                rule.event in (None, Event.DEPARTURE if leader.side else Event.ARRIVAL)
                and rule.leader_stops in (None, self.call(leader).stops)
                and rule.follower_stops in (None, self.call(follower).stops)
                and rule.leader_type in (None, self.trains[leader.train].type)
                and rule.follower_type in (None, self.trains[follower.train].type)
            ):
                return rule.headway_s
        return section.departure_headway_s if leader.side else section.arrival_headway_s
