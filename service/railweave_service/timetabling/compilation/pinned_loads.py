"""Pinned loads leave nothing to decide, so the search sees them only as what they ask of their trains."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from railweave_service.domain.alternatives import same_load
from railweave_service.domain.problem import Call, Demand, PinnedLoad, Problem, Window
from railweave_service.timetabling.compilation.all_routes import AllRoutes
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


def pinned_needs(
    problem: Problem, steps: Steps, routes: AllRoutes
) -> tuple[dict[int, dict[int, Needs]], set[int]]:
    """By train and call, for the trains with a pinned load; and the routes that cannot carry theirs."""
    needs: dict[int, dict[int, Needs]] = {}
    unfit = set()
    for demand in problem.demands:
        for pinned in demand.pinned_loads:
            for index in routes.of[pinned.train]:
                of_train, route = needs.setdefault(index, defaultdict(Needs)), routes.routes[index]
                calls = route.train.calls
                load = same_load(route.own.calls, pinned, calls)
                if load and (calls is route.own.calls or _is_served(calls, load)):
                    _add(of_train, calls, demand, load)
                    _add_deadlines(of_train, calls, deadlines_of(demand, steps), load)
                else:
                    unfit.add(index)
    return needs, unfit


def _is_served(route: Sequence[Call], load: PinnedLoad) -> bool:
    board, alight = route[load.board_call], route[load.alight_call]
    return (board.picks_up or board.actual_departure_s is not None) and (
        alight.sets_down or alight.actual_departure_s is not None
    )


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
