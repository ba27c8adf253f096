"""A bound from the stops, formations and handling that carrying the demand takes.

It is the linear relaxation of the problem without the rules between trains. A load's share of its demand is
at most the train's share of a stop at either end, so every demand must be covered by stops in full.
"""

from collections import defaultdict
from collections.abc import Iterable

from railweave_service.domain.garbage import collector_paused
from railweave_service.domain.problem import HANDLING_TOLERANCE_S
from railweave_service.timetabling.bounds.carriers import StopTimes, carriers, formations_of
from railweave_service.timetabling.bounds.linear import LinearProgram, Term
from railweave_service.timetabling.bounds.solo import least_makespan_cost
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import FREIGHT, Instance, Span, TrainSpec
from railweave_service.timetabling.plan import Ride, RideIndex


def count_rides(instance: Instance, rides: RideIndex) -> int:
    """Errs on the high side."""
    return sum(map(rides.count, range(len(instance.demands))))


@collector_paused()
def allocation_bound(instance: Instance, rides: RideIndex, budget: Budget) -> float:
    program, constant = LinearProgram(), least_makespan_cost(instance)
    carried: dict[int, list[Term]] = defaultdict(list)
    for carrier in carriers(instance, rides):
        if budget.is_over:
            return 0.0
        routes, penalty, shared = carrier
        constant += shared
        if not carrier.ride_count:
            continue
        choices = [] if penalty is None else [program.fraction(penalty - shared)]
        for route, offered in routes.items():
            variant = _Variant(program, instance, instance.trains[route], shared)
            variant.carry(offered, carried)
            choices += variant.chosen
        program.at_least(((choice, 1) for choice in choices), 1)
        program.at_least(((choice, -1) for choice in choices), -1)
    for index, demand in enumerate(instance.demands):
        if demand.amount and not demand.stage:
            for first in demand.changes:
                changing = program.fraction()
                carried[index].append((changing, 1))
                for stage in (first, first + 1):
                    program.at_least((*carried[stage], (changing, -1)))
            if demand.unserved_penalty is not None:
                carried[index].append((program.fraction(demand.amount * demand.unserved_penalty), 1))
            program.at_least(carried[index], 1)
    return constant + program.lower_bound(budget)


class _Variant:
    """A train that runs along one route, with one of its formations. Otherwise its variables are 0."""

    def __init__(self, program: LinearProgram, instance: Instance, train: TrainSpec, shared: float) -> None:
        formations = formations_of(train)
        self._program, self._instance, self._train, self._formations = program, instance, train, formations
        self._timing = StopTimes(train)
        self._price = train.travel_price * instance.step_s
        cost = self._timing.cost(instance.step_s)
        self.chosen = [program.fraction(cost + formation.cost - shared) for formation in formations]
        self._runs: list[Term] = [(chosen, 1) for chosen in self.chosen]
        self._room = [train.most_room(kind) for kind in range(2)]
        # Variables for time count in this many steps, so that all are of one size.
        self._unit = max(1, *self._timing.added)
        self._stops: dict[int, list[Term]] = {}
        # By call: the steps that it adds to the journey.
        self._delays: dict[int, list[Term]] = defaultdict(list)

    def carry(self, rides: Iterable[Ride], carried: dict[int, list[Term]]) -> None:
        """Adds the loads, and to `carried` each one's share of its demand."""
        program = self._program
        windows: dict[int, dict[Span, int]] = defaultdict(dict)
        # By call and kind.
        aboard: dict[tuple[int, int], list[Term]] = defaultdict(list)
        boarding: dict[tuple[int, int], list[Term]] = defaultdict(list)
        alighting: dict[tuple[int, int], list[Term]] = defaultdict(list)
        for index, _, board, alight, shift in rides:
            demand = self._instance.demand_on(index, shift)
            kind = demand.kind
            if not (most := min(demand.amount, self._room[kind])):
                continue
            load = program.fraction()
            carried[index].append((load, most / demand.amount))
            window = demand.departure.clip(*self._train.calls[board].departure)
            if window not in windows[board]:
                windows[board][window] = program.fraction()
            program.at_least(((windows[board][window], 1), (load, -1)))
            program.at_least((*self._stop(alight), (load, -1)))
            space = load, -most / self._room[kind]
            boarding[board, kind].append(space)
            alighting[alight, kind].append(space)
            for call in range(board, alight):
                aboard[call, kind].append(space)
        self._fit(aboard)
        for (call, _), loads in (*boarding.items(), *alighting.items()):
            if self._train.calls[call].may_pass and sum(share for _, share in loads) < -1:
                program.at_least((*self._stop(call), *loads))
        for call in range(1, len(self._train.runs)):
            self._handle(call, boarding[call, FREIGHT], alighting[call, FREIGHT])
        self._depart_within(windows)

    def _stop(self, call: int) -> list[Term]:
        if not self._train.calls[call].may_pass:
            return self._runs
        if call not in self._stops:
            added = self._timing.added[call]
            stop = self._program.fraction(self._price * added)
            self._program.at_least((*self._runs, (stop, -1)))
            self._stops[call] = [(stop, 1)]
            self._delays[call].append((stop, added / self._unit))
        return self._stops[call]

    def _fit(self, aboard: dict[tuple[int, int], list[Term]]) -> None:
        for (_, kind), loads in aboard.items():
            rooms = [formation.room[kind] / self._room[kind] for formation in self._formations]
            if -sum(share for _, share in loads) > min(rooms):
                self._program.at_least((*zip(self.chosen, rooms, strict=True), *loads))

    def _handle(self, call: int, loading: list[Term], unloading: list[Term]) -> None:
        """Charges the time that freight takes beyond the shortest stop."""
        if not (loading or unloading):
            return
        spec, step_s = self._train.calls[call], self._instance.step_s
        station, unit_s = self._instance.stations[spec.station], self._unit * step_s
        works = [
            [(load, share * self._room[FREIGHT] * rate / unit_s) for load, share in loads]
            for loads, rate in ((loading, station.load_s_per_unit), (unloading, station.unload_s_per_unit))
        ]
        longer = self._program.excess(self._price * self._unit)
        self._delays[call].append((longer, 1))
        free = (spec.dwell.low * step_s + HANDLING_TOLERANCE_S) / unit_s
        for work in [works[0] + works[1]] if station.sequential_handling else filter(None, works):
            self._program.at_least(((longer, 1), *((stop, free) for stop, _ in self._stop(call)), *work))

    def _depart_within(self, windows: dict[int, dict[Span, int]]) -> None:
        """A stop lies in one of several disjoint windows at most, and a late window takes waiting."""
        program, calls = self._program, self._train.calls
        waits = program.excess(self._price * self._unit)
        stops = {call: self._stop(call) for call in windows}
        for call, variables in windows.items():
            unhurried = calls[0].departure.high + self._timing.offsets[call]
            for chain in _disjoint_chains(variables):
                program.at_least((*stops[call], *((variables[window], -1) for window in chain)))
                late = [(variables[w], (unhurried - w.low) / self._unit) for w in chain if w.low > unhurried]
                if late:
                    before = (term for earlier in range(call + 1) for term in self._delays[earlier])
                    program.at_least(((waits, 1), *before, *late))


def _disjoint_chains(windows: Iterable[Span]) -> list[list[Span]]:
    chains: list[list[Span]] = []
    for window in sorted(windows, key=lambda window: (window.high, window.low)):
        fitting = [chain for chain in chains if chain[-1].high < window.low]
        if fitting:
            max(fitting, key=lambda chain: chain[-1].high).append(window)
        else:
            chains.append([window])
    return chains
