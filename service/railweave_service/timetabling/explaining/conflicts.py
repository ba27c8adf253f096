"""From the trains and demands that clash to the requirements that make them, and the words for those."""

from collections.abc import Iterator, Sequence

from railweave_service.domain.explanation import Conflict
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.explaining.edits import Edit
from railweave_service.timetabling.explaining.kinds import requirements_of
from railweave_service.timetabling.explaining.kinds.duties import duties
from railweave_service.timetabling.explaining.parts import Part
from railweave_service.timetabling.explaining.requirements import Requirement
from railweave_service.timetabling.explaining.shrinking import shrink
from railweave_service.timetabling.explaining.trials import try_out
from railweave_service.timetabling.explaining.words import listed, named

# A longer list explains nothing.
_MOST_REQUIREMENTS = 500
_MOST_CLAUSES = 8


def find_conflict(part: Part, budget: Budget, *, is_minimal: bool) -> Conflict | None:
    """`part` must be proved infeasible. `is_minimal` says whether it needs each of its duties for that."""
    everything = requirements_of(part)

    def removals(kept: Sequence[Requirement]) -> Iterator[Edit]:
        staying = set(kept)
        return (edit for each in everything if each not in staying for edit in each.removal)

    def ask(kept: list[Requirement], budget: Budget) -> bool | None:
        return try_out(part.reduced(removals(kept)), budget).has_none

    kept, is_shrunk = shrink([each for each in everything if each.removal], ask, budget)
    kept = [each for each in everything if not each.removal] + kept
    if len(kept) + len(part.duties) > _MOST_REQUIREMENTS:
        return None
    requirements = [*duties(part, part.reduced(removals(kept))), *kept]
    trains = tuple(dict.fromkeys(train for each in requirements for train in each.trains))
    demands = tuple(dict.fromkeys(demand for each in requirements for demand in each.demands))
    return Conflict(
        f"{_headline(part, requirements, trains, demands)}: {_argument(requirements)}.",
        tuple(each.stated() for each in requirements),
        is_minimal and is_shrunk,
        trains,
        demands,
    )


def _headline(
    part: Part, requirements: Sequence[Requirement], trains: Sequence[str], demands: Sequence[str]
) -> str:
    if demands:
        return f"{named(demands)} cannot {'all ' * (len(demands) > 1)}be carried"
    if {each.kind for each in requirements if each.is_wish} == {"must_run", "horizon"}:
        is_tour = all(train.calls[0].station == train.calls[-1].station for _, train in part.trains)
        journey = ("tour" if is_tour else "journey") + "s" * (len(trains) > 1)
        return f"The {journey} of {named(trains)} cannot fit the day"
    if len(trains) == 1:
        return f"{named(trains)} cannot run, even with the network to itself"
    return f"{named(trains)} cannot {'both' if len(trains) == 2 else 'all'} run"


def _argument(requirements: Sequence[Requirement]) -> str:
    # The headline has said which trains must run.
    wishes = [each.words for each in requirements if each.is_wish and each.kind != "must_run"]
    facts = [each.words for each in requirements if not each.is_wish]
    clauses = [listed(side, _MOST_CLAUSES) for side in (wishes, facts) if side]
    return ", but ".join(clauses) or "the rules that always hold leave no way"
