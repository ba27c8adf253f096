"""Formations and what rides on them: R10 and R11."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from ortools.sat.python import cp_model

from railweave_service.timetabling.instance import NO_FORMATION, DemandSpec, Span, TrainSpec
from railweave_service.timetabling.model.allocation import Allocation
from railweave_service.timetabling.model.builder import Builder, Hint, Literal, Values, Variable, total
from railweave_service.timetabling.model.trains import Frame, TrainVariables
from railweave_service.timetabling.plan import Ride


class Offers:
    """Which rides a train offers. Demands with the same stations and windows share their literals."""

    def __init__(self, builder: Builder, train: TrainVariables) -> None:
        self._builder = builder
        self._train = train
        # By position and whether it is the arrival, then by window: whether the train stops inside that.
        self._calls: dict[tuple[int, bool], dict[Span, Literal]] = defaultdict(dict)
        self._rides: dict[tuple[int, Span, int, Span], Literal] = {}

    def literal(self, ride: Ride, demand: DemandSpec) -> Literal:
        calls = self._train.calls
        departure = calls[ride.board].spec.departure.clip(*demand.departure)
        arrival = calls[ride.alight].spec.arrival.clip(*demand.arrival)
        if departure.is_empty or arrival.is_empty:
            return False
        key = ride.board, departure, ride.alight, arrival
        if key not in self._rides:
            ends = self._stops_in(ride.board, False, departure), self._stops_in(ride.alight, True, arrival)
            self._rides[key] = self._builder.all_of(ends)
        return self._rides[key]

    def serve_one_window_per_stop(self) -> None:
        """Implied, but without it the linear relaxation lets half a stop serve both morning and evening."""
        for (position, _), by_window in self._calls.items():
            disjoint: list[Span] = []
            for window in sorted(by_window, key=lambda window: window.high):
                if not disjoint or window.low > disjoint[-1].high:
                    disjoint.append(window)
            if len(disjoint) > 1:
                served = total(by_window[window] for window in disjoint)
                self._builder.require(served <= self._train.calls[position].stops)

    def _stops_in(self, position: int, is_arrival: bool, window: Span) -> Literal:
        call, by_window = self._train.calls[position], self._calls[position, is_arrival]
        if window not in by_window:
            time, possible = (
                (call.arrival, call.spec.arrival) if is_arrival else (call.departure, call.spec.departure)
            )
            is_inside = window == possible or self._builder.is_within(time, window)
            by_window[window] = self._builder.all_of([call.stops, is_inside])
        return by_window[window]


class LoadVariable(NamedTuple):
    ride: Ride
    kind: int
    amount: Variable
    most: int
    # Whether the train stops at both ends of the ride, inside the demand's windows.
    is_offered: Literal


class LoadRules:
    def __init__(
        self, frame: Frame, allocation: Allocation, journeys: Iterable[Sequence[LoadVariable]]
    ) -> None:
        """`journeys` has the legs of each way in which passengers may change trains."""
        self._journeys = list(journeys)
        self._with_journeys = {load.ride.train for legs in self._journeys for load in legs}
        self._builder, self._instance, _, self._trains = frame
        self._allocation = allocation
        self.loads = [
            *(load for train in self._trains.values() for load in self._loads_on(train)),
            *(self._load(ride, allocation.room_for(ride)) for ride in allocation.spare_rides),
        ]
        # By train and the index of the formation.
        self.formations = {index: self._formation(train) for index, train in self._trains.items()}
        # By demand, for those of which every unit must be carried, with no passenger changing trains.
        self.required: dict[int, list[LoadVariable]] = {}
        # By demand, for the others.
        self.unserved: dict[int, Variable] = {}

    def fit_formations(self) -> None:
        """R10."""
        aboard = defaultdict(list)
        for load in chain(self.loads, *self._journeys):
            aboard[load.ride.train, load.kind].append(load)
        for (train, kind), loads in aboard.items():
            if train in self._trains:
                self._fit_free_train(self._trains[train], kind, loads)
                continue
            spare = self._allocation.spare_room(train, kind)
            for run in {run for load in loads for run in range(load.ride.board, load.ride.alight)}:
                on_run = _on_run(loads, run)
                if sum(load.most for load in on_run) > spare[run]:
                    self._builder.require(_amount(on_run) <= spare[run])

    def carry_demand(self, allow_missing: bool) -> None:
        """R11."""
        by_demand = defaultdict(list)
        for load in self.loads:
            by_demand[self._instance.counts_for(load.ride.demand)].append(load)
            if load.is_offered is not True:
                self._builder.require(load.amount <= load.most * load.is_offered)
        for first, *_ in self._journeys:
            by_demand[first.ride.demand].append(first)
        changing = {first.ride.demand for first, *_ in self._journeys}
        for demand in self._allocation.demands:
            loads, amount = by_demand[demand], self._allocation.left[demand]
            if allow_missing or self._instance.demands[demand].unserved_penalty is not None:
                self.unserved[demand] = self._remainder(amount, loads)
            elif loads:
                self._builder.require(_amount(loads) == amount)
                if demand not in changing:
                    self.required[demand] = loads
            else:
                self._builder.require(False)

    def loads_in(self, values: Values) -> dict[Ride, int]:
        loads = dict(self._allocation.kept)
        for load in self.loads:
            if amount := values[load.amount]:
                loads[load.ride] = loads.get(load.ride, 0) + amount
        return loads

    def formation_in(self, values: Values, train: int) -> int:
        return next((index for index, has in self.formations[train].items() if values[has]), NO_FORMATION)

    def _loads_on(self, train: TrainVariables) -> Iterator[LoadVariable]:
        offers = Offers(self._builder, train)
        for ride in self._allocation.free_rides[train.index]:
            demand = ride.asks(self._instance)
            if (is_offered := offers.literal(ride, demand)) is not False:
                room = max(formation.room[demand.kind] for formation in train.spec.formations)
                yield self._load(ride, room, is_offered)
        offers.serve_one_window_per_stop()

    def _load(self, ride: Ride, room: int, is_offered: Literal = True) -> LoadVariable:
        most, kept = min(room, self._allocation.left[ride.demand]), self._allocation.kept.get(ride, 0)
        amount = self._builder.integer(Span(0, most), lambda hint: hint.plan.loads.get(ride, 0) - kept)
        demand = self._instance.demands[ride.demand]
        if demand.is_indivisible:
            whole_or_none = cp_model.Domain.from_values([0, demand.amount])
            self._builder.model.add_linear_expression_in_domain(amount, whole_or_none)
        return LoadVariable(ride, demand.kind, amount, most, is_offered)

    def _formation(self, train: TrainVariables) -> dict[int, Literal]:
        spec = train.spec
        options = list(range(len(spec.formations)))
        if not options:
            return {}
        is_laden = self._allocation.free_rides[train.index] or train.index in self._with_journeys
        if not (is_laden or spec.turns_from or spec.turns_into or self._instance.problem.weights.sets):
            options = _cheapest_for_their_length(spec)

        def chosen(hint: Hint) -> int:
            path = train.path_in(hint)
            if path is None or path.formation in options:
                return options.index(path.formation) if path else NO_FORMATION
            length = spec.length_with(path.formation)
            return next((at for at, index in enumerate(options) if spec.length_with(index) <= length), 0)

        return dict(zip(options, self._builder.choose(len(options), chosen, train.runs), strict=True))

    def _fit_free_train(self, train: TrainVariables, kind: int, loads: Sequence[LoadVariable]) -> None:
        rooms = {index: train.spec.formations[index].room[kind] for index in self.formations[train.index]}
        room = total(rooms[index] * has for index, has in self.formations[train.index].items())
        boarding, alighting = defaultdict(list), defaultdict(list)
        for load in loads:
            boarding[load.ride.board].append(load)
            alighting[load.ride.alight].append(load)
        # A train is fullest just after a call where something boards.
        pinned = [call.aboard[kind] for call in train.spec.calls]
        pins_board = (run for run in range(1, len(pinned)) if pinned[run] > pinned[run - 1])
        for run in dict.fromkeys([*boarding, *pins_board]):
            on_run = _on_run(loads, run)
            if pinned[run] + sum(load.most for load in on_run) > min(rooms.values()):
                self._builder.require(_amount(on_run) + pinned[run] * train.runs <= room)
        # Implied, but it makes the linear relaxation pay for more of a stop.
        for position, at_call in (*boarding.items(), *alighting.items()):
            stops = train.calls[position].stops
            if stops is not True and sum(load.most for load in at_call) > max(rooms.values()):
                self._builder.require(_amount(at_call) <= max(rooms.values()) * stops)

    def _remainder(self, amount: int, loads: Sequence[LoadVariable]) -> Variable:
        left = self._builder.integer(
            Span(0, amount), lambda hint: amount - sum(hint[x.amount] for x in loads)
        )
        self._builder.require(_amount(loads) + left == amount)
        return left


def _cheapest_for_their_length(spec: TrainSpec) -> list[int]:
    """The formations that are shorter than every cheaper one, from the cheapest on."""
    options: list[int] = []
    for index in sorted(
        range(len(spec.formations)), key=lambda f: (spec.formations[f].cost, spec.length_with(f))
    ):
        if not options or spec.length_with(index) < spec.length_with(options[-1]):
            options.append(index)
    return options


def _on_run(loads: Sequence[LoadVariable], run: int) -> list[LoadVariable]:
    return [load for load in loads if load.ride.board <= run < load.ride.alight]


def _amount(loads: Sequence[LoadVariable]) -> cp_model.LinearExpr:
    return total(load.amount for load in loads)
