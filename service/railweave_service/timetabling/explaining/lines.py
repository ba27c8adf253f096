"""What is eased for one train of a line is eased for all that keep its minutes, and is paid for once."""

from collections.abc import Callable, Hashable
from dataclasses import replace

from railweave_service.domain.problem import Problem
from railweave_service.timetabling.explaining.parts import Duty, Part
from railweave_service.timetabling.explaining.requirements import Easing


def for_whole_lines(part: Part, easings_of: Callable[[Part], list[Easing]]) -> list[Easing]:
    """Otherwise a conflict that comes again each hour would be resolved, and priced, hour by hour."""
    problem, easings = part.problem, easings_of(part)
    directions = _directions(problem)
    if not (touched := {directions[train.id] for _, train in part.trains if train.id in directions}):
        return easings
    mates = (
        Duty("trains", at) for at, train in enumerate(problem.trains) if directions.get(train.id) in touched
    )
    wanted = {_shared_move(problem, directions, easing) for easing in easings} - {None}
    by_field = {easing.field: easing for easing in easings}
    for easing in easings_of(Part(problem, {*part.duties, *mates})):
        if (move := _shared_move(problem, directions, easing)) in wanted:
            by_field[easing.field] = replace(easing, together=move)
    return list(by_field.values())


def _directions(problem: Problem) -> dict[str, Hashable]:
    """By the id of each train that is in a line and in a series."""
    in_series = {name for series in problem.series for name in series.trains}
    return {
        train.id: (train.line, tuple(call.station for call in train.calls))
        for train in problem.trains
        if train.line and train.id in in_series
    }


def _shared_move(problem: Problem, directions: dict[str, Hashable], easing: Easing) -> Hashable:
    among, index, *rest = (*easing.field, None)
    if among == "trains" and isinstance(index, int):
        direction = directions.get(problem.trains[index].id)
        kind = easing.together[1:] if isinstance(easing.together, tuple) else rest
        return direction and (direction, *kind)
    if among in ("connections", "turnarounds") and isinstance(index, int):
        link = getattr(problem, str(among))[index]
        pair = directions.get(link.from_train), directions.get(link.to_train)
        return (among, pair, getattr(link, "station", ""), *rest) if all(pair) else None
    return None
