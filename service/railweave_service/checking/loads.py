"""Runs the rules that need the loads, and holds each demand's total to R11 and each journey to R21."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from railweave_service.checking.exchanges import Exchanges
from railweave_service.checking.formations import check_room
from railweave_service.checking.freight import Consignment, check_handling, check_ready_and_due
from railweave_service.checking.paths import Paths
from railweave_service.checking.report import UNITS, Report, StationId
from railweave_service.checking.rides import RideRules, report_unreadable
from railweave_service.domain.detailed_calls import DetailedCalls
from railweave_service.domain.journeys import riding_order
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Demand, DemandKind, Formation, Problem, Station
from railweave_service.domain.repetitions import Repetitions
from railweave_service.domain.timetable import Load


def is_journey(name: str, loads: Sequence[Load], demand: Demand, report: Report) -> bool:
    """Whether the loads that share a `journey` are of the same units. `demand` is the first one's."""
    first = loads[0]
    odd = next((load for load in loads if (load.demand, load.amount) != (first.demand, first.amount)), first)
    is_freight = demand.kind is DemandKind.FREIGHT
    if len(loads) < 2 or (is_freight and len(loads) > 2):
        needed = "two" if is_freight else "two or more"
        fault = f"has {len(loads):,} load{'s' if len(loads) > 1 else ''}; a journey has {needed}."
    elif first.demand != odd.demand:
        fault = "also has a load of {other}; both must be of one demand."
    elif first.amount != odd.amount:
        fault = f"has loads of {first.amount:,} and {odd.amount:,}; both must have the same amount."
    else:
        return True
    trains = tuple(dict.fromkeys((first.train, (loads[-1] if odd is first else odd).train)))
    wording = "Journey {journey} of {demand} " + fault
    report.add("R21", wording, trains, journey=name, demand=demand.id, other=odd.demand)
    return False


def transfer_s(station: Station, demand: Demand) -> int | None:
    return station.transfer_s if demand.kind is DemandKind.FREIGHT else station.passenger_transfer_s


def change_times_s(exchanges: Exchanges, demand: Demand, first: Load, second: Load) -> tuple[int, int]:
    """When it is off the one train, and by when it must be at the other."""
    if demand.kind is DemandKind.FREIGHT:
        return exchanges.unloading_end_s(first), exchanges.loading_start_s(second)
    return exchanges.alighting_call(first).arrival_s, exchanges.boarding_call(second).departure_s


def check_change(
    network: Network, exchanges: Exchanges, demand: Demand, first: Load, second: Load, report: Report
) -> None:
    station, onward = exchanges.alighting_call(first).station, exchanges.boarding_call(second).station
    needed_s, is_freight = transfer_s(network.stations[station], demand), demand.kind is DemandKind.FREIGHT
    times_s: tuple[int, ...] = ()
    missing_s = 0
    if station != onward:
        fault = ", but {train[1]} takes it on from {onward}."
    elif station in (demand.origin, demand.destination):
        fault = "; it must change between its origin and its destination."
    elif needed_s is None:
        field, who = ("transfer_s", "freight") if is_freight else ("passenger_transfer_s", "passengers")
        fault = f", which has no {field}; {who} may not change trains there."
    else:
        times_s = change_times_s(exchanges, demand, first, second)
        missing_s = times_s[0] + needed_s - times_s[1]
        if missing_s <= 0:
            return
        fault = (
            " by {time[0]}, and {train[1]} starts loading"
            if is_freight
            else " at {time[0]}, and {train[1]} departs"
        )
        fault += " at {time[1]}; the change takes {transfer_s}."
    wording = (
        "{demand} " + ("is unloaded from" if is_freight else "leaves") + " {train[0]} at {station[0]}" + fault
    )
    where = (first.train, second.train), (station,), times_s
    report.add(
        "R21",
        wording,
        *where,
        missing_s,
        demand=demand.id,
        onward=StationId(onward),
        transfer_s=needed_s or 0,
    )


class Cargo(NamedTuple):
    # The units of each demand.
    carried: Mapping[str, int]
    lateness: float
    # Of all passengers, with what their changes feel like. 0 where it has no weight.
    passenger_s: int


class _Tally:
    def __init__(self, exchanges: Exchanges) -> None:
        self.exchanges = exchanges
        self.carried: dict[str, int] = defaultdict(int)
        # How many direct rides and journeys each indivisible demand has.
        self.parts = Counter[str]()
        # Each load of each journey, with whether it is a ride that can be read.
        self.journeys: dict[str, list[tuple[Load, bool]]] = defaultdict(list)
        # With a period: the direct rides, whose repetitions can depend on all that is loaded with them.
        self.repeating: list[Load] = []
        # What has a ready or a due time.
        self.timed: list[Consignment] = []
        self.passenger_s = 0


class LoadRules:
    def __init__(
        self, problem: Problem, network: Network, detailed: Mapping[str, DetailedCalls], now_s: float
    ) -> None:
        self._network, self._step_s, self._now_s = network, problem.time_step_s, now_s
        self._demands = {demand.id: demand for demand in problem.demands}
        self._timed = {d.id for d in problem.demands if d.ready_s is not None or d.due_s is not None}
        priced = problem.demands if problem.weights.passenger_time else ()
        self._priced = {demand.id for demand in priced if demand.kind is DemandKind.PASSENGER}
        self._change_s = problem.weights.change_s
        self._rides = RideRules(problem, detailed, now_s)
        self._period_s = problem.period_s or 0
        self._repetitions = Repetitions(problem) if problem.period_s else None

    def check(
        self, paths: Paths, formations: Mapping[str, Formation], loads: Iterable[Load], report: Report
    ) -> Cargo:
        tally = _Tally(Exchanges(self._network, self._step_s, self._period_s, paths))
        self._check_direct_rides(paths, loads, tally, report)  # R11
        self._check_journeys(paths, tally, report)  # R11, R21
        self._check_trains(paths, formations, tally.exchanges, report)  # R10, R12
        self._check_totals(tally, report)  # R11
        lateness = check_ready_and_due(tally.exchanges, tally.timed, self._now_s, report)  # R20
        return Cargo(tally.carried, lateness, tally.passenger_s)

    def _check_direct_rides(self, paths: Paths, loads: Iterable[Load], tally: _Tally, report: Report) -> None:
        """Also enters every load in the tally, in one pass: there can be millions."""
        for load in loads:
            name, train, amount, board, alight, journey, _ = load
            demand, running = self._demands.get(name), paths.running.get(train)
            if not demand or amount <= 0:
                report_unreadable(load, demand, paths, report)
                continue
            if is_ride := running is not None and 0 <= board < alight < len(running[1].calls):
                exchange = tally.exchanges.by_train[train, demand.kind]
                exchange.boarding[board] += amount
                exchange.alighting[alight] += amount
            else:
                report_unreadable(load, demand, paths, report)
            if journey:
                tally.journeys[journey].append((load, is_ride))
                continue
            tally.carried[name] += amount
            if demand.indivisible:
                tally.parts[name] += 1
            if is_ride and self._repetitions:
                tally.repeating.append(load)
            elif is_ride:
                self._check_direct_ride(paths, demand, load, tally, report)
        for load in tally.repeating:
            demand = self._demands[load.demand]
            self._check_direct_ride(
                paths, demand, self._from_origin(tally.exchanges, demand, load), tally, report
            )

    def _check_direct_ride(
        self, paths: Paths, demand: Demand, load: Load, tally: _Tally, report: Report
    ) -> None:
        self._rides.check(paths, demand, load, True, True, report)
        if load.demand in self._timed:
            tally.timed.append(Consignment(demand, load, load))
        if load.demand in self._priced:
            tally.passenger_s += load.amount * _journey_s(tally.exchanges, load, load)

    def _from_origin(self, exchanges: Exchanges, demand: Demand, load: Load) -> Load:
        assert self._repetitions
        calls = exchanges.boarding_call(load), exchanges.alighting_call(load)
        return self._repetitions.from_origin(demand, load, *calls, exchanges.loading_s(load))

    def _check_journeys(self, paths: Paths, tally: _Tally, report: Report) -> None:
        for journey, legs in tally.journeys.items():
            for name, amount in {load.demand: load.amount for load, _ in legs}.items():
                tally.carried[name] += amount
                tally.parts[name] += 1
            found = self._check_journey(paths, tally.exchanges, journey, legs, report)
            if found and found.demand.id in self._timed:
                tally.timed.append(found)
            if found and found.demand.id in self._priced:
                felt_s = (
                    _journey_s(tally.exchanges, found.first, found.last) + (len(legs) - 1) * self._change_s
                )
                tally.passenger_s += found.first.amount * felt_s

    def _check_totals(self, tally: _Tally, report: Report) -> None:
        for demand in self._demands.values():
            if tally.carried[demand.id] != demand.amount or demand.indivisible:
                _check_total(demand, tally.carried[demand.id], tally.parts[demand.id], report)

    def _check_trains(
        self, paths: Paths, formations: Mapping[str, Formation], exchanges: Exchanges, report: Report
    ) -> None:
        for (train, kind), exchange in exchanges.by_train.items():
            path = paths.running[train][1]
            if train in formations:
                check_room(path, kind, formations[train], exchange, self._now_s, report)
            if kind is DemandKind.FREIGHT:
                check_handling(self._network, path, exchange, self._now_s, report)

    def _check_journey(
        self, paths: Paths, exchanges: Exchanges, name: str, legs: Sequence[tuple[Load, bool]], report: Report
    ) -> Consignment | None:
        loads = [load for load, _ in legs]
        demand = self._demands[loads[0].demand]
        if not is_journey(name, loads, demand, report) or not all(is_ride for _, is_ride in legs):
            return None
        calls = {load.train: paths.running[load.train][1].calls for load in loads}
        loads = [loads[index] for index in riding_order(loads, demand.origin, calls)]
        if self._repetitions:
            loads[0] = self._from_origin(exchanges, demand, loads[0])
            for at in range(1, len(loads)):
                loads[at] = self._onward(exchanges, demand, loads[at - 1], loads[at])
        for at, load in enumerate(loads):
            self._rides.check(paths, demand, load, at == 0, at == len(loads) - 1, report)
        for first, second in pairwise(loads):
            check_change(self._network, exchanges, demand, first, second, report)
        return Consignment(demand, loads[0], loads[-1])

    def _onward(self, exchanges: Exchanges, demand: Demand, first: Load, second: Load) -> Load:
        assert self._repetitions
        needed_s = transfer_s(self._network.stations[exchanges.alighting_call(first).station], demand) or 0
        off_s, due_s = change_times_s(exchanges, demand, first, second)
        calls = exchanges.boarding_call(second), exchanges.alighting_call(second)
        return self._repetitions.onward(
            demand, second, *calls, off_s + needed_s + calls[0].departure_s - due_s
        )


def _journey_s(exchanges: Exchanges, first: Load, last: Load) -> int:
    return exchanges.alighting_call(last).arrival_s - exchanges.boarding_call(first).departure_s


def _check_total(demand: Demand, carried: int, parts: int, report: Report) -> None:
    if carried > demand.amount:
        wording = "Trains carry {carried} of {demand}, which has only {amount}."
    elif carried < demand.amount and demand.unserved_penalty is None:
        wording = "Trains carry {carried} of the {amount} of {demand}; with no unserved_penalty, all must go."
    elif demand.indivisible and parts > 1:
        wording = f"{{demand}} travels in {parts:,} parts; it is indivisible."
    elif demand.indivisible and 0 < carried < demand.amount:
        wording = "Trains carry {carried} of the {amount} of {demand}; it is indivisible, so all or none go."
    else:
        return
    ends = demand.origin, demand.destination
    missing = abs(demand.amount - carried), UNITS[demand.kind]
    report.add(
        "R11", wording, (), ends, missing=missing, demand=demand.id, carried=carried, amount=demand.amount
    )
