"""A train, and a problem, as they read once the routes are chosen.

Links and pinned loads are written for a train's own calls. On an alternative they mean the same visit to the
same station.
"""

from collections.abc import Mapping, Sequence
from typing import TypeVar

from railweave_service.domain.problem import Call, Demand, PinnedLoad, Problem, Train, Value
from railweave_service.domain.timetable import Timetable

Link = TypeVar("Link", bound=Value)


def routes_of(train: Train) -> dict[str, Train]:
    """The train along each of its routes, by the alternative's id. Its own calls come first, under ""."""
    if not train.alternatives:
        return {"": train}
    routes = {"": train.calls} | {each.id: each.calls for each in train.alternatives}
    return {
        name: train.model_copy(update={"calls": calls, "alternatives": ()}) for name, calls in routes.items()
    }


def same_call(own: Sequence[Call], index: int, route: Sequence[Call]) -> int | None:
    """The route's call that stands for one of the train's own, if it has one."""
    if route is own:
        return index
    station = own[index].station
    earlier = sum(call.station == station for call in own[:index])
    visits = [position for position, call in enumerate(route) if call.station == station]
    return visits[earlier] if earlier < len(visits) else None


def same_load(own: Sequence[Call], load: PinnedLoad, route: Sequence[Call]) -> PinnedLoad | None:
    """None where the route does not go its way."""
    if route is own:
        return load
    board, alight = same_call(own, load.board_call, route), same_call(own, load.alight_call, route)
    if board is None or alight is None or alight <= board:
        return None
    return load.model_copy(update={"board_call": board, "alight_call": alight})


def routes_taken(timetable: Timetable) -> dict[str, str]:
    """The alternatives' ids, by train."""
    return {path.train: path.alternative for path in timetable.paths if path.alternative}


def as_routed(problem: Problem, taken: Mapping[str, str]) -> Problem:
    """The problem in which each train has only the route that it takes. The routes' costs are lost.

    An unknown alternative counts as the train's own calls. A pinned load that the route cannot carry is
    no longer pinned.
    """
    own = {train.id: train.calls for train in problem.trains if train.alternatives}
    if not own:
        return problem
    trains = {}
    for train in problem.trains:
        routes = routes_of(train)
        trains[train.id] = routes.get(taken.get(train.id, ""), routes[""])

    def moved(link: Link, **fields: str) -> Link:
        """Each keyword names the field of a call's index, and has the train's id."""
        return link.model_copy(
            update={
                field: same_call(own[name], index, trains[name].calls)
                for field, name in fields.items()
                if name in own and (index := getattr(link, field)) is not None
            }
        )

    def repinned(demand: Demand) -> Demand:
        if own.keys().isdisjoint(load.train for load in demand.pinned_loads):
            return demand
        loads = (
            same_load(own[load.train], load, trains[load.train].calls) if load.train in own else load
            for load in demand.pinned_loads
        )
        return demand.model_copy(update={"pinned_loads": tuple(filter(None, loads))})

    return problem.model_copy(
        update={
            "trains": tuple(trains.values()),
            "demands": tuple(map(repinned, problem.demands)),
            "connections": tuple(
                moved(link, from_call=link.from_train, to_call=link.to_train) for link in problem.connections
            ),
        }
    )
