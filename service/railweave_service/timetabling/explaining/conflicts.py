"""Finds the few trains and demands that clash, the requirements that make them, and the words for those."""

from collections.abc import Iterator, Sequence

from railweave_service.domain.explanation import Conflict
from railweave_service.domain.outcome import Attempt
from railweave_service.domain.problem import Problem
from railweave_service.timetabling.bounds.clashes import rivals_of
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.compilation import compile_problem
from railweave_service.timetabling.decomposition.shrinking import TRIAL_SHARE, Shrunk, shrink
from railweave_service.timetabling.explaining.carriage import AbleTrains, carried
from railweave_service.timetabling.explaining.edits import Edit
from railweave_service.timetabling.explaining.kinds import requirements_of
from railweave_service.timetabling.explaining.kinds.obligations import duties
from railweave_service.timetabling.explaining.parts import Obligation, Part, duties_of
from railweave_service.timetabling.explaining.requirements import Requirement
from railweave_service.timetabling.explaining.trials import try_out
from railweave_service.timetabling.explaining.words import listed, named
from railweave_service.timetabling.instance import Instance

# A longer list explains nothing.
_MOST_REQUIREMENTS = 500
_MOST_CLAUSES = 8
_MOST_ALONE = 4
_FIRST_GROUP, _GROWTH = 4, 3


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


def guilty_duties(problem: Problem, attempt: Attempt, budget: Budget) -> Shrunk[Obligation]:
    """`problem` must be proved infeasible, and `attempt` be where that search ended."""

    def ask(duties: list[Obligation], budget: Budget) -> bool | None:
        return try_out(Part(problem, duties).reduced(), budget).has_none if duties else False

    everything = duties_of(problem)
    for group in _groups(problem, everything, attempt):
        if len(group) == len(everything) or ask(group, budget.part(TRIAL_SHARE * budget.remaining)):
            return shrink(group, ask, budget)
        if budget.is_over:
            break
    return Shrunk(everything, is_minimal=False)


def _groups(problem: Problem, duties: list[Obligation], attempt: Attempt) -> Iterator[list[Obligation]]:
    """From the likeliest and smallest, up to all of them."""
    instance = compile_problem(problem)
    able = AbleTrains(instance)
    trains = [duty for duty in duties if duty.among == "trains"]
    demands = [duty for duty in duties if duty.among == "demands"]
    # The one that misses by most comes first: what helps it will often help the others.
    hopeless = [duty for duty in trains if _is_hopeless(instance, duty.position)]
    hopeless.sort(key=lambda duty: instance.trains[duty.position].calls[-1].arrival.low, reverse=True)
    yield from ([duty] for duty in hopeless[:1])
    if clash := [duty for duty in trains if problem.trains[duty.position].id in attempt.clash]:
        yield clash
    running = {path.train for path in attempt.timetable.paths if not path.cancelled}
    amounts = carried(attempt.timetable)
    left = {demand.id: demand.amount - amounts[demand.id] for demand in problem.demands}
    unplaced = [duty for duty in trains if problem.trains[duty.position].id not in running]
    unserved = [duty for duty in demands if left[problem.demands[duty.position].id]]
    carriers = {duty: able.of(duty.position) for duty in unserved}
    # The most units for each train that could take them.
    unserved.sort(key=lambda duty: len(carriers[duty]) / left[problem.demands[duty.position].id])
    yield from ([duty] for duty in unserved[:_MOST_ALONE])
    ranked = [*unplaced, *unserved]
    rivals = rivals_of(instance, [duty.position for duty in unplaced[:_MOST_ALONE]])
    near = sorted((rank, other) for others in rivals.values() for rank, other in enumerate(others))
    ranked += [Obligation("trains", instance.routes_of(other)[0]) for _, other in near]
    wanted = {train for duty in unserved[:_MOST_ALONE] for train in carriers[duty]}
    if wanted:
        ranked += sorted(demands, key=lambda duty: -_share(able.of(duty.position), wanted))
    ranked = list(dict.fromkeys([*ranked, *duties]))
    size = _FIRST_GROUP
    while size < len(ranked):
        yield ranked[:size]
        size *= _GROWTH
    yield ranked


def _is_hopeless(instance: Instance, train: int) -> bool:
    """By its own fault, and not that of a train that it needs."""

    def can_run(train: int) -> bool:
        return any(instance.trains[route].can_run for route in instance.routes_of(train))

    return not can_run(train) and all(map(can_run, instance.trains[train].needs))


def _share(own: list[int], trains: set[int]) -> float:
    """How much a demand depends on these trains."""
    return sum(train in trains for train in own) / len(own) if own else 1
