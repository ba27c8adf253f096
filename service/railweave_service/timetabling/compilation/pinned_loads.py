"""Pinned loads leave nothing to decide, so the search sees them only as what they ask of their trains."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from railweave_service.domain.problem import Call, Demand, PinnedLoad, Problem, Window
from railweave_service.timetabling.compilation.demands import deadlines_of, kind_of
from railweave_service.timetabling.compilation.steps import Steps
from railweave_service.timetabling.instance import FOREVER, FREIGHT, NO_DEADLINES, Deadlines


@dataclass
class Needs:
    """What pinned loads ask of one call. They ask nothing of what has happened."""

    stops: bool = False
    aboard: list[int] = field(default_factory=lambda: [0, 0])
    handled: list[int] = field(default_factory=lambda: [0, 0])
    # On the arrival, and on the departure.
    windows: tuple[list[Window], list[Window]] = field(default_factory=lambda: ([], []))
    deadlines: Deadlines = NO_DEADLINES


def pinned_needs(problem: Problem, steps: Steps) -> dict[str, dict[int, Needs]]:
    """By train and call. A train is listed if it has a pinned load."""
    routes = {train.id: train.calls for train in problem.trains}
    needs: dict[str, dict[int, Needs]] = {}
    for demand in problem.demands:
        for load in demand.pinned_loads:
            of_train = needs.setdefault(load.train, defaultdict(Needs))
            _add(of_train, routes[load.train], demand, load)
            _add_deadlines(of_train, routes[load.train], deadlines_of(demand, steps), load)
    return needs


def _add(needs: dict[int, Needs], route: Sequence[Call], demand: Demand, load: PinnedLoad) -> None:
    kind, has_boarded = kind_of(demand), route[load.board_call].actual_departure_s is not None
    for position in range(load.board_call, load.alight_call):
        if route[position].actual_departure_s is None:
            needs[position].aboard[kind] += load.amount
    ends = (load.board_call, demand.departure), (load.alight_call, demand.arrival)
    for side, (position, window) in enumerate(ends):
        if route[position].actual_departure_s is None:
            needs[position].stops = True
            needs[position].handled[side] += load.amount * (kind == FREIGHT)
            if window and not has_boarded:
                needs[position].windows[1 - side].append(window)


def _add_deadlines(
    needs: dict[int, Needs], route: Sequence[Call], asked: Deadlines, load: PinnedLoad
) -> None:
    has_boarded = route[load.board_call].actual_departure_s is not None
    if not has_boarded:
        before = needs[load.board_call].deadlines
        needs[load.board_call].deadlines = before._replace(ready=max(before.ready, asked.ready))
    if route[load.alight_call].actual_departure_s is None:
        ready, due, prices = needs[load.alight_call].deadlines
        prices += tuple((due_s, price * load.amount) for due_s, price in asked.prices)
        needs[load.alight_call].deadlines = Deadlines(
            ready, min(due, FOREVER if has_boarded else asked.due), prices
        )
