"""The two problems of planning passengers first, and how their timetables make one for the whole problem."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import count

from railweave_service.domain.alternatives import as_routed, routes_taken
from railweave_service.domain.linked_trains import groups, linked_pairs, with_dependants, with_link_stops
from railweave_service.domain.planning_rules import with_rules_for_copies
from railweave_service.domain.problem import (
    NO_WINDOW,
    Call,
    DemandKind,
    Formation,
    Problem,
    Stop,
    Train,
    TrainType,
    Window,
)
from railweave_service.domain.subsets import with_traffic
from railweave_service.domain.timetable import Path, Timetable


class Stages:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        freight_types = {kind.id for kind in problem.train_types if _carries_only_freight(kind)}
        self.freight_trains = frozenset(train.id for train in problem.trains if train.type in freight_types)
        self.freight_demands = tuple(d for d in problem.demands if d.kind is DemandKind.FREIGHT)
        linked = groups(linked_pairs(problem))
        with_passengers = {group[0] for name, group in linked.items() if name not in self.freight_trains}
        # The others have a link to a passenger train, which could not be planned without them.
        self.later_trains = frozenset(
            name for name in self.freight_trains if linked.get(name, [name])[0] not in with_passengers
        )
        # A relaxation: every valid timetable of the whole problem holds one of this, at no greater cost. That
        # needs every link whole, since a turnaround or a coupling also permits.
        # Some of a type's trains can need more sets than all of them, so freight's are not counted yet.
        kinds = (
            k.model_copy(update={"set_cost": 0}) if k.id in freight_types else k for k in problem.train_types
        )
        self.passengers = with_traffic(
            problem.model_copy(update={"train_types": tuple(kinds)}),
            [train for train in problem.trains if train.id not in self.later_trains],
            [demand for demand in problem.demands if demand.kind is DemandKind.PASSENGER],
        )

    @property
    def are_two(self) -> bool:
        has_freight = self.freight_trains or any(demand.amount for demand in self.freight_demands)
        # Trains under way and pinned loads cannot wait for a second stage.
        is_settled = self._problem.now_s is not None or any(d.pinned_loads for d in self._problem.demands)
        return bool(has_freight and self.passengers.trains) and not is_settled

    def passenger_part(self, timetable: Timetable) -> Timetable:
        demands = {demand.id for demand in self.passengers.demands}
        return Timetable(
            tuple(path for path in timetable.paths if path.train not in self.later_trains),
            tuple(load for load in timetable.loads if load.demand in demands),
        )

    def freight_problem(self, passengers: Timetable) -> Problem:
        """The freight, among passenger trains that must run as they do in this timetable."""
        settled = [path for path in passengers.paths if path.train not in self.freight_trains]
        paths = {path.train: path for path in settled if not path.cancelled}
        problem, types = self._with_routes(passengers), _Types(self._problem.train_types)
        gone = with_dependants(problem, (path.train for path in settled if path.cancelled))
        seats = _seats_needed(problem, passengers)
        trains = [
            _pinned(self._seating(train, paths[train.id], types, seats[train.id]), paths[train.id])
            if train.id in paths
            else train
            for train in with_link_stops(problem)
            if train.id not in gone
        ]
        copies = {name: variants.values() for name, variants in types.variants.items()}
        stations = tuple(with_rules_for_copies(station, copies) for station in problem.stations)
        return with_traffic(problem, trains, self.freight_demands).model_copy(
            update={"train_types": tuple(types.by_id.values()), "stations": stations}
        )

    def _seating(self, train: Train, path: Path, types: "_Types", seats: int) -> Train:
        """With only the formations that have these seats."""
        type_id = types.with_seats(train.type, seats)
        if self._problem.weights.sets and type_id != train.type:
            # As a type of its own, it could share no set with the other trains.
            return train.model_copy(update={"formation": path.formation})
        return train.model_copy(update={"type": type_id})

    def _with_routes(self, passengers: Timetable) -> Problem:
        """The passenger trains have only the routes that they take."""
        problem = self._problem
        freight = {train.id: train for train in problem.trains if train.id in self.freight_trains}
        taken = {name: route for name, route in routes_taken(passengers).items() if name not in freight}
        routed = as_routed(problem, taken)
        return routed.model_copy(update={"trains": tuple(freight.get(t.id, t) for t in routed.trains)})

    def freight_start(self, passengers: Timetable, initial: Timetable | None) -> Timetable:
        """The passenger trains on their tracks, and whatever an initial timetable does with the freight."""
        initial = initial or Timetable()
        demands = {demand.id for demand in self.freight_demands}
        paths = [
            path if path.train in self.freight_trains else path._replace(alternative="")
            for path in passengers.paths
            if not path.cancelled
        ]
        paths += (path for path in initial.paths if path.train in self.later_trains)
        return Timetable(tuple(paths), tuple(load for load in initial.loads if load.demand in demands))

    def joined(self, passengers: Timetable, freight: Timetable) -> Timetable:
        """Trains that neither timetable has are cancelled."""
        paths = {path.train: path for path in (*passengers.paths, *freight.paths)}
        for name, route in routes_taken(passengers).items():
            if name not in self.freight_trains:
                paths[name] = paths[name]._replace(alternative=route)
        # Each stage names its own journeys, and an initial timetable may have named them anything.
        taken = {load.journey for load in passengers.loads if load.journey}
        mark = "" if taken.isdisjoint(load.journey for load in freight.loads) else "'" * max(map(len, taken))
        renamed = (each._replace(journey=each.journey and each.journey + mark) for each in freight.loads)
        complete = (paths.get(train.id) or Path(train.id, cancelled=True) for train in self._problem.trains)
        return Timetable(tuple(complete), (*passengers.loads, *renamed))


def _carries_only_freight(kind: TrainType) -> bool:
    return any(f.freight_units for f in kind.formations) and not any(f.seats for f in kind.formations)


def _seats_needed(problem: Problem, passengers: Timetable) -> Mapping[str, int]:
    """A set keeps its formation, so each of its trains needs the seats of the fullest."""
    aboard = Counter[tuple[str, int]]()
    for load in passengers.loads:
        for run in range(load.board_call, load.alight_call):
            aboard[load.train, run] += load.amount
    seats = Counter[str]()
    for (train, _), amount in aboard.items():
        seats[train] = max(seats[train], amount)
    sets = groups((each.from_train, each.to_train) for each in problem.turnarounds)
    for first, *others in (trains for name, trains in sets.items() if name == trains[0]):
        most = max(seats[train] for train in (first, *others))
        for train in (first, *others):
            seats[train] = most
    return seats


def _pinned(train: Train, path: Path) -> Train:
    """It may still take its first track earlier and free its last one later, to handle freight."""
    calls: list[Call] = []
    for position, (call, timed) in enumerate(zip(train.calls, path.calls, strict=True)):
        update: dict[str, object] = {"stop": Stop.REQUIRED if timed.stops else Stop.NEVER}
        if position > 0:
            update["arrival"] = _only_at(call.arrival, timed.arrival_s)
        if position < len(train.calls) - 1:
            update["departure"] = _only_at(call.departure, timed.departure_s)
        calls.append(call.model_copy(update=update))
    return train.model_copy(update={"calls": tuple(calls), "cancel_penalty": None})


def _only_at(window: Window | None, time_s: int) -> Window:
    return Window(earliest_s=time_s, latest_s=time_s, preferred_s=(window or NO_WINDOW).preferred_s)


class _Types:
    """The train types, and variants of them without the formations that are too small for a train's load."""

    def __init__(self, types: Iterable[TrainType]) -> None:
        self.by_id = {kind.id: kind for kind in types}
        self.variants: dict[str, dict[tuple[Formation, ...], str]] = defaultdict(dict)

    def with_seats(self, type_id: str, seats: int) -> str:
        kind = self.by_id.get(type_id)
        if kind is None or all(formation.seats >= seats for formation in kind.formations):
            return type_id
        formations = tuple(formation for formation in kind.formations if formation.seats >= seats)
        variants = self.variants[type_id]
        if formations not in variants:
            name = next(name for number in count() if (name := f"{type_id}/{number}") not in self.by_id)
            self.by_id[name] = kind.model_copy(update={"id": name, "formations": formations})
            variants[formations] = name
        return variants[formations]
