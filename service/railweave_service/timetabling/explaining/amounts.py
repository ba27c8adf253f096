"""By how much each field of a problem is eased, and what that costs."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from railweave_service.domain.explanation import FieldChange, Relaxation
from railweave_service.domain.problem import Problem
from railweave_service.domain.timetable import Timetable
from railweave_service.timetabling.explaining.edits import Edit, FieldPath, value_at, written
from railweave_service.timetabling.explaining.requirements import Easing, Usage
from railweave_service.timetabling.explaining.words import counted, sentence

_MOST_SENTENCES = 4


class Eased(NamedTuple):
    easing: Easing
    amount: int

    @property
    def cost(self) -> float:
        return self.easing.price * self.amount


class Amounts:
    def __init__(self, eased: Iterable[Eased] = ()) -> None:
        """Of several for one field, the last counts."""
        by_field = {each.easing.field: each for each in eased}
        self._eased = {field: each for field, each in by_field.items() if each.amount}

    def plus(self, easings: Iterable[Easing], amount: int) -> "Amounts":
        more = (Eased(easing, min(self._of(easing) + amount, easing.most)) for easing in easings)
        return Amounts([*self._eased.values(), *more])

    def with_all_of(self, easings: Iterable[Easing]) -> "Amounts":
        return Amounts([*self._eased.values(), *(Eased(easing, easing.most) for easing in easings)])

    def capped(self, move: Hashable, most: int) -> "Amounts":
        return Amounts(
            Eased(easing, min(amount, most) if easing.move == move else amount)
            for easing, amount in self._eased.values()
        )

    def touches(self, owner: FieldPath) -> bool:
        """Whether a field of this train or demand is eased."""
        return owner in self._owners

    @cached_property
    def _owners(self) -> set[FieldPath]:
        return {field[:2] for field in self._eased}

    def moves(self) -> dict[Hashable, Eased]:
        """For each, its dearest easing, which is what it costs."""
        return {each.easing.move: each for each in sorted(self._eased.values(), key=lambda each: each.cost)}

    def used_by(self, problem: Problem, timetable: Timetable) -> "Amounts":
        usage = Usage(problem, timetable)
        return Amounts(
            Eased(easing, min(amount, easing.used(usage)) if easing.used else amount)
            for easing, amount in self._eased.values()
        )

    @property
    def cost(self) -> float:
        return sum(each.cost for each in self.moves().values())

    def edits(self) -> Iterator[Edit]:
        return ((field, easing.value(amount)) for field, (easing, amount) in self._eased.items())

    def relaxation(self, problem: Problem, timetable: Timetable) -> Relaxation:
        changes = []
        for field, (easing, amount) in self._eased.items():
            if field[:-1] in self._eased:
                # A limit of a link that is dropped altogether.
                continue
            previous = value_at(problem, field)
            number = (
                previous if isinstance(previous, int | float) and not isinstance(previous, bool) else None
            )
            changes.append(
                FieldChange(written(field), easing.value(amount), number, sentence(easing.words(amount)))
            )
        return Relaxation(summary(changes), tuple(changes), timetable)

    def _of(self, easing: Easing) -> int:
        return self._eased[easing.field].amount if easing.field in self._eased else 0


def summary(changes: Iterable[FieldChange]) -> str:
    sentences = [change.message for change in changes]
    if len(sentences) > _MOST_SENTENCES:
        shown = _MOST_SENTENCES - 1
        sentences[shown:] = [f"And {counted(len(sentences) - shown, 'more change')}."]
    return " ".join(sentences)


def least_amount(is_enough: Callable[[int], bool], most: int) -> int | None:
    """The least from 1 to `most` that is enough, if `most` is. Small answers take few questions."""
    if most < 1 or not is_enough(most):
        return None
    too_little, enough = 0, most
    while enough - too_little > 1:
        amount = min(2 * too_little + 1, (too_little + enough) // 2)
        if is_enough(amount):
            enough = amount
        else:
            too_little = amount
    return enough
