"""The MILP of Ji, Yin, Yang and D'Ariano (2024), extended in the same style to all of Railweave's rules."""

import math
from collections import defaultdict
from collections.abc import Sequence

from benchmarks.baselines.milp_conflicts import Conflicts
from benchmarks.baselines.milp_trains import Call, Train
from benchmarks.baselines.program import FALSE, TRUE, Column, Program, gap, times
from railweave_service.timetabling.instance import FREIGHT, NO_FORMATION, NO_TRACK, SEATS, Instance
from railweave_service.timetabling.plan import Plan, Ride, RideIndex, TrainPath

# Far above what a solver's tolerance, times an M, can take off a time.
_ROUNDING_STEPS = 0.25


class Milp:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.program = program = Program()
        self._trains: dict[int, Train] = {}
        self._loads: dict[Ride, Column] = {}
        rides = RideIndex(instance)
        for index, spec in enumerate(instance.trains):
            if spec.can_run:
                self._trains[index] = train = Train(program, instance, index)
                self._load(train, rides.on_train(index))
            elif spec.cancel_penalty is None:
                program.at_least([(FALSE, 1)], 1)
            else:
                program.charge([(TRUE, spec.cancel_penalty)])
        self._carry_demand()
        self._charge_makespan()
        Conflicts(program, instance, self._trains.values()).keep_trains_apart()

    def plan_in(self, values: Sequence[float]) -> Plan:
        def whole(column: Column) -> int:
            return math.floor(values[column] + _ROUNDING_STEPS) if column >= 0 else 1 - whole(~column)

        paths: list[TrainPath | None] = [None] * len(self._instance.trains)
        for index, train in self._trains.items():
            if whole(train.is_running):
                paths[index] = TrainPath(
                    next((i for i, column in enumerate(train.formations) if whole(column)), NO_FORMATION),
                    tuple(whole(call.arrival) for call in train.calls),
                    tuple(whole(call.departure) for call in train.calls),
                    tuple(bool(whole(call.stops)) for call in train.calls),
                    tuple(
                        next((t for t in call.tracks if whole(call.tracks[t])), NO_TRACK)
                        for call in train.calls
                    ),
                )
        loads = {ride: amount for ride, column in self._loads.items() if (amount := whole(column))}
        return Plan(tuple(paths), loads)

    def _load(self, train: Train, rides: list[Ride]) -> None:
        """R10 to R12."""
        for ride in rides:
            self._loads[ride] = self._ride(train, ride)
        for kind in SEATS, FREIGHT:
            of_kind = [ride for ride in rides if self._instance.demands[ride.demand].kind == kind]
            room = [(c, -f.room[kind]) for c, f in zip(train.formations, train.spec.formations, strict=True)]
            for run in range(len(train.runs)):
                aboard = [self._loads[ride] for ride in of_kind if ride.board <= run < ride.alight]
                self.program.at_most([*times(1, aboard), *room], 0)
            if kind == FREIGHT:
                for call in train.calls:
                    self._cover_handling(call, of_kind)

    def _ride(self, train: Train, ride: Ride) -> Column:
        program, demand = self.program, self._instance.demands[ride.demand]
        most = min(demand.amount, max(formation.room[demand.kind] for formation in train.spec.formations))
        amount = program.variable(0, most, integer=True)
        board, alight = train.calls[ride.board], train.calls[ride.alight]
        limits = (board.departure, demand.departure), (alight.arrival, demand.arrival)
        may_miss = any(program.low[event] < s.low or program.high[event] > s.high for event, s in limits)
        is_in_time = program.decide(True, may_miss)
        for needed in board.stops, alight.stops, is_in_time:
            program.at_most([(amount, 1), (needed, -most)], 0)
        for event, span in limits:
            program.at_least([(event, 1)], span.low, [is_in_time])
            program.at_most([(event, 1)], span.high, [is_in_time])
        return amount

    def _cover_handling(self, call: Call, freight: list[Ride]) -> None:
        program, station = self.program, self._instance.stations[call.spec.station]
        loading = times(
            station.load_s_per_unit, [self._loads[r] for r in freight if r.board == call.position]
        )
        unloading = times(
            station.unload_s_per_unit, [self._loads[r] for r in freight if r.alight == call.position]
        )
        if not (loading or unloading):
            return
        steps = program.variable(0, call.spec.departure.high - call.spec.arrival.low, integer=True)
        program.at_least([*gap(call.arrival, call.departure), (steps, -1)], 0, [call.train.is_running])
        for work in [[*loading, *unloading]] if station.sequential_handling else [loading, unloading]:
            program.at_most([*work, (steps, -self._instance.step_s)], 0)

    def _carry_demand(self) -> None:
        loads = defaultdict(list)
        for ride, column in self._loads.items():
            loads[ride.demand].append(column)
        for index, demand in enumerate(self._instance.demands):
            unserved = self.program.variable(0, 0 if demand.unserved_penalty is None else demand.amount)
            self.program.equal(times(1, [*loads[index], unserved]), demand.amount)
            self.program.charge([(unserved, demand.unserved_penalty or 0)])

    def _charge_makespan(self) -> None:
        if price := self._instance.makespan_price * self._instance.step_s:
            last = self.program.variable(0, math.inf)
            self.program.charge([(last, price)])
            for train in self._trains.values():
                self.program.at_least(gap(train.calls[-1].arrival, last), 0, [train.is_running])
