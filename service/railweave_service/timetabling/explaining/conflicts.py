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

    lossy = [each for each in everything if each.lossy_removal]

    def removals(kept: Sequence[Requirement]) -> Iterator[Edit]:
        staying = set(kept)
        gone = (each for each in everything if each not in staying)
        return (edit for each in gone for edit in each.removal or each.lossy_removal)

    def ask(kept: list[Requirement], budget: Budget) -> bool | None:
        return try_out(part.reduced(removals(kept)), budget).has_none

    removable = [each for each in everything if each.removal]
    core, is_shrunk = shrink(removable, lambda kept, budget: ask(kept + lossy, budget), budget)

    def is_the_same_conflict(rest: list[Requirement], budget: Budget) -> bool | None:
        """A lossy removal may make a conflict of its own, which then needs less of the core."""
        if not (has_none := ask(core + rest, budget.part(budget.remaining))):
            return has_none
        for one in core:
            others = [each for each in core if each is not one]
            if (has_none := ask(others + rest, budget.part(budget.remaining))) is not False:
                return False if has_none else None
        return True

    needed, is_settled = shrink(lossy, is_the_same_conflict, budget)
    chosen = {*core, *needed}
    kept = [each for each in everything if not (each.removal or each.lossy_removal)]
    kept += [each for each in everything if each in chosen]
    if len(kept) + len(part.duties) > _MOST_REQUIREMENTS:
        return None
    requirements = [*duties(part, part.reduced(removals(kept))), *kept]
    trains = tuple(dict.fromkeys(train for each in requirements for train in each.trains))
    demands = tuple(dict.fromkeys(demand for each in requirements for demand in each.demands))
    headline = _headline(part, requirements, trains, demands) + _on_any_route(part, trains)
    return Conflict(
        f"{headline}: {_argument(requirements)}.",
        tuple(each.stated() for each in requirements),
        is_minimal and is_shrunk and is_settled,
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


def _on_any_route(part: Part, trains: Sequence[str]) -> str:
    free = [train.id for _, train in part.trains if train.alternatives and train.id in trains]
    if not free:
        return ""
    if len(free) > 1:
        return f", whichever routes {named(free)} take"
    return f", whichever route {'it' if len(trains) == 1 and not part.demands else named(free)} takes"


def _argument(requirements: Sequence[Requirement]) -> str:
    # The headline has said which trains must run.
    wishes = [each.words for each in requirements if each.is_wish and each.kind != "must_run"]
    facts = [each.words for each in requirements if not each.is_wish]
    clauses = [listed(side, _MOST_CLAUSES) for side in (wishes, facts) if side]
    return ", but ".join(clauses) or "the rules that always hold leave no way"
