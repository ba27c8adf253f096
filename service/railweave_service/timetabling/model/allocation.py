"""Which demand a model allocates, and the rides that it may use."""

from collections import defaultdict
from heapq import nlargest

from railweave_service.timetabling.instance import FREIGHT, NO_FORMATION, Instance
from railweave_service.timetabling.model.scope import Scope
from railweave_service.timetabling.plan import FreightTimes, Plan, Ride, RideIndex

# How many fixed trains are offered to one demand: enough to empty a stop, and the model stays small.
_HOSTS_PER_DEMAND = 4


class Allocation:
    """Loads on fixed trains stay. What rides on a free train is open, as is unserved demand that could."""

    def __init__(self, instance: Instance, rides: RideIndex, scope: Scope) -> None:
        self._instance = instance
        loads = scope.fixed.loads if scope.fixed else {}
        self.kept = {ride: amount for ride, amount in loads.items() if ride.train not in scope.free}
        released = self._release_journeys(scope.fixed, scope) if scope.fixed and instance.has_changes else []
        # By demand: the units that no fixed train carries. A stage has its whole's.
        self.left = [demand.amount if scope.demand else 0 for demand in instance.demands]
        # On fixed trains, by train and call: the freight that is loaded and unloaded there, pins aside.
        self.handled: dict[tuple[int, int], list[int]] = defaultdict(lambda: [0, 0])
        self._kept_by_train: dict[int, list[Ride]] = defaultdict(list)
        self._spare: dict[tuple[int, int], list[int]] = {}
        for ride, amount in self.kept.items() if scope.demand else ():
            if (served := instance.counts_for(ride.demand)) is not None:
                self.left[served] -= amount
            self._kept_by_train[ride.train].append(ride)
            if instance.demands[ride.demand].kind == FREIGHT:
                self.handled[ride.train, ride.board][0] += amount
                self.handled[ride.train, ride.alight][1] += amount
        for stage in range(len(instance.problem.demands), len(instance.demands)):
            self.left[stage] = self.left[instance.whole_of(stage)]
        self.free_rides = {
            train: [ride for ride in rides.on_train(train) if self.left[ride.demand]] if scope.demand else []
            for train in sorted(scope.free)
        }
        # Rides in the spare room of fixed trains.
        self.spare_rides: list[Ride] = []
        if scope.fixed is None:
            self.demands = [demand for demand in range(len(instance.problem.demands)) if self.left[demand]]
            return
        self._fixed: Plan = scope.fixed
        wanted = {ride.demand for on_train in self.free_rides.values() for ride in on_train}
        self.demands = sorted(set(map(instance.whole_of, wanted)))
        for demand in self.demands:
            stages = (inbound + side for inbound in instance.demands[demand].changes for side in (0, 1))
            for part in (demand, *stages):
                self.spare_rides += self._hosts(part, rides, scope)
        self.spare_rides = list(dict.fromkeys([*self.spare_rides, *released]))

    def _release_journeys(self, plan: Plan, scope: Scope) -> list[Ride]:
        """Opens the other load of each journey that uses a free train."""
        released = []
        for inbound, outbound, amount in FreightTimes(self._instance, plan).journeys():
            if (inbound.train in scope.free) != (outbound.train in scope.free):
                released.append(ride := outbound if inbound.train in scope.free else inbound)
                self.kept[ride] -= amount
                if not self.kept[ride]:
                    del self.kept[ride]
        return released

    def spare_room(self, train: int, kind: int) -> list[int]:
        """On each run of a fixed train."""
        if (train, kind) not in self._spare:
            spec, path = self._instance.trains[train], self._fixed.paths[train]
            room = (
                spec.formations[path.formation].room[kind] if path and path.formation != NO_FORMATION else 0
            )
            spare = self._spare[train, kind] = [room - call.aboard[kind] for call in spec.calls[:-1]]
            for ride in self._kept_by_train[train]:
                if self._instance.demands[ride.demand].kind == kind:
                    amount = self.kept[ride]
                    for run in range(ride.board, ride.alight):
                        spare[run] -= amount
        return self._spare[train, kind]

    def room_for(self, ride: Ride) -> int:
        kind = self._instance.demands[ride.demand].kind
        return min(self.spare_room(ride.train, kind)[ride.board : ride.alight])

    def _hosts(self, demand: int, rides: RideIndex, scope: Scope) -> list[Ride]:
        spec = self._instance.demands[demand]
        hosts = [
            on_leg
            for train, board, alight in rides.legs.get((spec.origin, spec.destination), ())
            if (path := self._fixed.paths[train])
            and path.stops[board]
            and path.stops[alight]
            and train not in scope.free
            and (
                on_leg := [
                    ride
                    for ride in rides.on_leg(demand, (train, board, alight))
                    if spec.departure.low <= path.departures[board] + ride.shift <= spec.departure.high
                    and spec.arrival.low <= path.arrivals[alight] + ride.shift <= spec.arrival.high
                ]
            )
        ]
        roomiest = nlargest(_HOSTS_PER_DEMAND, hosts, key=lambda on_leg: self.room_for(on_leg[0]))
        return [ride for on_leg in roomiest if self.room_for(on_leg[0]) for ride in on_leg]
