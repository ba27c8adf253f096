"""When a plan loads and unloads its freight, and what follows: lateness (R20) and journeys (R21)."""

import math
from collections import Counter, defaultdict, deque
from typing import NamedTuple

from railweave_service.timetabling.instance import FREIGHT, LOADING, UNLOADING, Deadlines, Instance
from railweave_service.timetabling.plan.values import Plan, Ride


class Transfer(NamedTuple):
    """Freight that changes from one train to another."""

    inbound: Ride
    outbound: Ride
    amount: int


class FreightTimes:
    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._instance, self._plan = instance, plan
        # By train, call and job.
        self._units = Counter[tuple[int, int, int]]()
        for ride, amount in plan.loads.items():
            if instance.demands[ride.demand].kind == FREIGHT:
                self._units[ride.train, ride.board, LOADING] += amount
                self._units[ride.train, ride.alight, UNLOADING] += amount

    def steps(self, train: int, position: int, job: int) -> int:
        call = self._instance.trains[train].calls[position]
        return self._instance.job_steps(
            call.station, job, call.handled[job] + self._units[train, position, job]
        )

    def moment(self, train: int, position: int, job: int) -> int:
        """When LOADING starts, or UNLOADING ends. The train must have a path."""
        path, steps = self._plan.paths[train], self.steps(train, position, job)
        assert path
        return path.departures[position] - steps if job == LOADING else path.arrivals[position] + steps

    def late_cost(self, train: int, position: int, deadlines: Deadlines) -> float:
        if not deadlines.prices:
            return 0.0
        end_s = self.moment(train, position, UNLOADING) * self._instance.step_s
        return math.fsum(price * max(0, end_s - due_s) for due_s, price in deadlines.prices)

    def lateness_cost(self) -> float:
        instance, plan = self._instance, self._plan
        costs = [
            amount * self.late_cost(ride.train, ride.alight, ride.asks(instance).deadlines)
            for ride, amount in plan.loads.items()
        ]
        for train, spec in enumerate(instance.trains):
            if plan.paths[train]:
                costs += [self.late_cost(train, at, call.deadlines) for at, call in enumerate(spec.calls)]
        return math.fsum(costs)

    def journeys(self) -> list[Transfer]:
        """Pairs the stages' loads, first in and first out. No other order pairs more of them."""
        by_stage = defaultdict(list)
        for ride in sorted(self._plan.loads):
            if self._instance.demands[ride.demand].stage:
                by_stage[ride.demand].append(ride)
        return [
            journey
            for demand, rides in by_stage.items()
            if self._instance.counts_for(demand) is not None
            for journey in self._paired(rides, by_stage.get(demand + 1, []))
        ]

    def _paired(self, inbound: list[Ride], outbound: list[Ride]) -> list[Transfer]:
        stage = self._instance.demands[inbound[0].demand].stage
        assert stage
        left = {ride: self._plan.loads[ride] for ride in (*inbound, *outbound)}
        waiting = deque(
            sorted((self.moment(r.train, r.alight, UNLOADING) + r.shift + stage.transfer, r) for r in inbound)
        )
        journeys = []
        for start, second in sorted((self.moment(r.train, r.board, LOADING) + r.shift, r) for r in outbound):
            while left[second] and waiting and waiting[0][0] <= start:
                first = waiting[0][1]
                journeys.append(Transfer(first, second, amount := min(left[first], left[second])))
                left[first] -= amount
                left[second] -= amount
                if not left[first]:
                    waiting.popleft()
        return journeys
