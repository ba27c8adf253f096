"""Freight that changes trains. A pin is a direct ride, so a journey that must stay becomes two demands."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from railweave_service.domain.handling import Handling
from railweave_service.domain.journeys import changes_of_train
from railweave_service.domain.problem import MAX_INT32, Connection, Demand
from railweave_service.domain.timetable import Load
from railweave_service.replanning.lost_rides import as_pin
from railweave_service.replanning.situation import Situation


class Transfers:
    """
    Attributes:
        open_amounts: By demand, what is on journeys that may still be planned afresh.
        demands: The two legs of each other journey.
        loads: The published loads of all journeys, as they read now.
        connections: They make a second train wait for its freight.
    """

    def __init__(self, situation: Situation, loads: Sequence[Load], stays: Callable[[Load], bool]) -> None:
        self._situation, self._stays, self._handling = situation, stays, Handling(situation.problem, loads)
        self._known = {d.id: d for d in situation.problem.demands}
        self.open_amounts = Counter[str]()
        self.demands: list[Demand] = []
        self.loads: list[Load] = []
        self.connections: list[Connection] = []
        running = situation.trips
        for first, second in changes_of_train(loads, situation.problem):
            is_awaited = stays(second) and not running[second.train].has_left(second.board_call)
            if stays(first) or (is_awaited and first.train in running):
                self._divide(first, second)
            else:
                self.open_amounts[first.demand] += first.amount
                self.loads += (first, second) if {first.train, second.train} <= running.keys() else ()

    def _divide(self, first: Load, second: Load) -> None:
        situation, demand = self._situation, self._known[first.demand]
        feeder, onward = situation.trips[first.train], situation.trips.get(second.train)
        change, arrival = self._handling.change(first, second), 2 * first.alight_call
        arrival_s, has_arrived = feeder.expected_s[arrival], arrival < len(feeder.past_s)
        if onward and not feeder.published_s[arrival]:
            # It may stand for a time before 0:00, since when some of the wait has passed.
            wait_s = min(change.min_wait_s, onward.published_s[2 * second.board_call + 1])
            change = change.model_copy(update={"min_wait_s": wait_s})
        if onward and onward.has_left(second.board_call):
            leaves_s = onward.past_s[2 * second.board_call + 1]
            is_open = is_pinned = has_arrived and arrival_s + change.min_wait_s <= leaves_s
        else:
            is_open = onward is not None
            is_pinned = is_open and (self._stays(second) or not has_arrived)
        if not has_arrived and not is_open:
            # No train is there to wait for it, so a later one needs a time that it can rely on.
            arrival_s += situation.in_steps(situation.changes.demand_grace_s)
            feeder.not_after_s[arrival] = arrival_s
        is_connecting = is_open and not has_arrived and first.train != second.train
        self.connections += [change] * is_connecting
        ready_s = min(max(0, arrival_s + change.min_wait_s - self._handling.loading_s(second)), MAX_INT32)
        inbound = {"destination": change.station, "arrival": None, "due_s": None, "late_penalty": None}
        outbound = {
            "origin": change.station,
            "departure": None,
            "ready_s": None if is_connecting else ready_s,
        }
        if feeder.has_left(first.board_call):
            # As for any load that has left.
            outbound |= {"arrival": None} | ({"due_s": None} if demand.late_penalty is None else {})
        if demand.due_s is not None and "due_s" not in outbound and not is_connecting:
            outbound["due_s"] = max(demand.due_s, ready_s)
        self.loads.append(self._leg(first, f"to {change.station}", inbound, is_pinned=True))
        self.loads += [self._leg(second, f"from {change.station}", outbound, is_pinned=is_pinned)] * is_open

    def _leg(self, load: Load, label: str, update: Mapping[str, object], *, is_pinned: bool) -> Load:
        name = self._situation.name_for_leg(load.demand, label)
        own = {"id": name, "amount": load.amount, "pinned_loads": (as_pin(load),) * is_pinned}
        self.demands.append(self._known[load.demand].model_copy(update={**update, **own}))
        return load._replace(demand=name, journey="")
