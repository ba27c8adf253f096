"""The cheapest way to give a part of a problem a timetable."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import chain

from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.explaining.amounts import Amounts, least_amount
from railweave_service.timetabling.explaining.kinds import requirements_of
from railweave_service.timetabling.explaining.kinds.duties import ways_to_leave_out
from railweave_service.timetabling.explaining.lines import for_whole_lines
from railweave_service.timetabling.explaining.parts import Part
from railweave_service.timetabling.explaining.requirements import Easing
from railweave_service.timetabling.explaining.shrinking import TRIAL_SHARE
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
    easings = _own_easings(part) if of_infrastructure else for_whole_lines(part, _own_easings)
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
