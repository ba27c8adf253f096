"""Finds the few trains and demands that make a problem infeasible."""

from collections.abc import Iterator

from railweave_service.domain.outcome import Attempt
from railweave_service.domain.problem import Problem
from railweave_service.timetabling.bounds.clashes import rivals_of
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.compilation import compile_problem
from railweave_service.timetabling.explaining.carriage import AbleTrains, carried
from railweave_service.timetabling.explaining.parts import Duty, Part, duties_of
from railweave_service.timetabling.explaining.shrinking import TRIAL_SHARE, Shrunk, shrink
from railweave_service.timetabling.explaining.trials import try_out
from railweave_service.timetabling.instance import Instance

_MOST_ALONE = 4
_FIRST_GROUP, _GROWTH = 4, 3


def guilty_duties(problem: Problem, attempt: Attempt, budget: Budget) -> Shrunk[Duty]:
    """`problem` must be proved infeasible, and `attempt` be where that search ended."""

    def ask(duties: list[Duty], budget: Budget) -> bool | None:
        return try_out(Part(problem, duties).reduced(), budget).has_none if duties else False

    everything = duties_of(problem)
    for group in _groups(problem, everything, attempt):
        if len(group) == len(everything) or ask(group, budget.part(TRIAL_SHARE * budget.remaining)):
            return shrink(group, ask, budget)
        if budget.is_over:
            break
    return Shrunk(everything, is_minimal=False)


def _groups(problem: Problem, duties: list[Duty], attempt: Attempt) -> Iterator[list[Duty]]:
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
    ranked += [Duty("trains", instance.routes_of(other)[0]) for _, other in near]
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
