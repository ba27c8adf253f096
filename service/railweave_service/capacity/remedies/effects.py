"""What a new timetable means for the liners and for the passengers, against the present one."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from railweave_service.domain.problem import DemandKind, Problem
from railweave_service.domain.timetable import Path, Timetable

Paths = Mapping[str, Path]


class LinerJourney(NamedTuple):
    train: str
    departure_s: int
    journey_time_s: int
    stops: int
    later_s: int


class PassengerLoss(NamedTuple):
    delayed_trains: int
    delay_s: int
    max_delay_s: int
    extra_stops: int
    person_delay_s: float | None


def liner_journey(before: Path, after: Path) -> LinerJourney:
    start_s, stops = after.calls[0].departure_s, sum(call.stops for call in after.calls[1:-1])
    later_s = start_s - before.calls[0].departure_s
    return LinerJourney(after.train, start_s, after.calls[-1].arrival_s - start_s, stops, later_s)


def passenger_loss(
    problem: Problem, present: Timetable, trains: Collection[str], after: Paths
) -> PassengerLoss:
    before = {path.train: path for path in present.paths}

    def delay_s(train: str, call: int) -> int:
        return max(0, after[train].calls[call].arrival_s - before[train].calls[call].arrival_s)

    delays_s = [late_s for train in trains if (late_s := delay_s(train, -1))]
    calls = (pair for train in trains for pair in zip(before[train].calls, after[train].calls, strict=True))
    # Their changes are kept, so only the delay at the destination is theirs.
    ends = {
        demand.id: demand.destination for demand in problem.demands if demand.kind is DemandKind.PASSENGER
    }
    rides = [
        load.amount * delay_s(load.train, load.alight_call)
        for load in present.loads
        if before[load.train].calls[load.alight_call].station == ends.get(load.demand)
    ]
    return PassengerLoss(
        delayed_trains=len(delays_s),
        delay_s=sum(delays_s),
        max_delay_s=max(delays_s, default=0),
        extra_stops=sum(new.stops and not old.stops for old, new in calls),
        person_delay_s=float(sum(rides)) if rides else None,
    )
