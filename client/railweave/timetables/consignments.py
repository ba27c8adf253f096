"""Which trains carry each demand. The timetable may break any rule, so a load that is no ride is left out."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from google.protobuf.message import Message

from railweave.timetables.joins import carried_units, running_paths
from railweave.v1.check_pb2 import CheckResponse
from railweave.v1.problem_pb2 import DEMAND_KIND_FREIGHT, Demand, Problem
from railweave.v1.timetable_pb2 import Timetable


class Ride(NamedTuple):
    """A load with its stations, and its times in the repetition that it rides.

    Only the verdict on a valid timetable says when loading starts and unloading ends.
    """

    demand: str
    train: str
    amount: int
    board_call: int
    alight_call: int
    from_station: str
    to_station: str
    departure_s: int
    arrival_s: int
    loading_start_s: int | None
    unloading_end_s: int | None


class Consignment(NamedTuple):
    """A demand, of freight or of passengers, and what becomes of it.

    Attributes:
        journeys: By first departure. Each has the rides of the same units, one for each train.
    """

    demand: Demand
    journeys: Sequence[Sequence[Ride]]
    carried: int

    @property
    def is_freight(self) -> bool:
        return self.demand.kind == DEMAND_KIND_FREIGHT

    @property
    def left_behind(self) -> int:
        return max(0, self.demand.amount - self.carried)

    @property
    def earliest_s(self) -> int | None:
        """The later of its ready time and its earliest departure."""
        return max(_given((self.demand, "ready_s"), (self.demand.departure, "earliest_s")), default=None)

    @property
    def latest_s(self) -> int | None:
        """The earlier of its due time and its latest arrival."""
        return min(_given((self.demand, "due_s"), (self.demand.arrival, "latest_s")), default=None)

    @property
    def has_deadline(self) -> bool:
        return self.latest_s is not None

    def deadline(self, last: Ride) -> tuple[int, int | None] | None:
        """The tighter of the due time and the latest arrival, and the time to spare, if that is known."""
        demand, limits = self.demand, list[tuple[int, int | None]]()
        if demand.HasField("due_s"):
            if last.unloading_end_s is None:
                return demand.due_s, None
            limits.append((demand.due_s, demand.due_s - last.unloading_end_s))
        if demand.arrival.HasField("latest_s"):
            limits.append((demand.arrival.latest_s, demand.arrival.latest_s - last.arrival_s))
        return min(limits, key=lambda limit: limit[1] or 0, default=None)

    @property
    def spares_s(self) -> list[int]:
        """The time that each journey has to spare, where that is known. Negative: it is late."""
        deadlines = filter(None, (self.deadline(rides[-1]) for rides in self.journeys))
        return [spare_s for _, spare_s in deadlines if spare_s is not None]


def _given(*fields: tuple[Message, str]) -> list[int]:
    return [getattr(message, name) for message, name in fields if message.HasField(name)]


def consignments(
    problem: Problem, timetable: Timetable, verdict: CheckResponse | None = None
) -> list[Consignment]:
    """One for each demand, in the problem's order."""
    paths = running_paths(timetable)
    handled = verdict.load_times if verdict and len(verdict.load_times) == len(timetable.loads) else ()
    journeys: dict[str, dict[str | int, list[Ride]]] = defaultdict(lambda: defaultdict(list))
    for index, load in enumerate(timetable.loads):
        calls = paths[load.train].calls if load.train in paths else ()
        if load.amount > 0 and 0 <= load.board_call < load.alight_call < len(calls):
            board, alight = calls[load.board_call], calls[load.alight_call]
            times = handled[index] if handled else None
            later_s = (times or load).periods_later * problem.period_s
            ride = Ride(
                demand=load.demand,
                train=load.train,
                amount=load.amount,
                board_call=load.board_call,
                alight_call=load.alight_call,
                from_station=board.station,
                to_station=alight.station,
                departure_s=board.departure_s + later_s,
                arrival_s=alight.arrival_s + later_s,
                loading_start_s=times.loading_start_s if times else None,
                unloading_end_s=times.unloading_end_s if times else None,
            )
            journeys[load.demand][load.journey or index].append(ride)
    carried, found = carried_units(timetable.loads), []
    for demand in problem.demands:
        ways = [_in_riding_order(rides, demand.origin) for rides in journeys[demand.id].values()]
        ways.sort(key=lambda rides: rides[0].departure_s)
        found.append(Consignment(demand, ways, carried[demand.id]))
    return found


def _in_riding_order(rides: Sequence[Ride], origin: str) -> list[Ride]:
    return sorted(rides, key=lambda ride: (ride.from_station != origin, ride.departure_s, ride.arrival_s))


def rides_by_train(carried: Iterable[Consignment]) -> dict[str, list[Ride]]:
    """Each train's, in the order in which they board."""
    rides = defaultdict(list)
    for ride in (ride for each in carried for journey in each.journeys for ride in journey):
        rides[ride.train].append(ride)
    return {
        train: sorted(own, key=lambda ride: (ride.board_call, ride.alight_call))
        for train, own in rides.items()
    }


def on_run(rides: Iterable[Ride], call: int) -> list[Ride]:
    """Those of a train's rides that are on board as it leaves a call."""
    return [ride for ride in rides if ride.board_call <= call < ride.alight_call]
