"""Which trains carry each demand. The timetable may break any rule, so a load that is no ride is left out."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from operator import itemgetter
from typing import NamedTuple

from google.protobuf.message import Message

from railweave.timetables.joins import carried_units, running_paths
from railweave.v1.check_pb2 import CheckResponse, LoadTimes
from railweave.v1.problem_pb2 import DEMAND_KIND_FREIGHT, Demand, Problem, Station
from railweave.v1.timetable_pb2 import Load, Path, Timetable


class Ride(NamedTuple):
    """A load with its stations, and its times in the repetition that it rides.

    When loading starts and unloading ends is None if the repetition is not known.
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
        if self.latest_s is None:
            return None
        if last.unloading_end_s is None:
            return self.latest_s, None
        demand = self.demand
        limits = [(due_s, due_s - last.unloading_end_s) for due_s in _given((demand, "due_s"))]
        limits += [(by_s, by_s - last.arrival_s) for by_s in _given((demand.arrival, "latest_s"))]
        return min(limits, key=itemgetter(1))

    @property
    def spares_s(self) -> list[int]:
        """The time that each journey has to spare, where that is known. Negative: it is late."""
        deadlines = filter(None, (self.deadline(rides[-1]) for rides in self.journeys))
        return [spare_s for _, spare_s in deadlines if spare_s is not None]


class _Times(NamedTuple):
    """As LoadTimes, whose 32 bits a broken timetable can pass."""

    periods_later: int
    loading_start_s: int
    unloading_end_s: int


def _given(*fields: tuple[Message, str]) -> list[int]:
    return [getattr(message, name) for message, name in fields if message.HasField(name)]


def consignments(
    problem: Problem, timetable: Timetable, verdict: CheckResponse | None = None, *, is_solved: bool = False
) -> list[Consignment]:
    """One for each demand, in the problem's order.

    In a timetable that `is_solved`, a load that names no repetition rides its train as it is written.
    """
    paths = running_paths(timetable)
    loads = {
        index: load
        for index, load in enumerate(timetable.loads)
        if load.amount > 0
        and load.train in paths
        and 0 <= load.board_call < load.alight_call < len(paths[load.train].calls)
    }
    handled: Mapping[int, LoadTimes | _Times]
    if verdict and len(verdict.load_times) == len(timetable.loads):
        handled = dict(enumerate(verdict.load_times))
    else:
        is_plain = is_solved or not problem.period_s
        written = zip(loads.items(), _as_written(problem, paths, loads.values()), strict=True)
        handled = {at: times for (at, load), times in written if is_plain or load.HasField("periods_later")}
    journeys: dict[str, dict[str | int, list[Ride]]] = defaultdict(lambda: defaultdict(list))
    for index, load in loads.items():
        calls, times = paths[load.train].calls, handled.get(index)
        board, alight = calls[load.board_call], calls[load.alight_call]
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


def _as_written(problem: Problem, paths: Mapping[str, Path], loads: Collection[Load]) -> Iterator[_Times]:
    """What a verdict would say (R20), if each load rides the repetition that it names."""
    freight = {demand.id for demand in problem.demands if demand.kind == DEMAND_KIND_FREIGHT}
    stations = defaultdict(Station, {station.id: station for station in problem.stations})
    loaded, unloaded, step_s = (
        Counter[tuple[str, int]](),
        Counter[tuple[str, int]](),
        problem.time_step_s or 1,
    )
    for load in (load for load in loads if load.demand in freight):
        loaded[load.train, load.board_call] += load.amount
        unloaded[load.train, load.alight_call] += load.amount

    def on_step(needed_s: float) -> int:
        return math.ceil(round(needed_s, 6) / step_s) * step_s

    for load in loads:
        calls, later_s = paths[load.train].calls, load.periods_later * problem.period_s
        board, alight = calls[load.board_call], calls[load.alight_call]
        start_s, end_s = board.departure_s + later_s, alight.arrival_s + later_s
        if load.demand in freight:
            start_s -= on_step(loaded[load.train, load.board_call] * stations[board.station].load_s_per_unit)
            end_s += on_step(
                unloaded[load.train, load.alight_call] * stations[alight.station].unload_s_per_unit
            )
        yield _Times(load.periods_later, start_s, end_s)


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
