"""Shrinks a set that is enough for something: for a cut, or in an explanation for leaving no timetable."""

from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeVar

from railweave_service.timetabling.budget import Budget

Item = TypeVar("Item")

# One hard question must leave time for the others.
TRIAL_SHARE = 0.2


class Shrunk(NamedTuple, Generic[Item]):
    items: list[Item]
    is_minimal: bool


def shrink(
    items: Sequence[Item], ask: Callable[[list[Item], Budget], bool | None], budget: Budget
) -> Shrunk[Item]:
    """Drops halves, then quarters and so on, the later ones first.

    `ask` says whether the rest are enough, if it knows. Only a yes lets anything go, so what is left is
    enough whenever the budget ends.
    """
    kept, is_minimal = set(range(len(items))), True
    pending = [range(len(items))] if items else []
    while pending and not budget.is_over:
        chunk = pending.pop()
        rest = kept.difference(chunk)
        is_enough = ask([items[index] for index in sorted(rest)], budget.part(TRIAL_SHARE * budget.remaining))
        if is_enough:
            kept = rest
        elif len(chunk) > 1:
            pending += [chunk[: len(chunk) // 2], chunk[len(chunk) // 2 :]]
        else:
            is_minimal &= is_enough is not None
    return Shrunk([items[index] for index in sorted(kept)], is_minimal and not pending)
