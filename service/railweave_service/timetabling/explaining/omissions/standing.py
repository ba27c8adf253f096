"""The timetable as it stands, and the parts of its problem that a question about it needs."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

from railweave_service.domain.linked_trains import linked_pairs, reached, with_link_stops
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Demand, Problem, Train
from railweave_service.domain.subsets import with_trains
from railweave_service.domain.timetable import Load, Path, Timetable
from railweave_service.timetabling.explaining.carriage import carried
from railweave_service.timetabling.explaining.edits import edited
from railweave_service.timetabling.explaining.omissions.neighbours import Neighbours
from railweave_service.timetabling.explaining.requirements import Requirement
from railweave_service.timetabling.explaining.routes import Route, routes

# The kind of obstacle that is lifted by taking a train out of the problem, with its links and its loads.
RIVAL = "train"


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

    def routes(self, name: str) -> Iterator[Route]:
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
        linked = defaultdict(list)
        for pair in linked_pairs(self.problem):
            for one, other in permutations(pair):
                linked[one].append(other)
        return dict(linked)

    def with_changes(self, trains: Iterable[str]) -> set[str]:
        """Adds those with which they exchange loads, so that no journey is cut in two."""
        return reached(trains, self._exchanges)

    @cached_property
    def _exchanges(self) -> dict[str, list[str]]:
        legs, onward = defaultdict(list), defaultdict(list)
        for load in self.timetable.loads:
            if load.journey:
                legs[load.journey].append(load.train)
        for trains in legs.values():
            for one, other in permutations(trains, 2):
                onward[one].append(other)
        return onward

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


def with_lifted(problem: Problem, obstacles: Iterable[Requirement]) -> Problem:
    """Its trains and demands keep their indices, so rivals are still there."""
    return edited(problem, (edit for each in obstacles for edit in each.removal))


def rivals_in(obstacles: Iterable[Requirement]) -> set[str]:
    return {train for each in obstacles if each.kind == RIVAL for train in each.trains}


def without_trains(loads: Sequence[Load], trains: Collection[str]) -> tuple[Load, ...]:
    """A journey goes with any of its trains."""
    broken = {load.journey for load in loads if load.journey and load.train in trains}
    return tuple(load for load in loads if load.train not in trains and load.journey not in broken)
