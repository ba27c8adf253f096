"""The optimum of a tiny problem, by trying its timetables on the checker. Shares no code with the solver."""

import math
from itertools import combinations, islice, pairwise, permutations, product

from railweave_service.checking import Checker
from railweave_service.domain.problem import DemandKind, Stop, Window
from railweave_service.domain.subsets import with_trains
from railweave_service.domain.timetable import Load, Path, TimedCall, Timetable

# Steps outside the horizon in which a train may hold its first or last track. No tiny problem asks for more.
_MARGIN = 4


class TooManyTimetablesError(Exception):
    pass


def brute_force_optimum(problem, max_checks=3000):
    """Infinite if no timetable is valid."""
    return _Search(problem, max_checks).optimum()


class _Search:
    def __init__(self, problem, max_checks):
        self.problem = problem
        self.checks_left = max_checks
        self.best = math.inf
        self.whole = Checker(problem)
        self.prefixes = [self.checker_of(problem.trains[: count + 1]) for count in range(len(problem.trains))]
        self.options = [self.options_of(train) for train in problem.trains]

    def optimum(self):
        if all(self.options):
            self.extend((), 0)
        return self.best

    def checker_of(self, trains):
        """Judges these trains with no demand, and prices them with no makespan, sets or buffers."""
        part = with_trains(self.problem, trains)
        weights = part.weights.without_operation().model_copy(update={"makespan": 0})
        changes = {"demands": (), "weights": weights}
        # Without the train before it, a set's first call would count as its own, and lose an exemption.
        ids, formed = {train.id for train in trains}, {t.to_train for t in self.problem.turnarounds}
        if any(t.to_train in ids and t.from_train in formed - ids for t in self.problem.turnarounds):
            changes["stations"] = tuple(s.model_copy(update={"track_headway_s": 0}) for s in part.stations)
        return Checker(part.model_copy(update=changes))

    def cost(self, checker, paths, loads=()):
        self.checks_left -= 1
        if self.checks_left < 0:
            raise TooManyTimetablesError
        verdict = checker.check(Timetable(paths, loads), max_violations=0)
        return verdict.parts.total if verdict.is_valid else math.inf

    def affordable(self, candidates):
        """Each takes a check, so if they are too many it gives up before it has checked any."""
        listed = list(islice(candidates, self.checks_left + 1))
        if len(listed) > self.checks_left:
            raise TooManyTimetablesError
        return listed

    def options_of(self, train):
        """Each path that is valid for the train alone, with its cost, cheapest first."""
        checker = self.checker_of((train,))
        formations = [f.id for t in self.problem.train_types if t.id == train.type for f in t.formations]
        routes = {"": train.calls} | {each.id: each.calls for each in train.alternatives}
        paths = self.affordable(
            Path(train.id, formation=formation, calls=calls, alternative=name)
            for name, route in routes.items()
            for calls in self.call_sequences(train.model_copy(update={"calls": route}), ())
            for formation in formations or [""]
        )
        priced = [(self.cost(checker, (Path(train.id, cancelled=True),)), Path(train.id, cancelled=True))]
        priced += [(self.cost(checker, (path,)), path) for path in paths]
        return sorted(option for option in priced if option[0] < math.inf)

    def call_sequences(self, train, done):
        if len(done) == len(train.calls):
            yield done
            return
        for call in self.timed_calls(train, len(done)):
            if not done or self.may_follow(train, done, call):
                yield from self.call_sequences(train, (*done, call))

    def timed_calls(self, train, index):
        call, is_first, is_last = train.calls[index], index == 0, index == len(train.calls) - 1
        station = next(station for station in self.problem.stations if station.id == call.station)
        tracks = [track.id for track in station.tracks] or [""]
        places = list(product(tracks, self.sections(train, index)))
        arrivals = self.times(call.arrival, call.actual_arrival_s, is_first)
        departures = self.times(call.departure, call.actual_departure_s, is_last)
        has_arrived = call.actual_arrival_s is not None
        longest = math.inf if call.max_dwell_s is None or has_arrived else call.max_dwell_s
        for arrival, departure, stops in product(arrivals, departures, (False, True)):
            if 0 <= departure - arrival <= (longest if stops else 0) and (
                has_arrived or call.stop is not (Stop.NEVER if stops else Stop.REQUIRED)
            ):
                yield from (TimedCall(station.id, arrival, departure, stops, *place) for place in places)

    def sections(self, train, index):
        """Of the run to this call. Whether it is on the wrong line follows from its times."""
        ends = {call.station for call in train.calls[max(0, index - 1) : index + 1]}
        between = [each.id for each in self.problem.sections if {each.from_station, each.to_station} == ends]
        return train.calls[index].sections or between or [""]

    def times(self, window, actual_s, is_outer):
        if actual_s is not None:
            return [actual_s]
        step, horizon = self.problem.time_step_s, self.problem.horizon
        margin = _MARGIN * step * is_outer
        low, high = max(self.problem.now_s or 0, horizon.start_s - margin), horizon.end_s + margin
        if window:
            low = max(low, window.earliest_s or 0)
            high = min(high, math.inf if window.latest_s is None else window.latest_s)
        return range(-(-low // step) * step, high + 1, step)

    def may_follow(self, train, done, call):
        """Spares the checker the runs that are plainly too fast."""
        if train.calls[len(done)].actual_arrival_s is not None:
            return True
        given = train.calls[len(done)].running
        ends = {done[-1].station, call.station}
        listed = (r for t in self.problem.train_types if t.id == train.type for r in t.running_times)
        limits = [given] if given else [r for r in listed if {r.from_station, r.to_station} == ends]
        return call.arrival_s - done[-1].departure_s >= min(limit.min_s for limit in limits)

    def extend(self, paths, cost):
        if len(paths) == len(self.options):
            splits = (self.splits(demand, paths) for demand in self.problem.demands)
            for loads in self.affordable(product(*splits)):
                self.best = min(self.best, self.cost(self.whole, paths, sum(loads, ())))
            return
        rest = sum(options[0][0] for options in self.options[len(paths) + 1 :])
        for own, path in self.options[len(paths)]:
            if cost + own + rest >= self.best:
                break
            if not paths or self.cost(self.prefixes[len(paths)], (*paths, path)) < math.inf:
                self.extend((*paths, path), cost + own)

    def splits(self, demand, paths):
        """Each way to share the demand among the direct rides and the journeys."""
        ways = [
            (way, later) for way in self.ways(demand, paths) for later in self.first_repetitions(demand, way)
        ]
        return [
            tuple(
                Load(
                    demand.id,
                    train,
                    amount,
                    board,
                    alight,
                    f"{demand.id}/{index}" * (len(way) > 1),
                    None if at else later,
                )
                for index, ((way, later), amount) in enumerate(zip(ways, amounts, strict=True))
                for at, (train, board, alight) in enumerate(way)
                if amount
            )
            for amounts in _shares(demand.amount, len(ways))
        ]

    def ways(self, demand, paths):
        is_freight, ends = demand.kind is DemandKind.FREIGHT, (demand.origin, demand.destination)
        field, calls = (
            "transfer_s" if is_freight else "passenger_transfer_s",
            {p.train: p.calls for p in paths},
        )
        hubs = [s.id for s in self.problem.stations if getattr(s, field) is not None and s.id not in ends]
        changes = (
            each for size in range(2 if is_freight else len(hubs) + 1) for each in permutations(hubs, size)
        )
        return [
            way
            for stations in changes
            for way in product(
                *(self.legs(demand, paths, *leg) for leg in pairwise((ends[0], *stations, ends[1])))
            )
            if self.problem.period_s
            or all(calls[a[0]][a[2]].arrival_s <= calls[b[0]][b[1]].departure_s for a, b in pairwise(way))
        ]

    def first_repetitions(self, demand, way):
        """Passengers who start on a later one may wait less on the way."""
        problem, windows = self.problem, (demand.departure, demand.arrival)
        if not (problem.period_s and problem.weights.passenger_time and len(way) > 1):
            return [None]
        if any(train.days for train in problem.trains) and any(each != Window() for each in windows if each):
            return [None, *range(-2, 10)]
        latest_s = demand.arrival and demand.arrival.earliest_s
        periods = range(-(problem.horizon.end_s // problem.period_s), (latest_s or 0) // problem.period_s + 2)
        return [None, *periods] if latest_s else [None]

    @staticmethod
    def legs(demand, paths, origin, destination):
        return [
            (path.train, board, alight)
            for path in paths
            for (board, start), (alight, end) in combinations(enumerate(path.calls), 2)
            if (start.station, end.station) == (origin, destination)
            and (demand.pinned_loads or (start.stops and end.stops))
        ]


def _shares(most, count):
    """Each list of `count` amounts that come to `most` or less."""
    if not count:
        return [()]
    return [(first, *rest) for first in range(most + 1) for rest in _shares(most - first, count - 1)]
