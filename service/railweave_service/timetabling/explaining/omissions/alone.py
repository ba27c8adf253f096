"""A cancelled train with the network to itself, where a question takes only moments."""

from collections.abc import Sequence

from railweave_service.domain.subsets import with_traffic
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.explaining.omissions.obstacles import obstacles_of
from railweave_service.timetabling.explaining.omissions.standing import Standing, Subject, with_lifted
from railweave_service.timetabling.explaining.requirements import Requirement
from railweave_service.timetabling.explaining.shrinking import TRIAL_SHARE, shrink
from railweave_service.timetabling.explaining.trials import Trial, try_out


def try_alone(standing: Standing, name: str, lifted: Sequence[Requirement], budget: Budget) -> Trial:
    problem = with_lifted(standing.problem, lifted)
    train = problem.trains[standing.train_index[name]].model_copy(update={"cancel_penalty": None})
    return try_out(with_traffic(problem, [train], ()), budget)


def own_obstacles(standing: Standing, name: str, budget: Budget) -> list[Requirement]:
    """What it takes to give it a path, if it is proved to have none."""

    def suffices(lifted: list[Requirement], budget: Budget) -> bool:
        return bool(lifted) and try_alone(standing, name, lifted, budget).is_feasible

    if not try_alone(standing, name, (), budget.part(TRIAL_SHARE * budget.remaining)).is_infeasible:
        return []
    likelier, rest = obstacles_of(standing, Subject(train=name), [name], ())
    windows = [each for each in rest if each.kind == "window"]
    for lifted in (likelier, likelier + windows, likelier + rest):
        if suffices(lifted, budget.part(TRIAL_SHARE * budget.remaining)):
            return shrink(lifted, suffices, budget).items
    return []
