"""Refuses demands that could use one train's room on different days.

All the loads of a train count together. That is right if there is a day on which they are all aboard, or if
they could never fill it or hold it up. Otherwise a week that has a timetable could be called infeasible.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from railweave_service.domain.alternatives import routes_of
from railweave_service.domain.days import WHOLE_WEEK, Days, days_of, in_words, later, service_days
from railweave_service.domain.findings import Code
from railweave_service.domain.problem import DAY_S, MAX_INT32, NO_WINDOW, Demand, DemandKind, Problem, Train
from railweave_service.domain.repetitions import has_times
from railweave_service.domain.validation.review import Review
from railweave_service.domain.wording import quoted

# The earliest and the latest time.
Span = tuple[int, int]


class _Boarding(NamedTuple):
    """Demands that differ in nothing of this board the same repetitions."""

    days: Days
    # None: it takes the train as it is written.
    times: Span | None
    # Empty where it changes trains, and may then go anywhere.
    destination: str


def times_at(problem: Problem, train: Train, station: str) -> Span:
    """When its windows and the horizon let it run into or out of a station, along any route."""
    spans = [
        span
        for route in routes_of(train).values()
        for call, span in zip(route.calls, _call_times(problem, route), strict=True)
        if call.station == station
    ]
    return min(low for low, _ in spans), max(high for _, high in spans)


def _call_times(problem: Problem, train: Train) -> list[Span]:
    windows = [each or NO_WINDOW for call in train.calls for each in (call.arrival, call.departure)]
    lows, highs = [problem.horizon.start_s], [problem.horizon.end_s]
    for first, last in zip(windows, reversed(windows), strict=True):
        lows.append(max(lows[-1], first.earliest_s or 0))
        highs.append(min(highs[-1], MAX_INT32 if last.latest_s is None else last.latest_s))
    lows, highs = lows[1:], highs[:0:-1]
    # A first arrival and a last departure only take and free a track.
    return [(lows[max(1, at)], highs[min(at + 1, len(windows) - 2)]) for at in range(0, len(windows), 2)]


def check_shared_room(review: Review) -> None:
    for kind in DemandKind:
        room = _Room(review, kind)
        for index, train in enumerate(review.problem.trains):
            if message := room.fault(train):
                review.error(Code.MISMATCHED_DAYS, f"problem.trains[{index}].days", None, message, cause=kind)


class _Room:
    def __init__(self, review: Review, kind: DemandKind) -> None:
        self._review, self._is_freight = review, kind is DemandKind.FREIGHT
        problem, served = review.problem, service_days(review.problem)
        self._hubs = {
            station.id
            for station in problem.stations
            if (station.transfer_s if self._is_freight else station.passenger_transfer_s) is not None
        }
        # By origin, and under "" those that board after a change. One demand of each, and their amount.
        self._boardings: dict[str, dict[_Boarding, tuple[str, int]]] = defaultdict(dict)
        self._total, self._fewest_days = 0, len(WHOLE_WEEK)
        for demand in (each for each in problem.demands if each.kind is kind and each.amount):
            days = days_of(demand, served)
            self._total, self._fewest_days = self._total + demand.amount, min(self._fewest_days, len(days))
            for station, boarding in self._boardings_of(demand, days):
                name, amount = self._boardings[station].get(boarding, (demand.id, 0))
                self._boardings[station][boarding] = name, amount + demand.amount

    def _boardings_of(self, demand: Demand, days: Days) -> Iterator[tuple[str, _Boarding]]:
        departure, arrival = demand.departure or NO_WINDOW, demand.arrival or NO_WINDOW
        first_s = max(departure.earliest_s or 0, demand.ready_s or 0)
        limits_s = arrival.latest_s, demand.due_s if demand.late_penalty is None else None
        last_s = min((limit_s for limit_s in limits_s if limit_s is not None), default=MAX_INT32)
        leaves_s = last_s if departure.latest_s is None else min(last_s, departure.latest_s)
        times = (first_s, leaves_s) if has_times(demand) else None
        yield demand.origin, _Boarding(days, times, demand.destination)
        if self._hubs:
            if not self._is_freight:
                # Passengers take the next train that they can reach.
                last_s = min(last_s, (leaves_s if times else self._review.problem.horizon.end_s) + DAY_S)
            yield "", _Boarding(days, (first_s, last_s), "")

    def fault(self, train: Train) -> str | None:
        running = days_of(train)
        formations = self._review.network.type_of(train).formations
        rooms = [each.freight_units if self._is_freight else each.seats for each in formations]
        if len(running) <= self._fewest_days or not any(rooms):
            return None
        aboard, amount = self._aboard(train, running)
        if not aboard or frozenset.intersection(*aboard):
            return None
        stations = self._review.network.stations
        visited = (stations[call.station] for route in routes_of(train).values() for call in route.calls)
        takes_time = self._is_freight and any(s.load_s_per_unit or s.unload_s_per_unit for s in visited)
        if min(amount, self._total) <= min(filter(None, rooms)) and not takes_time:
            return None
        one = min(aboard, key=len)
        other = min(aboard, key=lambda days: len(days & one))
        return (
            f"{quoted(train.id)} could carry {quoted(aboard[one])} on {in_words(one)} and "
            f"{quoted(aboard[other])} on {in_words(other)}, but a train's room is planned once for all its "
            "days. Write the train once for each group of days, or narrow the demands' windows."
        )

    def _aboard(self, train: Train, running: Days) -> tuple[dict[Days, str], int]:
        """Each set of its days on which it could have a load, with a demand; and at most how much in all."""
        aboard: dict[Days, str] = {}
        amounts: dict[tuple[str, _Boarding], int] = {}
        for station, boarding, (low_s, high_s) in self._offers(train):
            name, amount = self._boardings[station][boarding]
            shifts = range(1)
            if boarding.times:
                shifts = range(
                    -((high_s - boarding.times[0]) // DAY_S), (boarding.times[1] - low_s) // DAY_S + 1
                )
            for periods in shifts[: len(WHOLE_WEEK)]:
                if (days := later(boarding.days, periods)) <= running:
                    aboard.setdefault(days, name)
                    amounts[station, boarding] = amount
        return aboard, sum(amounts.values())

    def _offers(self, train: Train) -> Iterator[tuple[str, _Boarding, Span]]:
        for route in routes_of(train).values():
            onward: set[str] = set()
            for call, times in zip(
                route.calls[::-1], _call_times(self._review.problem, route)[::-1], strict=True
            ):
                may_change = not onward.isdisjoint(self._hubs)
                for boarding in self._boardings.get(call.station, ()):
                    if may_change or boarding.destination in onward:
                        yield call.station, boarding, times
                if onward and call.station in self._hubs:
                    yield from (("", boarding, times) for boarding in self._boardings[""])
                onward.add(call.station)
