"""The likely reason for units that stay behind: what stops the trains that come nearest to taking them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from enum import Enum
from functools import cached_property
from itertools import product

from railweave_service.domain.explanation import Omission
from railweave_service.domain.explanation import OmissionReason as Reason
from railweave_service.domain.handling import Handling
from railweave_service.domain.problem import Problem
from railweave_service.domain.timetable import Load, Timetable
from railweave_service.timetabling.compilation import compile_problem
from railweave_service.timetabling.compilation.demands import kind_of
from railweave_service.timetabling.explaining.unservable import Unservable
from railweave_service.timetabling.explaining.words import MOST_TRAINS_NAMED, named
from railweave_service.timetabling.instance import FREIGHT, SEATS
from railweave_service.timetabling.plan import Ride, RideIndex


class _Miss(Enum):
    """From the nearest to the furthest."""

    NONE = Reason.NO_OBSTACLE, "There is room for some on {}. A higher penalty or a longer search may help."
    DEAR_CARS = Reason.TOO_DEAR, "It would need a larger formation of {}, which costs more than it saves."
    DEAR_DELAY = Reason.TOO_DEAR, "On {} it would be so late that leaving it behind costs less."
    CONNECTION = Reason.NO_CONNECTION, "It would have to change trains, and these do not connect in time: {}."
    HANDLING = Reason.NO_TIME_TO_HANDLE, "There is room on {}, but the stops are too short to handle it."
    SIZE = Reason.TOO_LARGE, "It may not be split, and there is room for only a part of it on {}."
    FULL = Reason.FULL, "The trains that serve it are full: {}."
    STOP = Reason.NO_STOP, "The trains that run inside its windows do not stop at both its ends: {}."
    DUE = Reason.DUE_TOO_EARLY, "It is due before it could be unloaded from {}."
    READY = Reason.NOT_READY, "It is not ready in time to be loaded on {}."
    WINDOWS = Reason.OUTSIDE_WINDOWS, "The trains that could take it run outside its windows: {}."
    CANCELLED = Reason.TRAINS_CANCELLED, "The trains that could take it are cancelled: {}."


_RANK = {miss: rank for rank, miss in enumerate(_Miss)}


def _nearest(misses: list[tuple[_Miss, Ride]]) -> tuple[_Miss, list[Ride]]:
    nearest = min((miss for miss, _ in misses), key=_RANK.__getitem__)
    return nearest, [ride for miss, ride in misses if miss is nearest]


class Unserved:
    def __init__(self, problem: Problem, timetable: Timetable) -> None:
        self._problem = problem
        self._instance = compile_problem(problem, timetable)
        self._rides = RideIndex(self._instance)
        self._paths = {path.train: path for path in timetable.paths}
        kinds = {demand.id: kind_of(demand) for demand in problem.demands}
        self._handling = Handling(problem, timetable.loads)
        # By train, kind and call.
        self._aboard = defaultdict[str, tuple[Counter[int], Counter[int]]](lambda: (Counter(), Counter()))
        for load in timetable.loads:
            for call in range(load.board_call, load.alight_call):
                self._aboard[load.train][kinds[load.demand]][call] += load.amount

    def reasons(self, left: Mapping[str, int]) -> Iterator[Omission]:
        for index, demand in enumerate(self._problem.demands):
            if demand.id in left:
                reason, message, trains = self._reason(index)
                yield Omission(None, demand.id, left[demand.id], reason, message, trains[:MOST_TRAINS_NAMED])

    def _reason(self, demand: int) -> tuple[Reason, str, tuple[str, ...]]:
        misses = [(self._obstacle(ride), ride) for ride in self._rides.of_demand(demand)]
        for first in self._instance.demands[demand].changes:
            misses += self._with_a_change(first)
        if not misses:
            return *self._unservable.reason(demand), ()
        nearest, rides = _nearest(misses)
        trains = tuple(dict.fromkeys(self._problem.trains[ride.train].id for ride in rides))
        reason, words = nearest.value
        return reason, words.format(named(trains)), trains

    @cached_property
    def _unservable(self) -> Unservable:
        return Unservable(self._problem)

    def _with_a_change(self, first: int) -> list[tuple[_Miss, Ride]]:
        """A journey misses by as much as the worse of its two stages."""
        sides = [[(self._obstacle(r), r) for r in self._rides.of_demand(s)] for s in (first, first + 1)]
        if not all(sides):
            return []
        miss, rides = max(map(_nearest, sides), key=lambda each: _RANK[each[0]])
        if _RANK[miss] > _RANK[_Miss.CONNECTION]:
            return [(miss, ride) for ride in rides]
        stage = self._instance.demands[first].stage
        assert stage
        inbound, outbound = ([m for m in side if _RANK[m[0]] < _RANK[_Miss.CONNECTION]] for side in sides)
        ends_s = {ride: self._unloading_end_s(ride) for _, ride in inbound}
        starts_s = {ride: self._loading_start_s(ride) for _, ride in outbound}
        misses = []
        for (one, before), (other, after) in product(inbound, outbound):
            connects = ends_s[before] + stage.transfer * self._instance.step_s <= starts_s[after]
            miss = max(one, other, key=_RANK.__getitem__) if connects else _Miss.CONNECTION
            misses += [(miss, before), (miss, after)]
        return misses

    def _obstacle(self, ride: Ride) -> _Miss:
        demand, train = self._instance.demands[ride.demand], self._problem.trains[ride.train]
        path, step_s = self._paths[train.id], self._instance.step_s
        if path.cancelled:
            return _Miss.CANCELLED
        board, alight = path.calls[ride.board], path.calls[ride.alight]
        start_s, end_s = self._loading_start_s(ride), self._unloading_end_s(ride)
        if demand.deadlines.ready and start_s < demand.deadlines.ready * step_s:
            return _Miss.READY
        if end_s > demand.deadlines.due * step_s:
            return _Miss.DUE
        times = (demand.departure, board.departure_s), (demand.arrival, alight.arrival_s)
        # A stage has only one of the demand's two windows.
        own = [times[demand.stage.side]] if demand.stage else times
        if not all(span.low * step_s <= time_s <= span.high * step_s for span, time_s in own):
            return _Miss.WINDOWS
        if not (board.stops and alight.stops):
            return _Miss.STOP
        fitting = self._formations_with_room(ride, demand.least_load)
        if not fitting:
            return _Miss.SIZE if self._formations_with_room(ride, 1) else _Miss.FULL
        if demand.kind == FREIGHT and not self._has_time(ride):
            return _Miss.HANDLING
        late_cost = sum(price * max(0, end_s - due_s) for due_s, price in demand.deadlines.prices)
        penalty = self._instance.demands[self._instance.whole_of(ride.demand)].unserved_penalty
        if late_cost and late_cost >= (penalty or 0):
            return _Miss.DEAR_DELAY
        return _Miss.NONE if path.formation in fitting else _Miss.DEAR_CARS

    def _least_load(self, ride: Ride) -> Load:
        amount = self._instance.demands[ride.demand].least_load
        return Load("", self._problem.trains[ride.train].id, amount, ride.board, ride.alight)

    def _loading_start_s(self, ride: Ride) -> int:
        load = self._least_load(ride)
        departure_s = self._paths[load.train].calls[ride.board].departure_s
        return departure_s - self._handling.loading_s(load, more=load.amount)

    def _unloading_end_s(self, ride: Ride) -> int:
        load = self._least_load(ride)
        arrival_s = self._paths[load.train].calls[ride.alight].arrival_s
        return arrival_s + self._handling.unloading_s(load, more=load.amount)

    def _has_time(self, ride: Ride) -> bool:
        load = self._least_load(ride)
        calls = self._paths[load.train].calls
        return all(
            self._handling.stop_s(load.train, call, *more) <= calls[call].departure_s - calls[call].arrival_s
            for call, more in ((ride.board, (load.amount, 0)), (ride.alight, (0, load.amount)))
        )

    def _formations_with_room(self, ride: Ride, amount: int) -> list[str]:
        kind, aboard = (
            self._instance.demands[ride.demand].kind,
            self._aboard[self._problem.trains[ride.train].id],
        )
        peaks = [max(aboard[each].values(), default=0) for each in (SEATS, FREIGHT)]
        peaks[kind] = max(peaks[kind], amount + max(aboard[kind][c] for c in range(ride.board, ride.alight)))
        formations = self._instance.trains[ride.train].formations
        return [each.id for each in formations if all(map(int.__ge__, each.room, peaks))]
