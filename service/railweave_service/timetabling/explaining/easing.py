"""The cheapest way to give a part of a problem a timetable."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

from railweave_service.domain.problem import Problem
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.decomposition.shrinking import TRIAL_SHARE
from railweave_service.timetabling.explaining.amounts import Amounts, least_amount
from railweave_service.timetabling.explaining.kinds import requirements_of
from railweave_service.timetabling.explaining.kinds.obligations import ways_to_leave_out
from railweave_service.timetabling.explaining.parts import Obligation, Part
from railweave_service.timetabling.explaining.requirements import Easing
from railweave_service.timetabling.explaining.trials import try_out

# Easings, and the amount by which each of them is raised.
Move = tuple[Sequence[Easing], int]


def cheapest_move(
    part: Part, amounts: Amounts, step_s: int, to_beat: float, budget: Budget, *, of_infrastructure: bool
) -> Move | None:
    """On top of the amounts so far, and at less than a total cost."""
    best = None
    for easings in _moves(part, of_infrastructure):
        unit = step_s if any(easing.is_time for easing in easings) else 1
        if amount := _least_that_helps(part, amounts, easings, unit, to_beat, budget):
            best, to_beat = (easings, amount), amounts.plus(easings, amount).cost
    return best


def easings_of(part: Part, of_infrastructure: bool = False) -> list[Easing]:
    easings = _own_easings(part) if of_infrastructure else _for_whole_lines(part)
    return [easing for easing in easings if easing.is_infrastructure == of_infrastructure]


def _own_easings(part: Part) -> list[Easing]:
    return list({easing.field: easing for each in requirements_of(part) for easing in each.easings}.values())


def _least_that_helps(
    part: Part, amounts: Amounts, easings: Sequence[Easing], unit: int, to_beat: float, budget: Budget
) -> int:
    """A multiple of the unit that gives the part a timetable at less than a cost, or else 0."""

    def is_too_dear(units: int) -> bool:
        return amounts.plus(easings, units * unit).cost >= to_beat

    def is_enough(units: int) -> bool:
        if budget.is_over:
            return False
        problem = part.reduced(amounts.plus(easings, units * unit).edits())
        return try_out(problem, budget.part(TRIAL_SHARE * budget.remaining)).is_feasible

    most = math.ceil(max(easing.most for easing in easings) / unit)
    affordable = (least_amount(is_too_dear, most) or most + 1) - 1
    return unit * (least_amount(is_enough, affordable) or 0)


def _moves(part: Part, of_infrastructure: bool) -> Iterator[Sequence[Easing]]:
    """The easings that move together; then all time limits, and everything, for where no one is enough."""
    easings = easings_of(part, of_infrastructure)
    moves: dict[Hashable, list[Easing]] = defaultdict(list)
    for easing in easings:
        moves[easing.move].append(easing)
    # At the same cost, what is common to all trains is better: it may settle other conflicts too.
    single = sorted(moves.values(), key=lambda move: move[0].field[0] != "horizon")
    if not of_infrastructure:
        single += ways_to_leave_out(part)
    yield from single
    for many in ([easing for easing in easings if easing.is_time], [*chain(*single)]):
        if many:
            yield many


def _for_whole_lines(part: Part) -> list[Easing]:
    """What is eased for one train of a line is eased for all that keep its minutes, and is paid for once.

    Otherwise a conflict that comes again each hour would be resolved, and priced, hour by hour.
    """
    problem, easings = part.problem, _own_easings(part)
    directions = _directions(problem)
    if not (touched := {directions[train.id] for _, train in part.trains if train.id in directions}):
        return easings
    mates = (
        Obligation("trains", at)
        for at, train in enumerate(problem.trains)
        if directions.get(train.id) in touched
    )
    wanted = {_shared_move(problem, directions, easing) for easing in easings} - {None}
    by_field = {easing.field: easing for easing in easings}
    for easing in _own_easings(Part(problem, {*part.duties, *mates})):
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
