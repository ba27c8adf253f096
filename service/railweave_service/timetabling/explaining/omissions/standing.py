"""The timetable as it stands, which trains are near each other, and the parts that a question needs."""

from collections import Counter, defaultdict
from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice, pairwise, permutations
from typing import NamedTuple

from railweave_service.domain.linked_trains import linked_pairs, reached, with_link_stops
from railweave_service.domain.network import Network
from railweave_service.domain.planning_rules import longest_headway_s
from railweave_service.domain.problem import Demand, Problem, Train
from railweave_service.domain.subsets import with_trains
from railweave_service.domain.timetable import Load, Path, Timetable
from railweave_service.timetabling.explaining.carriage import carried
from railweave_service.timetabling.explaining.edits import edited
from railweave_service.timetabling.explaining.requirements import Requirement
from railweave_service.timetabling.explaining.train_routes import StatedRoute, routes

# A call's station, its earliest and latest arrival, and its earliest and latest departure.
Visit = tuple[str, tuple[int, int], tuple[int, int]]
# A station with tracks or conflicting movements, or the sections from one station to the next.
_Place = tuple[str, ...]
# The kind of obstacle that is lifted by taking a train out of the problem, with its links and its loads.
RIVAL = "train"


def visits_of(path: Path) -> list[Visit]:
    return [(call.station, (call.arrival_s,) * 2, (call.departure_s,) * 2) for call in path.calls]


class Neighbours:
    """Which trains come near enough to another for a rule to hold between them."""

    def __init__(self, problem: Problem, running: Mapping[str, Path]) -> None:
        self._all = [train.id for train in problem.trains]
        self._shared_stations = {each.id for each in problem.stations if each.tracks or each.route_conflicts}
        self._two_way = {
            tuple(sorted((each.from_station, each.to_station)))
            for each in problem.sections
            if each.single_track or each.wrong_line_s is not None
        }
        # These bind trains however far apart their times are, and even to one that is cancelled.
        links = problem.orders, problem.connections, problem.turnarounds, problem.series, problem.couplings
        self._is_all_near = problem.period_s is not None or any(links)
        self._reach_s = longest_headway_s(problem)
        self._holders: dict[_Place, list[tuple[int, int, str]]] = defaultdict(list)
        for name, path in running.items():
            for place, start_s, end_s in self._held(visits_of(path)):
                self._holders[place].append((start_s, end_s, name))
        latest_first = sorted(running, key=lambda name: -running[name].calls[-1].arrival_s)
        self._latest_first = latest_first if problem.weights.makespan else []

    def around(self, journeys: Iterable[Sequence[Visit]], changing: Container[str]) -> set[str]:
        """All that a rule or the objective may tie to the changing trains, if they make these journeys."""
        if self._is_all_near:
            return set(self._all)
        # The makespan also depends on the last to arrive of the rest.
        near = set(islice((name for name in self._latest_first if name not in changing), 1))
        for visits in journeys:
            for place, start_s, end_s in self._held(visits):
                low_s, high_s = start_s - self._reach_s, end_s + self._reach_s
                near.update(name for a, b, name in self._holders[place] if a <= high_s and b >= low_s)
        return near

    def nearest(self, paths: Iterable[Path]) -> list[str]:
        """Those that share a place with these paths, by the time between them."""
        gaps_s: dict[str, int] = {}
        for path in paths:
            for place, start_s, _ in self._held(visits_of(path)):
                for other_s, _, name in self._holders[place]:
                    gap_s = abs(other_s - start_s)
                    gaps_s[name] = min(gap_s, gaps_s.get(name, gap_s))
        return sorted(gaps_s, key=gaps_s.__getitem__)

    def _held(self, visits: Sequence[Visit]) -> Iterator[tuple[_Place, int, int]]:
        for station, arrival, departure in visits:
            if station in self._shared_stations:
                yield (station,), arrival[0], departure[1]
        for (start, _, departure), (end, arrival, _) in pairwise(visits):
            ends = tuple(sorted((start, end)))
            yield ends if ends in self._two_way else (start, end), departure[0], arrival[1]


class Subject(NamedTuple):
    """A cancelled train, or all the units of a demand that stay behind."""

    train: str | None = None
    demand: str | None = None
    amount: int = 0


class Excerpt(NamedTuple):
    # In it, the subject and all that the timetable has must run and be carried.
    problem: Problem
    # What the standing timetable has of it.
    timetable: Timetable


class Standing:
    def __init__(self, problem: Problem, timetable: Timetable) -> None:
        self.problem, self.timetable, self.network = problem, timetable, Network(problem)
        self.paths = {path.train: path for path in timetable.paths}
        self.running = {path.train: path for path in timetable.paths if not path.cancelled}
        self.train_index = {train.id: index for index, train in enumerate(problem.trains)}
        self.demand_index = {demand.id: index for index, demand in enumerate(problem.demands)}
        left = Counter({demand.id: demand.amount for demand in problem.demands}) - carried(timetable)
        self.subjects = [Subject(train=path.train) for path in timetable.paths if path.cancelled]
        self.subjects += [Subject(demand=demand, amount=amount) for demand, amount in left.items()]

    def train(self, name: str) -> Train:
        return self.problem.trains[self.train_index[name]]

    def routes(self, name: str) -> Iterator[StatedRoute]:
        return routes(self.train_index[name], self.train(name))

    def demand(self, subject: Subject) -> Demand:
        return self.problem.demands[self.demand_index[subject.demand or ""]]

    def penalty(self, subject: Subject) -> float:
        if subject.train:
            return self.train(subject.train).cancel_penalty or 0
        return subject.amount * (self.demand(subject).unserved_penalty or 0)

    @cached_property
    def neighbours(self) -> Neighbours:
        return Neighbours(self.problem, self.running)

    @cached_property
    def on_wrong_line(self) -> set[str]:
        return {name for name, path in self.running.items() if any(call.wrong_line for call in path.calls)}

    @cached_property
    def links(self) -> dict[str, list[str]]:
        return _with_each_other(linked_pairs(self.problem))

    def with_changes(self, trains: Iterable[str]) -> set[str]:
        """Adds those with which they exchange loads, so that no journey is cut in two."""
        return reached(trains, self._exchanges)

    @cached_property
    def _exchanges(self) -> dict[str, list[str]]:
        legs = defaultdict(list)
        for load in self.timetable.loads:
            if load.journey:
                legs[load.journey].append(load.train)
        return _with_each_other(legs.values())

    def excerpt(
        self, subject: Subject, laden: Collection[str], empty: Iterable[str], lifted: Sequence[Requirement]
    ) -> Excerpt:
        """Of the `laden` trains, which `with_changes` must not add to, and of others without their loads."""
        problem = with_lifted(self.problem, lifted)
        gone = rivals_in(lifted)
        names = sorted({*laden, *empty} - gone, key=self.train_index.__getitem__)
        # The stops that links ask for outlast the links.
        everyone = with_link_stops(problem)
        trains = [everyone[self.train_index[name]] for name in names]
        trains = [
            train.model_copy(update={"cancel_penalty": None})
            if train.cancel_penalty is not None and (train.id in self.running or train.id == subject.train)
            else train
            for train in trains
        ]
        loads = without_trains([load for load in self.timetable.loads if load.train in laden], gone)
        timetable = Timetable(tuple(self.paths[name] for name in names), loads)
        amounts = carried(timetable)
        if subject.demand:
            amounts[subject.demand] += subject.amount
        demands = []
        for name, amount in amounts.items():
            demand = problem.demands[self.demand_index[name]]
            pins = tuple(pin for pin in demand.pinned_loads if pin.train in laden and pin.train not in gone)
            demands.append(
                demand.model_copy(update={"amount": amount, "unserved_penalty": None, "pinned_loads": pins})
            )
        return Excerpt(with_trains(problem, trains).model_copy(update={"demands": tuple(demands)}), timetable)

    def changed(self, paths: Iterable[Path], loads: Iterable[Load]) -> Timetable:
        """The whole timetable, in which these trains have these paths, and these loads in place of theirs."""
        new = {path.train: path for path in paths}
        kept = [load for load in self.timetable.loads if load.train not in new]
        # A search numbers its journeys afresh.
        taken = max((len(load.journey) for load in kept), default=0)
        renamed = (each._replace(journey=each.journey and each.journey + "'" * taken) for each in loads)
        return Timetable(tuple((self.paths | new).values()), (*kept, *renamed))


def _with_each_other(groups: Iterable[Sequence[str]]) -> dict[str, list[str]]:
    """For each train, the others of its groups."""
    others = defaultdict(list)
    for one, other in (pair for group in groups for pair in permutations(group, 2)):
        others[one].append(other)
    return dict(others)


def with_lifted(problem: Problem, obstacles: Iterable[Requirement]) -> Problem:
    """Its trains and demands keep their indices, so rivals are still there."""
    return edited(problem, (edit for each in obstacles for edit in each.removal))


def rivals_in(obstacles: Iterable[Requirement]) -> set[str]:
    return {train for each in obstacles if each.kind == RIVAL for train in each.trains}


def without_trains(loads: Sequence[Load], trains: Collection[str]) -> tuple[Load, ...]:
    """A journey goes with any of its trains."""
    broken = {load.journey for load in loads if load.journey and load.train in trains}
    return tuple(load for load in loads if load.train not in trains and load.journey not in broken)
