"""Which rides a train offers, given its stops and times: the part of R11 that does not count units."""

from collections import defaultdict

from railweave_service.timetabling.instance import DemandSpec, Span
from railweave_service.timetabling.model.builder import Builder, Literal, total
from railweave_service.timetabling.model.trains import TrainVariables
from railweave_service.timetabling.plan import Ride


class Offers:
    """Demands with the same stations and windows share their literals."""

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
