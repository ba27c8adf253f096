"""The changes that take a published train out: before it leaves, or at a station on its way."""

from collections.abc import Iterator
from typing import NamedTuple

from railweave_service.domain.problem import Call, Stop
from railweave_service.domain.wording import clock, quoted
from railweave_service.replanning.changes import ReplanCode
from railweave_service.replanning.situation import Situation
from railweave_service.replanning.trips import Trip


class Ending(NamedTuple):
    # Of the change that asks for it.
    field: str
    train: str
    call: int


def withdraw_trains(situation: Situation) -> None:
    """Those that have not left."""
    for index, train in enumerate(situation.changes.withdrawn_trains):
        field = f"withdrawn_trains[{index}]"
        if (
            train not in situation.reshaped
            and (trip := situation.trip(field, train))
            and not trip.has_left(0)
        ):
            if train in situation.failed:
                message = (
                    f"{quoted(train)} has a failure too. Leave that out, and close the track that it blocks."
                )
                situation.error(ReplanCode.CONFLICTING_CHANGES, field, train, message)
            else:
                del situation.trips[train]
                situation.reshaped[train] = field


def withdrawals_under_way(situation: Situation, carrying: set[str]) -> Iterator[Ending]:
    """`carrying` has the trains with loads. A station that a change names comes before the next one."""
    changes, named = situation.changes, set()
    for field, change, _, call in situation.calls("terminations", changes.terminations):
        assert call is not None
        named.add(change.train)
        yield Ending(field, change.train, call)
    trains = [(f"withdrawn_trains[{index}]", train) for index, train in enumerate(changes.withdrawn_trains)]
    trains += [(f"failures[{at}]", f.train) for at, f in enumerate(changes.failures) if f.duration_s is None]
    for field, train in trains:
        if train in named or (trip := situation.trips.get(train)) is None or not trip.has_left(0):
            continue
        named.add(train)
        if trip.has_left(len(trip.train.calls) - 1):
            message = f"{quoted(train)} ended its journey at {clock(trip.past_s[-2])}."
            situation.error(ReplanCode.ALREADY_HAPPENED, field, train, message)
        else:
            yield Ending(field, train, _next_end(situation, trip, has_loads=train in carrying))


def last_call(call: Call, dwell_s: int) -> Call:
    """For a train that ends there instead of going on. `dwell_s` is the station's shortest stop."""
    update = {
        "stop": Stop.REQUIRED,
        "min_dwell_s": dwell_s if call.min_dwell_s is None else call.min_dwell_s,
        "departure": None,
        "track": "",
        "technical_stop": False,
        "no_alighting": False,
    }
    return call.model_copy(update=update)


def _next_end(situation: Situation, trip: Trip, *, has_loads: bool) -> int:
    """Where it stands, or can next stop. Loads are not set down at a place that no train serves."""
    calls, first = trip.train.calls, trip.calls_settled - 1
    is_stuck = trip.has_reached(first) and trip.train.id in situation.failed
    for index in range(first, len(calls) - 1):
        route = [*calls[:index], last_call(calls[index], 0)]
        is_served = not has_loads or calls[index].station in situation.served_stations
        if is_stuck or (is_served and (trip.has_reached(index) or situation.tracks_for(trip, route, index))):
            return index
    return len(calls) - 1
